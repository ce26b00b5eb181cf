package timeline

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// Use is a run as one of its resources sees it. One of no length holds nothing.
type Use struct {
	Start, End int
	Units      int
	Family     Family
}

// Load is the work on a resource: a sequence of runs if it has one unit, and otherwise a profile.
type Load struct {
	Units       int
	Calendar    *Calendar
	Changeovers *Changeovers

	slots   []slot // by time, and apart
	profile Profile
}

// slot is a run on a resource of one unit. Its time is the run's end.
type slot = timed[run]

type run struct {
	start  int
	family Family
}

// NewLoad returns a resource with its bookings and some more, which need not keep any rule.
func NewLoad(resource *schedule.Resource, more ...schedule.Booking) *Load {
	l := &Load{Units: resource.Units, Calendar: NewCalendar(resource.Closed)}
	if l.Units == 1 {
		l.Changeovers = NewChangeovers(resource.Changeovers)
	}
	booked := slices.Concat(resource.Booked, more)
	slices.SortStableFunc(booked, func(a, b schedule.Booking) int { return cmp.Compare(a.From, b.From) })
	for _, booking := range booked {
		use := Use{booking.From, booking.To, booking.Units, l.Changeovers.Family(booking.Family)}
		if len(l.slots) > 0 {
			use.Start = max(use.Start, l.slots[len(l.slots)-1].time)
		}
		if use.Units > 0 {
			l.Add(use)
		}
	}
	return l
}

// Set makes l equal to other, in its own memory.
func (l *Load) Set(other *Load) {
	l.Units = other.Units
	l.Calendar = other.Calendar
	l.Changeovers = other.Changeovers
	l.slots = append(l.slots[:0], other.slots...)
	l.profile.Set(&other.profile)
}

// after returns the place of the first slot that ends after t.
func (l *Load) after(t int) int { return firstAfter(l.slots, t) }

// Add books a use. On a resource of one unit it must not overlap another.
func (l *Load) Add(u Use) {
	if u.Start >= u.End {
		return
	}
	if l.Units != 1 {
		l.profile.Add(u.Start, u.End, u.Units)
		return
	}
	i := len(l.slots)
	l.slots = append(l.slots, slot{})
	for ; i > 0 && l.slots[i-1].time > u.Start; i-- {
		l.slots[i] = l.slots[i-1]
	}
	l.slots[i] = slot{u.End, run{u.Start, u.Family}}
}

// Remove takes back a use that was added.
func (l *Load) Remove(u Use) {
	if u.Start >= u.End {
		return
	}
	if l.Units != 1 {
		l.profile.Add(u.Start, u.End, -u.Units)
		return
	}
	i := l.after(u.Start)
	l.slots = append(l.slots[:i], l.slots[i+1:]...)
}

// Free reports whether the units of a use are free, whatever the changeovers.
func (l *Load) Free(u Use) bool {
	u.Family = NoFamily
	return l.Fits(u)
}

// Fits reports whether the units of a use are free, with time to change over before and after it.
func (l *Load) Fits(u Use) bool {
	return u.Start >= u.End || u.Units <= l.Units && l.Later(u, u.End-u.Start) == u.Start
}

// Later returns the start of a use that fits. For any other it returns a later
// instant, before which no run of so much work can start. The use has a length,
// and no more units than the resource.
func (l *Load) Later(u Use, work int) int {
	if l.Units != 1 {
		return l.profile.Later(u.Start, u.End, work, l.Units-u.Units)
	}
	slots := l.slots
	i := l.after(u.Start)
	start := u.Start
	end := u.End
	for {
		if i > 0 {
			if ready := l.readyAfter(slots[i-1], u.Family); ready > start {
				start = ready
				end = ready + work
			}
		}
		if i == len(slots) || end <= slots[i].value.start && end <= l.dueBefore(slots[i], u.Family) {
			return start
		}
		for i++; i < len(slots) && slots[i].value.start-slots[i-1].time < work; {
			i++
		}
		start = u.Start
		end = u.End
	}
}

// Earlier is the mirror image of [Load.Later], and returns an end.
func (l *Load) Earlier(u Use, work int) int {
	if l.Units != 1 {
		return l.profile.Earlier(u.Start, u.End, work, l.Units-u.Units)
	}
	slots := l.slots
	i := l.after(u.End - 1)
	if i < len(slots) && slots[i].value.start < u.End {
		i++
	}
	start := u.Start
	end := u.End
	for {
		if i < len(slots) {
			if due := l.dueBefore(slots[i], u.Family); due < end {
				end = due
				start = due - work
			}
		}
		if i == 0 || start >= l.readyAfter(slots[i-1], u.Family) {
			return end
		}
		for i--; i > 0 && slots[i].value.start-slots[i-1].time < work; {
			i--
		}
		start = u.Start
		end = u.End
	}
}

func (l *Load) readyAfter(s slot, family Family) int {
	if s.value.family == family {
		return s.time
	}
	return l.Calendar.After(s.time, l.Changeovers.Between(s.value.family, family))
}

func (l *Load) dueBefore(s slot, family Family) int {
	if s.value.family == family {
		return s.value.start
	}
	return l.Calendar.Before(s.value.start, l.Changeovers.Between(family, s.value.family))
}

// Around returns the families of the last run that ends by t and of the next one.
func (l *Load) Around(t int) (before, after Family) {
	i := l.after(t)
	if i > 0 {
		before = l.slots[i-1].value.family
	}
	if i < len(l.slots) {
		after = l.slots[i].value.family
	}
	return before, after
}

// Joins reports whether the runs before and after a free instant leave time to
// change over between them. Taking a run away may make that false.
func (l *Load) Joins(t int) bool {
	i := l.after(t)
	return i == 0 || i == len(l.slots) || l.readyAfter(l.slots[i-1], l.slots[i].value.family) <= l.slots[i].value.start
}

// NextStart returns the start of the first run that ends after t on a resource of one unit, or [schedule.Never].
func (l *Load) NextStart(t int) int {
	if i := l.after(t); i < len(l.slots) {
		return l.slots[i].value.start
	}
	return schedule.Never
}
