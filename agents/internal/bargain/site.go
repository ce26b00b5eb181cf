package bargain

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/solver"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Site is one site's state in one negotiation.
type Site struct {
	grid      Grid
	effort    float64
	resources []*resource
	cells     []*cell
	starting  map[string][]offering // by first operation
}

// resource is a machine as the site sees it.
type resource struct {
	supply.Proposal
	capacity solver.Capacity
	taken    []solver.Span // by other sites, in the round at hand
	foreign  bool          // other sites plan on it too
	cells    []*cell
}

type offering struct {
	resource *resource
	activity supply.Activity
}

// NewSite starts a site's part in a negotiation. The proposals are those of all
// resources that may work for the site. An effort of 1 is the default.
func NewSite(grid Grid, effort float64, proposals []supply.Proposal) *Site {
	s := &Site{grid: grid, effort: sane(effort), starting: map[string][]offering{}}
	for _, p := range proposals {
		r := &resource{Proposal: p, capacity: solver.Capacity{
			Units: min(max(p.Units, 0), solver.Never), Closed: grid.closed(p), Busy: grid.busy(p.Busy),
		}}
		s.resources = append(s.resources, r)
		for _, a := range p.Activities {
			if len(a.Operations) > 0 {
				s.starting[a.Operations[0]] = append(s.starting[a.Operations[0]], offering{r, a})
			}
		}
	}
	return s
}

func sane(effort float64) float64 {
	if effort > 0 {
		return min(effort, 10_000)
	}
	return 1
}

// SetTaken says what other sites plan on an open resource in the round at hand.
func (s *Site) SetTaken(site, resource string, spans supply.Spans) {
	if r := s.find(site, resource); r != nil {
		r.taken, r.foreign = s.grid.busy(spans), true
	}
}

func (s *Site) find(site, name string) *resource {
	for _, r := range s.resources {
		if r.Site == site && r.Resource == name {
			return r
		}
	}
	return nil
}

// closed returns the periods that a resource's closed times touch.
func (g Grid) closed(p supply.Proposal) []solver.Span {
	var spans []solver.Span
	for _, c := range p.Closed {
		if c.From.Before(c.To) {
			spans = append(spans, solver.Span{From: g.floor(c.From), To: g.ceil(c.To)})
		}
	}
	if !p.Until.IsZero() {
		spans = append(spans, solver.Span{From: g.floor(p.Until), To: solver.Never})
	}
	slices.SortFunc(spans, func(a, b solver.Span) int { return cmp.Compare(a.From, b.From) })
	var merged []solver.Span
	for _, s := range spans {
		if n := len(merged); n > 0 && s.From < merged[n-1].To {
			merged[n-1].To = max(merged[n-1].To, s.To)
		} else {
			merged = append(merged, s)
		}
	}
	return merged
}

// busy returns the most units taken at any moment of each period. Bookings
// made on another grid may follow one another within a period without adding up.
func (g Grid) busy(spans supply.Spans) []solver.Span {
	type change struct {
		at    time.Time
		units int
	}
	var changes []change
	for _, s := range spans {
		if s.From.Before(s.To) {
			changes = append(changes, change{s.From, s.Units}, change{s.To, -s.Units})
		}
	}
	slices.SortFunc(changes, func(a, b change) int { return a.at.Compare(b.at) })
	var busy []solver.Span
	partly, level := map[int]int{}, 0
	for i := 0; i+1 < len(changes); i++ {
		from, to := changes[i].at, changes[i+1].at
		if level += changes[i].units; level <= 0 || !from.Before(to) {
			continue
		}
		if g.ceil(from) < g.floor(to) {
			busy = append(busy, solver.Span{From: g.ceil(from), To: g.floor(to), Units: level})
		}
		for _, t := range []time.Time{from, to} {
			if p := g.floor(t); p < g.ceil(t) {
				partly[p] = max(partly[p], level)
			}
		}
	}
	for _, p := range slices.Sorted(maps.Keys(partly)) {
		busy = append(busy, solver.Span{From: p, To: p + 1, Units: partly[p]})
	}
	return busy
}

func (g Grid) spans(loads []solver.Span) supply.Spans {
	var spans supply.Spans
	for _, l := range loads {
		spans = append(spans, supply.Span{From: g.At(l.From), To: g.At(l.To), Units: l.Units})
	}
	return spans
}
