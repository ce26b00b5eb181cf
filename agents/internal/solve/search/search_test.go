package search_test

import (
	"context"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/sample"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/search"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

func solve(t testing.TB, solver search.Solver, p *schedule.Problem, effort float64) (*schedule.Solution, rules.Score) {
	t.Helper()
	p.Effort = effort
	s, err := solver.Solve(t.Context(), p)
	if err == nil {
		err = rules.Check(p, s)
	}
	if err != nil {
		t.Fatal(err)
	}
	return s, rules.Evaluate(p, s)
}

// everyKind returns problems that between them call on every method.
func everyKind() []*schedule.Problem {
	return []*schedule.Problem{
		sample.Manned(sample.Flexible(sample.JobShop(1, 8, 8)), 3), sample.FlowShop(1, 15, 4), sample.Project(1, 60),
		sample.OneMachine(1, 60), sample.Offers(sample.Plant(1, 70, 2), 4), sample.Line(1, 2, 10, 3),
	}
}

func TestSolutionIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	untouched := everyKind()
	for i, p := range everyKind() {
		runtime.GOMAXPROCS(1)
		one, _ := solve(t, search.Solver{}, p, 0.001)
		runtime.GOMAXPROCS(4)
		if four, _ := solve(t, search.Solver{}, p, 0.001); !reflect.DeepEqual(one, four) {
			t.Errorf("problem %d has two solutions", i)
		}
		untouched[i].Effort = p.Effort
		if !reflect.DeepEqual(p, untouched[i]) {
			t.Errorf("problem %d was changed", i)
		}
	}
}

func TestMoreEffortContinuesTheSameSearch(t *testing.T) {
	for i, p := range everyKind() {
		short, worse := solve(t, search.Solver{}, p, 0.0005)
		long, better := solve(t, search.Solver{}, p, 0.002)
		history := long.Report.History[:min(len(long.Report.History), len(short.Report.History))]
		if better.Compare(worse) > 0 || !slices.Equal(history, short.Report.History) {
			t.Errorf("problem %d: %v with more effort, and %v with less", i, long.Report.History, short.Report.History)
		}
	}
}

// countdown is a context that ends after it has been asked so often.
type countdown struct {
	context.Context
	left *int
}

func (c countdown) Err() error {
	*c.left--
	if *c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestEndOfContextKeepsTheBestSoFar(t *testing.T) {
	p := sample.JobShop(1, 15, 15)
	_, unsearched := solve(t, search.Solver{}, p, 0)
	p.Effort = 1e6
	rounds := 12
	s, err := search.Solver{}.Solve(countdown{t.Context(), &rounds}, p)
	checkAll(t, p, s, err)
	if rules.Evaluate(p, s).Compare(unsearched) >= 0 {
		t.Error("the rounds before the end were lost")
	}
}

func TestSearchStopsAtItsBound(t *testing.T) {
	// With so many chains, the busiest machine need never wait.
	s, score := solve(t, search.Solver{}, sample.JobShop(1, 40, 4), 1e6)
	if score.Total() != s.Report.Bound {
		t.Errorf("the search stopped at %v, with a bound of %v", score.Total(), s.Report.Bound)
	}
}

func TestNoSolutionIsBelowTheBound(t *testing.T) {
	for seed := range seeds(60) {
		p := sample.Mixed(seed, sample.Size{Demands: 2, Quantity: 3, Parts: 2, Steps: 2, Resources: 2})
		s, score := solve(t, search.Solver{}, p, 0.01)
		if score.LeftOut == 0 && score.Total() < s.Report.Bound-rules.Tolerance {
			t.Errorf("seed %d: %v is below the bound of %v", seed, score.Total(), s.Report.Bound)
		}
	}
}

func TestDemandsThatDoNotFitAreLeftOut(t *testing.T) {
	p := sample.OneMachine(1, 6)
	work := 0
	for _, route := range p.Routes {
		work += route.Steps[0].Modes[0].Work(1, p.Period)
	}
	p.Resources[0].Closed = []schedule.Interval{{From: work - 1, To: schedule.Never}}
	if _, score := solve(t, search.Solver{}, p, 1); score.LeftOut != 1 {
		t.Errorf("%d demands are left out, where all but one fit", score.LeftOut)
	}
}

func TestInfeasibleHintKeepsItsSequence(t *testing.T) {
	p := sample.JobShop(1, 10, 10)
	hint, found := solve(t, search.Solver{}, p, 0.002)
	hint.Purchases = []schedule.Purchase{{Source: 7, Quantity: 1}}
	p.Hint = hint
	p.Now = 5
	if _, score := solve(t, search.Solver{}, p, 0); score.Total() > found.Total()+5 {
		t.Errorf("5 periods later the hint's %v has become %v", found.Total(), score.Total())
	}
}

func TestManyOrdersArePlannedAsWellAsOne(t *testing.T) {
	_, one := solve(t, search.Solver{}, sample.JobShop(1, 10, 10), 0.005)
	if _, many := solve(t, search.Solver{}, sample.JobShopOrders(1, 10, 10, int(one.Total())), 0.05); many.Total() > 0 {
		t.Errorf("one order ends by %v, but ten are %v periods later than that", one.Total(), many.Total())
	}
}

func TestManyUnitsKeepTheirBuffers(t *testing.T) {
	if _, score := solve(t, search.Solver{}, sample.Line(1, 2, 300, 4), 0.001); score.LeftOut > 0 {
		t.Errorf("%d demands are left out", score.LeftOut)
	}
}

func BenchmarkFirstPlan(b *testing.B) {
	for name, p := range map[string]*schedule.Problem{
		"500 orders":    sample.Plant(1, 500, 2),
		"5000 orders":   sample.Plant(1, 5000, 12),
		"10000 offers":  sample.Offers(sample.Plant(1, 2500, 6), 4),
		"buffered line": sample.Line(1, 2, 2000, 4),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				solve(b, search.Solver{}, p, 0)
			}
		})
	}
}

func TestStockGoesToTheDemandsThatHaveNoOffer(t *testing.T) {
	for _, placed := range []bool{false, true} {
		p := sample.Offers(sample.Plant(1, 40, 2), 2)
		blank := len(p.Parts) - 1
		for s := range p.Sources {
			// Every other demand has its parts in stock, or on their way.
			if source := &p.Sources[s]; source.Demand%2 == 0 && placed {
				p.Placed = append(p.Placed, schedule.Purchase{Demand: source.Demand, Source: s, Quantity: source.Limit})
			} else if source.Demand%2 == 0 {
				p.Parts[blank].Stock = append(p.Parts[blank].Stock, schedule.Receipt{Quantity: source.Limit})
				source.Earliest = schedule.Never
			}
		}
		if _, score := solve(t, search.Solver{}, p, 0); score.LeftOut > 0 {
			t.Errorf("placed %v: %d demands are left out", placed, score.LeftOut)
		}
	}
}

func TestEmptyProblemHasAnEmptySolution(t *testing.T) {
	if s, _ := solve(t, search.Solver{}, &schedule.Problem{Hint: &schedule.Solution{}}, 1); len(s.Jobs)+len(s.Deliveries) > 0 {
		t.Errorf("got %+v", s)
	}
}
