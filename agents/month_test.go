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

const wholeDay = 24 * time.Hour

// plantFloor works through a plant's plan as its people would: it reports each run, some of them late or with scrap.
type plantFloor struct {
	*chain
	chance   *rand.Rand
	tally    map[string]int
	scrapped map[string]int // by lot
}

// work reports what has happened by now. After a late run or scrap, the order's later runs wait for the new plan.
func (f *plantFloor) work() {
	now := time.Now()
	var runs []plan.SiteRun
	for _, site := range f.files.Sites {
		own, err := f.sites[site.Name].Runs(f.t.Context(), now.Add(-wholeDay))
		must(f.t, err)
		runs = append(runs, own...)
	}
	runs = slices.DeleteFunc(runs, func(run plan.SiteRun) bool {
		return run.Held || run.Surplus || run.Start.After(now) || !run.Finished.IsZero()
	})
	slices.SortStableFunc(runs, func(a, b plan.SiteRun) int { return a.Start.Compare(b.Start) })
	open := map[string]bool{}
	for _, o := range f.openOrders() {
		open[o.ID] = true
	}
	reports := map[string][]plan.Feedback{} // by site
	stopped := map[string]time.Time{}       // by order
	for _, run := range runs {
		if since, isStopped := stopped[run.Order]; isStopped && !run.Start.Before(since) {
			continue
		}
		reports[run.Site] = append(reports[run.Site], plan.Feedback{Subject: run.ID, Event: plan.Started, At: cmp.Or(run.Started, run.Start)})
		if run.End.After(now) {
			continue
		}
		finished := plan.Feedback{Subject: run.ID, Event: plan.Finished, At: run.End}
		if _, isStopped := stopped[run.Order]; open[run.Order] && !isStopped && f.goesWrong(run, &finished) {
			stopped[run.Order] = run.End
		}
		reports[run.Site] = append(reports[run.Site], finished)
	}
	for _, site := range slices.Backward(f.files.Sites) { // suppliers first
		f.tally["reports"] += len(f.report(site.Name, reports[site.Name]...))
	}
}

// goesWrong makes one run in twelve late, and gives as many some scrap.
func (f *plantFloor) goesWrong(run plan.SiteRun, finished *plan.Feedback) bool {
	switch f.chance.IntN(12) {
	case 0:
		finished.At = time.Now()
		f.tally["late runs"]++
	case 1:
		lot := fmt.Sprint(run.Order, run.Workflow, run.Quantity)
		if f.scrapped[lot] == run.Quantity {
			return false // Nothing is left of it.
		}
		f.scrapped[lot]++
		finished.Scrap = new(1)
		f.tally["runs with scrap"]++
	default:
		return false
	}
	return true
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

// takeOrder places a day's order, for one of the example's products.
func (f *plantFloor) takeOrder(id string) {
	o := f.files.Orders.Orders[f.chance.IntN(len(f.files.Orders.Orders))]
	o.ID, o.Number = id, ""
	o.Quantity = 5 + f.chance.IntN(20)
	o.Due = time.Now().Truncate(time.Hour).Add(time.Duration(4+f.chance.IntN(5)) * wholeDay)
	o.Latest = o.Due.Add(30 * wholeDay)
	f.place(&model.Orders{Zone: time.UTC, Orders: []model.Order{o}})
}

func (f *plantFloor) openOrders() []plan.Order {
	page, err := f.desk.Find(f.t.Context(), agents.OrderQuery{Open: true})
	must(f.t, err)
	return page.Orders
}

func (f *plantFloor) amendAnOrder() {
	orders := f.openOrders()
	o := orders[f.chance.IntN(len(orders))]
	_, err := f.desk.Amend(f.t.Context(), o.ID, agents.Amendment{Quantity: o.Quantity + 3, Due: o.Due.Add(wholeDay)})
	must(f.t, err)
	f.tally["amendments"]++
}

func (f *plantFloor) breakAResource() {
	site := f.files.Sites[f.chance.IntN(len(f.files.Sites))]
	resource := site.Resources[f.chance.IntN(len(site.Resources))]
	_, err := f.sites[site.Name].ReportDown(f.t.Context(), resource.Name, agents.Outage{To: time.Now().Add(wholeDay)})
	must(f.t, err)
	f.tally["breakdowns"]++
}

// checkPlans wants every open order safe, and no resource booked twice from now on.
func (f *plantFloor) checkPlans() {
	f.pause(time.Minute)
	for _, o := range f.openOrders() {
		if o.AtRisk {
			f.t.Errorf("at %v order %s is at risk: %s, after %+v", time.Now(), o.ID, o.Risk, o.Changes[max(0, len(o.Changes)-1):])
		}
	}
	f.wantNoOverbooking()
}

func (f *plantFloor) checkDeliveries() {
	for _, o := range ordersOf(f.desk) {
		delivered := 0
		for _, d := range o.Deliveries {
			delivered += d.Quantity
		}
		f.tally["new plans"] += o.Revision
		if o.Status != plan.Delivered || delivered != o.Quantity {
			f.t.Errorf("order %s is %s with %d of %d units: %s%s", o.ID, o.Status, delivered, o.Quantity, o.Reason, o.Risk)
		}
		whole := f.get(o.ID)
		for _, c := range whole.Contracts {
			servesOthers := slices.ContainsFunc(whole.ToStock, func(s plan.StockChange) bool { return s.Site == c.BuyerSite && s.Part == c.Part })
			if n := len(c.Deliveries); n > 0 && !servesOthers && c.Deliveries[n-1].At.After(o.Figures().Complete) {
				f.t.Errorf("order %s is complete at %v, before its parts arrive: %+v", o.ID, o.Figures().Complete, c)
			}
		}
	}
}

func (f *plantFloor) checkBalances() {
	for _, site := range f.files.Sites {
		want := f.balances(site)
		levels, err := f.sites[site.Name].Stock(f.t.Context())
		must(f.t, err)
		for _, l := range levels {
			if math.Abs(l.Final-want[l.Part]) > 1e-4 || l.Final < 0 {
				f.t.Errorf("%s has %v of %s, and its runs, purchases and contracts leave %v", site.Name, l.Final, l.Part, want[l.Part])
			}
		}
	}
}

func TestAMonthOfAPlantEndsWithAllDeliveredAndEveryBalanceRight(t *testing.T) {
	if racing {
		t.Skip("too slow under the race detector")
	}
	const daysToFinish, reportsPerDay = 40, 6
	files := readCase(t, "../examples/plant")
	for _, s := range files.Sites {
		s.Effort = 0.001
		for i := range s.Stock {
			s.Stock[i].Available = time.Time{}
		}
	}
	runChain(t, files, func(t *testing.T, c *chain) {
		f := &plantFloor{c, rand.New(rand.NewPCG(*firstSeed, 0)), map[string]int{}, map[string]int{}}
		for day := 0; day < *monthDays || len(f.openOrders()) > 0 && day < *monthDays+daysToFinish; day++ {
			if day < *monthDays {
				f.takeOrder(fmt.Sprint("D", day))
			}
			if day < *monthDays && day%3 == 1 {
				f.amendAnOrder()
			}
			if day < *monthDays && day%4 == 3 {
				f.breakAResource()
			}
			for range reportsPerDay {
				c.pause(wholeDay / reportsPerDay)
				f.work()
				f.checkPlans()
			}
			t.Logf("day %d: %d open orders, %v", day, len(f.openOrders()), f.tally)
		}
		c.pause(10 * wholeDay)
		f.checkDeliveries()
		f.checkBalances()
		c.wantAgreement()
		t.Log(f.tally)
	})
}
