package unitflow

import (
	"context"
	"math"
	"math/rand/v2"
)

// annealer improves a priority list by simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983).
// Each trial changes the list at random and decodes it. A worse list is accepted too, with a
// chance that falls as the temperature does, so that the search can leave a local optimum.
type annealer struct {
	*Shop
	random   *rand.Rand
	moved    []int32
	tied     []bool // by step
	timeStep float64
}

// enoughTrials is the work for each pair of runs below which annealing is short of time.
const enoughTrials = 30

// The first and the last temperature, as multiples of [Shop.rate], and the share
// of the first that is used when the search starts from an earlier result.
const (
	firstTemperature = 0.6
	lastTemperature  = 0.05
	warmStartShare   = 0.6
)

func (s *Shop) trialsPerPair(work int) float64 {
	return float64(work) / float64(len(s.unitOf)) / float64(len(s.unitOf))
}

// anneal searches from a schedule until the work is done or the bound is met.
func (s *Shop) anneal(ctx context.Context, best *Schedule, work int, warm bool, bound float64, random *rand.Rand) *Schedule {
	const (
		trialsPerPoll = 16 // between two looks at the context
		copiesPerRun  = 8  // entries of a list that are copied in the time that placing a run takes
	)
	a := &annealer{Shop: s, random: random, timeStep: s.timeStep()}
	for _, f := range s.flows {
		a.tied = make([]bool, max(len(a.tied), f.width))
	}
	current := best.priorities.clone()
	trial := best.priorities.clone()
	d := s.decode(current)
	cost := d.cost
	began := d.work
	hot := firstTemperature * s.stepCost()
	cold := lastTemperature * s.stepCost()
	if warm {
		hot *= warmStartShare
	}
	// A large shop gets too few trials for each run to undo the damage of a high temperature.
	if trials := float64(work) / float64(len(current.tasks)*len(current.tasks)); trials < enoughTrials {
		hot = max(cold, hot*trials/enoughTrials)
	}
	for n := 0; d.work-began < work && !atMost(best.cost, bound); n++ {
		if n%trialsPerPoll == 0 && ctx.Err() != nil {
			break
		}
		trial.set(current)
		a.change(trial)
		temperature := hot * math.Pow(cold/hot, float64(d.work-began)/float64(work))
		d.limit = cost + temperature*random.ExpFloat64()
		d.work += len(trial.tasks)/copiesPerRun + 1
		d.run(trial)
		if d.cost > d.limit {
			continue
		}
		current, trial = trial, current
		cost = d.cost
		if cost < best.cost-epsilon {
			best = d.schedule(current)
		}
	}
	return best
}

// timeStep returns the length of a small step in time: a third of a typical run.
func (s *Shop) timeStep() float64 {
	const stepsPerRun = 3
	time := 0
	steps := 0
	for _, f := range s.Flows {
		for _, st := range f.Routes[0] {
			time += st.Options[0].Time
			steps++
		}
	}
	return max(1, float64(time)/float64(steps)/stepsPerRun)
}

// stepCost returns what a small step for one unit typically costs.
func (s *Shop) stepCost() float64 {
	const smallestRate = 1e-3
	rate := 0.0
	timeStep := s.timeStep()
	for _, d := range s.Demands {
		if d.Flat {
			rate += float64(d.Quantity) * max(d.Late, d.Early, smallestRate)
		} else {
			rate += float64(d.Quantity) * max(d.Late, d.Early, smallestRate) * timeStep
		}
	}
	return rate / float64(len(s.units))
}
