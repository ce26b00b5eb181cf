package rules

import (
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// facts marks the parts of a solution that the problem fixes.
type facts struct {
	runs      [][]bool // by job; nil for a job that is not frozen
	purchases []bool
}

func noFacts(s *schedule.Solution) *facts {
	return &facts{runs: make([][]bool, len(s.Jobs)), purchases: make([]bool, len(s.Purchases))}
}

func (f *facts) frozen(job, run int) bool { return f.runs[job] != nil && f.runs[job][run] }

// findFacts looks for each frozen job and placed purchase in the solution.
func findFacts(p *schedule.Problem, s *schedule.Solution) (*facts, error) {
	f := noFacts(s)
	type jobKey struct{ demand, route, quantity, scrap int }
	candidates := map[jobKey][]int{}
	for j, job := range s.Jobs {
		key := jobKey{job.Demand, job.Route, job.Quantity, job.Scrap}
		candidates[key] = append(candidates[key], j)
	}
	// A job with fewer frozen runs could take the match of one with more.
	frozen := slices.Clone(p.Frozen)
	slices.SortStableFunc(frozen, func(a, b schedule.Job) int { return len(b.Runs) - len(a.Runs) })
	for _, job := range frozen {
		if !f.markJob(s, job, candidates[jobKey{job.Demand, job.Route, job.Quantity, job.Scrap}]) {
			return nil, fmt.Errorf("the frozen job of %s for order %s is missing or changed", p.Routes[job.Route].Name, p.Demands[job.Demand].Order)
		}
	}
	missing := map[schedule.Purchase]int{}
	for _, purchase := range p.Placed {
		missing[purchase]++
	}
	for i, purchase := range s.Purchases {
		if missing[purchase] > 0 {
			missing[purchase]--
			f.purchases[i] = true
		}
	}
	for _, purchase := range p.Placed {
		if missing[purchase] > 0 {
			return nil, fmt.Errorf("the placed purchase from %s is missing or changed", p.Sources[purchase.Source].Name)
		}
	}
	return f, nil
}

func (f *facts) markJob(s *schedule.Solution, frozen schedule.Job, candidates []int) bool {
	for _, j := range candidates {
		if f.runs[j] == nil {
			f.runs[j] = markRuns(s.Jobs[j].Runs, frozen.Runs)
			if f.runs[j] != nil {
				return true
			}
		}
	}
	return false
}

// markRuns returns which runs are the frozen ones, or nil if one is missing.
func markRuns(runs, frozen []schedule.Run) []bool {
	type runKey struct{ step, mode, start, end, quantity int }
	places := map[runKey][]int{}
	for i, run := range runs {
		key := runKey{run.Step, run.Mode, run.Start, run.End, run.Quantity}
		places[key] = append(places[key], i)
	}
	marks := make([]bool, len(runs))
	for _, run := range frozen {
		alike := places[runKey{run.Step, run.Mode, run.Start, run.End, run.Quantity}]
		k := slices.IndexFunc(alike, func(i int) bool { return !marks[i] && slices.Equal(runs[i].Resources, run.Resources) })
		if k < 0 {
			return nil
		}
		marks[alike[k]] = true
	}
	return marks
}
