package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// booking is a run together with its order.
type booking struct {
	*Run
	order *Order
}

// bookings returns all runs by their start.
func (p *Plan) bookings() []booking {
	var all []booking
	for i := range p.Orders {
		o := &p.Orders[i]
		for j := range o.Runs {
			all = append(all, booking{&o.Runs[j], o})
		}
	}
	slices.SortStableFunc(all, func(a, b booking) int { return a.Start.Compare(b.Start) })
	return all
}

// site is where the run takes place.
func (r *Run) site() string { return cmp.Or(r.ResourceSite, r.Site) }

// resources returns the units that the run holds of each resource.
func (r *Run) resources() []Use {
	if len(r.Uses) == 0 && r.Resource != "" {
		return []Use{{r.Resource, r.Quantity}}
	}
	var held []Use
	for _, use := range r.Uses {
		if i := slices.IndexFunc(held, func(u Use) bool { return u.Resource == use.Resource }); i >= 0 {
			held[i].Units += use.Units
		} else {
			held = append(held, use)
		}
	}
	return held
}

func (r *Run) isOn(resource string) bool {
	return slices.ContainsFunc(r.resources(), func(u Use) bool { return u.Resource == resource })
}

// resourcesBeside names what the run holds apart from one resource.
func (r *Run) resourcesBeside(resource string) string {
	var names []string
	for _, use := range r.resources() {
		switch {
		case use.Resource == resource:
		case use.Units > 1:
			names = append(names, fmt.Sprintf("%d x %s", use.Units, use.Resource))
		default:
			names = append(names, use.Resource)
		}
	}
	return strings.Join(names, ", ")
}

func inSeconds(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }

// working is the run's time without its pauses.
func (r *Run) working() time.Duration { return r.End.Sub(r.Start) - r.paused() }

func (r *Run) paused() time.Duration {
	if r.WorkSeconds <= 0 {
		return 0
	}
	return max(r.End.Sub(r.Start)-inSeconds(r.WorkSeconds), 0)
}

// remarks say what the run's times and its first resource leave unsaid.
func (r *Run) remarks() []string {
	var remarks []string
	if len(r.Uses) > 0 && r.resources()[0].Units > 1 {
		remarks = append(remarks, fmt.Sprintf("holds %d x %s", r.resources()[0].Units, r.Resource))
	}
	if others := r.resourcesBeside(r.Resource); others != "" {
		remarks = append(remarks, "with "+others)
	}
	if r.ChangeoverSeconds > 0 {
		remarks = append(remarks, strings.TrimSuffix("after "+span(inSeconds(r.ChangeoverSeconds))+" of changeover to "+r.Family, " to "))
	}
	if r.paused() > 0 {
		remarks = append(remarks, "pauses for "+span(r.paused()))
	}
	if r.Scrap > 0 {
		remarks = append(remarks, amount(r.Scrap)+" scrapped")
	}
	if r.Surplus {
		remarks = append(remarks, "no longer needed")
	}
	return remarks
}
