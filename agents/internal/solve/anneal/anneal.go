// Package anneal improves a plan by simulated annealing on its list
// (Kirkpatrick, Gelatt and Vecchi, 1983; for lists of tasks, Bouleimen and Lecocq, 2003).
//
// A move changes the list, or what one task asks for, and the list is placed
// again from there. A worse plan is accepted too, with a chance that falls with the
// temperature. Since the placer judges each move, the method serves any network.
package anneal

import (
	"math"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
)

// moveWork is the work of drawing and judging a move.
const moveWork = 400

// overdueWeight is how much more a period past Latest weighs than one past the due date, when a worse plan is considered.
const overdueWeight = 5

// Cooling is the course of one run. Its temperatures are multiples of what it costs to delay a delivery by a task.
type Cooling struct {
	Hot, Cold float64
	// EndsWeight is the weight of a plan's WeightedEnds. It favours plans with little idle time and few changeovers.
	EndsWeight float64
	// WorkFollows says that more work comes after this network's, so that WeightedEnds also counts for the plan that is returned.
	WorkFollows bool
}

// Annealer searches the plans of one network.
type Annealer struct {
	*placement.Worker
	net    *network.Network
	placer *placement.Placer
	scale  scale
	moves  []func(*Annealer) (span, bool)

	current, trial *placement.Plan
	place          []int32 // of each task in the current list
	tied           []bool
	scratch        []int32
	flexible       []int32 // the tasks with several alternatives
	justInTime     []int32 // the tasks that pay for being early
}

// span is the places of a list from one up to another.
type span struct{ from, to int }

// New returns an annealer with the moves that the network has use for.
func New(w *placement.Worker, n *network.Network) *Annealer {
	a := &Annealer{
		Worker: w, net: n, placer: placement.NewPlacer(n, w.Meter), scale: measure(n),
		current: &placement.Plan{}, trial: &placement.Plan{},
		place: make([]int32, len(n.Tasks)), tied: make([]bool, len(n.Tasks)),
	}
	a.chooseMoves()
	return a
}

// Placer returns the placer of the annealer's network.
func (a *Annealer) Placer() *placement.Placer { return a.placer }

// Run anneals from a plan until the meter reaches a limit, and returns the best plan that it met.
func (a *Annealer) Run(start *placement.Plan, workLimit int64, bound network.Cost, cooling Cooling) *placement.Plan {
	a.current.Set(start)
	a.placer.Place(a.current)
	a.trial.Set(a.current)
	best := a.current.Clone()
	if len(a.net.Tasks) == 0 {
		return best
	}
	for i, t := range a.current.Order {
		a.place[t] = int32(i)
	}
	endsWeight := cooling.EndsWeight * a.scale.weightedEnds
	kept := 0.0
	if cooling.WorkFollows {
		kept = endsWeight
	}
	begin := a.Used()
	var temperature float64
	for step := 0; a.Below(workLimit); step++ {
		const stepsPerTemperature = 16
		if step%stepsPerTemperature == 0 {
			progress := float64(a.Used()-begin) / float64(workLimit-begin)
			temperature = a.scale.delay * cooling.Hot * math.Pow(cooling.Cold/cooling.Hot, progress)
		}
		if a.step(temperature, endsWeight) && a.excess(a.current, best, kept) < 0 {
			best.Set(a.current)
			if bound != nil && !bound.Less(best.Cost) {
				break
			}
		}
	}
	return best
}

// step tries one move, and reports whether it led to another schedule.
func (a *Annealer) step(temperature, endsWeight float64) bool {
	a.Spend(moveWork)
	moved, possible := a.moves[a.Random.IntN(len(a.moves))](a)
	if !possible {
		return false
	}
	first, changed := a.placer.PlaceFrom(a.trial, moved.from, moved.to)
	if changed {
		if excess := a.excess(a.trial, a.current, endsWeight); excess > 0 && excess > temperature*a.Random.ExpFloat64() {
			a.placer.Unwind(first)
			a.copy(a.current, a.trial, moved, first)
			return false
		}
	}
	a.copy(a.trial, a.current, moved, first)
	for i := moved.from; i < moved.to; i++ {
		a.place[a.current.Order[i]] = int32(i)
	}
	return changed
}

// copy makes two plans equal that differ in a span of the list, and in the runs from the first place on.
func (a *Annealer) copy(from, to *placement.Plan, moved span, first int) {
	copy(to.Order[moved.from:moved.to], from.Order[moved.from:moved.to])
	copy(to.Cost, from.Cost)
	to.WeightedEnds = from.WeightedEnds
	if len(a.justInTime) > 0 || 2*first < len(from.Order) {
		copy(to.Runs, from.Runs)
	} else {
		for _, t := range from.Order[first:] {
			to.Runs[t] = from.Runs[t]
		}
	}
	a.Spend(len(from.Order))
}

// excess returns how much worse one plan is than another, at the first level at which they differ.
func (a *Annealer) excess(plan, other *placement.Plan, endsWeight float64) float64 {
	last := len(plan.Cost) - 1
	level, above := plan.Cost.Difference(other.Cost)
	switch {
	case level == network.LeftOutLevel:
		return above * math.Inf(1)
	case level == network.OverdueLevel:
		return above * overdueWeight * a.scale.rate
	case level < last:
		return above
	}
	return above + endsWeight*(plan.WeightedEnds-other.WeightedEnds)
}

// Suitability implements [placement.Method]. A move costs more the longer the list is.
func (a *Annealer) Suitability(*placement.Plan) float64 {
	const share, shortList = 0.25, 300
	return share * min(1, shortList/float64(len(a.net.Tasks)+1))
}

// Improve implements [placement.Method]. Each call draws its own temperature, since the best one depends on the problem.
func (a *Annealer) Improve(best *placement.Plan, workLimit int64, bound network.Cost) *placement.Plan {
	// A short list has few local optima, and is best searched from many starts.
	const workPerPair = 50_000
	const (
		coolest    = 0.03 // first temperature
		hottest    = 1.0
		fall       = 10 // from the first temperature to the last
		endsWeight = 0.02
	)
	tasks := int64(len(a.net.Tasks))
	for a.Below(workLimit) && bound.Less(best.Cost) {
		cooling := Cooling{Hot: coolest * math.Pow(hottest/coolest, a.Random.Float64()), EndsWeight: endsWeight * float64(a.Random.IntN(2))}
		cooling.Cold = cooling.Hot / fall
		best = placement.Better(best, a.Run(best, min(workLimit, a.Used()+workPerPair*(tasks*tasks+1)), bound, cooling))
	}
	return best
}
