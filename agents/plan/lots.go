package plan

import (
	"cmp"
	"slices"
)

// lot is a number of units, or a change of a stock by that number, in one period.
type lot struct {
	t     int64
	units int64
}

// byPeriod sorts lots in place and sums those of one period.
func byPeriod(lots []lot) []lot {
	slices.SortFunc(lots, func(a, b lot) int { return cmp.Compare(a.t, b.t) })
	summed := lots[:0]
	for _, l := range lots {
		if last := len(summed) - 1; last >= 0 && summed[last].t == l.t {
			summed[last].units += l.units
		} else {
			summed = append(summed, l)
		}
	}
	return summed
}

func total(lots []lot) (units int64) {
	for _, l := range lots {
		units += l.units
	}
	return units
}

// extremes returns the lowest and the highest level that the changes give a stock, each with its first period.
func extremes(changes []lot) (lowest, highest lot) {
	var level int64
	for _, change := range byPeriod(changes) {
		level += change.units
		if level < lowest.units {
			lowest = lot{change.t, level}
		}
		if level > highest.units {
			highest = lot{change.t, level}
		}
	}
	return lowest, highest
}

// pairUp matches the n-th unit of a with the n-th of b, both sorted, and gives it the period that pick chooses.
func pairUp(a, b []lot, pick func(a, b int64) int64) []lot {
	var paired []lot
	var usedA, usedB int64
	for len(a) > 0 && len(b) > 0 {
		n := min(a[0].units-usedA, b[0].units-usedB)
		paired = append(paired, lot{pick(a[0].t, b[0].t), n})
		usedA += n
		if usedA == a[0].units {
			a = a[1:]
			usedA = 0
		}
		usedB += n
		if usedB == b[0].units {
			b = b[1:]
			usedB = 0
		}
	}
	return byPeriod(paired)
}
