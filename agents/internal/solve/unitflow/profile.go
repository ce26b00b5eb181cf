package unitflow

import (
	"cmp"
	"slices"
	"sort"
)

// endOfTime lies beyond every time that is looked up, in either direction.
const endOfTime = 4 * Never

// segment says how many units are free from a time up to the next segment's.
type segment struct{ at, free int32 }

// single reports whether exactly one unit is free throughout a time.
func (p profile) single(from, to int) bool {
	i := locate(p.segments, from)
	return p.segments[i].free == 1 && int(p.segments[i+1].at) >= to
}

// profile is a capacity as a step function, between sentinels at -edge and edge.
type profile struct {
	segments []segment
	closed   []Span
}

// mirrored returns the profile with time running backwards.
func (p profile) mirrored() profile {
	n := len(p.segments)
	m := profile{segments: make([]segment, n)}
	for i := range n - 1 {
		m.segments[i] = segment{-p.segments[n-1-i].at, p.segments[n-2-i].free}
	}
	m.segments[n-1] = segment{endOfTime, 0}
	for _, s := range slices.Backward(p.closed) {
		m.closed = append(m.closed, Span{From: -s.To, To: -s.From})
	}
	return m
}

// dense returns the free units in each of n periods.
func (p profile) dense(from, n int) []int32 {
	free := make([]int32, n)
	i := locate(p.segments, from)
	for t := range free {
		for int(p.segments[i+1].at) <= from+t {
			i++
		}
		free[t] = p.segments[i].free
	}
	return free
}

// closure returns the closed time that the instant t lies strictly within.
func (p profile) closure(t int) (Span, bool) {
	i := sort.Search(len(p.closed), func(i int) bool { return p.closed[i].To > t })
	if i < len(p.closed) && p.closed[i].From < t {
		return p.closed[i], true
	}
	return Span{}, false
}

func newProfile(c Capacity) profile {
	type change struct{ at, units int }
	changes := make([]change, 0, 2*(len(c.Closed)+len(c.Busy)))
	for _, s := range c.Closed {
		changes = append(changes, change{s.From, -c.Units}, change{s.To, c.Units})
	}
	for _, s := range c.Busy {
		changes = append(changes, change{s.From, -s.Units}, change{s.To, s.Units})
	}
	slices.SortFunc(changes, func(a, b change) int { return cmp.Compare(a.at, b.at) })
	segments := []segment{{-endOfTime, int32(c.Units)}}
	free := c.Units
	for i, ch := range changes {
		free += ch.units
		if i+1 < len(changes) && changes[i+1].at == ch.at {
			continue
		}
		if level := int32(max(free, 0)); level != segments[len(segments)-1].free {
			segments = append(segments, segment{int32(ch.at), level})
		}
	}
	return profile{append(segments, segment{endOfTime, 0}), c.Closed}
}

// locate returns the segment that holds t. Most work is near the end.
func locate(segments []segment, t int) int {
	hi := len(segments) - 1
	const scanned = 12 // before bisecting
	for range scanned {
		if int(segments[hi].at) <= t {
			return hi
		}
		hi--
	}
	lo := 0
	for lo < hi {
		if mid := (lo + hi + 1) / 2; int(segments[mid].at) <= t {
			lo = mid
		} else {
			hi = mid - 1
		}
	}
	return lo
}
