// Package genetic searches lists of tasks with a genetic algorithm. It pays where tasks share crews and other
// resources of several units, so that what counts is which tasks fit side by side.
//
// Two lists of a population are crossed at two points, and the child is mutated (Hartmann,
// 1998). Each child is then justified: packed to the right and to the left again (Valls,
// Ballestín and Quintanilla, 2008). It replaces a member that is nearly the same, or the worst.
package genetic

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
)

const (
	populationSize = 130
	maxMutations   = 6   // of one child
	restartAfter   = 150 // children for each member without a gain, after which the population starts afresh
)

// Search is the method.
type Search struct {
	*placement.Worker
	net        *network.Network
	placer     *placement.Placer
	packer     *packer // or nil
	shared     float64 // the share of tasks that hold several resources, or one of several units
	population []*placement.Plan
	child      *placement.Plan
	taken      []bool
	idle       int // children since the population's best improved
	bestCost   network.Cost
}

// New returns the method, or nil if few tasks share resources in that way.
func New(w *placement.Worker, plan *placement.Plan) placement.Method {
	const leastShare, maxTasks = 0.2, 1000
	n := plan.Net
	count := 0
	for _, task := range n.Tasks {
		if holds := task.Alternatives[0].Holds; len(holds) > 1 || len(holds) == 1 && n.Loads[holds[0].Resource].Units > 1 {
			count++
		}
	}
	shared := float64(count) / float64(len(n.Tasks))
	if len(n.Tasks) < placement.FewTasks || len(n.Tasks) > maxTasks || shared < leastShare {
		return nil
	}
	return &Search{
		Worker: w, net: n, placer: placement.NewPlacer(n, w.Meter), packer: newPacker(n, w.Meter),
		shared: shared, child: plan.Clone(), taken: make([]bool, len(n.Tasks)),
	}
}

// Suitability implements [placement.Method]. Packing helps most when all tasks work towards one date.
func (s *Search) Suitability(*placement.Plan) float64 {
	const suited = 3
	return suited * s.shared / float64(max(1, len(s.net.Deliveries)))
}

// Improve implements [placement.Method].
func (s *Search) Improve(best *placement.Plan, workLimit int64, bound network.Cost) *placement.Plan {
	for s.Below(workLimit) && bound.Less(best.Cost) {
		if s.idle > restartAfter*populationSize {
			s.population = nil
			s.bestCost = nil
		}
		if len(s.population) < populationSize {
			s.sample()
		} else {
			s.cross(s.pick(), s.pick())
			s.mutate()
		}
		s.place()
		s.idle++
		if s.bestCost == nil || s.child.Cost.Less(s.bestCost) {
			s.bestCost = slices.Clone(s.child.Cost)
			s.idle = 0
		}
		if s.child.Cost.Less(best.Cost) {
			best = placement.Better(best, s.placer.BestOf(s.child.Clone()))
		}
		s.admit()
	}
	return best
}

func (s *Search) place() {
	if s.packer != nil {
		s.packer.pack(s.child)
		return
	}
	s.placer.Place(s.child)
	s.placer.Justify(s.child)
	s.placer.SortByStart(s.child)
}

// sample lists the tasks roughly by their latest start.
func (s *Search) sample() {
	first := s.net.Tasks[0].Due
	last := s.net.Tasks[0].Due
	for _, task := range s.net.Tasks {
		first = min(first, task.LatestStart())
		last = max(last, task.Due)
	}
	noise := float64(last-first) * s.Random.Float64() / 2
	s.child.Unpin()
	s.child.SortBy(func(t int32) float64 { return float64(s.net.Tasks[t].LatestStart()) + noise*s.Random.Float64() })
	const sortWork = 400
	s.Spend(len(s.taken) * sortWork)
}

func (s *Search) pick() *placement.Plan { return s.population[s.Random.IntN(len(s.population))] }

// cross takes the start and the end of the list from one parent, and the tasks between in the other's order.
func (s *Search) cross(outer, inner *placement.Plan) {
	count := len(s.taken)
	a := s.Random.IntN(count)
	b := s.Random.IntN(count)
	clear(s.taken)
	order := s.child.Order[:0]
	inherit := func(parent *placement.Plan, until int) {
		for _, t := range parent.Order {
			if len(order) < until && !s.taken[t] {
				s.taken[t] = true
				s.child.Runs[t] = parent.Runs[t]
				order = append(order, t)
			}
		}
	}
	inherit(outer, min(a, b))
	inherit(inner, max(a, b))
	inherit(outer, count)
	const crossWork = 20 // for each task
	s.Spend(crossWork * count)
}

// mutate slides a few tasks along the list as far as their precedences allow, and may give them another alternative.
func (s *Search) mutate() {
	order := s.child.Order
	for range s.Random.IntN(maxMutations + 1) {
		place := s.Random.IntN(len(order))
		t := order[place]
		task := &s.net.Tasks[t]
		direction := 1
		ties := task.After
		if s.Random.IntN(2) == 0 {
			direction = -1
			ties = task.Before
		}
		for distance := s.Random.IntN(len(order) / 2); distance > 0 && place+direction >= 0 && place+direction < len(order); distance-- {
			next := order[place+direction]
			if slices.ContainsFunc(ties, func(arc network.Arc) bool { return arc.Task == next }) {
				break
			}
			order[place] = next
			place += direction
		}
		order[place] = t
		s.child.Runs[t].Pin = int32(s.Random.IntN(len(task.Alternatives)+1) - 1)
	}
}

// admit lets the child replace a member that is nearly the same, or else the worst. So the population stays varied.
func (s *Search) admit() {
	worst := 0
	for i, member := range s.population {
		if s.population[worst].Cost.Less(member.Cost) {
			worst = i
		}
	}
	const compareWork = 10
	s.Spend(compareWork * len(s.population))
	full := len(s.population) == populationSize
	if full && s.population[worst].Cost.Less(s.child.Cost) {
		return
	}
	similar := slices.IndexFunc(s.population, s.resembles)
	switch {
	case similar < 0 && !full:
		s.population = append(s.population, s.child.Clone())
	case similar < 0:
		s.population[worst].Set(s.child)
	case !s.population[similar].Cost.Less(s.child.Cost):
		s.population[similar].Set(s.child)
	}
}

// resembles reports whether a member's tasks start, on average, within their own work of the child's.
func (s *Search) resembles(member *placement.Plan) bool {
	apart := 0
	work := 0
	for t := range member.Runs {
		run := &member.Runs[t]
		shift := run.Start - s.child.Runs[t].Start
		apart += max(shift, -shift)
		work += run.End - run.Start
	}
	s.Spend(2 * len(member.Runs))
	return apart <= work
}
