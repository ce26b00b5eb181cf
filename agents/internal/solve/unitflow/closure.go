package unitflow

import "math"

// network finds the heaviest set of nodes that no arc leaves, by a maximum
// flow over arcs without a limit (Picard, 1976). It pushes from the highest label first
// (Goldberg and Tarjan, 1988), which sweeps the long, thin graphs of time in about one pass.
type network struct {
	excess []int64 // a node's weight at first
	head   []int32 // by node, its first arc or -1
	next   []int32 // by arc; arcs 2i and 2i+1 are each other's reverse
	to     []int32
	room   []int64

	label, cursor []int32
	active        [][]int32 // by label
	top           int
	queue         []int32
	work          int
}

// forbidden is the weight of a node that must stay out of the set.
const forbidden = math.MinInt64 / 4

func (n *network) reset(nodes int) {
	if n.head == nil {
		n.excess, n.head = make([]int64, nodes), make([]int32, nodes)
		n.label, n.cursor = make([]int32, nodes), make([]int32, nodes)
	}
	for v := range n.head {
		n.excess[v], n.head[v] = 0, -1
	}
	n.next, n.to, n.room = n.next[:0], n.to[:0], n.room[:0]
}

// require says that a set with a also holds b.
func (n *network) require(a, b int32) {
	n.next = append(n.next, n.head[a], n.head[b])
	n.head[a], n.head[b] = int32(len(n.to)), int32(len(n.to)+1)
	n.to = append(n.to, b, a)
	n.room = append(n.room, math.MaxInt64/2, 0)
}

// heaviest marks the smallest set of the greatest weight, and reports whether that is above zero.
func (n *network) heaviest(in []bool) bool {
	n.relabelAll()
	for relabels := 0; n.top >= 0; {
		bucket := n.active[n.top]
		if len(bucket) == 0 {
			n.top--
			continue
		}
		n.active[n.top] = bucket[:len(bucket)-1]
		if relabels += n.discharge(bucket[len(bucket)-1]); relabels > len(n.head) {
			relabels = 0
			n.relabelAll()
		}
	}
	// What the stranded excess can still reach is the set.
	clear(in)
	n.queue = n.queue[:0]
	for v, e := range n.excess {
		if e > 0 {
			in[v], n.queue = true, append(n.queue, int32(v))
		}
	}
	for i := 0; i < len(n.queue); i++ {
		for a := n.head[n.queue[i]]; a >= 0; a = n.next[a] {
			if w := n.to[a]; n.room[a] > 0 && !in[w] {
				in[w], n.queue = true, append(n.queue, w)
			}
		}
	}
	return len(n.queue) > 0
}

// relabelAll labels each node with its distance to one of negative weight.
func (n *network) relabelAll() {
	cutOff := int32(len(n.head))
	n.work += len(n.head)
	n.queue = n.queue[:0]
	for v, e := range n.excess {
		n.label[v], n.cursor[v] = cutOff, n.head[v]
		if e < 0 {
			n.label[v], n.queue = 0, append(n.queue, int32(v))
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
			if w := n.to[a]; n.room[a^1] > 0 && n.label[w] == cutOff {
				n.label[w], n.queue = n.label[v]+1, append(n.queue, w)
			}
		}
	}
}

func (n *network) activate(v int32) {
	label := int(n.label[v])
	for len(n.active) <= label {
		n.active = append(n.active, nil)
	}
	n.active[label] = append(n.active[label], v)
	n.top = max(n.top, label)
}

// discharge pushes a node's excess on, and returns how often it was relabelled.
func (n *network) discharge(v int32) (relabels int) {
	cutOff := int32(len(n.head))
	for n.excess[v] > 0 && n.label[v] < cutOff {
		n.work++
		a := n.cursor[v]
		if a < 0 {
			lowest := cutOff - 1
			for b := n.head[v]; b >= 0; b = n.next[b] {
				if n.room[b] > 0 {
					lowest = min(lowest, n.label[n.to[b]])
				}
			}
			n.label[v], n.cursor[v] = lowest+1, n.head[v]
			relabels++
			continue
		}
		w := n.to[a]
		if n.room[a] == 0 || n.label[w] >= n.label[v] {
			n.cursor[v] = n.next[a]
			continue
		}
		flow := min(n.excess[v], n.room[a])
		n.room[a] -= flow
		n.room[a^1] += flow
		n.excess[v] -= flow
		if n.excess[w] += flow; n.excess[w] > 0 && n.excess[w] <= flow {
			n.activate(w)
		}
	}
	return relabels
}
