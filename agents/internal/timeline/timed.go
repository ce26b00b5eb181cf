package timeline

// timed is an entry of a list that is sorted by time. The time is a field, and not
// a method or a function, since [firstAfter] is the solver's innermost loop.
type timed[T any] struct {
	time  int
	value T
}

// nearEnd is the length of list below which a scan beats bisection.
const nearEnd = 12

// firstAfter returns the place of the first entry whose time is after t. It bisects
// down to a few entries and scans those. Most work is added near the end, so it looks there first.
func firstAfter[T any](list []timed[T], t int) int {
	low := 0
	high := len(list)
	if near := high - nearEnd; near > 0 && list[near].time <= t {
		low = near
	}
	for high-low > nearEnd {
		middle := (low + high) / 2
		if list[middle].time > t {
			high = middle
		} else {
			low = middle + 1
		}
	}
	for high > low && list[high-1].time > t {
		high--
	}
	return high
}
