package routing

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/model"
)

const (
	// maxRoutes is the most ways of dividing one workflow into activities that are considered.
	maxRoutes = 64
	// coverBudget bounds the steps of the search for them.
	coverBudget = 200_000
)

// Division is the ways to divide a plain workflow into activities that perform
// each operation once. Finding them is an exact cover, done by backtracking.
type Division struct {
	Workflow *model.Workflow
	Index    map[string]int // of the operations, by name
	Routes   [][]*Activity  // each in an order that respects the net
	Partial  bool           // there are more routes or modes than these
}

// Divide returns a plain workflow's division. The error says why it has no route.
func (s *Shop) Divide(w *model.Workflow) (*Division, error) {
	d := &Division{Workflow: w, Index: map[string]int{}}
	for i, op := range w.Operations {
		d.Index[op.Name] = i
	}
	starting := s.activitiesOf(w, d)
	covered := make([]bool, len(starting))
	for _, a := range slices.Concat(starting...) {
		for _, i := range a.Indices {
			covered[i] = true
		}
	}
	if i := slices.Index(covered, false); i >= 0 {
		return d, fmt.Errorf("no resource can perform operation %s of workflow %s", w.Operations[i].Name, w.Name)
	}
	d.findRoutes(starting)
	if len(d.Routes) == 0 {
		return d, fmt.Errorf("the activities that serve workflow %s overlap, and no choice of them performs each operation once and in order", w.Name)
	}
	return d, nil
}

func (d *Division) newActivity(operations []string) *Activity {
	a := &Activity{Operations: operations}
	for _, op := range operations {
		a.Indices = append(a.Indices, d.Index[op])
	}
	return a
}

// findRoutes lists the ways to cover each operation once. If there are too many, it keeps a sample.
func (d *Division) findRoutes(starting [][]*Activity) {
	search := coverSearch{starting: starting, covered: make([]bool, len(starting)), budget: coverBudget}
	seen := map[string]bool{}
	keep := func(cover []*Activity) bool {
		var key strings.Builder
		for _, a := range cover {
			fmt.Fprint(&key, a.Indices)
		}
		route := d.sorted(cover)
		if route == nil || seen[key.String()] {
			return false
		}
		seen[key.String()] = true
		d.Routes = append(d.Routes, route)
		return true
	}
	tooMany := search.extend(0, nil, func(cover []*Activity) bool { return keep(cover) && len(d.Routes) > maxRoutes })
	if !tooMany && search.budget > 0 {
		return
	}
	d.Partial = true
	d.Routes = d.Routes[:min(len(d.Routes), 1)]
	random := rand.New(rand.NewPCG(1, 1))
	for try := 0; try < 4*maxRoutes && len(d.Routes) < maxRoutes; try++ {
		for _, list := range starting {
			random.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
			if try < 2 { // the fewest runs, and the most
				slices.SortStableFunc(list, func(a, b *Activity) int { return (len(a.Indices) - len(b.Indices)) * (2*try - 1) })
			}
		}
		search.budget = 4 * len(starting)
		search.extend(0, nil, keep)
	}
}

type coverSearch struct {
	starting [][]*Activity
	covered  []bool
	budget   int
}

// extend adds to a choice of activities from operation i on, until found says to stop.
func (c *coverSearch) extend(i int, chosen []*Activity, found func([]*Activity) bool) (stop bool) {
	for i < len(c.covered) && c.covered[i] {
		i++
	}
	if i == len(c.covered) {
		c.budget -= len(chosen)
		return found(chosen)
	}
	for _, a := range c.starting[i] {
		c.budget--
		if c.budget <= 0 || slices.ContainsFunc(a.Indices, func(j int) bool { return c.covered[j] }) {
			continue
		}
		c.mark(a, true)
		stop = c.extend(i+1, append(chosen, a), found)
		c.mark(a, false)
		if stop {
			return true
		}
	}
	return false
}

func (c *coverSearch) mark(a *Activity, covered bool) {
	for _, j := range a.Indices {
		c.covered[j] = covered
	}
}

// Steps returns, by operation, the index of its activity in a route.
func (d *Division) Steps(route []*Activity) []int {
	steps := make([]int, len(d.Index))
	for k, a := range route {
		for _, i := range a.Indices {
			steps[i] = k
		}
	}
	return steps
}

// sorted puts each activity after those that it waits for, or returns nil if two wait for each other.
func (d *Division) sorted(cover []*Activity) []*Activity {
	steps := d.Steps(cover)
	waits := make([][]int, len(cover))
	for _, p := range d.Workflow.Places {
		if from, to := steps[d.Index[p.From]], steps[d.Index[p.To]]; from != to {
			waits[to] = append(waits[to], from)
		}
	}
	const open, done = 1, 2
	state := make([]int, len(cover))
	route := make([]*Activity, 0, len(cover))
	var visit func(k int) bool
	visit = func(k int) bool {
		if state[k] != 0 {
			return state[k] == done
		}
		state[k] = open
		for _, j := range waits[k] {
			if !visit(j) {
				return false
			}
		}
		state[k] = done
		route = append(route, cover[k])
		return true
	}
	for k := range cover {
		if !visit(k) {
			return nil
		}
	}
	return route
}
