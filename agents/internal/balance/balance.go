// Package balance follows the stock of one part through time.
package balance

import (
	"cmp"
	"slices"
)

// Tolerance is the quantity below which a balance counts as zero, since fractions do not add up exactly.
const Tolerance = 1e-6

// Change adds a quantity to the stock at a time, or takes it if that is negative. Times may be in any unit.
type Change struct {
	At       int
	Quantity float64
}

// levels returns the balance after each time's changes.
func levels(changes []Change) []Change {
	sorted := slices.SortedStableFunc(slices.Values(changes), func(a, b Change) int { return cmp.Compare(a.At, b.At) })
	var all []Change
	level := 0.0
	for i, c := range sorted {
		level += c.Quantity
		if i+1 == len(sorted) || sorted[i+1].At != c.At {
			all = append(all, Change{c.At, level})
		}
	}
	return all
}

// Available returns what can still be promised, as receipts by time. A quantity
// is available from the time after which the balance never falls below it.
func Available(changes []Change) []Change {
	lowest := levels(changes)
	for i := len(lowest) - 2; i >= 0; i-- {
		lowest[i].Quantity = min(lowest[i].Quantity, lowest[i+1].Quantity)
	}
	var receipts []Change
	promised := 0.0
	for _, level := range lowest {
		if level.Quantity > promised+Tolerance {
			receipts = append(receipts, Change{level.At, level.Quantity - promised})
			promised = level.Quantity
		}
	}
	return receipts
}

// Draws returns what the changes take from a stock, without the surplus that they leave there.
func Draws(changes []Change) []Change {
	var draws []Change
	lowest := 0.0
	for _, level := range levels(changes) {
		if level.Quantity < lowest-Tolerance {
			draws = append(draws, Change{level.At, level.Quantity - lowest})
			lowest = level.Quantity
		}
	}
	return draws
}

// Shortage returns the first time at which the balance is below zero, and by how much.
func Shortage(changes []Change) (first Change, short bool) {
	for _, level := range levels(changes) {
		if level.Quantity < -Tolerance {
			return Change{level.At, -level.Quantity}, true
		}
	}
	return Change{}, false
}
