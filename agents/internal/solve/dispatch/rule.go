package dispatch

import (
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
)

// rule turns settings into a plan.
type rule struct {
	net        *network.Network
	meter      *placement.Meter
	placer     *placement.Placer
	typical    float64           // the work of a task
	starts     []float64         // by task, its latest
	dues       []float64         // by task, that of its demand
	logWeights []float64         // by demand, the logarithm of its penalty per work
	families   []timeline.Family // by task, on its first resource with changeovers

	keys    []float64
	waiting []int32 // by task, how many that it waits for are not placed; -1 once it is
}

func newRule(n *network.Network, meter *placement.Meter) *rule {
	count := len(n.Tasks)
	r := &rule{net: n, meter: meter, placer: placement.NewPlacer(n, meter), logWeights: make([]float64, len(n.LeftOut)), keys: make([]float64, count), waiting: make([]int32, count)}
	work := make([]float64, len(n.LeftOut))
	for t := range n.Tasks {
		task := &n.Tasks[t]
		r.starts = append(r.starts, float64(task.LatestStart()))
		demand := &n.Problem.Demands[task.Demand]
		r.dues = append(r.dues, max(r.starts[t], float64(min(demand.Due, demand.Latest))))
		if alt := task.Shortest(); len(alt.Holds) > 0 {
			work[task.Demand] += float64(alt.Work)
			r.typical += float64(alt.Work) / float64(count)
		}
		hold, _ := changeoverHold(&task.Alternatives[0])
		r.families = append(r.families, hold.Family)
	}
	for d, demand := range n.Problem.Demands {
		const least = 1e-9
		r.logWeights[d] = math.Log2(max(least, demand.Late*float64(demand.Quantity)) / max(1, work[d]))
	}
	return r
}

// changeoverHold returns an alternative's hold on a resource with changeovers.
func changeoverHold(alt *network.Alternative) (rules.Hold, bool) {
	for _, hold := range alt.Holds {
		if hold.Family != timeline.NoFamily {
			return hold, true
		}
	}
	return rules.Hold{}, false
}

func (r *rule) apply(s settings) *placement.Plan {
	n := r.net
	plan := placement.NewPlan(n)
	plan.ChangeoverWeight = s.changeoverWeight
	plan.SortBy(func(t int32) float64 {
		task := &n.Tasks[t]
		r.keys[t] = r.dues[t] - s.lead*(r.dues[t]-r.starts[t]) - s.value*r.typical*r.logWeights[task.Demand] - s.advance[task.Demand]
		if s.ranked {
			r.keys[t] += float64(task.Level) * placement.LevelGap
		}
		r.waiting[t] = int32(len(task.Before))
		return r.keys[t]
	})
	const listWork = 900
	r.meter.Spend(len(plan.Order) * listWork)
	if len(n.Buffers) > 0 {
		r.placer.Place(plan)
		return plan
	}
	list := slices.Clone(plan.Order)
	plan.Order = plan.Order[:0]
	r.placer.Unwind(0)
	for i, t := range list {
		if r.waiting[t] < 0 {
			continue
		}
		r.placer.Fit(plan, t, placement.AnyTime)
		r.book(plan, t)
		r.follow(plan, t, list[i+1:], r.keys[t]+s.horizon*r.typical)
	}
	r.placer.Score(plan)
	return plan
}

func (r *rule) book(plan *placement.Plan, t int32) {
	r.placer.Book(plan, t)
	plan.Order = append(plan.Order, t)
	r.waiting[t] = -1
	for _, arc := range r.net.Tasks[t].After {
		r.waiting[arc.Task]--
	}
}

// follow places the tasks of t's family, up to a key, that can go on its resource straight after it.
func (r *rule) follow(plan *placement.Plan, t int32, list []int32, horizon float64) {
	const (
		farthest = 2000
		scanWork = 5
	)
	hold, found := changeoverHold(&r.net.Tasks[t].Alternatives[plan.Runs[t].Alternative])
	if !found {
		return
	}
	for _, u := range list[:min(len(list), farthest)] {
		r.meter.Spend(scanWork)
		if r.keys[u] > horizon {
			return
		}
		if r.waiting[u] != 0 || r.families[u] != hold.Family {
			continue
		}
		alts := r.net.Tasks[u].Alternatives
		run := &plan.Runs[u]
		run.Pin = int32(slices.IndexFunc(alts, func(w network.Alternative) bool { return slices.Contains(w.Holds, hold) }))
		if run.Pin == network.None {
			continue
		}
		r.placer.Fit(plan, u, placement.AnyTime)
		alt := &alts[run.Pin]
		if alt.Cost > r.net.Tasks[u].LeastCost() || alt.Calendar.Open(plan.Runs[t].End, run.Start) > 0 {
			run.Pin = network.None
			continue
		}
		r.book(plan, u)
		t = u
	}
}
