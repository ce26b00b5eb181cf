package units_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/negotiatetest"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

func hour(n int) time.Time { return time.Date(2027, 4, 26, n, 0, 0, 0, time.UTC) }

// mill is a mill that saws and planes boards in an hour each, and a joinery
// that makes a table of each in another. Four tables are there at 6 o'clock, when they are due.
type mill struct {
	*model.Case
	boards, tables     *model.Workflow
	saw, plane, joiner *model.Resource
	order              *model.Order
	busy               map[string]supply.Spans
}

func newMill() *mill {
	machine := func(site, name, operation string) *model.Resource {
		return &model.Resource{Name: name, Site: site, Units: 1, Activities: []model.Activity{{Operations: []string{operation}, Duration: time.Hour}}}
	}
	m := &mill{
		boards: &model.Workflow{
			Name: "boards", Site: "mill", Product: "board", Operations: []model.Operation{{Name: "cut"}, {Name: "smooth"}},
			Places: []model.Place{{ID: "rack", From: "cut", To: "smooth", Capacity: model.NoLimit}},
		},
		tables: &model.Workflow{
			Name: "tables", Site: "joinery", Product: "table", Operations: []model.Operation{{Name: "join"}},
			Inputs: []model.Input{{Part: "board", Quantity: 1, Operations: []string{"join"}}},
		},
		saw: machine("mill", "saw", "cut"), plane: machine("mill", "plane", "smooth"), joiner: machine("joinery", "joiner", "join"),
	}
	m.Case = &model.Case{
		Sites: []*model.Site{
			{Name: "joinery", Workflows: []*model.Workflow{m.tables}, Resources: []*model.Resource{m.joiner}},
			{Name: "mill", Workflows: []*model.Workflow{m.boards}, Resources: []*model.Resource{m.saw, m.plane}},
		},
		Orders: &model.Orders{Start: hour(0), Period: time.Hour, Orders: []model.Order{
			{ID: "A", Product: "table", Quantity: 4, Due: hour(6), Penalty: model.Penalty{Early: 1, Late: 100}},
		}},
	}
	m.order = &m.Orders.Orders[0]
	return m
}

func (m *mill) plan(t *testing.T) *plan.Plan {
	t.Helper()
	p := run(t, &negotiatetest.Negotiation{Case: m.Case, Busy: m.busy})
	if _, err := plan.Verify(m.Case, p); err != nil && !errors.Is(err, plan.ErrRefused) {
		t.Fatal(err)
	}
	return p
}

func closed(r *model.Resource, from, to int) {
	r.Calendar.Closures = append(r.Calendar.Closures, model.Interval{From: hour(from), To: hour(to)})
}

func TestALateOrderNamesItsCause(t *testing.T) {
	for name, tc := range map[string]struct {
		change        func(*mill)
		kind, subject string
		says          string
		earliest      int
	}{
		"own resource": {func(m *mill) { m.joiner.Activities[0].Duration *= 3 }, "resource", "joiner", "bottleneck", 14},
		"own closure":  {func(m *mill) { closed(m.joiner, 3, 8) }, "closed", "joiner", "is closed", 11},
		"own booking": {func(m *mill) {
			m.busy = map[string]supply.Spans{"joiner": {{From: hour(0), To: hour(7), Units: 1}}}
		}, "resource", "joiner", "one more unit of joiner at joinery, the order would be complete 5 h sooner, in time", 11},
		"supplier's resource": {func(m *mill) { m.plane.Activities[0].Duration *= 2 }, "supplier", "boards", "resource plane of mill is the bottleneck", 10},
		"supplier's closure":  {func(m *mill) { closed(m.saw, 0, 5) }, "supplier", "boards", "resource saw of mill is closed", 11},
		"supplier's shipping": {func(m *mill) { m.order.Quantity, m.boards.Shipping = 1, 9*time.Hour }, "supplier", "boards", "make and ship", 12},
		"private supplier":    {func(m *mill) { closed(m.saw, 0, 5); m.Sites[1].PrivateRuns = true }, "supplier", "boards", "cannot make board sooner", 11},
		"buffer": {func(m *mill) {
			m.order.Product, m.order.Due, m.plane.Units, m.boards.Places[0].Capacity = "board", hour(5), 4, 0
			closed(m.plane, 0, 4)
		}, "buffer", "rack", "too little room", 8},
		"cheaper late than early": {func(m *mill) { m.order.Due, m.order.Penalty.Early = hour(20), 100 }, "resource", "joiner", "could be on time", 6},
	} {
		t.Run(name, func(t *testing.T) {
			m := newMill()
			tc.change(m)
			e := m.plan(t).Orders[0].Explanation
			if e == nil || e.Kind != tc.kind || e.Subject != tc.subject || !strings.Contains(e.Cause, tc.says) || !e.Earliest.Equal(hour(tc.earliest)) {
				t.Errorf("got %+v, want %s %s, %q, at %d o'clock", e, tc.kind, tc.subject, tc.says, tc.earliest)
			}
		})
	}
	if e := newMill().plan(t).Orders[0].Explanation; e != nil {
		t.Errorf("an order on time is explained: %+v", e)
	}
}

func TestARefusalSaysWhy(t *testing.T) {
	for says, change := range map[string]func(*mill){
		"nobody makes chair":                                          func(m *mill) { m.order.Product = "chair" },
		"nobody makes board, which workflow tables needs":             func(m *mill) { m.boards.Product = "beam" },
		"no resource can perform operation smooth of workflow boards": func(m *mill) { m.plane.Activities = nil },
		"the earliest date for all units is 2027-04-26 06:00 UTC":     func(m *mill) { m.order.Latest = hour(5) },
		"the latest date, 2027-04-25 23:00 UTC":                       func(m *mill) { m.order.Latest = hour(-1) },
		"workflow boards would need more than 4000000 runs":           func(m *mill) { m.tables.Inputs[0].Quantity = 600_000 },
		"takes 1 h, which fits in no shift of saw":                    func(m *mill) { m.saw.Calendar.Shifts = []model.Shift{{Days: []time.Weekday{1}, To: time.Minute}} },
		"no room, as in buffer left": func(m *mill) {
			m.boards.Operations = append(m.boards.Operations, model.Operation{Name: "edge"})
			m.boards.Places = []model.Place{{ID: "left", From: "cut", To: "smooth"}, {ID: "right", From: "cut", To: "edge"}}
			m.plane.Activities = append(m.plane.Activities, model.Activity{Operations: []string{"edge"}, Duration: time.Hour})
		},
	} {
		m := newMill()
		change(m)
		if o := m.plan(t).Orders[0]; o.Status != plan.Refused || !strings.Contains(o.Reason, says) || len(o.Runs) > 0 {
			t.Errorf("%s with reason %q, want a refusal that says %q", o.Status, o.Reason, says)
		}
	}
}

func TestOneRefusalDoesNotSinkTheOtherOrders(t *testing.T) {
	m := newMill()
	m.order.Latest = hour(7)
	m.Orders.Orders = append(m.Orders.Orders,
		model.Order{ID: "B", Product: "table", Quantity: 4, Due: hour(6), Latest: hour(7), Penalty: model.Penalty{Late: 1}},
		model.Order{ID: "C", Product: "table", Quantity: 40, Due: hour(6), Latest: hour(7), Penalty: model.Penalty{Late: 1}},
		model.Order{ID: "D", Product: "board", Quantity: 2, Due: hour(6), Penalty: model.Penalty{Late: 1}},
	)
	orders := m.plan(t).Orders
	for i, says := range []string{"", "beside the other orders", "2027-04-27 18:00", ""} {
		if o := orders[i]; (says == "") != (o.Status == plan.Contracted) || !strings.Contains(o.Reason, says) {
			t.Errorf("order %s is %s with reason %q, want %q", o.ID, o.Status, o.Reason, says)
		}
	}
}

func TestAnOrderIsSplitWhereNoRivalIsFastEnoughAlone(t *testing.T) {
	for _, product := range []string{"board", "table"} {
		m := newMill()
		m.joiner.Units, m.boards.Price = 4, 5
		m.Sites = append(m.Sites, &model.Site{Name: "yard", Workflows: []*model.Workflow{{
			Name: "imports", Site: "yard", Product: "board", Price: 20, Operations: []model.Operation{{Name: "unload", Unattended: true}},
		}}})
		m.order.Product, m.order.Due, m.order.Penalty.Early = product, hour(4), 0
		// The mill has boards at 2, 3 and 4 o'clock, and the joinery needs them by 3.
		if got, want := m.plan(t).Objective(), map[string]float64{"board": 35, "table": 50}[product]; got != want {
			t.Errorf("four of %s cost %v, want %v", product, got, want)
		}
	}
}

func TestAmongEqualPlansNothingWaits(t *testing.T) {
	m := newMill()
	m.order.Due, m.order.Penalty = hour(20), model.Penalty{Early: 3, Late: 5, Flat: true}
	p := m.plan(t)
	for _, r := range p.Orders[0].Runs {
		if r.Start.Before(hour(14)) || r.End.After(hour(20)) {
			t.Errorf("%v runs from %v", r.Operations, r.Start)
		}
	}
	if p.Objective() != 9 || !p.Optimal {
		t.Errorf("objective %v, optimal: %v", p.Objective(), p.Optimal)
	}
}

func TestWorkBeforeABufferOnOneMachineIsNotDoneLongAhead(t *testing.T) {
	m := newMill()
	m.saw.Activities, m.plane.Activities = append(m.saw.Activities, m.plane.Activities...), nil
	m.boards.Places[0].Capacity = 5
	m.order.Product, m.order.Quantity, m.order.Due = "board", 2, hour(50)
	for _, r := range m.plan(t).Orders[0].Runs {
		if r.Start.Before(hour(46)) {
			t.Errorf("%v runs from %v", r.Operations, r.Start)
		}
	}
}

func TestLevelsThatShareAMachineTakeTurns(t *testing.T) {
	m := newMill()
	m.tables.Site, m.Sites = "mill", m.Sites[1:]
	m.Sites[0].Workflows = append(m.Sites[0].Workflows, m.tables)
	m.saw.Activities = slices.Concat(m.saw.Activities, m.plane.Activities, m.joiner.Activities)
	m.plane.Activities, m.order.Due = nil, hour(0)
	// A table every three hours, and not all boards first.
	if got, want := m.plan(t).Objective(), 100.0*(3+6+9+12); got != want {
		t.Errorf("objective %v, want %v", got, want)
	}
}

func TestAPeriodIsChosenThatLosesNoTime(t *testing.T) {
	m := newMill()
	m.Orders.Period, m.saw.Activities[0].Duration = 0, 45*time.Minute
	if p := m.plan(t); p.PeriodSeconds != 900 {
		t.Errorf("the period is %v seconds", p.PeriodSeconds)
	}
}

func TestAnOrderWithoutALatestDateWaitsForTheShifts(t *testing.T) {
	m := newMill()
	m.order.Quantity = 40
	m.saw.Calendar.Shifts = []model.Shift{{Days: []time.Weekday{time.Monday}, From: 8 * time.Hour, To: 9 * time.Hour}}
	o := m.plan(t).Orders[0]
	if want := hour(11).AddDate(0, 0, 39*7); o.Status != plan.Contracted || !o.Explanation.Earliest.Equal(want) {
		t.Errorf("%s (%s), explained by %+v; want the last unit on %v", o.Status, o.Reason, o.Explanation, want)
	}
}

func TestBookingsOnAFinerGridDoNotAddUp(t *testing.T) {
	m := newMill()
	half := hour(0).Add(30 * time.Minute)
	m.saw.Units = 2
	m.busy = map[string]supply.Spans{"saw": {{From: hour(0), To: half, Units: 1}, {From: half, To: hour(1), Units: 1}}}
	if o := m.plan(t).Orders[0]; o.Explanation != nil {
		t.Errorf("late, as %s", o.Explanation.Cause)
	}
}

func TestPastTheBudgetNoRemedyIsClaimed(t *testing.T) {
	m := newMill()
	m.order.Quantity, m.order.Penalty.Early = 10_001, 0
	if e := m.plan(t).Orders[0].Explanation; e.Remedy != "" || !strings.HasSuffix(e.Cause, "(no trial plan has tested this)") {
		t.Errorf("got %+v", e)
	}
}

func TestClosedHoursAreNotBlamedForAnOrderThatAloneFitsTheOpenOnes(t *testing.T) {
	m := newMill()
	closed(m.joiner, 6, 30)
	m.Orders.Orders = append(m.Orders.Orders, model.Order{ID: "B", Product: "table", Quantity: 1, Due: hour(6), Penalty: model.Penalty{Late: 1}})
	if e := m.plan(t).Orders[1].Explanation; e.Kind == "closed" || !strings.Contains(e.Cause, "alone the order could be on time") {
		t.Errorf("got %+v", e)
	}
}
