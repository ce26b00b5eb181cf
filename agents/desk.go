package agents

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// Desk is an order agent: it places one customer's orders, and keeps them.
type Desk struct {
	container *platform.Container
	agentName string
	ready     chan error

	// The rest belongs to the agent's turn.
	agent    *platform.Agent
	life     context.Context
	party    *party
	orders   map[string]*entry
	busy     map[string]bool // the orders that a behaviour is working on
	retrying bool
	// alerted has the orders that wait to be planned again, each with its alert.
	alerted map[string]multilevel.Alert
}

// Progress is how far a negotiation has come.
type Progress struct {
	Step    string  `json:"step"` // "survey", "enquiry", "round", "award" or "commit"
	Round   int     `json:"round,omitempty"`
	Parties int     `json:"parties,omitempty"` // the customer's own sellers
	Best    float64 `json:"best,omitempty"`    // the least penalty plus price so far
}

// Option changes how orders are placed.
type Option func(*placing)

// OnProgress reports each step of the negotiation. The function must be quick, and must not call the desk.
func OnProgress(report func(Progress)) Option { return func(p *placing) { p.progress = report } }

// StartDesk starts the order agent "NAME.orders", which runs until the container
// closes. Its contracts know it by that name, so keep it across restarts.
func StartDesk(ctx context.Context, c *platform.Container, name string) (*Desk, error) {
	d := deskOf(c, roleName(deskRole, name))
	if err := launch(ctx, c, d.agentName, orderKind, nil, d.ready); err != nil {
		return nil, fmt.Errorf("order desk %s: %w", name, err)
	}
	return d, nil
}

func deskOf(c *platform.Container, agent string) *Desk {
	d, _ := desks.add(c, agent, &Desk{container: c, agentName: agent, ready: make(chan error, 1)})
	return d
}

func runDesk(ctx context.Context, a *platform.Agent) error {
	d := deskOf(a.Container(), a.ID().Local())
	return report(d.ready, d.start(ctx, a))
}

func (d *Desk) start(ctx context.Context, a *platform.Agent) (err error) {
	d.agent, d.life = a, ctx
	d.orders, d.busy, d.alerted = map[string]*entry{}, map[string]bool{}, map[string]multilevel.Alert{}
	if err := d.load(); err != nil {
		return err
	}
	config := partyConfig("the order desk")
	config.Alerted = d.onAlert
	if d.party, err = multilevel.Join(ctx, a, config); err != nil {
		return err
	}
	d.resume()
	a.Go(ctx, d.replan)
	return nil
}

func (d *Desk) do(ctx context.Context, b func(ctx context.Context) error) error {
	a, running := d.container.Agent(d.agentName)
	if !running {
		return fmt.Errorf("agent %s has %w", d.agentName, platform.ErrStopped)
	}
	return a.Do(ctx, func(ctx context.Context, _ *platform.Agent) error { return b(ctx) })
}

// lock waits until no other behaviour works on any of the orders, and takes them all.
func (d *Desk) lock(ctx context.Context, ids ...string) (unlock func(), err error) {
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
func (d *Desk) Await(ctx context.Context, sites ...*model.Site) error {
	missing := map[string]bool{}
	for _, s := range sites {
		for _, w := range s.Workflows {
			missing[memberName(w.Name, s.Name)] = true
		}
		for _, r := range s.Resources {
			if r.Open && len(r.Activities) > 0 {
				missing[memberName(r.Name, s.Name)] = true
			}
		}
	}
	return d.do(ctx, func(ctx context.Context) error {
		for pause := time.Millisecond; ; pause = min(2*pause, 200*time.Millisecond) {
			var err error
			for _, kind := range []string{partService, operationService} {
				listed, failure := find(ctx, d.agent, df.Service{Type: kind}, func(df.Service) bool { return true })
				for _, id := range listed.agents {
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
func (d *Desk) Products(ctx context.Context) (parts []string, err error) {
	err = d.do(ctx, func(ctx context.Context) error {
		_, err := find(ctx, d.agent, df.Service{Type: partService}, func(s df.Service) bool {
			parts = append(parts, s.Name)
			return false
		})
		return err
	})
	slices.Sort(parts)
	return slices.Compact(parts), err
}

// Place negotiates the orders together, and returns once the whole chain has
// its contracts on disk. An order that cannot be met is refused in the plan,
// which is no error. If ctx ends first, all that was held is released.
//
// An id that is known returns its plan, and confirms it if it is a quote; with
// other content it is an [ErrConflict]. The id of a refused order or of a
// lapsed quote is free again.
func (d *Desk) Place(ctx context.Context, orders *model.Orders, opts ...Option) (*plan.Plan, error) {
	return d.place(ctx, &placing{desk: d, file: orders}, opts)
}

// Quote is Place without the commitment. The chain holds the capacity for the
// given time, until [Desk.Confirm] or [Desk.Cancel]. With no time, nothing is
// held and the desk keeps nothing.
func (d *Desk) Quote(ctx context.Context, orders *model.Orders, hold time.Duration, opts ...Option) (*plan.Plan, error) {
	if hold < 0 {
		return nil, errorOf(ErrInvalid, "a hold cannot last %v", hold)
	}
	return d.place(ctx, &placing{desk: d, file: orders, quote: true, hold: hold}, opts)
}

// Confirm commits a held quote, with the other orders of its file that have not
// been cancelled, and returns their plan. Confirming a contracted order returns its plan.
func (d *Desk) Confirm(ctx context.Context, id string) (p *plan.Plan, err error) {
	err = d.withOrder(ctx, id, func(ctx context.Context, e *entry) error {
		if err := d.confirm(ctx, e); err != nil {
			return err
		}
		together := slices.DeleteFunc(d.sorted(), func(other *entry) bool {
			return other.Current.Negotiation != e.Current.Negotiation || d.status(other) != plan.Contracted
		})
		p = d.planOf(together...)
		return nil
	})
	return p, err
}

func (d *Desk) confirm(ctx context.Context, e *entry) error {
	switch status := d.status(e); {
	case status == plan.Contracted:
		return nil
	case status == plan.Cancelled && e.lapsed():
		return errorOf(ErrExpired, "order %s: %s", e.Order.ID, d.summary(e).Reason)
	case status != plan.Quoted:
		return errorOf(ErrConflict, "order %s is %s, so it cannot be confirmed", e.Order.ID, status)
	}
	err := d.party.Commit(ctx, e.Current.Negotiation)
	if errors.Is(err, multilevel.ErrExpired) || errors.Is(err, multilevel.ErrBusy) {
		return errorOf(ErrExpired, "order %s is no longer held: %v", e.Order.ID, err)
	} else if err != nil {
		return fmt.Errorf("order %s is not confirmed: %w", e.Order.ID, err)
	}
	return nil
}

// Cancel releases an order or a quote through the whole chain. The other orders of its file stay.
func (d *Desk) Cancel(ctx context.Context, id string) (p *plan.Plan, err error) {
	err = d.withOrder(ctx, id, func(ctx context.Context, e *entry) error {
		switch d.status(e) {
		case plan.Refused:
			return errorOf(ErrConflict, "order %s was refused, so there is nothing to cancel", id)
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
func (d *Desk) Get(ctx context.Context, id string) (p *plan.Plan, err error) {
	ctx, cancel := briefly(ctx)
	defer cancel()
	err = d.do(ctx, func(context.Context) error {
		e, err := d.order(id)
		if err == nil {
			p = d.planOf(e)
		}
		return err
	})
	return p, err
}

// List returns the desk's orders, oldest first, without their runs and contracts.
func (d *Desk) List(ctx context.Context) ([]plan.Order, error) {
	orders := []plan.Order{}
	ctx, cancel := briefly(ctx)
	defer cancel()
	err := d.do(ctx, func(context.Context) error {
		for _, e := range d.sorted() {
			orders = append(orders, d.summary(e))
		}
		return nil
	})
	return orders, err
}

func (d *Desk) order(id string) (*entry, error) {
	if e := d.orders[id]; e != nil && e.Current != nil {
		return e, nil
	}
	return nil, errorOf(ErrUnknownOrder, "there is no order %q", id)
}

func (d *Desk) withOrder(ctx context.Context, id string, act func(context.Context, *entry) error) error {
	return d.do(ctx, func(ctx context.Context) error {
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

func (d *Desk) sorted() []*entry {
	entries := slices.DeleteFunc(slices.Collect(maps.Values(d.orders)), func(e *entry) bool { return e.Current == nil })
	slices.SortFunc(entries, func(a, b *entry) int {
		return cmp.Or(a.Placed.Compare(b.Placed), a.Index-b.Index, strings.Compare(a.Order.ID, b.Order.ID))
	})
	return entries
}
