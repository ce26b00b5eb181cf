package units_test

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents/internal/casegen"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/negotiatetest"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

var seeds = flag.Int("seeds", 60, "the number of random chains to plan")

// hasty lowers the effort, for tests that ask for valid plans and not for good ones.
func hasty(c *model.Case) *model.Case {
	for _, s := range c.Sites {
		s.Effort = 0.02
	}
	return c
}

func run(t *testing.T, n *negotiatetest.Negotiation) *plan.Plan {
	t.Helper()
	p, err := n.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// contract plans a case whose orders must all be met.
func contract(t *testing.T, n *negotiatetest.Negotiation) *plan.Plan {
	t.Helper()
	p := run(t, n)
	if _, err := plan.Verify(n.Case, p); err != nil {
		t.Fatal(err)
	}
	return p
}

func TestChainsWithoutSharedMachinesAreSolvedExactlyInOneRound(t *testing.T) {
	cases := map[string]*model.Case{
		"paper-1": casegen.Paper(1), "paper-2": casegen.Paper(2), "depth": casegen.Depth(16), "demand": casegen.Demand(1000),
	}
	for seed := range 10 {
		cases[fmt.Sprint("tight-", seed)] = casegen.Tight(seed)
	}
	known := map[string]float64{"paper-1": 60, "paper-2": 2450}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			n := &negotiatetest.Negotiation{Case: c}
			p := contract(t, n)
			if want, ok := known[name]; !p.Optimal || n.Rounds != 1 || ok && p.Objective() != want {
				t.Errorf("objective %v after %d rounds, optimal: %v", p.Objective(), n.Rounds, p.Optimal)
			}
		})
	}
}

func TestEveryFamilyGivesValidPlansAndTheSameEachTime(t *testing.T) {
	families := map[string]func(int) *model.Case{"shared": casegen.Shared, "rivals": casegen.Rivals, "orders": casegen.Orders, "jobshop": casegen.JobShop}
	for name, family := range families {
		for seed := range 3 {
			t.Run(fmt.Sprint(name, "-", seed), func(t *testing.T) {
				n := &negotiatetest.Negotiation{Case: hasty(family(seed))}
				if diff := cmp.Diff(contract(t, n), contract(t, n)); diff != "" {
					t.Error(diff)
				}
			})
		}
	}
}

func TestChainsWithEveryFeatureGiveValidPlans(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { contract(t, &negotiatetest.Negotiation{Case: hasty(casegen.Mixed(seed))}) })
	}
}

func TestNewOrdersFitAroundBookings(t *testing.T) {
	for seed := range *seeds / 3 {
		c := withoutBuffers(hasty(casegen.Mixed(seed)))
		n := &negotiatetest.Negotiation{Case: c}
		first, earlier := contract(t, n), slices.Clone(c.Orders.Orders)
		n.Busy = map[string]supply.Spans{}
		for i, o := range first.Orders {
			for _, r := range o.Runs {
				n.Busy[r.Resource] = append(n.Busy[r.Resource], supply.Span{From: r.Start, To: r.End, Units: r.Quantity})
			}
			c.Orders.Orders[i].ID += "-again"
		}
		both := contract(t, n)
		both.Orders, c.Orders.Orders = append(both.Orders, first.Orders...), append(c.Orders.Orders, earlier...)
		if _, err := plan.Verify(c, both); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

type slot struct{ workflow, run string }

// unitsBefore counts the units of the runs that start before a time.
func unitsBefore(runs []plan.Run, before time.Time) map[slot]int {
	count := map[slot]int{}
	for _, r := range runs {
		if r.Start.Before(before) {
			count[slot{r.Workflow, fmt.Sprint(r.Resource, r.Operations, r.Start)}] += r.Quantity
		}
	}
	return count
}

func withoutBuffers(c *model.Case) *model.Case {
	for _, s := range c.Sites {
		for _, w := range s.Workflows {
			for i := range w.Places {
				w.Places[i].Capacity = model.NoLimit
			}
		}
	}
	return c
}

// replaceable returns the workflows that a new plan can do without: those with a rival, and their suppliers.
func replaceable(c *model.Case) map[string]bool {
	makers := map[string][]*model.Workflow{}
	for _, s := range c.Sites {
		for _, w := range s.Workflows {
			makers[w.Product] = append(makers[w.Product], w)
		}
	}
	names := map[string]bool{}
	var add func(part string)
	add = func(part string) {
		for _, w := range makers[part] {
			names[w.Name] = true
			for _, in := range w.Inputs {
				add(in.Part)
			}
		}
	}
	for part, rivals := range makers {
		if len(rivals) > 1 {
			add(part)
		}
	}
	return names
}

// breakDown closes the resource of the middle run, and returns the time from which the plan may change.
func breakDown(n *negotiatetest.Negotiation, runs []plan.Run) time.Time {
	broken := runs[len(runs)/2]
	now := broken.Start
	n.Now = int(now.Sub(n.Case.Orders.Start) / n.Case.Orders.Period)
	down := model.Interval{From: now, To: now.Add(3 * time.Hour)}
	for _, r := range runs {
		if r.Start.Before(now) {
			if n.Started = append(n.Started, r); r.End.After(down.From) {
				down.From = r.End
			}
		}
	}
	for _, s := range n.Case.Sites {
		for _, r := range s.Resources {
			if r.Name == broken.Resource {
				r.Calendar.Closures = append(r.Calendar.Closures, down)
			}
		}
	}
	return now
}

func TestReplanningKeepsWhatHasBegun(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			// After a breakdown, what has begun may have to wait where there is no room.
			c := withoutBuffers(hasty(casegen.Mixed(seed)))
			c.Orders.Orders = c.Orders.Orders[:1]
			n := &negotiatetest.Negotiation{Case: c}
			runs := contract(t, n).Orders[0].Runs
			now := breakDown(n, runs)
			begun, kept := unitsBefore(runs, now), unitsBefore(contract(t, n).Orders[0].Runs, now)
			for slot, count := range kept {
				if count > begun[slot] {
					t.Errorf("%v: %d units start in the past, where %d had begun", slot, count, begun[slot])
				}
			}
			// A change of supplier can leave a part without a use.
			mayDrop := replaceable(c)
			for slot, count := range begun {
				if kept[slot] < count && !mayDrop[slot.workflow] {
					t.Errorf("%v: %d units had begun, and %d are kept", slot, count, kept[slot])
				}
			}
		})
	}
}
