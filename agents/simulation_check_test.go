package agents_test

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

func (s *simulation) fault(format string, args ...any) {
	s.found = append(s.found, fmt.Sprintf(format, args...))
}

func (s *simulation) checkCapacity() {
	for name, site := range s.sites {
		for _, r := range site.Model().Resources {
			// An order that is being planned again has two plans for a moment, and counts with its latest.
			bookings, latest := s.calendar(name, r.Name).Bookings, map[string]int{}
			for _, b := range bookings {
				if !b.Held {
					latest[b.Order] = max(latest[b.Order], b.Revision)
				}
			}
			load, counted := map[int64]int{}, map[string]bool{} // every run takes one hour of the same grid
			for _, b := range bookings {
				if !b.Reported && b.Revision == latest[b.Order] && (b.ID == "" || !counted[b.ID]) {
					load[b.Start.Unix()] += b.Quantity
					counted[b.ID] = true
				}
			}
			if most := slices.Max(append(slices.Collect(maps.Values(load)), 0)); most > r.Units {
				s.fault("double booking: %s has %d units at once", r.Name, most)
			}
		}
	}
}

// checkNoticed wants every difference to have been found unasked.
func (s *simulation) checkNoticed() {
	if len(s.restored) == 0 {
		return
	}
	known := map[string]*plan.Reconciliation{}
	for name, site := range s.sites {
		known[name] = site.Reconciled()
	}
	for name, site := range s.sites {
		result, err := site.Reconcile(s.t.Context(), false)
		must(s.t, err)
		for _, d := range result.Differences {
			if !slices.Contains(known[name].Differences, d) {
				s.fault("unnoticed: %s had not found that %v", name, d)
			}
		}
	}
}

// checkAgreement compares what the customers were told with what the desks, both
// sides of each contract, the resources and the inventories have on record.
func (s *simulation) checkAgreement() {
	whole := &plan.Plan{Start: s.files.Orders.Start, PeriodSeconds: s.files.Orders.Period.Seconds()}
	file := ordersLike(s.files, nil)
	for _, o := range s.orders {
		var standing plan.Order
		if p, err := o.ownDesk().Get(context.Background(), o.id()); err == nil {
			standing = p.Orders[0]
		}
		s.tell("%s ends %s with %d units for %g, from stock %v, in %+v", o.id(), standing.Status, standing.Quantity, standing.Cost, standing.FromStock, standing.Runs)
		o.checkOutcomes(standing)
		if standing.Status == plan.Contracted {
			wanted := o.file.Orders[0]
			wanted.Quantity = standing.Quantity
			whole.Orders = append(whole.Orders, standing)
			file.Orders = append(file.Orders, wanted)
		}
	}
	if _, err := plan.Verify(&model.Case{Sites: s.files.Sites, Orders: file}, whole); err != nil && len(file.Orders) > 0 {
		s.fault("double booking or a broken plan: %v", err)
	}
	s.checkBooks(whole.Orders)
	s.checkStock(whole.Orders)
}

// checkOutcomes takes the order as its desk has it, which is the zero value if that has none.
func (o *simulatedOrder) checkOutcomes(now plan.Order) {
	stands := now.Status == plan.Contracted
	switch {
	case now.Status == plan.Quoted || now.Status == plan.Confirming:
		o.fault("hold left behind: %s is still %s", o.id(), now.Status)
	case now.AtRisk:
		o.fault("half-made chain: %s is still at risk: %s, after %+v", o.id(), now.Risk, failuresOf(now))
	case o.unaccounted:
		o.count("lost by both sides")
	case o.mustStand && !stands, o.mustNot && stands:
		o.fault("reversed outcome: %s is %q", o.id(), now.Status)
	case stands && !slices.Contains(o.mayHave, now.Quantity):
		o.fault("reversed outcome: %s has %d units", o.id(), now.Quantity)
	}
	if stands && o.released && !o.restored["frames"] && slices.Contains(sellers(now), "W-frames") {
		o.fault("reversed outcome: %s is back with the supplier that withdrew", o.id())
	}
	if !stands || o.startedRun == "" || o.restored[directSeller] {
		return
	}
	runs, err := o.sites[directSeller].Runs(o.t.Context(), time.Time{})
	must(o.t, err)
	if !slices.ContainsFunc(runs, func(r plan.SiteRun) bool { return r.ID == o.startedRun && !r.Started.IsZero() }) {
		o.fault("reversed outcome: the run %s of %s has not started", o.startedRun, o.id())
	}
}

func failuresOf(o plan.Order) (failures []string) {
	for _, c := range o.Changes {
		if c.Failure != "" {
			failures = append(failures, c.Failure)
		}
	}
	return failures
}

func (s *simulation) checkBooks(orders []plan.Order) {
	balance := map[string]int{}
	for _, o := range orders {
		expect(balance, o)
	}
	for name, site := range s.sites {
		result, err := site.Reconcile(s.t.Context(), false)
		must(s.t, err)
		if len(result.Differences) > 0 {
			s.fault("differing books: %s finds %v", name, result.Differences)
		}
		for _, c := range contractsOf(site) {
			balance[contractKey(name, c.Order, c.Contract)]--
			if c.Held {
				s.fault("hold left behind: %s at %s", c.Order, name)
			}
		}
		for _, r := range site.Model().Resources {
			for _, b := range s.calendar(name, r.Name).Bookings {
				if !b.Surplus {
					balance[runKey(b.Order, b.Run)] -= b.Quantity
				}
			}
		}
	}
	for key, n := range balance {
		if n > 0 {
			s.fault("half-made chain: the sites lack %s", key)
		} else if n < 0 {
			s.fault("hold left behind: no order stands on %s", key)
		}
	}
}

// checkStock wants each inventory's final balance to be its stock with what the orders' plans take and leave.
func (s *simulation) checkStock(orders []plan.Order) {
	type sitePart struct{ site, part string }
	left := map[sitePart]float64{}
	for _, o := range orders {
		for _, change := range o.FromStock {
			left[sitePart{change.Site, change.Part}] -= change.Quantity
		}
		for _, change := range o.ToStock {
			left[sitePart{change.Site, change.Part}] += change.Quantity
		}
	}
	for _, site := range s.files.Sites {
		for _, stock := range site.Stock {
			levels, err := s.sites[site.Name].Stock(s.t.Context())
			must(s.t, err)
			final := levels[slices.IndexFunc(levels, func(l plan.StockLevel) bool { return l.Part == stock.Part })].Final
			if want := stock.Quantity + left[sitePart{site.Name, stock.Part}]; final != want || want < 0 {
				s.fault("stock: %s ends with %g of %s, and the plans leave %g", site.Name, final, stock.Part, want)
			}
		}
	}
}

// expect adds what the sites must have on record for a contracted order.
func expect(balance map[string]int, o plan.Order) {
	for _, r := range o.Runs {
		if !r.Surplus {
			balance[runKey(o.ID, r)] += r.Quantity
		}
	}
	for _, c := range o.Contracts {
		if balance[contractKey(c.SellerSite, o.ID, c)]++; c.BuyerSite != "" && c.BuyerSite != c.SellerSite {
			balance[contractKey(c.BuyerSite, o.ID, c)]++
		}
	}
}

func contractKey(site, order string, c plan.Contract) string {
	return fmt.Sprintf("%s: %s buys %d from %s for %s (%s)", site, c.Buyer, c.Quantity, c.Seller, order, c.ID)
}
