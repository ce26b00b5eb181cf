package plan

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// maxListedRuns are listed one by one. More are summed up.
const maxListedRuns = 40

// runGroup is one or more runs of the same activity for the same order. A lot stands alone.
type runGroup struct {
	booking
	end         time.Time
	units, runs int
}

func (t *text) runGroups(summed bool) []*runGroup {
	var groups []*runGroup
	type groupKey struct{ order, workflow, resource, operations string }
	open := map[groupKey]*runGroup{}
	for _, b := range t.bookings {
		key := groupKey{b.order.ID, b.Workflow, b.Resource, strings.Join(b.Operations, "\x00")}
		s := open[key]
		if s == nil || !summed || len(b.Uses) > 0 {
			s = &runGroup{booking: b}
			groups = append(groups, s)
			open[key] = s
		}
		s.end = b.End
		s.units += b.Quantity
		s.runs++
	}
	// Sites, and the resources of each, come in the order in which they begin to work.
	rank := map[[2]string]int{}
	for i, s := range slices.Backward(groups) {
		rank[[2]string{s.site(), "\x00"}] = i
		rank[[2]string{s.site(), s.Resource}] = i
	}
	slices.SortStableFunc(groups, func(a, b *runGroup) int {
		return cmp.Or(rank[[2]string{a.site(), "\x00"}]-rank[[2]string{b.site(), "\x00"}],
			rank[[2]string{a.site(), a.Resource}]-rank[[2]string{b.site(), b.Resource}])
	})
	return groups
}

func (t *text) schedule() {
	if len(t.bookings) == 0 {
		return
	}
	groups := t.runGroups(len(t.bookings) > maxListedRuns)
	summed := len(groups) < len(t.bookings)
	if summed {
		t.linef("Schedule: %s runs, summed by activity (--json lists each)", amount(len(t.bookings)))
	} else {
		t.linef("Schedule")
	}
	list := table{headings: []string{"Site", "Resource", "When", "Units", "Runs", "Order", "Operations", ""}}
	for i, s := range groups {
		site := s.site()
		resource := cmp.Or(s.Resource, "(unattended)")
		if i > 0 && groups[i-1].site() == site {
			site = ""
			if groups[i-1].Resource == s.Resource {
				resource = ""
			}
		}
		var runs, order string
		if summed {
			runs = amount(s.runs)
		}
		if len(t.plan.Orders) > 1 {
			order = s.order.ID
		}
		list.add(site, resource, t.between(s.Start, s.end), amount(s.units), runs, order, strings.Join(s.Operations, ", "), strings.Join(s.remarks(), ", "))
	}
	list.writeTo(&t.Builder)
	t.WriteByte('\n')
}
