// Package order is the agent that places one customer's orders, and keeps them.
package order

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// desks gives an agent that is started again by kind the handle that its callers hold.
var desks host.Registry[*Agent]

// Agent is an order agent. Its exported methods may be called from any goroutine.
type Agent struct {
	*host.Handle

	// The rest belongs to the agent's turn.
	agent    *platform.Agent
	life     context.Context
	party    *wire.Party
	orders   map[string]*orderRecord
	busy     map[string]bool // the orders that a behaviour is working on
	retrying bool
	// alerted has the orders that wait to be planned again, each with its alert.
	alerted map[string]multilevel.Alert
}

// Start starts the order agent of a customer.
func Start(ctx context.Context, c *platform.Container, customer string) (*Agent, error) {
	d := named(c, wire.DeskName(customer))
	return d, d.Launch(ctx, host.OrderKind, Run)
}

func named(c *platform.Container, name string) *Agent {
	d, _ := desks.Add(c, name, &Agent{Handle: host.NewHandle(c, name)})
	return d
}

// Run is the first behaviour of an order agent.
func Run(ctx context.Context, a *platform.Agent) error {
	d := named(a.Container(), a.ID().Local())
	return d.Started(d.start(ctx, a))
}

func (d *Agent) start(ctx context.Context, a *platform.Agent) (err error) {
	d.agent, d.life = a, ctx
	d.orders, d.busy, d.alerted = map[string]*orderRecord{}, map[string]bool{}, map[string]multilevel.Alert{}
	if err := d.load(); err != nil {
		return err
	}
	config := wire.PartyConfig("the order desk")
	config.Alerted = d.onAlert
	if d.party, err = multilevel.Join(ctx, a, config); err != nil {
		return err
	}
	d.resume()
	a.Go(ctx, d.replan)
	return nil
}

// lock waits until no other behaviour works on any of the orders, and takes them all.
func (d *Agent) lock(ctx context.Context, ids ...string) (unlock func(), err error) {
	busy := d.busy
	if err := d.agent.Await(ctx, func() bool { return !slices.ContainsFunc(ids, func(id string) bool { return busy[id] }) }); err != nil {
		return nil, err
	}
	for _, id := range ids {
		busy[id] = true
	}
	return func() {
		for _, id := range ids {
			delete(busy, id)
		}
	}, nil
}

// Await returns once the desk's DF lists every workflow and open resource of the sites.
func (d *Agent) Await(ctx context.Context, sites ...*model.Site) error {
	missing := map[string]bool{}
	for _, s := range sites {
		for _, w := range s.Workflows {
			missing[wire.AgentName(w.Name, s.Name)] = true
		}
		for _, r := range s.Resources {
			if r.Open && len(r.Activities) > 0 {
				missing[wire.AgentName(r.Name, s.Name)] = true
			}
		}
	}
	return d.Do(ctx, func(ctx context.Context) error {
		for pause := time.Millisecond; ; pause = min(2*pause, 200*time.Millisecond) {
			var err error
			for _, kind := range []string{wire.PartService, wire.OperationService} {
				listed, failure := wire.Find(ctx, d.agent, df.Service{Type: kind}, func(df.Service) bool { return true })
				for _, id := range listed.Agents {
					delete(missing, id.Local())
				}
				err = cmp.Or(err, failure)
			}
			if len(missing) == 0 {
				return nil
			}
			if err = cmp.Or(err, d.agent.Sleep(ctx, pause)); err != nil {
				names := slices.Sorted(maps.Keys(missing))
				return fmt.Errorf("the DF lacks %d agents, such as %s: %w", len(names), names[0], err)
			}
		}
	})
}

// Products returns the parts that any workflow in the DF makes, sorted.
func (d *Agent) Products(ctx context.Context) (parts []string, err error) {
	err = d.Do(ctx, func(ctx context.Context) error {
		_, err := wire.Find(ctx, d.agent, df.Service{Type: wire.PartService}, func(s df.Service) bool {
			parts = append(parts, s.Name)
			return false
		})
		return err
	})
	slices.Sort(parts)
	return slices.Compact(parts), err
}

// Confirm commits a held quote, with the other orders of its file that have not
// been cancelled, and returns their plan. Confirming a contracted order returns its plan.
func (d *Agent) Confirm(ctx context.Context, id string) (p *plan.Plan, err error) {
	err = d.withOrder(ctx, id, func(ctx context.Context, e *orderRecord) error {
		if err := d.confirm(ctx, e); err != nil {
			return err
		}
		together := slices.DeleteFunc(d.sorted(), func(other *orderRecord) bool {
			return other.Current.Negotiation != e.Current.Negotiation || d.status(other) != plan.Contracted
		})
		p = d.planOf(together...)
		return nil
	})
	return p, err
}

func (d *Agent) confirm(ctx context.Context, e *orderRecord) error {
	switch status := d.status(e); {
	case status == plan.Contracted:
		return nil
	case status == plan.Cancelled && e.lapsed():
		return errkind.New(errkind.ErrExpired, "order %s: %s", e.Order.ID, d.summary(e).Reason)
	case status != plan.Quoted:
		return errkind.New(errkind.ErrConflict, "order %s is %s, so it cannot be confirmed", e.Order.ID, status)
	}
	err := d.party.Commit(ctx, e.Current.Negotiation)
	if errors.Is(err, multilevel.ErrExpired) || errors.Is(err, multilevel.ErrBusy) {
		return errkind.New(errkind.ErrExpired, "order %s is no longer held: %v", e.Order.ID, err)
	} else if err != nil {
		return fmt.Errorf("order %s is not confirmed: %w", e.Order.ID, err)
	}
	return nil
}

// Cancel releases an order or a quote through the whole chain. The other orders of its file stay.
func (d *Agent) Cancel(ctx context.Context, id string) (p *plan.Plan, err error) {
	err = d.withOrder(ctx, id, func(ctx context.Context, e *orderRecord) error {
		switch d.status(e) {
		case plan.Refused:
			return errkind.New(errkind.ErrConflict, "order %s was refused, so there is nothing to cancel", id)
		case plan.Contracted, plan.Quoted:
			cancelled := *e
			cancelled.Cancelled = true
			if err := d.save(&cancelled); err != nil {
				return err
			}
			d.release(ctx, e.Current.Negotiation, id)
		}
		p = d.planOf(d.orders[id])
		return nil
	})
	return p, err
}

// Get returns the plan of one order.
func (d *Agent) Get(ctx context.Context, id string) (p *plan.Plan, err error) {
	err = d.Look(ctx, func(context.Context) error {
		e, err := d.order(id)
		if err == nil {
			p = d.planOf(e)
		}
		return err
	})
	return p, err
}

// List returns the desk's orders, oldest first, without their runs and contracts.
func (d *Agent) List(ctx context.Context) ([]plan.Order, error) {
	orders := []plan.Order{}
	err := d.Look(ctx, func(context.Context) error {
		for _, e := range d.sorted() {
			orders = append(orders, d.summary(e))
		}
		return nil
	})
	return orders, err
}

func (d *Agent) order(id string) (*orderRecord, error) {
	if e := d.orders[id]; e != nil && e.Current != nil {
		return e, nil
	}
	return nil, errkind.New(errkind.ErrUnknownOrder, "there is no order %q", id)
}

func (d *Agent) withOrder(ctx context.Context, id string, act func(context.Context, *orderRecord) error) error {
	return d.Do(ctx, func(ctx context.Context) error {
		unlock, err := d.lock(ctx, id)
		if err != nil {
			return err
		}
		defer unlock()
		e, err := d.order(id)
		if err != nil {
			return err
		}
		return act(ctx, e)
	})
}

func (d *Agent) sorted() []*orderRecord {
	entries := slices.DeleteFunc(slices.Collect(maps.Values(d.orders)), func(e *orderRecord) bool { return e.Current == nil })
	slices.SortFunc(entries, func(a, b *orderRecord) int {
		return cmp.Or(a.Placed.Compare(b.Placed), a.Index-b.Index, strings.Compare(a.Order.ID, b.Order.ID))
	})
	return entries
}
