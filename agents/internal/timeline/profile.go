package timeline

import (
	"math"
	"slices"
)

// Profile is a number of units in use over time. The zero Profile has none.
type Profile struct {
	levels []level // by time; neighbours differ, and the last is 0
}

// level is the number of units in use from its time until that of the next.
type level = timed[int]

// Add uses so many more units from one instant to another. They may be negative.
func (p *Profile) Add(from, to, units int) {
	if from >= to || units == 0 {
		return
	}
	first := p.split(from, p.above(from))
	last := first
	for last < len(p.levels) && p.levels[last].time <= to {
		last++
	}
	last = p.split(to, last)
	for i := first; i < last; i++ {
		p.levels[i].value += units
	}
	p.join(last)
	p.join(first)
}

// above returns the place of the first level that begins after t.
func (p *Profile) above(t int) int { return firstAfter(p.levels, t) }

func (p *Profile) unitsBefore(place int) int {
	if place == 0 {
		return 0
	}
	return p.levels[place-1].value
}

// split returns the place of a level that begins at t, given the place of the first one after t.
func (p *Profile) split(t, place int) int {
	if place > 0 && p.levels[place-1].time == t {
		return place - 1
	}
	p.levels = append(p.levels, level{})
	copy(p.levels[place+1:], p.levels[place:])
	p.levels[place] = level{t, p.unitsBefore(place)}
	return place
}

func (p *Profile) join(place int) {
	if p.levels[place].value == p.unitsBefore(place) {
		p.levels = append(p.levels[:place], p.levels[place+1:]...)
	}
}

// Peak returns the most units in use from one instant to another.
func (p *Profile) Peak(from, to int) int {
	if from >= to {
		return 0
	}
	i := p.above(from)
	peak := p.unitsBefore(i)
	for ; i < len(p.levels) && p.levels[i].time < to; i++ {
		peak = max(peak, p.levels[i].value)
	}
	return peak
}

// Later returns start if at most limit units are in use from start to end.
// Otherwise it returns the next instant from which that holds for length periods.
// The limit is not negative.
func (p *Profile) Later(start, end, length, limit int) int {
	for i := max(p.above(start)-1, 0); i < len(p.levels) && p.levels[i].time < end; i++ {
		if p.levels[i].value > limit {
			start = p.levels[i+1].time
			end = start + length
		}
	}
	return start
}

// Earlier is the mirror image of [Profile.Later], and returns an end.
func (p *Profile) Earlier(start, end, length, limit int) int {
	for i := min(p.above(end-1), len(p.levels)-1); i > 0 && p.levels[i].time > start; i-- {
		if p.levels[i-1].value > limit {
			end = p.levels[i-1].time
			start = end - length
		}
	}
	return end
}

// LastAbove returns the end of the last interval between two instants in which
// more than limit units are in use, or [math.MinInt] if there is none.
func (p *Profile) LastAbove(from, to, limit int) int {
	for i := min(p.above(to-1), len(p.levels)-1); from < to && i > 0 && p.levels[i].time > from; i-- {
		if p.levels[i-1].value > limit {
			return min(to, p.levels[i].time)
		}
	}
	return math.MinInt
}

// Set makes p equal to other, in its own memory.
func (p *Profile) Set(other *Profile) {
	p.levels = append(slices.Grow(p.levels[:0], len(other.levels)), other.levels...)
}
