package units

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/unitflow"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// The largest picture of a network, and the most steps of a history.
const (
	maxRows    = 24
	maxColumns = 60
	maxHistory = 50
)

func (c *subproblem) report(r unitflow.Report, final *unitflow.Schedule) plan.Report {
	report := plan.Report{Method: r.Method, Bound: r.Bound, Best: r.Best, Iterations: r.Iterations, Optimal: r.Optimal}
	every := len(r.History)/maxHistory + 1
	for i, p := range r.History {
		if i%every == 0 || i == len(r.History)-1 {
			report.History = append(report.History, plan.Step(p))
		}
	}
	shop, units := final.Shop(), make([][]int, len(c.workflows))
	for u := range final.Made() {
		f := shop.Demands[shop.Demand(u)].Flow
		units[f] = append(units[f], u)
	}
	busiest := 0
	for f, m := range c.workflows {
		if len(units[f]) > 0 {
			report.Workflows = append(report.Workflows, m.Model.Name)
		}
		if len(units[f]) > len(units[busiest]) {
			busiest = f
		}
	}
	report.Network = c.network(busiest, final, units[busiest])
	return report
}

// network pictures the flow of some units through time.
func (c *subproblem) network(flow int, final *unitflow.Schedule, units []int) *plan.Network {
	m := c.workflows[flow]
	first, last := unitflow.Never, -unitflow.Never
	for _, u := range units {
		for k := range m.routes[final.Route(u)] {
			start, _ := final.Run(u, k)
			first, last = min(first, start), max(last, final.Delivery(u)-c.flows[flow].Shipping)
		}
	}
	width := (last-first)/maxColumns + 1
	n := &plan.Network{
		Workflow: m.Model.Name, Start: c.site.grid.At(first), ColumnSeconds: float64(width) * c.site.grid.Period.Seconds(),
		Columns: (last-first)/width + 1, Rows: []string{"start"},
	}
	column := func(t int) int { return (t - first) / width }
	rows, arcs := map[*activity]int{}, map[plan.Arc]int{}
	for _, u := range units {
		route := m.routes[final.Route(u)]
		for k, st := range route {
			if rows[st] == 0 && len(n.Rows) < maxRows {
				rows[st], n.Rows = len(n.Rows), append(n.Rows, "after "+st.operations[len(st.operations)-1])
			}
			if rows[st] == 0 {
				break
			}
			start, option := final.Run(u, k)
			run := plan.Arc{FromColumn: column(start), ToRow: rows[st], ToColumn: column(start + st.modes[option].time), Resource: st.modes[option].name()}
			after := c.flows[flow].Routes[final.Route(u)][k].After
			if len(after) == 0 {
				arcs[run]++
			}
			for _, a := range after {
				run.FromRow = rows[route[a.Step]]
				arcs[run]++
				began, mode := final.Run(u, a.Step)
				for t := column(began + route[a.Step].modes[mode].time); t < run.FromColumn; t++ {
					arcs[plan.Arc{FromRow: run.FromRow, FromColumn: t, ToRow: run.FromRow, ToColumn: t + 1}]++
				}
			}
		}
	}
	for arc, flow := range arcs {
		arc.Flow = flow
		n.Arcs = append(n.Arcs, arc)
	}
	slices.SortFunc(n.Arcs, func(a, b plan.Arc) int {
		return cmp.Or(a.FromColumn-b.FromColumn, a.FromRow-b.FromRow, a.ToRow-b.ToRow, a.ToColumn-b.ToColumn, cmp.Compare(a.Resource, b.Resource))
	})
	return n
}
