package rules_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

const (
	door, sheet = 0, 1
	saw, booth  = 0, 1
)

// doors returns four doors that are cut two at a time from bought sheets, and then painted together.
func doors() (*schedule.Problem, *schedule.Solution) {
	on := func(r int) []schedule.Need { return []schedule.Need{{Resources: []int{r}, Units: 1}} }
	p := &schedule.Problem{
		Period: time.Minute,
		Resources: []schedule.Resource{
			{Name: "saw", Units: 1},
			{
				Name: "booth", Units: 1, Closed: []schedule.Interval{{From: 11, To: 14}}, Changeovers: []schedule.Changeover{{Periods: 2}},
				Booked: []schedule.Booking{{Interval: schedule.Interval{From: 0, To: 7}, Units: 1, Family: "black"}},
			},
		},
		Parts: []schedule.Part{{Name: "door"}, {Name: "sheet", Stock: []schedule.Receipt{{Quantity: 1}}}},
		Routes: []schedule.Route{{
			Name: "door", Part: door, Price: 10, Shipping: 1, Minimum: 2, Multiple: 2,
			Inputs: []schedule.Input{{Part: sheet, Quantity: 0.5, Steps: []int{0}}},
			Steps: []schedule.Step{
				{Name: "cut", Modes: []schedule.Mode{{Needs: on(saw), PerUnit: time.Minute, Batch: 2, Cost: 1}}},
				{Name: "paint", After: []int{0}, Buffers: []schedule.Buffer{{Name: "rack", Units: 4}}, Modes: []schedule.Mode{{Needs: on(booth), Setup: 3 * time.Minute, Pauses: true, Family: "white"}}},
			},
		}},
		Sources: []schedule.Source{{Name: "yard", Part: sheet, Earliest: 3, Price: 3, Minimum: 2, Multiple: 1, Limit: 5, Demand: schedule.AnyDemand}},
		Demands: []schedule.Demand{{Order: "A", Part: door, Quantity: 4, Due: 14, Latest: 15, Early: 1, Late: 2}},
	}
	return p, &schedule.Solution{
		Jobs: []schedule.Job{{Quantity: 4, Runs: []schedule.Run{
			{Resources: []int{saw}, Start: 0, End: 2, Quantity: 2},
			{Resources: []int{saw}, Start: 3, End: 5, Quantity: 2},
			{Step: 1, Resources: []int{booth}, Start: 9, End: 15, Quantity: 4},
		}}},
		Purchases:  []schedule.Purchase{{Quantity: 2, Arrives: 3}},
		Deliveries: []schedule.Delivery{{At: 16, Quantity: 4}},
	}
}

func TestCheckNamesEachBrokenRule(t *testing.T) {
	for want, spoil := range map[string]func(p *schedule.Problem, s *schedule.Solution){
		"":                      func(*schedule.Problem, *schedule.Solution) {},
		"which has passed":      func(p *schedule.Problem, _ *schedule.Solution) { p.Now = 1 },
		"a job of 4 breaks":     func(p *schedule.Problem, _ *schedule.Solution) { p.Routes[0].Multiple = 3 },
		"only a frozen job":     func(_ *schedule.Problem, s *schedule.Solution) { s.Jobs[0].Scrap = 1 },
		"above its batch":       func(p *schedule.Problem, _ *schedule.Solution) { p.Routes[0].Steps[0].Modes[0].Batch = 1 },
		"more than its batch":   func(p *schedule.Problem, _ *schedule.Solution) { p.Routes[0].Steps[0].Modes[0].Batch = 4 },
		"runs 2 of 4":           func(_ *schedule.Problem, s *schedule.Solution) { s.Jobs[0].Runs = s.Jobs[0].Runs[1:] },
		"other resources":       func(_ *schedule.Problem, s *schedule.Solution) { s.Jobs[0].Runs[0].Resources[0] = booth },
		"not 3 periods of work": func(p *schedule.Problem, _ *schedule.Solution) { p.Routes[0].Steps[1].Modes[0].Pauses = false },
		"before cut has finished": func(_ *schedule.Problem, s *schedule.Solution) {
			s.Jobs[0].Runs[1].Start, s.Jobs[0].Runs[1].End = 8, 10
		},
		"saw is overbooked":       func(_ *schedule.Problem, s *schedule.Solution) { s.Jobs[0].Runs[0].Start, s.Jobs[0].Runs[0].End = 2, 4 },
		"no time to change over":  func(p *schedule.Problem, _ *schedule.Solution) { p.Resources[booth].Booked[0].To = 8 },
		"rack of door overflows":  func(p *schedule.Problem, _ *schedule.Solution) { p.Routes[0].Steps[1].Buffers[0].Units = 3 },
		"offered to another":      func(p *schedule.Problem, _ *schedule.Solution) { p.Sources[0].Demand = 1 },
		"cannot before 3":         func(_ *schedule.Problem, s *schedule.Solution) { s.Purchases[0].Arrives = 2 },
		"a purchase of 2.5":       func(_ *schedule.Problem, s *schedule.Solution) { s.Purchases[0].Quantity = 2.5 },
		"a purchase of 1 ":        func(_ *schedule.Problem, s *schedule.Solution) { s.Purchases[0].Quantity = 1 },
		"has only 5":              func(_ *schedule.Problem, s *schedule.Solution) { s.Purchases[0].Quantity = 6 },
		"sheet is used in period": func(_ *schedule.Problem, s *schedule.Solution) { s.Purchases[0].Arrives = 4 },
		"gets 3 of 4":             func(_ *schedule.Problem, s *schedule.Solution) { s.Deliveries[0].Quantity = 3 },
		"do not leave when":       func(_ *schedule.Problem, s *schedule.Solution) { s.Deliveries[0].At = 17 },
		"frozen job of door": func(p *schedule.Problem, _ *schedule.Solution) {
			p.Frozen = []schedule.Job{{Quantity: 4, Runs: []schedule.Run{{Start: 1, End: 3, Quantity: 2}}}}
		},
		"placed purchase": func(p *schedule.Problem, _ *schedule.Solution) {
			p.Placed = []schedule.Purchase{{Quantity: 3, Arrives: 3}}
		},
		"frozen runs lack 1 of": func(p *schedule.Problem, s *schedule.Solution) { p.Frozen, s.Purchases = s.Jobs, nil },
		"is not delivered complete": func(p *schedule.Problem, s *schedule.Solution) {
			p.Demands[0].Complete = true
			s.Deliveries = []schedule.Delivery{{At: 16, Quantity: 2}, {At: 17, Quantity: 2}}
		},
	} {
		p, s := doors()
		spoil(p, s)
		if err := rules.Check(p, s); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
}

func TestFrozenRunsBreakNoRule(t *testing.T) {
	p, s := doors()
	s.Jobs[0].Runs[1].Start = 1
	p.Frozen = []schedule.Job{{Quantity: 4, Runs: s.Jobs[0].Runs[:2]}}
	p.Now = 2
	if err := rules.Check(p, s); err != nil {
		t.Error(err)
	}
}

func TestCheckSurvivesAnyNumbers(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	values := []int{math.MinInt, -schedule.Never, -1, 0, 1, 2, 5, schedule.Never - 1, schedule.Never, 1 << 40, math.MaxInt}
	refused := 0
	for range 3000 {
		p, s := doors()
		job, purchase, delivery := &s.Jobs[0], &s.Purchases[0], &s.Deliveries[0]
		run := &job.Runs[random.IntN(len(job.Runs))]
		numbers := []*int{
			&job.Demand, &job.Route, &job.Quantity, &job.Scrap, &run.Step, &run.Mode, &run.Resources[0], &run.Start, &run.End, &run.Quantity,
			&purchase.Demand, &purchase.Source, &purchase.Arrives, &delivery.Demand, &delivery.At, &delivery.Quantity,
		}
		for range 1 + random.IntN(3) {
			*numbers[random.IntN(len(numbers))] = values[random.IntN(len(values))]
		}
		purchase.Quantity = []float64{2, 2, 2, math.NaN(), math.Inf(1), -2}[random.IntN(6)]
		if rules.Check(p, s) != nil {
			refused++
		}
	}
	if p, _ := doors(); refused < 2500 || rules.Check(p, nil) == nil {
		t.Errorf("only %d spoilt solutions are refused, or a missing one is not", refused)
	}
}

func TestEvaluate(t *testing.T) {
	p, s := doors()
	p.Demands = append(p.Demands, schedule.Demand{Order: "B", Quantity: 1, Priority: 3})
	want := rules.Score{LeftOut: 1, Overdue: 4, Levels: []float64{0, 66}, Demands: []rules.DemandScore{{Overdue: 4, Penalty: 16, Cost: 50}, {LeftOut: true}}}
	if got := rules.Evaluate(p, s); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	ascending := []rules.Score{{Levels: []float64{1, 9}}, {Levels: []float64{2, 0}}, {Overdue: 1, Levels: []float64{0, 0}}, {LeftOut: 1, Levels: []float64{0, 0}}}
	for i, worse := range ascending[1:] {
		if ascending[i].Compare(worse) >= 0 {
			t.Errorf("%+v is not better than %+v", ascending[i], worse)
		}
	}
}

func TestMovements(t *testing.T) {
	p, s := doors()
	s.Jobs[0].Scrap = 1
	want := []rules.Movement{{Part: sheet, At: 0, Quantity: -1}, {Part: sheet, At: 3, Quantity: -1}, {Part: door, At: 16, Quantity: 3}}
	if got := rules.Movements(p, &s.Jobs[0]); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPostponeStopsAtTheDueDateOrALateDelivery(t *testing.T) {
	for due, want := range map[int][]int{14: {5, 7, 9, 7, 16}, 30: {22, 24, 26, 24, 30}} {
		p, s := doors()
		p.Demands[0].Due = due
		p.Demands[0].Latest = schedule.Never
		later := rules.Postpone(p, s)
		runs := later.Jobs[0].Runs
		if got := []int{runs[0].Start, runs[1].Start, runs[2].Start, later.Purchases[0].Arrives, later.Deliveries[0].At}; !reflect.DeepEqual(got, want) {
			t.Errorf("due %d: the runs, the purchase and the delivery are at %v, not %v", due, got, want)
		}
		if _, untouched := doors(); !reflect.DeepEqual(s, untouched) {
			t.Error("the solution itself was changed")
		}
	}
}

func TestExplainNamesTheLongestWait(t *testing.T) {
	// delay puts the second cut, and all after it, later.
	delay := func(s *schedule.Solution, periods int) {
		cut, paint := &s.Jobs[0].Runs[1], &s.Jobs[0].Runs[2]
		cut.Start += periods
		cut.End += periods
		paint.Start = cut.End
		paint.End = cut.End + 3
		s.Deliveries[0].At = paint.End + 1
	}
	for want, change := range map[rules.Cause]func(p *schedule.Problem, s *schedule.Solution){
		{Kind: rules.Queue, Index: booth, Name: "booth", Periods: 4}: func(*schedule.Problem, *schedule.Solution) {},
		{Kind: rules.LeadTime, Name: "door", Periods: 6}:             func(p *schedule.Problem, _ *schedule.Solution) { p.Demands[0].Due = 5 },
		{Kind: rules.Closed, Index: booth, Name: "booth", Periods: 13}: func(p *schedule.Problem, s *schedule.Solution) {
			p.Resources[booth].Closed[0].To += 10
			s.Jobs[0].Runs[2].End += 10
			s.Deliveries[0].At += 10
		},
		{Kind: rules.Source, Name: "yard", Periods: 23}: func(p *schedule.Problem, s *schedule.Solution) {
			p.Sources[0].Earliest = 23
			s.Purchases[0].Arrives = 23
			delay(s, 20)
		},
		{Kind: rules.Receipt, Index: sheet, Name: "sheet", Periods: 23}: func(p *schedule.Problem, s *schedule.Solution) {
			p.Parts[sheet].Stock = append(p.Parts[sheet].Stock, schedule.Receipt{At: 23, Quantity: 1})
			s.Purchases = nil
			delay(s, 20)
		},
		{Kind: rules.LeftOut, Index: sheet, Name: "sheet"}: func(p *schedule.Problem, s *schedule.Solution) { p.Sources, *s = nil, schedule.Solution{} },
	} {
		p, s := doors()
		change(p, s)
		if err := rules.Check(p, s); err != nil {
			t.Fatalf("%+v: %v", want, err)
		}
		if got := rules.Explain(p, s, 0); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}
