package plan

import (
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// mostLoadRows is about what a sheet holds.
const mostLoadRows = 1_000_000

// ErrLoadTooLarge is returned for a load with more than a million rows.
var ErrLoadTooLarge = errors.New("the load has over a million rows; ask for one resource, or for fewer days")

// resourceIndex has the resources that a plan knows more of than their runs.
type resourceIndex map[resourceKey]Resource

func (p *Plan) resourceIndex() resourceIndex {
	known := resourceIndex{}
	for _, r := range p.Resources {
		r.Closed = withoutOverlaps(r.Closed)
		known[resourceKey{r.Site, r.Name}] = r
	}
	return known
}

// changeover gives a run's changeover to those of its resources that have any, or else to its first.
func (known resourceIndex) changeover(a assignment) time.Duration {
	r, listed := known[a.resource]
	if r.Changeovers || !listed && a.resource.name == a.Resource {
		return inSeconds(a.ChangeoverSeconds)
	}
	return 0
}

// pauses returns the closed times for which a run may pause, and whether those are all.
func (known resourceIndex) pauses(r *Run) (closed [][]model.Interval, complete bool) {
	if r.paused() == 0 {
		return nil, true
	}
	complete = true
	for _, use := range r.resources() {
		resource, listed := known[resourceKey{r.site(), use.Resource}]
		closed = append(closed, resource.Closed)
		complete = complete && listed
	}
	if openTime(r.Start, r.End, closed...) == 0 { // it was planned before a breakdown
		return nil, false
	}
	return closed, complete
}

// dayLoad is a resource's day. Hours are counted for each unit that is held.
type dayLoad struct {
	runs             int
	work, changeover float64
	estimated        bool
}

// loadTable has a list of days for each resource.
type loadTable struct {
	known resourceIndex
	// bounds are the start of each day, and the end of the last.
	bounds []time.Time
	days   map[resourceKey][]dayLoad
}

func (l Lists) loadTable() (*loadTable, error) {
	zone := l.Plan.Location()
	t := &loadTable{known: l.Plan.resourceIndex(), days: map[resourceKey][]dayLoad{}}
	first, last := extent(l.Plan.bookings())
	if first.IsZero() {
		return t, nil
	}
	// The load is that of whole days.
	l.From = dayOf(laterOf(first, l.From), zone)
	last = laterOf(first, last.Add(-time.Nanosecond))
	if !l.To.IsZero() {
		last = earlierOf(last, l.To.Add(-time.Nanosecond))
	}
	l.To = nextDay(dayOf(last, zone))
	assignments := l.assignments()
	for _, a := range assignments {
		t.days[a.resource] = nil
	}
	for resource := range t.known {
		if l.keepsResource(resource) {
			t.days[resource] = nil
		}
	}
	for day := l.From; !day.After(l.To); day = nextDay(day) {
		if len(t.bounds)*max(len(t.days), 1) > mostLoadRows {
			return nil, ErrLoadTooLarge
		}
		t.bounds = append(t.bounds, day)
	}
	for resource := range t.days {
		t.days[resource] = make([]dayLoad, max(len(t.bounds)-1, 0))
	}
	for _, a := range assignments {
		t.book(a)
	}
	return t, nil
}

// book shares a run's working time among its days, by how long its resources are open on each.
func (t *loadTable) book(a assignment) {
	closed, complete := t.known.pauses(a.Run)
	open := openTime(a.Start, a.End, closed...)
	days := t.days[a.resource]
	first, atBound := slices.BinarySearchFunc(t.bounds, a.Start, time.Time.Compare)
	if !atBound {
		first--
	}
	if first >= 0 && first < len(days) {
		days[first].changeover += t.known.changeover(a).Hours() * float64(a.units)
	}
	for i := max(first, 0); i < len(days) && t.bounds[i].Before(a.End); i++ {
		share := openTime(laterOf(a.Start, t.bounds[i]), earlierOf(a.End, t.bounds[i+1]), closed...)
		if share > 0 {
			days[i].runs++
			days[i].work += a.working().Hours() * float64(a.units) * float64(share) / float64(open)
			days[i].estimated = days[i].estimated || !complete && share < open
		}
	}
}

// capacity is a resource's open hours for all its units, or 0 if they are unknown.
func (t *loadTable) capacity(resource resourceKey, day int) float64 {
	r := t.known[resource]
	return openTime(t.bounds[day], t.bounds[day+1], r.Closed).Hours() * float64(r.Units)
}

func (l Lists) load() (*exportSheet, error) {
	t, err := l.loadTable()
	if err != nil {
		return nil, err
	}
	const decimals = 4 // so that sums are right to the minute
	list := newSheet("Load", "site", "resource", "day", "runs", "work_hours", "changeover_hours", "capacity_hours", "load_percent", "note")
	for _, resource := range slices.SortedFunc(maps.Keys(t.days), resourceKey.compare) {
		for i, day := range t.days[resource] {
			capacity := textCells("")
			percent := textCells("")
			note := ""
			if _, listed := t.known[resource]; listed {
				hours := t.capacity(resource, i)
				capacity = numberCells(rounded(hours, decimals))
				if hours > 0 {
					percent = numberCells(rounded(100*day.work/hours, 1))
				}
			}
			if day.estimated {
				note = "estimated: a run pauses at unknown times"
			}
			list.add(textCells(resource.site, resource.name), dayCells(t.bounds[i]),
				numberCells(float64(day.runs), rounded(day.work, decimals), rounded(day.changeover, decimals)), capacity, percent, textCells(note))
		}
	}
	return list, nil
}
