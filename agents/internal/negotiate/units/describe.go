package units

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/whatif"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/unitflow"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// describe adds to a flow's offers how good they are and what limits them.
func (c *subproblem) describe(flow int, optimal bool) {
	st := c.now
	pooled, due := 0, -unitflow.Never
	for _, w := range slices.Concat(st.firm, st.reserve) {
		if w.Flow == flow && !w.Order {
			pooled, due = pooled+w.Quantity, max(due, w.Due)
		}
	}
	var earliest supply.Lots
	var cause *supply.Cause
	if pooled > 0 && c.base == nil {
		cause = c.cause(flow, c.single(flow, pooled, c.free(st.round), plain(st.offered)), due)
		if !st.final {
			earliest = c.outlook(flow, pooled)
		}
	}
	for _, l := range st.links[flow] {
		offer, call := st.sent[l], st.calls[l]
		offer.Final, offer.Searches, offer.Earliest, offer.Cause = st.final, st.searches, earliest, cause
		offered := offer.Lots.Quantity() + offer.Started.Quantity()
		if len(call.Orders) > 0 {
			offer.Optimal, offer.Earliest = optimal, nil
			c.describeOrders(flow, call, &offer)
			for _, s := range offer.Orders {
				offered += s.Lots.Quantity() + s.Started.Quantity()
			}
		}
		if offered == 0 && len(call.Orders)+len(call.Wanted) > 0 || offered+pooled == 0 {
			offer.Refusal = c.refusal(flow, offer.Cause)
		} else if offered == 0 {
			offer.Refusal = c.shortage(flow)
		}
		st.sent[l] = offer
	}
}

// describeOrders tells a customer how soon one order alone could be there.
func (c *subproblem) describeOrders(flow int, call supply.Call, offer *supply.Offer) {
	st := c.now
	if st.refusal != "" {
		return
	}
	o := slices.MaxFunc(call.Orders, func(a, b supply.Order) int { return cmp.Compare(a.Quantity+a.Reserve, b.Quantity+b.Reserve) })
	most := min(max(o.Quantity, 0), maxRuns) + min(max(o.Reserve, 0), maxRuns)
	shop := c.single(flow, most, c.free(st.round), plain(st.offered))
	soonest := shop.Earliest()
	for u := range soonest.Made() {
		offer.Lots = negotiate.Put(offer.Lots, soonest.Delivery(u), 1, 0)
	}
	offer.Lots, offer.Cause = negotiate.Tidy(offer.Lots), c.cause(flow, shop, min(o.Due, o.Latest))
	if c.base == nil && !st.final {
		offer.Earliest = c.outlook(flow, most)
	}
	explained, tradeOff := 0, sync.OnceValue(func() *supply.Cause { return c.tradeOff(flow, len(call.Orders) > 1) })
	for i, o := range call.Orders {
		lots, due := offer.Orders[i].Lots, min(o.Due, o.Latest)
		if n := o.Quantity + o.Reserve; len(lots) > 0 && lots[len(lots)-1].At > due && 0 < n && n <= most && explained < maxExplained {
			explained++
			if last, ok := nth(appendLots(nil, offer.Lots, 0, false), n); ok && last.At <= due {
				offer.Orders[i].Cause = tradeOff()
			} else if len(call.Orders) > 1 {
				offer.Orders[i].Cause = c.cause(flow, c.single(flow, n, shop.Capacities, shop.Supplies), due)
			}
		}
	}
}

// maxExplained is the most late orders of a call that are each given a cause of their own.
const maxExplained = 50

// tradeOff returns the cause for an order that is late although it alone could be on
// time: what limits all of the flow's orders together, or else keeps its units from ending at once.
func (c *subproblem) tradeOff(flow int, crowded bool) *supply.Cause {
	st := c.now
	supplies, units := plain(st.offered), 0
	for _, w := range slices.Concat(st.firm, st.reserve) {
		if w.Flow == flow {
			units += w.Quantity
		}
	}
	for p := range supplies {
		if !crowded {
			supplies[p] = []unitflow.Lot{{Quantity: unlimited}}
		}
	}
	if cause := c.cause(flow, c.single(flow, units, c.free(st.round), supplies), unitflow.Never); cause != nil && cause.Kind != supply.CauseLeadTime {
		return cause
	}
	return nil
}

// outlook returns the dates and the price that no offer of a flow can beat.
func (c *subproblem) outlook(flow, quantity int) supply.Lots {
	supplies := c.earliest()
	shop := c.single(flow, quantity, c.capacities(nil), supplies)
	if shop.Units() == 0 {
		return nil
	}
	dates, price := shop.Outlook()
	if c.workflows[flow].partial {
		clear(dates)
		price = c.flows[flow].Price
	}
	for _, in := range c.flows[flow].Inputs {
		price += float64(in.Quantity) * slices.MinFunc(supplies[in.Part], func(a, b unitflow.Lot) int { return cmp.Compare(a.Price, b.Price) }).Price
	}
	var lots supply.Lots
	for _, t := range dates {
		if t != unitflow.Never {
			lots = negotiate.Put(lots, t, 1, price)
		}
	}
	return negotiate.Tidy(lots)
}

// refusal says why a flow offers nothing.
func (c *subproblem) refusal(flow int, cause *supply.Cause) string {
	if reason := cmp.Or(c.now.refusal, c.shortage(flow)); reason != "" {
		return reason
	}
	if m := c.workflows[flow]; m.overlong != "" && !m.Private {
		return m.overlong
	}
	reason := fmt.Sprintf("workflow %s finds no time to make %s", c.workflows[flow].Model.Name, c.workflows[flow].Model.Product)
	if cause != nil {
		reason += ": " + cause.Text
	}
	return reason
}

// shortage passes on the refusal of the sellers of a part that nobody offers.
func (c *subproblem) shortage(flow int) string {
	for _, in := range c.flows[flow].Inputs {
		if len(c.now.offered[in.Part]) == 0 && c.now.inputs[in.Part].refusal != "" {
			return c.now.inputs[in.Part].refusal
		}
	}
	return ""
}

// cause puts in words what the last unit of a shop with one flow waits for longest. Only a trial can tell whether relaxing that helps.
func (c *subproblem) cause(flow int, shop *unitflow.Shop, due int) *supply.Cause {
	if shop.Units() == 0 {
		return nil
	}
	m, limit := c.workflows[flow], shop.Limit(due)
	name := m.Model.Name
	switch {
	case limit.Kind == unitflow.Supply:
		return c.supplierCause(flow, limit.Index, shop.Units())
	case limit.Kind == unitflow.LeadTime:
		return new(whatif.LeadTime(name, m.Model.Product, time.Duration(c.flows[flow].LeadTime())*c.site.grid.Period))
	case m.Private:
		return &supply.Cause{Kind: supply.CauseSupplier, Subject: name, Text: fmt.Sprintf("workflow %s cannot make %s sooner", name, m.Model.Product)}
	case limit.Kind == unitflow.Buffer:
		b := c.buffers[limit.Index-len(c.resources)]
		return &supply.Cause{Kind: supply.CauseBuffer, Subject: b.place.ID, Text: fmt.Sprintf("buffer %s of workflow %s has too little room", b.place.ID, name)}
	}
	r := c.resources[limit.Index]
	cause := &supply.Cause{Kind: supply.CauseResource, Subject: r.Resource}
	state := "is where workflow " + name + " waits longest"
	switch limit.Kind {
	case unitflow.Closure:
		cause.Kind, state = supply.CauseClosed, "is closed when workflow "+name+" needs it"
	case unitflow.Booking:
		state = "is booked for other work when workflow " + name + " needs it"
	}
	cause.Text = fmt.Sprintf("resource %s of %s %s", r.Resource, r.Site, state)
	return cause
}

// supplierCause names the seller of the last part needed, and passes on what holds that seller back.
func (c *subproblem) supplierCause(flow, p, units int) *supply.Cause {
	part, per := c.parts[p], 0
	for _, in := range c.flows[flow].Inputs {
		if in.Part == p {
			per += in.Quantity
		}
	}
	last, _ := nth(c.now.offered[p], units*per)
	return new(whatif.Waiting(c.workflows[flow].Model.Name, part.name, part.sellers[last.seller], part.causes[last.seller]))
}
