package unitflow

import "math"

// closureGraph finds the heaviest set of nodes that no arc leaves, by a maximum
// flow over arcs without a limit (Picard, 1976). It pushes from the highest label first
// (Goldberg and Tarjan, 1988), which sweeps the long, thin graphs of time in about one pass.
type closureGraph struct {
	excess   []int64 // a node's weight at first
	head     []int32 // by node, its first arc or -1
	next     []int32 // by arc; arcs 2i and 2i+1 are each other's reverse
	to       []int32
	residual []int64

	label, cursor []int32
	active        [][]int32 // by label
	top           int
	queue         []int32
	work          int
}

// forbidden is the weight of a node that must stay out of the set.
const forbidden = math.MinInt64 / 4

func (n *closureGraph) reset(nodes int) {
	if n.head == nil {
		n.excess = make([]int64, nodes)
		n.head = make([]int32, nodes)
		n.label = make([]int32, nodes)
		n.cursor = make([]int32, nodes)
	}
	for v := range n.head {
		n.excess[v] = 0
		n.head[v] = -1
	}
	n.next = n.next[:0]
	n.to = n.to[:0]
	n.residual = n.residual[:0]
}

// require says that a set with a also holds b.
func (n *closureGraph) require(a, b int32) {
	n.next = append(n.next, n.head[a], n.head[b])
	n.head[a] = int32(len(n.to))
	n.head[b] = int32(len(n.to) + 1)
	n.to = append(n.to, b, a)
	n.residual = append(n.residual, math.MaxInt64/2, 0)
}

// maxClosure marks the smallest set of the greatest weight, and reports whether that is above zero.
func (n *closureGraph) maxClosure(in []bool) bool {
	n.relabelAll()
	for relabels := 0; n.top >= 0; {
		bucket := n.active[n.top]
		if len(bucket) == 0 {
			n.top--
			continue
		}
		n.active[n.top] = bucket[:len(bucket)-1]
		relabels += n.discharge(bucket[len(bucket)-1])
		if relabels > len(n.head) {
			relabels = 0
			n.relabelAll()
		}
	}
	// The set is what the remaining excess can still reach.
	clear(in)
	n.queue = n.queue[:0]
	for v, e := range n.excess {
		if e > 0 {
			in[v] = true
			n.queue = append(n.queue, int32(v))
		}
	}
	for i := 0; i < len(n.queue); i++ {
		for a := n.head[n.queue[i]]; a >= 0; a = n.next[a] {
			if w := n.to[a]; n.residual[a] > 0 && !in[w] {
				in[w] = true
				n.queue = append(n.queue, w)
			}
		}
	}
	return len(n.queue) > 0
}

// relabelAll labels each node with its distance to one of negative weight.
func (n *closureGraph) relabelAll() {
	cutOff := int32(len(n.head))
	n.work += len(n.head)
	n.queue = n.queue[:0]
	for v, e := range n.excess {
		n.label[v] = cutOff
		n.cursor[v] = n.head[v]
		if e < 0 {
			n.label[v] = 0
			n.queue = append(n.queue, int32(v))
		}
	}
	for i := range n.active {
		n.active[i] = n.active[i][:0]
	}
	n.top = -1
	for i := 0; i < len(n.queue); i++ {
		v := n.queue[i]
		if n.excess[v] > 0 {
			n.activate(v)
		}
		for a := n.head[v]; a >= 0; a = n.next[a] {
			if w := n.to[a]; n.residual[a^1] > 0 && n.label[w] == cutOff {
				n.label[w] = n.label[v] + 1
				n.queue = append(n.queue, w)
			}
		}
	}
}

func (n *closureGraph) activate(v int32) {
	label := int(n.label[v])
	for len(n.active) <= label {
		n.active = append(n.active, nil)
	}
	n.active[label] = append(n.active[label], v)
	n.top = max(n.top, label)
}

// discharge pushes a node's excess on, and returns how often it was relabelled.
func (n *closureGraph) discharge(v int32) (relabels int) {
	cutOff := int32(len(n.head))
	for n.excess[v] > 0 && n.label[v] < cutOff {
		n.work++
		a := n.cursor[v]
		if a < 0 {
			lowest := cutOff - 1
			for b := n.head[v]; b >= 0; b = n.next[b] {
				if n.residual[b] > 0 {
					lowest = min(lowest, n.label[n.to[b]])
				}
			}
			n.label[v] = lowest + 1
			n.cursor[v] = n.head[v]
			relabels++
			continue
		}
		w := n.to[a]
		if n.residual[a] == 0 || n.label[w] >= n.label[v] {
			n.cursor[v] = n.next[a]
			continue
		}
		flow := min(n.excess[v], n.residual[a])
		n.residual[a] -= flow
		n.residual[a^1] += flow
		n.excess[v] -= flow
		n.excess[w] += flow
		if n.excess[w] > 0 && n.excess[w] <= flow {
			n.activate(w)
		}
	}
	return relabels
}
