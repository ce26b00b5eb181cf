package plan

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// maxListedRuns are listed one by one. More are summed up.
const maxListedRuns = 40

// stint is one or more runs of the same activity for the same order. A lot stands alone.
type stint struct {
	booking
	end         time.Time
	units, runs int
}

func (t *text) stints(summed bool) []*stint {
	var stints []*stint
	open := map[[4]string]*stint{}
	for _, b := range t.bookings {
		key := [4]string{b.order.ID, b.Workflow, b.Resource, strings.Join(b.Operations, "\x00")}
		s := open[key]
		if s == nil || !summed || len(b.Uses) > 0 {
			s = &stint{booking: b}
			stints, open[key] = append(stints, s), s
		}
		s.end, s.units, s.runs = b.End, s.units+b.Quantity, s.runs+1
	}
	// Sites, and the resources of each, come in the order in which they begin to work.
	rank := map[[2]string]int{}
	for i, s := range slices.Backward(stints) {
		rank[[2]string{s.site(), "\x00"}], rank[[2]string{s.site(), s.Resource}] = i, i
	}
	slices.SortStableFunc(stints, func(a, b *stint) int {
		return cmp.Or(rank[[2]string{a.site(), "\x00"}]-rank[[2]string{b.site(), "\x00"}],
			rank[[2]string{a.site(), a.Resource}]-rank[[2]string{b.site(), b.Resource}])
	})
	return stints
}

func (t *text) schedule() {
	if len(t.bookings) == 0 {
		return
	}
	stints := t.stints(len(t.bookings) > maxListedRuns)
	summed := len(stints) < len(t.bookings)
	if summed {
		t.linef("Schedule: %s runs, summed by activity (--json lists each)", amount(len(t.bookings)))
	} else {
		t.linef("Schedule")
	}
	list := table{headings: []string{"Site", "Resource", "When", "Units", "Runs", "Order", "Operations", ""}}
	for i, s := range stints {
		site, resource := s.site(), cmp.Or(s.Resource, "(unattended)")
		if i > 0 && stints[i-1].site() == site {
			if site = ""; stints[i-1].Resource == s.Resource {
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
