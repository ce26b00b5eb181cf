package multilevel

import "slices"

// lots is a sorted set of names.
type lots []string

func (l lots) has(name string) bool {
	_, found := slices.BinarySearch(l, name)
	return found
}

// countIn returns how many of the lots are among the others.
func (l lots) countIn(others lots) (count int) {
	for _, name := range l {
		if others.has(name) {
			count++
		}
	}
	return count
}

func (l lots) without(other lots) lots { return slices.DeleteFunc(slices.Clone(l), other.has) }

func (l lots) within(other lots) lots { return l.without(l.without(other)) }

func newLots(names ...string) lots { return slices.Compact(slices.Sorted(slices.Values(names))) }
