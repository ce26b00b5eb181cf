package timeline

import "math/bits"

// index finds a place in a sorted list in constant time, through a table of evenly spaced values.
type index struct {
	values []int
	first  []int32 // for each bucket, the place of the first value that is not below it
	shift  int
}

func newIndex(values []int) index {
	// The last value may be Never, and would leave all the others in one bucket.
	span := values[max(0, len(values)-2)] - values[0]
	const bucketsPerValue = 4 // at most
	shift := bits.Len(uint(span / (bucketsPerValue * len(values))))
	first := make([]int32, span>>shift+1)
	place := 0
	for bucket := range first {
		for values[place] < values[0]+bucket<<shift {
			place++
		}
		first[bucket] = int32(place)
	}
	return index{values: values, first: first, shift: shift}
}

// above returns the place of the first value above v.
func (x *index) above(v int) int {
	const shiftMask = 63 // spares the compiler's test for a shift that is too long
	bucket := min(max(v-x.values[0], 0)>>(x.shift&shiftMask), len(x.first)-1)
	place := int(x.first[bucket])
	for place < len(x.values) && x.values[place] <= v {
		place++
	}
	return place
}
