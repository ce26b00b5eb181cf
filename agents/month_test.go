package agents_test

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

var monthDays = flag.Int("days", 4, "how many days the simulated plant takes orders; a month is 30")

// plantFloor works through a plant's plan as its people would: it reports each run, some of them late or with scrap.
type plantFloor struct {
	*chain
	chance *rand.Rand
	tally  map[string]int
}

// work reports what has happened by now at each site.
func (f *plantFloor) work() {
	now := time.Now()
	for _, site := range f.files.Sites {
		runs, err := f.sites[site.Name].Runs(f.t.Context(), now.Add(-24*time.Hour))
		must(f.t, err)
		var reports []plan.Feedback
		for _, run := range runs {
			if run.Held || run.Surplus || run.Start.After(now) || !run.Finished.IsZero() {
				continue
			}
			reports = append(reports, plan.Feedback{Subject: run.ID, Event: plan.Started, At: cmp.Or(run.Started, run.Start)})
			if run.End.After(now) {
				continue
			}
			finished := plan.Feedback{Subject: run.ID, Event: plan.Finished, At: run.End}
			switch f.chance.IntN(12) {
			case 0:
				finished.At = now
				f.tally["late runs"]++
			case 1:
				finished.Scrap = new(1)
				f.tally["runs with scrap"]++
			}
			reports = append(reports, finished)
		}
		f.tally["reports"] += len(f.report(site.Name, reports...))
	}
}

// balances works out each part's stock from the runs, purchases and contracts that a site lists.
func (f *plantFloor) balances(files *model.Site) map[string]float64 {
	site, stock := f.sites[files.Name], map[string]float64{}
	for _, s := range files.Stock {
		stock[s.Part] += s.Quantity
	}
	runs, err := site.Runs(f.t.Context(), time.Time{})
	must(f.t, err)
	for _, run := range runs {
		w := files.Workflows[slices.IndexFunc(files.Workflows, func(w *model.Workflow) bool { return w.Name == run.Workflow })]
		stock[w.Product] -= float64(run.Scrap)
		if run.Operations[0] == w.Operations[len(w.Operations)-1].Name {
			stock[w.Product] += float64(run.Quantity)
		}
		for _, in := range w.Inputs {
			if run.Operations[0] == in.Operations[0] {
				stock[in.Part] -= in.PerUnit() * float64(run.Quantity)
			}
		}
	}
	purchases, err := site.Purchases(f.t.Context(), time.Time{})
	must(f.t, err)
	for _, p := range purchases {
		stock[p.Part] += p.Quantity
	}
	for _, c := range contractsOf(site) {
		if c.Part != "" && c.BuyerSite != files.Name {
			stock[c.Part] -= float64(c.Quantity)
		} else if c.Part != "" && c.SellerSite != files.Name {
			stock[c.Part] += float64(c.Quantity)
		}
	}
	return stock
}

func TestAMonthOfAPlantEndsWithAllDeliveredAndEveryBalanceRight(t *testing.T) { //nolint:gocognit // one scenario, in the order of its days
	if racing {
		t.Skip("too slow under the race detector")
	}
	const day = 24 * time.Hour
	files := readCase(t, "../examples/plant")
	for _, s := range files.Sites {
		s.Effort = 0.001
		for i := range s.Stock {
			s.Stock[i].Available = time.Time{}
		}
	}
	runChain(t, files, func(t *testing.T, c *chain) {
		f := &plantFloor{c, rand.New(rand.NewPCG(*firstSeed, 0)), map[string]int{}}
		open := func() []plan.Order {
			page, err := c.desk.Find(t.Context(), agents.OrderQuery{Open: true})
			must(t, err)
			return page.Orders
		}
		for n := 0; n < *monthDays || len(open()) > 0 && n < *monthDays+40; n++ {
			if n < *monthDays {
				o := files.Orders.Orders[f.chance.IntN(len(files.Orders.Orders))]
				o.ID, o.Number, o.Quantity, o.Latest = fmt.Sprint("D", n), "", 5+f.chance.IntN(20), time.Time{}
				o.Due = time.Now().Truncate(time.Hour).Add(time.Duration(4+f.chance.IntN(5)) * day)
				c.place(&model.Orders{Zone: time.UTC, Orders: []model.Order{o}})
			}
			if orders := open(); n < *monthDays && n%3 == 1 && len(orders) > 0 {
				o := orders[f.chance.IntN(len(orders))]
				_, err := c.desk.Amend(t.Context(), o.ID, agents.Amendment{Quantity: o.Quantity + 3, Due: o.Due.Add(day)})
				must(t, err)
				f.tally["amendments"]++
			}
			if site := files.Sites[f.chance.IntN(len(files.Sites))]; n < *monthDays && n%4 == 3 {
				_, err := c.sites[site.Name].ReportDown(t.Context(), site.Resources[f.chance.IntN(len(site.Resources))].Name, agents.Outage{To: time.Now().Add(day)})
				must(t, err)
				f.tally["breakdowns"]++
			}
			for range 6 {
				c.pause(4 * time.Hour)
				f.work()
			}
		}
		c.pause(10 * day)
		for _, o := range ordersOf(c.desk) {
			delivered := 0
			for _, d := range o.Deliveries {
				delivered += d.Quantity
			}
			if f.tally["new plans"] += o.Revision; o.Status != plan.Delivered || delivered != o.Quantity {
				t.Errorf("order %s is %s with %d of %d units: %s%s, after %+v", o.ID, o.Status, delivered, o.Quantity, o.Reason, o.Risk, o.Changes[max(0, len(o.Changes)-1):])
			}
		}
		for _, site := range files.Sites {
			want := f.balances(site)
			levels, err := c.sites[site.Name].Stock(t.Context())
			must(t, err)
			for _, l := range levels {
				if math.Abs(l.Final-want[l.Part]) > 1e-4 || l.Final < 0 {
					t.Errorf("%s has %v of %s, and its runs, purchases and contracts leave %v", site.Name, l.Final, l.Part, want[l.Part])
				}
			}
		}
		c.wantAgreement()
		t.Log(f.tally)
	})
}
