package units

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/unitflow"
)

func pooledRequirements(requirements []requirement, flow int) []*requirement {
	var units []*requirement
	for i := range requirements {
		if w := &requirements[i]; w.Flow == flow && !w.Order {
			for range w.Quantity {
				units = append(units, w)
			}
		}
	}
	return units
}

// peg divides a flow's units among the workflows that called for them. Units
// that have begun go first to those whose own work has.
func (c *subproblem) peg(flow int, units []made) map[negotiate.Link][]made {
	st := c.now
	slices.SortStableFunc(units, func(a, b made) int { return cmp.Compare(a.at, b.at) })
	if links := st.links[flow]; len(links) == 1 {
		return map[negotiate.Link][]made{links[0]: units}
	}
	given := map[negotiate.Link][]made{}
	var begun []requirement
	for _, l := range st.links[flow] {
		for _, n := range st.calls[l].Begun {
			begun = add(begun, requirement{link: l, Demand: unitflow.Demand{Due: n.At}}, n.Quantity)
		}
	}
	slices.SortStableFunc(begun, func(a, b requirement) int { return cmp.Compare(a.Due, b.Due) })
	units = slices.DeleteFunc(units, func(unit made) bool {
		for unit.started && len(begun) > 0 && begun[0].Due < min(unit.at, c.site.grid.Now) {
			begun = begun[1:] // It has had a rival's.
		}
		if !unit.started || len(begun) == 0 {
			return false
		}
		given[begun[0].link] = append(given[begun[0].link], unit)
		if begun[0].Quantity--; begun[0].Quantity == 0 {
			begun = begun[1:]
		}
		return true
	})
	served := map[negotiate.Link]int{}
	met := func(w *requirement) bool {
		served[w.link]++
		return served[w.link] <= len(given[w.link])
	}
	match(units, slices.DeleteFunc(pooledRequirements(st.firm, flow), met), slices.DeleteFunc(pooledRequirements(st.reserve, flow), met), given)
	return given
}

// match gives each firm requirement the last unit that is in time, so far as that
// leaves enough for the others, and the other units to the reserves that can use them.
func match(units []made, firm, reserve []*requirement, given map[negotiate.Link][]made) {
	taken := make([]bool, len(units))
	firm = firm[:min(len(firm), len(units))]
	next := len(units) - 1
	for i, w := range slices.Backward(firm) {
		for next > i && (units[next].at > w.Due || units[next-1].started) {
			next--
		}
		given[w.link], taken[next] = append(given[w.link], units[next]), true
		next--
	}
	var keen, idle, missed []*requirement
	for _, w := range reserve {
		if w.keen {
			keen = append(keen, w)
		} else {
			idle = append(idle, w)
		}
	}
	for i, unit := range units {
		if taken[i] {
			continue
		}
		for len(keen) > 0 && keen[0].Due < unit.at {
			missed, keen = append(missed, keen[0]), keen[1:]
		}
		for _, queue := range []*[]*requirement{&keen, &idle, &missed} {
			if len(*queue) > 0 {
				l := (*queue)[0].link
				given[l], *queue = append(given[l], unit), (*queue)[1:]
				break
			}
		}
	}
}
