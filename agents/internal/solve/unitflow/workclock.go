package unitflow

import "sort"

// workClock tells by when a machine that never idles has done an amount of work.
type workClock []openTime

func (c workClock) after(work float64) float64 {
	open := c[0]
	if work > open.done && len(c) > 1 && work > c[1].done {
		open = c[sort.Search(len(c), func(i int) bool { return c[i].done >= work })-1]
	}
	return open.from + (work-open.done)*open.periodsPerOne
}

// openTime is a time in which the same number of a machine's units are free.
type openTime struct {
	from          float64
	done          float64 // the work before it
	periodsPerOne float64
}

func newWorkClock(p profile, now int) workClock {
	var clock workClock
	done := 0.0
	for i := locate(p.segments, now); i+1 < len(p.segments); i++ {
		from := max(now, int(p.segments[i].at))
		free := float64(p.segments[i].free)
		if free > 0 {
			clock = append(clock, openTime{float64(from), done, 1 / free})
			done += free * float64(int(p.segments[i+1].at)-from)
		}
	}
	return append(clock, openTime{endOfTime, done, 1})
}
