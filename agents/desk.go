package agents

import (
	"context"
	"fmt"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/order"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
)

// Desk is an order agent: it places one customer's orders, and keeps them.
type Desk struct {
	agent *order.Agent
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

type placing struct {
	request order.Request
}

// OnProgress reports each step of the negotiation. The function must be quick, and must not call the desk.
func OnProgress(report func(Progress)) Option {
	return func(p *placing) {
		if report != nil {
			p.request.Progress = func(step order.Progress) { report(Progress(step)) }
		}
	}
}

// Replay lets runs lie in the past, from the orders' start on, to study a plan. The clock
// does not deliver such orders. Without it, no run starts before now.
func Replay() Option { return func(p *placing) { p.request.Replay = true } }

// SearchUntil takes the best plan so far once the context ends, where the end of the
// call's own context would give the orders up. The plan then depends on the clock.
// Sites of other platforms learn only of a deadline, and those of the first release of neither.
func SearchUntil(search context.Context) Option {
	return func(p *placing) { p.request.Search = search }
}

// StartDesk starts the order agent "NAME.orders", which runs until the container
// closes. Its contracts know it by that name, so keep it across restarts.
func StartDesk(ctx context.Context, c *platform.Container, name string) (*Desk, error) {
	agent, err := order.Start(ctx, c, name)
	if err != nil {
		return nil, fmt.Errorf("order desk %s: %w", name, err)
	}
	return &Desk{agent}, nil
}

// Await returns once the desk's DF lists every workflow and open resource of the sites.
func (d *Desk) Await(ctx context.Context, sites ...*model.Site) error {
	return d.agent.Await(ctx, sites...)
}

// Products returns the parts that any workflow in the DF makes, sorted.
func (d *Desk) Products(ctx context.Context) (parts []string, err error) {
	return d.agent.Products(ctx)
}

// Place negotiates the orders together, and returns once the whole chain has
// its contracts on disk. An order that cannot be met is refused in the plan,
// which is no error. If ctx ends first, all that was held is released.
//
// An id that is known returns its plan, and confirms it if it is a quote; with
// other content it is an [ErrConflict]. The id of a refused order or of a
// lapsed quote is free again.
func (d *Desk) Place(ctx context.Context, orders *model.Orders, opts ...Option) (*plan.Plan, error) {
	return d.agent.Place(ctx, with(opts, order.Request{Orders: orders}))
}

// Quote is Place without the commitment. The chain holds the capacity for the
// given time, until [Desk.Confirm] or [Desk.Cancel]. With no time, nothing is
// held and the desk keeps nothing.
func (d *Desk) Quote(ctx context.Context, orders *model.Orders, hold time.Duration, opts ...Option) (*plan.Plan, error) {
	if hold < 0 {
		return nil, errkind.New(ErrInvalid, "a hold cannot last %v", hold)
	}
	return d.agent.Place(ctx, with(opts, order.Request{Orders: orders, Quote: true, Hold: hold}))
}

func with(opts []Option, r order.Request) order.Request {
	p := &placing{r}
	for _, opt := range opts {
		opt(p)
	}
	return p.request
}

// Confirm commits a held quote, with the other orders of its file that have not
// been cancelled, and returns their plan. Confirming a contracted order returns its plan.
// If a supplier is silent for ten seconds, it returns the plan with [ErrUndecided].
func (d *Desk) Confirm(ctx context.Context, id string) (*plan.Plan, error) {
	return d.agent.Confirm(ctx, id)
}

// Cancel releases an order or a quote through the whole chain. The other orders of its file stay.
func (d *Desk) Cancel(ctx context.Context, id string) (*plan.Plan, error) {
	return d.agent.Cancel(ctx, id)
}

// Get returns the plan of one order. Here and in the other methods, the number of an order with lines stands for all of them.
func (d *Desk) Get(ctx context.Context, id string) (*plan.Plan, error) { return d.agent.Get(ctx, id) }

// List returns the desk's orders, oldest first, without their runs and contracts. [Desk.Find] reads them in pages.
func (d *Desk) List(ctx context.Context) ([]plan.Order, error) {
	page, err := d.Find(ctx, OrderQuery{})
	return page.Orders, err
}

// OrderQuery picks orders. The zero value picks all, oldest first.
type OrderQuery struct {
	Status plan.Status
	Open   bool // quoted, confirming or contracted
	AtRisk bool
	Late   bool   // its last delivery is after the due date
	Text   string // that its id or product holds, in any letter case

	NewestFirst bool
	After       string // the Next of the page before
	Limit       int    // zero is none
}

// OrderPage is some orders, without their runs and contracts.
type OrderPage struct {
	Orders []plan.Order
	Next   string // empty on the last page
}

// Find returns a page of the desk's orders, the finished ones too.
func (d *Desk) Find(ctx context.Context, q OrderQuery) (OrderPage, error) {
	orders, next, err := d.agent.Find(ctx, order.Query(q))
	return OrderPage{orders, next}, err
}

// OrderCounts sum up a desk's orders.
type OrderCounts struct {
	Orders map[plan.Status]int `json:"orders"`
	AtRisk int                 `json:"at_risk"`
	// Late counts the contracted orders with a delivery after the due date.
	Late int `json:"late"`
	// Undecided counts the commits that have begun, and that the chain has not confirmed.
	Undecided int `json:"undecided"`
	// SilentAgents are the partners that did not answer in the desk's last negotiation.
	SilentAgents []string `json:"silent_agents"`
}

// Count sums up the desk's orders. Its time does not grow with the finished ones.
func (d *Desk) Count(ctx context.Context) (OrderCounts, error) {
	counts, err := d.agent.Count(ctx)
	return OrderCounts(counts), err
}

// Amendment is a change to an order. A zero field stays as it is, but a latest date
// that equals the old due date, or that the new one passes, moves along with it.
type Amendment struct {
	Quantity    int
	Due, Latest time.Time
}

// Amend negotiates a contracted order again with other terms, and keeps the work
// that has begun. After [ErrRefused] the old contracts stand.
func (d *Desk) Amend(ctx context.Context, id string, a Amendment) (*plan.Plan, error) {
	return d.agent.Amend(ctx, id, order.Amendment(a))
}

// Replan plans contracted orders again, or with no ids all of them. Begun, pinned and frozen runs stay.
// An order that is not at risk moves only for a gain, and none of its units comes later than promised.
func (d *Desk) Replan(ctx context.Context, ids ...string) (*plan.Replanning, error) {
	return d.agent.Replan(ctx, ids, false)
}

// TryReplan says what [Desk.Replan] would do, and changes nothing.
func (d *Desk) TryReplan(ctx context.Context, ids ...string) (*plan.Replanning, error) {
	return d.agent.Replan(ctx, ids, true)
}

// Reconcile compares the desk's contracts with those of every partner. It also runs by itself after a start, when a restored
// desk first takes back what it has decided since its backup. With repair, a seller drops what its buyer lacks,
// and an order whose seller lacks it is planned again.
func (d *Desk) Reconcile(ctx context.Context, repair bool) (*plan.Reconciliation, error) {
	return d.agent.Reconcile(ctx, repair)
}

// Reconciled returns what the latest comparison has found. Do not change it.
func (d *Desk) Reconciled() *plan.Reconciliation { return d.agent.Reconciled() }
