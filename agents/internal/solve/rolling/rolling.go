// Package rolling improves a long list a window at a time, from its front to its end.
//
// Each window is annealed as a small network of its own, on the resources as the
// tasks before it leave them. The work after it counts only through the due dates
// that it sets, and through a price on idle time and changeovers. This is the
// rolling horizon of Ovacik and Uzsoy (1997).
package rolling

import (
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/anneal"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

const (
	shortestWindow = 100 // tasks
	firstWork      = 3e6 // for each window of the first pass

	// See [anneal.Cooling].
	usualTemperature = 0.25
	fall             = 10
	usualEndsWeight  = 0.2
	pressureWeight   = 0.4
)

// Search is the method.
type Search struct {
	*placement.Worker
	placer *placement.Placer
	size   int

	plan      *placement.Plan // of the pass under way, or nil
	reference *placement.Plan // that the pass began with
	front     int             // the place at which the next window begins
	fixed     []bool          // by task, whether it is before that place
	work      int64           // for each window
	cooling   anneal.Cooling
}

// New returns the method, or nil if the list is short. Buffers tie tasks to those outside a window, so it leaves them alone.
func New(w *placement.Worker, plan *placement.Plan) placement.Method {
	n := plan.Net
	if len(n.Tasks) < 2*shortestWindow || len(n.Deliveries) < placement.FewTasks || len(n.Buffers) > 0 {
		return nil
	}
	return &Search{Worker: w, placer: placement.NewPlacer(n, w.Meter), fixed: make([]bool, len(n.Tasks)), work: firstWork}
}

// Suitability implements [placement.Method].
func (s *Search) Suitability(*placement.Plan) float64 { return 1 }

// Improve implements [placement.Method]. A pass may take several calls, and each has more work than the last.
func (s *Search) Improve(best *placement.Plan, workLimit int64, bound network.Cost) *placement.Plan {
	for s.Below(workLimit) && bound.Less(best.Cost) {
		if s.plan == nil {
			s.begin(best)
		}
		for s.front < len(s.plan.Order) && s.Below(workLimit) {
			s.improveWindow()
		}
		whole := s.plan.Clone()
		s.placer.PlaceFrom(whole, s.front, len(whole.Order))
		best = placement.Better(best, whole)
		if s.front == len(s.plan.Order) {
			s.plan = nil
			s.work += s.work / 2
		}
	}
	return best
}

// begin draws the settings of a pass. Pinned tasks keep a window's changes from upsetting the work after it, and free ones adapt to them.
func (s *Search) begin(best *placement.Plan) {
	s.plan = best.Clone()
	s.reference = best
	if s.Random.IntN(2) == 0 {
		s.plan.Pin()
	}
	s.front = 0
	s.size = shortestWindow + s.Random.IntN(shortestWindow)
	clear(s.fixed)
	s.placer.Unwind(0)
	hot := usualTemperature * math.Exp(s.Random.NormFloat64())
	s.cooling = anneal.Cooling{Hot: hot, Cold: hot / fall, EndsWeight: usualEndsWeight * math.Exp(s.Random.NormFloat64()/2), WorkFollows: true}
}

// improveWindow anneals the next window, and fixes its first half.
func (s *Search) improveWindow() {
	const buildWork = 2500 // for each task
	plan := s.plan
	s.placer.Rebook(plan, s.front)
	tasks := slices.Clone(plan.Order[s.front:min(s.front+s.size, len(plan.Order))])
	last := s.front+len(tasks) == len(plan.Order)
	end := func(t int32) int {
		if s.fixed[t] {
			return plan.Runs[t].End
		}
		return schedule.Never
	}
	window := plan.Net.Window(tasks, end, s.due, s.placer.Loads())
	s.Spend(len(tasks) * buildWork)
	part := placement.NewPlan(window)
	part.ChangeoverWeight = plan.ChangeoverWeight
	for i, t := range tasks {
		part.Order[i] = int32(i)
		part.Runs[i] = plan.Runs[t]
	}
	cooling := s.cooling
	cooling.WorkFollows = !last
	cooling.EndsWeight *= 1 + pressureWeight*s.pressure(len(tasks))
	part = anneal.New(s.Worker, window).Run(part, s.Used()+s.work, nil, cooling)
	for i, number := range part.Order {
		t := tasks[number]
		plan.Order[s.front+i] = t
		plan.Runs[t] = part.Runs[number]
	}
	if !last {
		tasks = tasks[:len(tasks)/2]
	}
	for _, t := range plan.Order[s.front:][:len(tasks)] {
		s.fixed[t] = true
	}
	s.front += len(tasks)
}

// due returns when a task should end. If what follows it has to queue anyway, that is later than its own due date.
func (s *Search) due(t int32) int {
	task := &s.reference.Net.Tasks[t]
	needed := schedule.Never
	for _, arc := range task.After {
		needed = min(needed, s.reference.Runs[arc.Task].Start-int(arc.Lag))
	}
	if needed == schedule.Never || needed <= s.reference.Runs[t].End {
		return task.Due
	}
	return max(task.Due, needed)
}

// pressure compares the late work after the next window with all the work in it. Time lost now delays that work too.
func (s *Search) pressure(size int) float64 {
	var inside, after float64
	for i, t := range s.plan.Order[s.front:] {
		if task := &s.reference.Net.Tasks[t]; i < size {
			inside += task.Rate
		} else if s.reference.Runs[t].End > task.Due {
			after += task.Rate
		}
	}
	const scanWork = 5
	s.Spend(scanWork * (len(s.plan.Order) - s.front))
	if inside == 0 {
		return 0
	}
	return after / inside
}
