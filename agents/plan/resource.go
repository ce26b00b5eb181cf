package plan

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// Resource is what a plan knows of a resource beside its runs.
type Resource struct {
	Site  string `json:"site"`
	Name  string `json:"name"`
	Units int    `json:"units"`
	// Closed are its closed times on the days from the plan's first run to its last.
	Closed      []model.Interval `json:"closed,omitempty"`
	Changeovers bool             `json:"changeovers,omitempty"`
}

// SetResources notes the sites' resources in the plan. Its load then has
// their capacity, and the work of a run that pauses falls on the right days.
func (p *Plan) SetResources(sites ...*model.Site) {
	p.Resources = nil
	first, last := extent(p.bookings())
	if first.IsZero() {
		return
	}
	from := dayOf(first, p.Location())
	to := nextDay(dayOf(last, p.Location()))
	for _, site := range sites {
		for _, r := range site.Resources {
			p.Resources = append(p.Resources, Resource{
				Site: site.Name, Name: r.Name, Units: r.Units, Closed: r.Calendar.Closed(from, to), Changeovers: len(r.Changeovers) > 0,
			})
		}
	}
}

// extent returns the first start and the last end of bookings that are sorted by start.
func extent(bookings []booking) (first, last time.Time) {
	if len(bookings) == 0 {
		return first, last
	}
	return bookings[0].Start, slices.MaxFunc(bookings, func(a, b booking) int { return a.End.Compare(b.End) }).End
}

// dayOf returns the first instant of t's day.
func dayOf(t time.Time, zone *time.Location) time.Time {
	year, month, day := t.In(zone).Date()
	start := time.Date(year, month, day, 0, 0, 0, 0, zone)
	if start.Day() != day { // the clocks have skipped midnight
		_, start = start.ZoneBounds()
	}
	return start
}

// nextDay returns the first instant of the day after the one that starts at day.
func nextDay(day time.Time) time.Time {
	const intoNextDay = 36 * time.Hour
	return dayOf(day.Add(intoNextDay), day.Location())
}

// openTime is how much of the time from from to to lies in none of the closed times.
// Each list of those is sorted, and its own times do not overlap.
func openTime(from, to time.Time, closed ...[]model.Interval) time.Duration {
	var within []model.Interval
	for _, list := range closed {
		i, _ := slices.BinarySearchFunc(list, from, func(c model.Interval, t time.Time) int { return c.To.Compare(t) })
		for ; i < len(list) && list[i].From.Before(to); i++ {
			within = append(within, list[i])
		}
	}
	slices.SortFunc(within, func(a, b model.Interval) int { return a.From.Compare(b.From) })
	var open time.Duration
	for _, c := range within {
		open += max(c.From.Sub(from), 0)
		from = laterOf(from, c.To)
	}
	return open + max(to.Sub(from), 0)
}

// withoutOverlaps returns the times sorted, with those joined that overlap.
func withoutOverlaps(times []model.Interval) (joined []model.Interval) {
	for _, t := range slices.SortedFunc(slices.Values(times), func(a, b model.Interval) int { return a.From.Compare(b.From) }) {
		if last := len(joined) - 1; last >= 0 && !t.From.After(joined[last].To) {
			joined[last].To = laterOf(joined[last].To, t.To)
		} else {
			joined = append(joined, t)
		}
	}
	return joined
}

func laterOf(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

func earlierOf(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
