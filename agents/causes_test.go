package agents_test

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/casegen"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

var causeSeeds = flag.Int("causes", 4, "the number of random cases of each kind whose causes are relaxed")

func lastDelivery(o plan.Order) time.Time { return o.Deliveries[len(o.Deliveries)-1].At }

func TestAnOverdueOrderBlamesNoResource(t *testing.T) {
	p, _ := planCase(t, readCase(t, "testdata/causes/overdue"))
	if e := p.Orders[0].Explanation; e.Kind != "overdue" || !strings.Contains(e.Cause, "by 5 d 20 h") || strings.Contains(e.Cause, "lathe") {
		t.Errorf("got %+v", e)
	}
}

func TestTheBottleneckIsWhatASecondUnitRelieves(t *testing.T) {
	files := readCase(t, "testdata/causes/wrong-bottleneck")
	p, _ := planCase(t, files)
	e := p.Orders[0].Explanation
	if e.Subject != "assembly-stand" || !relax(files, p.Orders[0]) {
		t.Fatalf("got %+v", e)
	}
	relaxed, _ := planCase(t, files)
	if gain := lastDelivery(p.Orders[0]).Sub(lastDelivery(relaxed.Orders[0])); gain.Seconds() != e.GainSeconds {
		t.Errorf("a second stand gains %v, but the plan says %+v", gain, e)
	}
}

func TestARefusalNamesItsRemedy(t *testing.T) {
	files := readCase(t, "testdata/causes/wrong-bottleneck")
	files.Orders.Orders[0].Latest = files.Orders.Start.Add(4 * time.Hour)
	runChain(t, files, func(t *testing.T, c *chain) {
		o := c.place(files.Orders).Orders[0]
		if o.Status != plan.Refused || !strings.HasSuffix(o.Explanation.Cause, "1 h 10 min sooner, in time") || !relax(files, o) {
			t.Fatalf("%s: %s", o.Status, o.Reason)
		}
	})
	planCase(t, files)
}

func TestAPrivateSupplierIsNamedButNotItsResources(t *testing.T) {
	for _, private := range []bool{false, true} {
		files := readCase(t, "testdata/causes/wrong-bottleneck")
		relax(files, plan.Order{Explanation: &plan.Explanation{Remedy: "one more unit of assembly-stand at bike-factory"}})
		for _, s := range files.Sites {
			s.PrivateRuns = private && s.Name == "frame-works"
			for _, r := range s.Resources {
				if r.Name == "wheel-stand" || r.Name == "welding-cell" || r.Name == "test-bay" {
					r.Units = 8
				}
			}
		}
		runChain(t, files, func(t *testing.T, c *chain) {
			e := c.place(files.Orders).Orders[0].Explanation
			if e.Subject != "frames (frame-works)" || e.GainSeconds == 0 || strings.Contains(e.Cause+e.Remedy, "tube-saw") == private {
				t.Errorf("private: %v, got %+v", private, e)
			}
		})
	}
}

// Every remedy is carried out in the files, and the case is planned again from nothing.
func TestRelaxingTheNamedCauseHelps(t *testing.T) {
	var total verdicts
	for name, generate := range map[string]func(int) *model.Case{
		"tight": casegen.Tight, "mixed": casegen.Mixed, "orders": casegen.Orders, "rivals": casegen.Rivals,
		"factory": func(seed int) *model.Case { return casegen.Factory(seed, start) },
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range *causeSeeds {
				if seed == 0 || !testing.Short() {
					total.judge(t, seed, func() *model.Case { return dueSooner(hasty(generate(seed))) })
				}
			}
		})
	}
	t.Logf("%+v", total)
	// A whole negotiation may spend a gain on other orders, or on lower prices.
	if total.remedies == 0 || total.helped*10 < total.remedies*8 || total.byHalf*10 < total.remedies*7 {
		t.Errorf("too few remedies help: %+v", total)
	}
}

func dueSooner(files *model.Case) *model.Case {
	for i := range files.Orders.Orders {
		o := &files.Orders.Orders[i]
		o.Due = files.Orders.Start.Add(o.Due.Sub(files.Orders.Start) / 2).Truncate(files.Orders.Period)
	}
	return files
}

// verdicts count late orders.
type verdicts struct {
	late, dates, remedies int
	helped                int // the order is sooner, or the whole plan better
	sooner, byHalf, byAll int // by anything, or so much of the stated gain
}

func (v *verdicts) judge(t *testing.T, seed int, generate func() *model.Case) {
	t.Helper()
	p, objective := planCase(t, generate())
	for i, o := range p.Orders {
		e := o.Explanation
		if e == nil {
			continue
		}
		v.late++
		files := generate()
		switch {
		case e.Remedy == "":
			t.Logf("seed %d, %s: %s", seed, o.ID, e.Cause)
			continue
		case e.Kind == "lead-time" || e.Kind == "overdue":
			v.dates++
			files.Orders.Orders = files.Orders.Orders[i:][:1]
			relaxResources(files)
			if again, _ := planCase(t, files); !lastDelivery(again.Orders[0]).After(o.Due) {
				t.Errorf("seed %d: %s can be on time, but %s", seed, o.ID, e.Cause)
			}
			continue
		case !relax(files, o):
			t.Fatalf("seed %d: the case has nothing that answers to %q", seed, e.Remedy)
		}
		again, better := planCase(t, files)
		gain := lastDelivery(o).Sub(lastDelivery(again.Orders[i])).Seconds()
		v.remedies++
		for counter, holds := range map[*int]bool{
			&v.helped: gain > 0 || better < objective, &v.sooner: gain > 0, &v.byHalf: 2*gain >= e.GainSeconds, &v.byAll: gain >= e.GainSeconds,
		} {
			if holds {
				*counter++
			}
		}
		if 2*gain < e.GainSeconds {
			t.Logf("seed %d, %s gains %v s, and the objective goes from %v to %v: %s", seed, o.ID, gain, objective, better, e.Cause)
		}
	}
}

func relaxResources(files *model.Case) {
	for _, s := range files.Sites {
		for _, r := range s.Resources {
			r.Units, r.Calendar, r.Changeovers = 100, model.Calendar{}, nil
		}
	}
}

// relax makes the change that a remedy names, and reports whether it has found any.
func relax(files *model.Case, o plan.Order) (found bool) {
	remedy, product := o.Explanation.Remedy, o.Product
	all := remedy == "the parts from all suppliers at once"
	found = all
	is := func(format string, name, owner string) bool {
		named := remedy == fmt.Sprintf(format, name, owner)
		found = found || named
		return named
	}
	for _, s := range files.Sites {
		for _, r := range s.Resources {
			if is("one more unit of %s at %s", r.Name, r.Site) {
				addUnit(s, r)
			}
			if is("%s at %s open at all hours", r.Name, r.Site) || is("%s %s open at all hours", "all of", r.Site) {
				r.Calendar = model.Calendar{}
			}
		}
		for i, supplier := range s.Suppliers {
			if is("%s from %s at once", supplier.Part, supplier.Name) {
				s.Suppliers[i].LeadTime = 0
			}
		}
		for i, stock := range s.Stock {
			if is("%s %s at hand", "the receipts of", stock.Part) {
				s.Stock[i].Available = time.Time{}
			}
		}
		for _, w := range s.Workflows {
			for i, place := range w.Places {
				if is("no limit on buffer %s of %s", place.ID, w.Name) {
					w.Places[i].Capacity = model.NoLimit
				}
			}
			if is("%s from %s at once", w.Product, w.Name+" ("+w.Site+")") || all && w.Product != product {
				w.Operations = []model.Operation{{Name: "hand over", Unattended: true}}
				w.Places, w.Inputs, w.Modes, w.Shipping = nil, nil, nil, 0
			}
		}
	}
	return found
}

// addUnit gives a resource with changeovers a twin, as it can have only one unit.
func addUnit(s *model.Site, r *model.Resource) {
	if len(r.Changeovers) == 0 {
		r.Units++
		return
	}
	r.Groups = append(slices.Clip(r.Groups), "twins")
	twin := *r
	twin.Name += " twin"
	s.Resources = append(s.Resources, &twin)
	for _, w := range s.Workflows {
		for _, mode := range w.Modes {
			for n, need := range mode.Needs {
				if need.Resource == r.Name {
					mode.Needs[n].Resource = "twins"
				}
			}
		}
	}
}
