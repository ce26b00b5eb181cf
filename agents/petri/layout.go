package petri

import (
	"cmp"
	"slices"
)

const (
	margin      = 60
	columnWidth = 130
	rowHeight   = 100
)

// Layout returns the net with a position for every node: n itself if it has
// them all, or else a copy drawn from left to right.
func (n *Net) Layout() *Net {
	if !slices.ContainsFunc(n.Places, func(p Place) bool { return p.Position == nil }) &&
		!slices.ContainsFunc(n.Transitions, func(t Transition) bool { return t.Position == nil }) {
		return n
	}
	g := n.graph()
	var marked []int
	for v, p := range n.Places {
		if p.Tokens > 0 {
			marked = append(marked, v)
		}
	}
	order, cycle := g.sorted(marked...)
	columns := g.columns(order)
	points := g.rows(columns)
	if cycle != nil && len(marked) == 1 {
		raise(points, marked[0], len(columns))
	}
	drawn := *n
	drawn.Places = slices.Clone(n.Places)
	drawn.Transitions = slices.Clone(n.Transitions)
	for v := range points {
		if g.isPlace(v) {
			drawn.Places[v].Position = &points[v]
		} else {
			drawn.Transitions[v-len(n.Places)].Position = &points[v]
		}
	}
	return &drawn
}

// columns puts each node to the right of all that lead to it, and a start place next to its transition.
func (g *graph) columns(order []int) [][]int {
	column := make([]int, len(order))
	placed := make([]bool, len(order))
	width := 0
	for _, v := range order {
		for _, u := range g.in[v] {
			if placed[u] {
				column[v] = max(column[v], column[u]+1)
			}
		}
		placed[v] = true
		width = max(width, column[v]+1)
	}
	columns := make([][]int, width)
	for _, v := range order {
		if len(g.in[v]) == 0 && len(g.out[v]) == 1 {
			column[v] = column[g.out[v][0]] - 1
		}
		columns[column[v]] = append(columns[column[v]], v)
	}
	return columns
}

// rows puts each node as near to the height of its predecessors as its column allows.
func (g *graph) rows(columns [][]int) []Point {
	points := make([]Point, len(g.ids))
	wanted := make([]float64, len(g.ids))
	for x, nodes := range columns {
		bottom := float64(margin)
		for _, v := range nodes {
			sum := 0.0
			count := 0.0
			for _, u := range g.in[v] {
				if points[u] != (Point{}) {
					sum += points[u].Y
					count++
				}
			}
			if count > 0 {
				wanted[v] = sum / count
				bottom = max(bottom, wanted[v]+1)
			}
		}
		for _, v := range nodes {
			if wanted[v] == 0 && bottom > margin {
				wanted[v] = bottom // a start place goes below the line that it feeds
			}
		}
		slices.SortStableFunc(nodes, func(a, b int) int { return cmp.Compare(wanted[a], wanted[b]) })
		y := float64(margin - rowHeight)
		for _, v := range nodes {
			y = max(y+rowHeight, float64(int(wanted[v])))
			points[v] = Point{float64(margin + x*columnWidth), y}
		}
	}
	return points
}

// raise moves a resource's idle place above its activities, so that the arcs back to it cross nothing.
func raise(points []Point, idle, columns int) {
	if columns <= 2 {
		return
	}
	for v := range points {
		points[v].Y += rowHeight
	}
	points[idle] = Point{float64(margin + columns*columnWidth/2), margin}
}
