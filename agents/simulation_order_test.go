package agents_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// simulatedOrder is the life of one order, and all that its customer and suppliers were told of it.
type simulatedOrder struct {
	*simulation
	dice      *rand.Rand
	container string // of its desk
	file      *model.Orders

	// The rest is guarded by the simulation's lock.
	mayHave     []int  // the quantities
	mustStand   bool   // the customer was told "contracted", and has not asked to cancel
	mustNot     bool   // the customer was told "refused" or "cancelled"
	released    bool   // the maker of frames was told that it has withdrawn
	startedRun  string // the direct seller was told that this run's report is taken
	unaccounted bool   // a restore has removed the only record of what the customer was told
}

func newSimulatedOrder(s *simulation, id string) *simulatedOrder {
	o := &simulatedOrder{simulation: s, dice: rand.New(rand.NewPCG(s.chance.Uint64(), 0))}
	o.container = deskContainers[o.dice.IntN(len(deskContainers))]
	o.mayHave = []int{1 + o.dice.IntN(2)}
	o.file = ordersLike(s.files, func(order *model.Order) {
		order.Quantity = o.mayHave[0]
		order.Due = hour(float64(28 + o.dice.IntN(30)))
	}, id)
	return o
}

func (o *simulatedOrder) id() string { return o.file.Orders[0].ID }

func (o *simulatedOrder) ownDesk() (desk *agents.Desk) {
	o.with(func() { desk = o.desks[o.container] })
	return desk
}

func (o *simulatedOrder) supplier(name string) (site *agents.Site) {
	o.with(func() { site = o.running[name] })
	return site
}

// noteRestore takes the contracts that some sites had at the time. What a desk has decided is lost if
// the site that keeps its receipts is restored too, and so is a cancel that had not reached that site.
func (o *simulatedOrder) noteRestore(container string, sold map[string][]agents.Contract) {
	keeper := directSeller
	if o.container == directSeller {
		keeper = "wheels"
	}
	o.with(func() {
		unheard := o.mustNot && slices.ContainsFunc(sold[keeper], func(c agents.Contract) bool { return c.Order == o.id() })
		o.unaccounted = o.unaccounted || container == o.container && unheard || o.restored[o.container] && o.restored[keeper]
	})
}

// live places the order, and lets one or two things happen to it. Any call may fail.
func (o *simulatedOrder) live() {
	time.Sleep(between(o.dice, 0, troubleLasts*3/4))
	p, err := o.order()
	if err != nil {
		o.tell("%s at %s: %v", o.id(), o.container, err)
		o.count("ended in an error")
		return
	}
	placed := p.Orders[0]
	o.tell("%s at %s: %s %s", o.id(), o.container, placed.Status, placed.Reason)
	o.count(string(placed.Status))
	o.with(func() {
		o.mustStand = placed.Status == plan.Contracted
		o.mustNot = placed.Status == plan.Refused
	})
	if placed.Status != plan.Contracted {
		return
	}
	changes := []struct {
		name string
		make func(plan.Order) error
	}{{"amendments", o.amend}, {"replannings", o.replan}, {"reports", o.reportStart}, {"releases", o.release}, {"cancellations", o.cancel}}
	for _, at := range o.dice.Perm(len(changes))[:1+o.dice.IntN(2)] {
		time.Sleep(between(o.dice, 0, 40*time.Second))
		err := changes[at].make(placed)
		o.tell("%s, %s: %v", o.id(), changes[at].name, err)
		if err == nil {
			o.count(changes[at].name)
		}
	}
}

func (o *simulatedOrder) order() (*plan.Plan, error) {
	ctx, giveUp := context.WithCancel(o.t.Context())
	defer giveUp()
	if o.dice.IntN(10) == 0 {
		defer time.AfterFunc(between(o.dice, 0, 15*time.Second), giveUp).Stop()
	}
	if o.dice.IntN(3) > 0 {
		return o.ownDesk().Place(ctx, o.file)
	}
	p, err := o.ownDesk().Quote(ctx, o.file, between(o.dice, 20*time.Second, 3*time.Minute))
	if err != nil || p.Refused() || o.dice.IntN(4) == 0 {
		return p, err
	}
	time.Sleep(between(o.dice, 0, 30*time.Second))
	return o.ownDesk().Confirm(o.t.Context(), o.id())
}

func (o *simulatedOrder) amend(placed plan.Order) error {
	quantity := placed.Quantity%2 + 1
	_, err := o.ownDesk().Amend(o.t.Context(), o.id(), agents.Amendment{Quantity: quantity})
	o.with(func() {
		if err == nil {
			o.mayHave = []int{quantity}
		} else if !errors.Is(err, agents.ErrRefused) {
			o.mayHave = append(o.mayHave, quantity)
		}
	})
	return err
}

func (o *simulatedOrder) replan(plan.Order) error {
	var ids []string
	if o.dice.IntN(3) > 0 {
		ids = []string{o.id()}
	}
	_, err := o.ownDesk().Replan(o.t.Context(), ids...)
	return err
}

// reportStart rehearses a late start of the order's last run, once in each world, and after that pins the run.
func (o *simulatedOrder) reportStart(plan.Order) error {
	p, err := o.ownDesk().Get(o.t.Context(), o.id())
	if err != nil {
		return err
	}
	runs := p.Orders[0].Runs
	first := false
	o.with(func() {
		first = !o.delayed
		o.delayed = true
	})
	if len(runs) == 0 {
		return errors.New("the order has no runs")
	}
	last := runs[len(runs)-1]
	if !first {
		_, err := o.supplier(directSeller).Pin(o.t.Context(), last.ID)
		return errors.Join(err, errors.New("the run is only pinned"))
	}
	_, err = o.supplier(directSeller).Report(o.t.Context(), plan.Feedback{Subject: last.ID, Event: plan.Started, At: last.Start.Add(20 * time.Hour)})
	if err == nil {
		o.with(func() { o.startedRun = last.ID })
	}
	return err
}

func (o *simulatedOrder) release(plan.Order) error {
	_, err := o.supplier("frames").Release(o.t.Context(), o.id(), agents.Withdrawal{Force: o.dice.IntN(2) == 0})
	o.with(func() { o.released = err == nil })
	return err
}

func (o *simulatedOrder) cancel(plan.Order) error {
	o.with(func() { o.mustStand = false })
	_, err := o.ownDesk().Cancel(o.t.Context(), o.id())
	o.with(func() { o.mustNot = err == nil })
	return err
}
