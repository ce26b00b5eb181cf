package petri

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// graph numbers a net's nodes: the places first, then the transitions.
type graph struct {
	net     *Net
	ids     []string
	index   map[string]int
	in, out [][]int
}

func (n *Net) graph() *graph {
	size := len(n.Places) + len(n.Transitions)
	g := &graph{net: n, index: make(map[string]int, size), in: make([][]int, size), out: make([][]int, size)}
	for _, p := range n.Places {
		g.ids = append(g.ids, p.ID)
	}
	for _, t := range n.Transitions {
		g.ids = append(g.ids, t.ID)
	}
	for v, id := range g.ids {
		g.index[id] = v
	}
	for _, a := range n.Arcs {
		source, knownSource := g.index[a.Source]
		target, knownTarget := g.index[a.Target]
		if knownSource && knownTarget {
			g.out[source] = append(g.out[source], target)
			g.in[target] = append(g.in[target], source)
		}
	}
	return g
}

func (g *graph) isPlace(v int) bool { return v < len(g.net.Places) }

func (g *graph) transition(v int) Transition { return g.net.Transitions[v-len(g.net.Places)] }

// name quotes a node as the modeller sees it in the editor.
func (g *graph) name(v int) string {
	if g.isPlace(v) {
		return textfile.Quote(g.net.Places[v].Name)
	}
	return textfile.Quote(g.transition(v).Name)
}

func (g *graph) names(nodes []int) string {
	names := make([]string, len(nodes))
	for i, v := range nodes {
		names[i] = g.name(v)
	}
	return textfile.List(names)
}

// sorted returns the nodes so that every arc leads forward, but for those
// that close a cycle, and one such cycle. It starts from the given nodes.
func (g *graph) sorted(roots ...int) (order, cycle []int) {
	const onPath, done = 1, 2
	state := make([]byte, len(g.ids))
	var path []int
	var visit func(int)
	visit = func(v int) {
		if state[v] == onPath && cycle == nil {
			cycle = slices.Clone(path[slices.Index(path, v):])
		}
		if state[v] != 0 {
			return
		}
		state[v] = onPath
		path = append(path, v)
		for _, w := range slices.Backward(g.out[v]) {
			visit(w)
		}
		state[v] = done
		path = path[:len(path)-1]
		order = append(order, v)
	}
	for _, v := range roots {
		visit(v)
	}
	// Going backwards keeps the file's order among nodes that do not depend on each other.
	for v := range slices.Backward(g.ids) {
		visit(v)
	}
	slices.Reverse(order)
	return order, cycle
}

// MarkedGraph reports whether each place has at most one input and one output transition.
func (n *Net) MarkedGraph() bool {
	g := n.graph()
	for v := range n.Places {
		if len(distinct(g.in[v])) > 1 || len(distinct(g.out[v])) > 1 {
			return false
		}
	}
	return true
}

// Acyclic reports whether no path of arcs returns to where it began.
func (n *Net) Acyclic() bool {
	_, cycle := n.graph().sorted()
	return cycle == nil
}

// InOrder returns the transitions of an acyclic net, each after all that it waits for.
func (n *Net) InOrder() []Transition {
	g := n.graph()
	order, _ := g.sorted()
	transitions := make([]Transition, 0, len(n.Transitions))
	for _, v := range order {
		if !g.isPlace(v) {
			transitions = append(transitions, g.transition(v))
		}
	}
	return transitions
}

func distinct(nodes []int) []int {
	if len(nodes) < 2 {
		return nodes
	}
	return slices.Compact(slices.Sorted(slices.Values(nodes)))
}
