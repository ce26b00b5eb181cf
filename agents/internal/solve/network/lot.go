package network

import "slices"

// lot is a quantity of a part that is there once some tasks have ended.
type lot struct {
	quantity float64
	release  int
	before   []Arc
	expected int
	owner    *int // the demand that gets it first, if any
}

func (l *lot) waitFor(other *lot) {
	l.release = max(l.release, other.release)
	l.before = addArcs(l.before, other.before)
}

func addArcs(arcs, more []Arc) []Arc {
	// A long list is not searched, since an arc that stands twice does no harm.
	const searched = 8
	for _, arc := range more {
		if !slices.Contains(arcs[max(0, len(arcs)-searched):], arc) {
			arcs = append(arcs, arc)
		}
	}
	return arcs
}

func total(lots []lot) float64 {
	sum := 0.0
	for _, l := range lots {
		sum += l.quantity
	}
	return sum
}
