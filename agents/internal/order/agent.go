// Package order is the agent that places one customer's orders, and keeps them.
package order

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/books"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/internal/registry"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

const firstReview = 3 * time.Second

// desks gives an agent that is started again by kind the handle that its callers hold.
var desks registry.Registry[*Agent]

// Agent is an order agent. Its exported methods may be called from any goroutine.
type Agent struct {
	*host.Handle
	clerk atomic.Pointer[books.Clerk]

	// The rest belongs to the agent's turn.
	agent  *platform.Agent
	life   context.Context
	party  *wire.Party
	book   *book
	seal   seal
	busy   map[string]bool // the orders that a behaviour is working on
	queues map[queueKey]*queue
	// nextReview is when the clock may next change an order. It is zero if it cannot.
	nextReview time.Time
	unmatched  []wire.Unmatched // what its sellers lack
	started    time.Time
	gaps       []wire.Gap
	retrying   bool
	silent     []string // the partners that missed the last negotiation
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
	d.busy = map[string]bool{}
	d.alerted = map[string]multilevel.Alert{}
	d.queues = map[queueKey]*queue{}
	d.retrying = false
	d.nextReview = time.Now()
	if d.book, err = openBook(a); err != nil {
		return err
	}
	if d.seal, err = openSeal(a.Store()); err != nil {
		return err
	}
	d.started = time.Now()
	if d.gaps, err = openGaps(a.Store(), d.started); err != nil {
		return err
	}
	config := wire.PartyConfig("the order desk")
	config.Alerted = d.onAlert
	config.Write, config.Note = d.writeChange, d.receiptFor
	if d.party, err = multilevel.Join(ctx, a, config); err != nil {
		return err
	}
	if err := d.resume(ctx); err != nil {
		return err
	}
	a.Go(ctx, platform.Handle(acl.ByProtocol(wire.ProgressProtocol).And(acl.ByAct(acl.Request)), d.onProgress))
	if len(d.book.open) > 0 {
		// The first comparison goes first, lest the clock deliver an order that was cancelled after a backup.
		d.nextReview = time.Now().Add(firstReview)
	}
	clerk, err := books.Start(ctx, a, keeper{d}, len(d.book.open) > 0)
	if err != nil {
		return err
	}
	d.clerk.Store(clerk)
	a.Go(ctx, d.answerAlerts)
	a.Go(ctx, d.reviewInTime)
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

// withOrders runs act with the record of an order, or those of its lines, locked.
func (d *Agent) withOrders(ctx context.Context, id string, act func(context.Context, []*orderRecord) error) error {
	return d.Do(ctx, func(ctx context.Context) error {
		ids, err := d.book.resolve(id)
		if err != nil {
			return err
		}
		unlock, err := d.lock(ctx, ids...)
		if err != nil {
			return err
		}
		defer d.settleDoubt(ids)
		defer unlock()
		records, err := d.book.known(ids)
		if err != nil {
			return err
		}
		return act(ctx, records)
	})
}
