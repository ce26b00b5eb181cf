package unitflow

import "container/heap"

// Cover meets needs, which are sorted by date, from the cheapest lots that are
// there in time. A need that none can meet takes the next to arrive. It calls
// take for each share, and returns the price of all.
func Cover(lots []Lot, needs []Need, take func(need, lot, quantity int)) float64 {
	there := &byPrice{lots: lots}
	left := make([]int, len(lots))
	next := 0
	total := 0.0
	for n, need := range needs {
		for missing := need.Quantity; missing > 0; {
			for next < len(lots) && (lots[next].At <= need.At || len(there.heap) == 0) {
				left[next] = lots[next].Quantity
				there.heap = append(there.heap, next)
				heap.Fix(there, len(there.heap)-1)
				next++
			}
			if len(there.heap) == 0 {
				return total
			}
			lot := there.heap[0]
			quantity := min(missing, left[lot])
			missing -= quantity
			total += lots[lot].Price * float64(quantity)
			if quantity > 0 {
				take(n, lot, quantity)
			}
			left[lot] -= quantity
			if left[lot] == 0 {
				heap.Pop(there)
			}
		}
	}
	return total
}

// byPrice is a heap of indices of lots, the cheapest and then the earliest first.
type byPrice struct {
	lots []Lot
	heap []int
}

func (h *byPrice) Len() int      { return len(h.heap) }
func (h *byPrice) Swap(i, j int) { h.heap[i], h.heap[j] = h.heap[j], h.heap[i] }
func (h *byPrice) Push(x any)    { h.heap = append(h.heap, x.(int)) }

func (h *byPrice) Less(i, j int) bool {
	a := h.heap[i]
	b := h.heap[j]
	return h.lots[a].Price < h.lots[b].Price || h.lots[a].Price == h.lots[b].Price && a < b
}

// Pop drops the last index. Callers read the top beforehand, which spares boxing it.
func (h *byPrice) Pop() any {
	h.heap = h.heap[:len(h.heap)-1]
	return nil
}
