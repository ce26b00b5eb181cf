package whatif

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// mostEffort keeps a planner's wait short. Both copies get the same.
const mostEffort = 0.1

// lateOnly is the penalty of an order whose own is not known, by the hour.
var lateOnly = model.Penalty{Late: model.DefaultPenalty().Late}

// book is the sites and open orders of a process, cut loose from its partners.
type book struct {
	sites  []*model.Site
	orders []agents.ContractedOrder
}

func readBook(ctx context.Context, running []*agents.Site, placed []agents.ContractedOrder) (book, error) {
	var b book
	for _, site := range running {
		b.sites = append(b.sites, copyOf(site.Model()))
	}
	known := map[string]bool{}
	for _, o := range placed {
		if known[o.Terms.ID] = b.makes(o.Terms.Product); known[o.Terms.ID] {
			b.orders = append(b.orders, o)
		}
	}
	for i, site := range running {
		if err := addOutages(ctx, b.sites[i], site); err != nil {
			return b, err
		}
		contracts, err := site.ContractsSince(ctx, time.Now())
		if err != nil {
			return b, err
		}
		for _, c := range contracts {
			b.addContract(b.sites[i], c, known[c.Order])
		}
	}
	return b, nil
}

// copyOf returns a site whose resources and stock may be changed, and that asks no optimizer elsewhere.
func copyOf(files *model.Site) *model.Site {
	site := *files
	site.Optimizer, site.Effort = "", min(cmp.Or(site.Effort, 1), mostEffort)
	site.Stock, site.Resources = slices.Clone(files.Stock), nil
	for _, r := range files.Resources {
		site.Resources = append(site.Resources, new(*r))
	}
	return &site
}

func (b *book) makes(product string) bool {
	return slices.ContainsFunc(b.sites, func(site *model.Site) bool {
		return slices.ContainsFunc(site.Workflows, func(w *model.Workflow) bool { return w.Product == product })
	})
}

func (b *book) hasSite(name string) bool {
	return slices.ContainsFunc(b.sites, func(site *model.Site) bool { return site.Name == name })
}

// addOutages closes the copy's resources while the real ones are down.
func addOutages(ctx context.Context, files *model.Site, site *agents.Site) error {
	now := time.Now()
	for _, r := range files.Resources {
		c, err := site.Calendar(ctx, r.Name, now, time.Time{})
		if err != nil && !errors.Is(err, agents.ErrUnknownResource) {
			return err
		}
		for _, o := range c.Down {
			r.Calendar.Closures = append(slices.Clip(r.Calendar.Closures), model.Interval{From: o.From, To: cmp.Or(o.To, now.Add(model.MaxHorizon))})
		}
	}
	return nil
}

// addContract turns what a partner delivers into receipts, and what a partner has ordered into an order.
func (b *book) addContract(site *model.Site, c agents.Contract, isOwnOrder bool) {
	switch {
	case c.Held || c.Part == "" || len(c.Deliveries) == 0:
	case c.BuyerSite == site.Name && !b.hasSite(c.SellerSite):
		for _, d := range c.Deliveries {
			site.Stock = append(site.Stock, model.Stock{Part: c.Part, Quantity: float64(d.Quantity), Available: d.At})
		}
	case c.SellerSite == site.Name && !b.hasSite(c.BuyerSite) && !isOwnOrder:
		id := c.Order + ": " + c.Part + " for " + cmp.Or(c.BuyerSite, c.Buyer)
		for slices.ContainsFunc(b.orders, func(o agents.ContractedOrder) bool { return o.Terms.ID == id }) {
			id += "'"
		}
		b.orders = append(b.orders, agents.ContractedOrder{
			Terms:   model.Order{ID: id, Product: c.Part, Quantity: c.Quantity, Due: c.Deliveries[len(c.Deliveries)-1].At, Penalty: lateOnly},
			Summary: plan.Order{Status: plan.Contracted, Deliveries: c.Deliveries, Cost: c.Price}, Start: time.Now(), PenaltyPeriod: time.Hour,
		})
	}
}

// grid returns the earliest start of the orders, and their period if they all have the same.
func (b *book) grid() (start time.Time, period time.Duration) {
	if len(b.orders) == 0 {
		return time.Now().Truncate(time.Minute), 0
	}
	start, period = b.orders[0].Start, b.orders[0].Period
	for _, o := range b.orders {
		if o.Start.Before(start) {
			start = o.Start
		}
		if o.Period != period {
			period = 0
		}
	}
	return start.Truncate(cmp.Or(period, time.Minute)), period
}

// fileOf puts orders in one file, with their penalties scaled to its period.
func fileOf(orders []agents.ContractedOrder, start time.Time, period time.Duration) *model.Orders {
	file := &model.Orders{Start: start, Period: period}
	for _, o := range orders {
		terms := o.Terms
		if !terms.Penalty.Flat {
			scale := float64(cmp.Or(period, time.Hour)) / float64(o.PenaltyPeriod)
			terms.Penalty.Early *= scale
			terms.Penalty.Late *= scale
		}
		file.Orders = append(file.Orders, terms)
	}
	return file
}
