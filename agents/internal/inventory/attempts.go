package inventory

import "slices"

// mostAttempts is how many new plans an order gets to end a shortage, before another order is asked.
const mostAttempts = 2

// attempts has, for each part that is short, the contracts under which each order has been told so.
//
// An order with begun work may find no plan that does without the parts. Then one that
// takes the part earlier must make way: planned again, it sees the first one's need as taken.
type attempts map[string]map[string][]string // by part and order

// after returns the attempts once these shortages are alerted. It forgets the parts that are no longer short.
func (t attempts) after(shortages []movement) attempts {
	next := attempts{}
	for _, m := range shortages {
		byOrder := t[m.Part]
		if byOrder == nil {
			byOrder = map[string][]string{}
		}
		if told := byOrder[m.Order]; len(told) <= mostAttempts && !slices.Contains(told, m.deal.ID) {
			byOrder[m.Order] = append(told, m.deal.ID)
		}
		next[m.Part] = byOrder
	}
	return next
}

// choose returns the movement that lacks a part. If its order's new plans have not helped, it returns
// the latest up to that time whose order can still try. The part's takers are in the order of time.
func (t attempts) choose(takers []movement, lacking movement) movement {
	canTry := func(m movement) bool { return len(t[m.Part][m.Order]) <= mostAttempts }
	if canTry(lacking) {
		return lacking
	}
	for _, m := range slices.Backward(takers) {
		if !m.at.After(lacking.at) && canTry(m) {
			return m
		}
	}
	return lacking
}
