package unitflow

// timeline is a profile less what a schedule has booked. It copies the profile
// only as far as it is used, so years of shifts do not slow a short plan.
type timeline struct {
	base     profile
	segments []segment // the last is the base's, and lies past all bookings
	loaded   int
}

func (l *timeline) reset() {
	l.segments = append(l.segments[:0], l.base.segments[0], l.base.segments[1])
	l.loaded = 2
}

func (l *timeline) load(t int) {
	for int(l.segments[len(l.segments)-1].at) <= t {
		l.segments = append(l.segments, l.base.segments[l.loaded])
		l.loaded++
	}
}

// earliest returns the first start from t at which a unit is free for so long, or Never.
func (l *timeline) earliest(t, length int) int {
	if length == 0 {
		if c, closed := l.base.closure(t); closed {
			return min(c.To, Never)
		}
		return t
	}
	l.load(t)
	for i := locate(l.segments, t); t < Never; i++ {
		if i+1 == len(l.segments) {
			l.load(int(l.segments[i].at))
		}
		next := int(l.segments[i+1].at)
		if l.segments[i].free <= 0 {
			t = next
		} else if next >= t+length {
			return t
		}
	}
	return Never
}

// latest returns the last start up to t at which a unit is free for so long.
// If there is none from floor on, the result is below floor.
func (l *timeline) latest(t, length, floor int) int {
	if length == 0 {
		if c, closed := l.base.closure(t); closed {
			return c.From
		}
		return t
	}
	l.load(t + length)
	for i := locate(l.segments, t+length-1); t >= floor; i-- {
		at := int(l.segments[i].at)
		if l.segments[i].free <= 0 {
			t = at - length
		} else if at <= t {
			break
		}
	}
	return t
}

// fullUntil returns the end of the last interval between from and to in which nothing is free, or from.
func (l *timeline) fullUntil(from, to int) int {
	if from >= to {
		return from
	}
	l.load(to)
	for i := locate(l.segments, to-1); int(l.segments[i+1].at) > from; i-- {
		if l.segments[i].free <= 0 {
			return min(to, int(l.segments[i+1].at))
		}
		if i == 0 {
			break
		}
	}
	return from
}

// book takes units from one time up to another, or gives them back if negative.
func (l *timeline) book(from, to int, units int32) {
	if from >= to {
		return
	}
	l.load(to)
	first := locate(l.segments, from)
	if int(l.segments[first].at) < from {
		first++
		l.split(first, from)
	}
	i := first
	for ; int(l.segments[i].at) < to; i++ {
		if int(l.segments[i+1].at) > to {
			l.split(i+1, to)
		}
		l.segments[i].free -= units
	}
	l.join(i)
	l.join(first)
}

func (l *timeline) split(i, at int) {
	s := append(l.segments, segment{}) //nolint:gocritic // Stored below, after the shift.
	copy(s[i+1:], s[i:])
	s[i] = segment{int32(at), s[i-1].free}
	l.segments = s
}

func (l *timeline) join(i int) {
	if s := l.segments; s[i].free == s[i-1].free {
		copy(s[i:], s[i+1:])
		l.segments = s[:len(s)-1]
	}
}
