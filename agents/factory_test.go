package agents_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents/internal/casegen"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

var factories = flag.Int("factories", 40, "the number of random factories to plan")

func readCase(t *testing.T, dir string) *model.Case {
	t.Helper()
	files, err := model.ReadCase(dir)
	must(t, err)
	return files
}

// planCase returns the verified plan of a case whose orders must all be met, and its objective.
func planCase(t *testing.T, files *model.Case) (p *plan.Plan, objective float64) {
	t.Helper()
	runChain(t, files, func(_ *testing.T, c *chain) {
		p = c.place(files.Orders)
		objective = c.verify(files.Orders, p)
	})
	return p, objective
}

func TestEachRuleOfTheTablesIsPlannedAtItsOptimum(t *testing.T) {
	cases, err := filepath.Glob("testdata/factory/*/expected.json")
	if err != nil || len(cases) == 0 {
		t.Fatalf("found no cases: %v", err)
	}
	for _, file := range cases {
		t.Run(filepath.Base(filepath.Dir(file)), func(t *testing.T) {
			var want struct {
				Objective float64
				Why       string
			}
			text, err := os.ReadFile(file)
			must(t, err)
			must(t, json.Unmarshal(text, &want))
			if _, got := planCase(t, readCase(t, filepath.Dir(file))); got != want.Objective {
				t.Errorf("the objective is %v, want %v: %s", got, want.Objective, want.Why)
			}
		})
	}
}

func TestFactoriesWithEveryRuleGiveValidPlans(t *testing.T) {
	// These have rivals for an order, needs that name no order, and parts that pass back and forth.
	seeds := []int{43, 49, 57, 62, 79}
	for seed := range *factories {
		if !slices.Contains(seeds, seed) && (!testing.Short() || seed%4 == 0) {
			seeds = append(seeds, seed)
		}
	}
	for _, seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			files := hasty(casegen.Factory(seed, start))
			runChain(t, files, func(t *testing.T, c *chain) {
				first := c.place(files.Orders)
				c.verify(files.Orders, first)

				// A second file finds the first one's bookings, and what that has left in stock.
				again, both := *files.Orders, *files.Orders
				again.Orders = slices.Clone(again.Orders)
				for i := range again.Orders {
					again.Orders[i].ID += "-again"
				}
				second := c.place(&again)
				both.Orders = slices.Concat(both.Orders, again.Orders)
				second.Orders, second.Purchases = append(second.Orders, first.Orders...), append(second.Purchases, first.Purchases...)
				c.verify(&both, second)
			})
		})
	}
}

func TestTheSameTablesGiveTheSamePlan(t *testing.T) {
	for _, seed := range []int{3, 7, 11} {
		first, _ := planCase(t, hasty(casegen.Factory(seed, start)))
		second, _ := planCase(t, hasty(casegen.Factory(seed, start)))
		if diff := cmp.Diff(first, second, samePlan); diff != "" {
			t.Errorf("seed %d: %s", seed, diff)
		}
	}
}

func TestWithNoPeriodTheGridChangesNoTimeAndNoPenalty(t *testing.T) {
	planned := func(name string) plan.Order {
		p, _ := planCase(t, readCase(t, "testdata/faults/"+name))
		return p.Orders[0]
	}
	day := func(day, hour, minute int) time.Time { return time.Date(2027, 4, day, hour, minute, 0, 0, time.UTC) }

	if run := planned("half-hour-shift").Runs[0]; !run.Start.Equal(day(27, 7, 30)) || !run.End.Equal(day(27, 15, 30)) {
		t.Errorf("the run of a whole shift is from %v to %v", run.Start, run.End)
	}
	urgent := planned("far-order")
	if last := urgent.Deliveries[len(urgent.Deliveries)-1].At; last.After(urgent.Due) {
		t.Errorf("an order that is due months later has made this one late, until %v", last)
	}
	before, after := planned("start-0759"), planned("start-0800")
	if diff := cmp.Diff(before.Runs, after.Runs); diff != "" || before.Penalty != after.Penalty {
		t.Errorf("a minute's difference in the start gives the penalties %v and %v, and these runs: %s", before.Penalty, after.Penalty, diff)
	}
	if runs := planned("ends-235959").Runs; runs[0].End.Sub(runs[0].Start) != 24*time.Hour {
		t.Errorf("the first run of a whole day is %+v", runs[0])
	}
}

func TestAFractionOfAPartIsMadeAsWholeUnits(t *testing.T) {
	p, _ := planCase(t, readCase(t, "testdata/faults/fraction"))
	sheets := 0
	for _, run := range p.Orders[0].Runs {
		if run.Part == "sheet" {
			sheets += run.Quantity
		}
	}
	if sheets != 2 {
		t.Errorf("8 clamps take %d sheets, want 2", sheets)
	}
}

func TestARunLongerThanAShiftIsRefusedUntilItMayPause(t *testing.T) {
	files := readCase(t, "testdata/faults/longer-than-a-shift")
	runChain(t, files, func(t *testing.T, c *chain) {
		if reason := c.place(files.Orders).Orders[0].Reason; !strings.Contains(reason, "40 h, which fits in no shift") || !strings.Contains(reason, `pauses="yes"`) {
			t.Errorf("the reason is %q", reason)
		}
	})
	for _, r := range files.Sites[0].Resources {
		r.Activities[0].Pauses = true
	}
	p, _ := planCase(t, files)
	if run := p.Orders[0].Runs[0]; run.WorkSeconds != 40*3600 {
		t.Errorf("the run that pauses is %+v", run)
	}
}
