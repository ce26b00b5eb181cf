package units

import (
	"cmp"
	"maps"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/unitflow"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// record writes down the work and the sales of the final schedule, by workflow and order.
func (c *subproblem) record(final *unitflow.Schedule, peggings []*pegging, out *negotiate.Outcome) {
	shop := final.Shop()
	units := make([]map[string][]int, len(c.workflows))
	for u := range final.Made() {
		f := shop.Demands[shop.Demand(u)].Flow
		if units[f] == nil {
			units[f] = map[string][]int{}
		}
		units[f][peggings[u].order] = append(units[f][peggings[u].order], u)
	}
	for f, orders := range units {
		for _, id := range slices.Sorted(maps.Keys(orders)) {
			work := negotiate.Work{Workflow: c.workflows[f].Name, Order: id, Waiting: c.waiting(f, final, orders[id])}
			work.Runs, work.Hires = c.runs(f, final, orders[id])
			out.Work = append(out.Work, work)
			c.sell(f, final, orders[id], peggings)
		}
	}
}

// batch is the units that take an activity in the same mode at the same time.
type batch struct {
	start, mode int
	activity    *activity
}

func (c *subproblem) runs(flow int, final *unitflow.Schedule, units []int) (runs []plan.Run, hires []negotiate.Hire) {
	m, grid := c.workflows[flow], c.site.grid
	batches := make([]batch, 0, len(units)*len(m.routes[0]))
	for _, u := range units {
		for k, st := range m.routes[final.Route(u)] {
			start, option := final.Run(u, k)
			batches = append(batches, batch{start, option, st})
		}
	}
	slices.SortFunc(batches, func(a, b batch) int {
		if a.start != b.start {
			return cmp.Compare(a.start, b.start)
		}
		return cmp.Or(slices.Compare(a.activity.indices, b.activity.indices), cmp.Compare(a.mode, b.mode))
	})
	hired, count := map[*resource]int{}, 1
	for i := 1; i < len(batches); i++ {
		if batches[i] != batches[i-1] {
			count++
		}
	}
	runs = make([]plan.Run, 0, count)
	for len(batches) > 0 {
		b, n := batches[0], 1
		for n < len(batches) && batches[n] == b {
			n++
		}
		batches = batches[n:]
		w := b.activity.modes[b.mode]
		run := plan.Run{
			Workflow: m.Model.Name, Resource: w.name(), Operations: b.activity.operations,
			Start: grid.At(b.start), End: grid.At(b.start + w.time), Quantity: n, Site: m.Model.Site, Part: m.Model.Product,
		}
		if r := w.resource; r != nil {
			if r.Site != run.Site {
				run.ResourceSite = r.Site
			}
			if _, known := hired[r]; !known {
				hired[r], hires = len(hires), append(hires, negotiate.Hire{Resource: r.Resource, Site: r.Site})
			}
			hires[hired[r]].Quantity += n
			hires[hired[r]].Price += float64(n) * w.cost
		}
		runs = append(runs, run)
	}
	return runs, hires
}

func (c *subproblem) waiting(flow int, final *unitflow.Schedule, units []int) map[string]supply.Spans {
	m := c.workflows[flow]
	if len(m.buffers) == 0 {
		return nil
	}
	waits := map[string]supply.Spans{}
	for _, u := range units {
		route := c.flows[flow].Routes[final.Route(u)]
		for k, st := range route {
			to, _ := final.Run(u, k)
			for _, a := range st.After {
				start, option := final.Run(u, a.Step)
				if from := start + route[a.Step].Options[option].Time; a.Buffer != unitflow.None && from < to {
					id := c.buffers[a.Buffer-len(c.resources)].place.ID
					waits[id] = append(waits[id], supply.Span{From: c.site.grid.At(from), To: c.site.grid.At(to), Units: 1})
				}
			}
		}
	}
	return waits
}

// sell hands a flow's units for one order to the buyers that were awarded them, the first to whoever needs it first.
func (c *subproblem) sell(flow int, final *unitflow.Schedule, units []int, peggings []*pegging) {
	cost := 0.0
	for _, u := range units {
		cost += final.Price(u)
	}
	units = slices.Clone(units)
	slices.SortStableFunc(units, func(u, v int) int { return cmp.Compare(peggings[u].At, peggings[v].At) })
	lots := map[negotiate.Link]supply.Lots{}
	for i, t := range c.deliveries(flow, final, units) {
		l := peggings[units[i]].link
		lots[l] = negotiate.Put(lots[l], t, 1, 0)
	}
	for _, l := range negotiate.SortedLinks(lots) {
		c.sales = append(c.sales, sale{l, peggings[units[0]].order, lots[l], cost, len(units)})
	}
}

// deliveries returns the dates of an order's units, sorted. Its n-th unit is
// done once each last operation has run n times, whichever unit they were planned for.
func (c *subproblem) deliveries(flow int, final *unitflow.Schedule, units []int) []int {
	m := c.workflows[flow]
	last := slices.Repeat([]bool{true}, len(m.index))
	for _, p := range m.Model.Places {
		last[m.index[p.From]] = false
	}
	ends := make([][]int, len(last))
	for _, u := range units {
		for k, st := range m.routes[final.Route(u)] {
			start, option := final.Run(u, k)
			for _, i := range st.indices {
				if last[i] {
					ends[i] = append(ends[i], start+st.modes[option].time+c.flows[flow].Shipping)
				}
			}
		}
	}
	dates := slices.Repeat([]int{-unitflow.Never}, len(units))
	for _, list := range ends {
		slices.Sort(list)
		for n, t := range list {
			dates[n] = max(dates[n], t)
		}
	}
	return dates
}
