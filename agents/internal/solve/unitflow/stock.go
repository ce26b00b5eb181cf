package unitflow

import "sort"

// stock is what is left of a part's lots while a schedule is built.
type stock struct {
	lots  []Lot
	left  []int
	below []int // for an empty lot, an earlier one that may not be
	first int   // no earlier lot has anything left
}

func (s *stock) reset() {
	if s.left == nil {
		s.left = make([]int, len(s.lots))
		s.below = make([]int, len(s.lots))
	}
	for i, lot := range s.lots {
		s.left[i] = lot.Quantity
		s.below[i] = i - 1
	}
	s.first = 0
}

// ready returns when so many parts are there.
func (s *stock) ready(quantity int) int {
	for s.first < len(s.lots) && s.left[s.first] == 0 {
		s.first++
	}
	for i := s.first; i < len(s.lots); i++ {
		quantity -= s.left[i]
		if quantity <= 0 {
			return s.lots[i].At
		}
	}
	return Never
}

// take uses the last parts to arrive by t, which leaves the most for other runs.
func (s *stock) take(quantity, t int) {
	i := s.first + sort.Search(len(s.lots)-s.first, func(i int) bool { return s.lots[s.first+i].At > t }) - 1
	from := i
	for i >= s.first {
		n := min(quantity, s.left[i])
		s.left[i] -= n
		quantity -= n
		if quantity == 0 {
			break
		}
		i = s.below[i]
	}
	for from > i && from >= s.first {
		next := s.below[from]
		s.below[from] = i
		from = next
	}
}
