package unitflow

import "math"

// decoder turns priority lists into schedules by the serial generation scheme (Kolisch, 1996):
// each run in turn takes the first gap that fits it. Its results hold until the next run.
type decoder struct {
	*Shop
	timelines     []timeline
	stocks        []stock
	fullIntervals []fullInterval

	start, end []int   // by task
	option     []uint8 // by task
	delivery   []int   // by unit; Never if it found no room
	cost       float64
	failed     int     // units that found no room
	work       int     // placements over all runs
	limit      float64 // a run may stop once its cost is above this
	maxRetries int     // how often a cluster is moved for its buffers before it fails

	inputs  int    // the most of a flow
	arrived []int  // by unit and input, when its parts were there; unclaimed before
	pending []int  // by unit, the steps still to place
	least   []int  // by step of the cluster at hand
	blocked []bool // by flow, whether its buffers let no unit pass
	matcher matcher
}

// unclaimed is the arrival of parts that a unit has not taken yet.
const unclaimed = math.MinInt

const (
	// maxRetries is how often a cluster is usually moved for its buffers before it fails.
	maxRetries = 50_000
	// longRetry is the number of moves after which a failure is assumed for the flow's other units too.
	longRetry = 1000
	// failurePeriods is the cost of a unit that finds no room, in periods past its latest date.
	failurePeriods = 1e6
	// leastLateRate makes the option that ends first win, even where lateness is free.
	leastLateRate = 1e-6
)

// fullInterval is a time in which an option is known to have no room to start. A later search skips it.
type fullInterval struct{ from, to int }

func (s *Shop) newDecoder() *decoder {
	d := &decoder{
		Shop: s, timelines: make([]timeline, len(s.profiles)), stocks: make([]stock, len(s.Supplies)),
		fullIntervals: make([]fullInterval, s.options), start: make([]int, len(s.unitOf)), end: make([]int, len(s.unitOf)),
		option: make([]uint8, len(s.unitOf)), delivery: make([]int, len(s.units)), pending: make([]int, len(s.units)),
		blocked: make([]bool, len(s.flows)), limit: math.Inf(1), maxRetries: maxRetries,
	}
	for i, p := range s.profiles {
		d.timelines[i].base = p
	}
	for i, lots := range s.Supplies {
		d.stocks[i].lots = lots
	}
	width := 0
	for f := range s.flows {
		width = max(width, s.flows[f].width)
		d.inputs = max(d.inputs, len(s.Flows[f].Inputs))
	}
	d.least = make([]int, width)
	d.arrived = make([]int, d.inputs*len(s.units))
	return d
}

// decode returns the shop's decoder after a run.
func (s *Shop) decode(list *priorityList) *decoder {
	if s.decoder == nil {
		s.decoder = s.newDecoder()
	}
	s.decoder.limit = math.Inf(1)
	s.decoder.run(list)
	return s.decoder
}

func (d *decoder) reset(list *priorityList) {
	for i := range d.timelines {
		d.timelines[i].reset()
	}
	for i := range d.stocks {
		d.stocks[i].reset()
	}
	clear(d.fullIntervals)
	clear(d.blocked)
	for i := range d.arrived {
		d.arrived[i] = unclaimed
	}
	for u := range d.units {
		d.delivery[u] = -Never
		d.pending[u] = len(d.routeOf(list, u).steps)
	}
	d.cost = 0
	d.failed = 0
	for _, task := range d.pinnedTasks {
		d.pin(list, task)
	}
}

// pin books a run that has begun, and takes its parts.
func (d *decoder) pin(list *priorityList, task int) {
	u := int(d.unitOf[task])
	run := d.pinned[task]
	st := &d.routeOf(list, u).steps[run.Step]
	o := st.Options[run.Option]
	d.start[task] = run.Start
	d.end[task] = run.Start + o.Time
	d.option[task] = uint8(run.Option)
	d.hold(o, run.Start, 1)
	for _, in := range st.Inputs {
		input := d.Flows[d.units[u].flow].Inputs[in]
		arrived := &d.arrived[u*d.inputs+in]
		if *arrived != unclaimed || d.delivery[u] == Never {
			continue
		}
		stock := &d.stocks[input.Part]
		*arrived = stock.ready(input.Quantity)
		if *arrived > run.Start {
			d.fail(u)
		} else {
			stock.take(input.Quantity, *arrived)
		}
	}
}

func (d *decoder) fail(u int) {
	d.delivery[u] = Never
	d.failed++
	d.cost += d.overdueRate * failurePeriods
}

func (d *decoder) run(list *priorityList) {
	d.reset(list)
	for _, task := range d.waitingFirst(list) {
		u := int(d.unitOf[task])
		if d.delivery[u] == Never {
			continue
		}
		if d.blocked[d.units[u].flow] || !d.placeCluster(list, u, int(task)-d.units[u].task) {
			d.fail(u)
		}
		if d.cost > d.limit {
			return
		}
	}
	d.cost += d.matcher.cost(d.Shop, d.delivery)
}

func (d *decoder) isPinned(task int) bool {
	if d.pinned == nil {
		return false
	}
	_, ok := d.pinned[task]
	return ok
}

func (d *decoder) placeStep(list *priorityList, u int, st *step, k int, remember bool) bool {
	un := &d.units[u]
	task := un.task + k
	if d.isPinned(task) {
		return true
	}
	ready := d.least[k]
	for _, a := range st.After {
		ready = max(ready, d.end[un.task+a.Step])
	}
	if ready >= Never {
		return false
	}
	demand := &d.Demands[un.demand]
	timed := len(st.next) == 0 && demand.Order && list.timing[u] != soonest
	from := 0
	to := len(st.Options)
	if i := int(list.option[task]); i != auto {
		from = i
		to = i + 1
	}
	start := Never
	chosen := 0
	best := math.Inf(1)
	for i := from; i < to; i++ {
		o := &st.Options[i]
		d.work++
		var t int
		var score float64
		if timed {
			t, score = d.placeLastRun(demand, list.timing[u], int(list.dueOffset[u]), o, &d.fullIntervals[st.firstOption+i], ready)
			if d.pinned != nil && t < Never && !d.mayWait(un, st, ready, t) {
				t = d.earliest(o, &d.fullIntervals[st.firstOption+i], ready, false)
				score = d.charge(demand, t+o.Time+d.Flows[un.flow].Shipping)
			}
		} else {
			t = d.earliest(o, &d.fullIntervals[st.firstOption+i], ready, remember)
			score = list.timeWeight * (demand.Late + leastLateRate) * float64(t+o.Time)
		}
		score += o.Cost
		if t < Never && score < best {
			start = t
			chosen = i
			best = score
		}
	}
	if start+st.Options[chosen].Time >= Never {
		return false
	}
	d.start[task] = start
	d.end[task] = start + st.Options[chosen].Time
	d.option[task] = uint8(chosen)
	d.hold(st.Options[chosen], start, 1)
	return true
}

func (d *decoder) earliest(o *Option, m *fullInterval, ready int, remember bool) int {
	if o.Machine == None {
		return ready
	}
	from := ready
	if m.from <= ready && ready < m.to {
		from = m.from
		ready = m.to
	}
	t := d.timelines[o.Machine].earliest(ready, o.Time)
	if remember {
		*m = fullInterval{from, t}
	}
	return t
}

// placeLastRun returns the start for the last run of an order's unit, and its penalty.
func (d *decoder) placeLastRun(demand *Demand, a timing, dueOffset int, o *Option, m *fullInterval, ready int) (int, float64) {
	lead := o.Time + d.Flows[demand.Flow].Shipping
	target := min(demand.Due+dueOffset, demand.Latest) - lead
	// Among equal penalties, the date nearest the due date wins.
	score := func(t int) float64 {
		return d.charge(demand, t+lead) + epsilon*math.Abs(float64(t-target))
	}
	early := ready - 1
	if a != notEarly && target >= ready {
		early = target
		if o.Machine != None {
			early = d.timelines[o.Machine].latest(target, o.Time, ready)
		}
		if early >= ready && (a == notLate || early == target) {
			return early, score(early)
		}
	}
	late := d.earliest(o, m, max(ready, target), true)
	if early >= ready && (late == Never || score(early) <= score(late)) {
		return early, score(early)
	}
	return late, score(late)
}

func (d *decoder) hold(o Option, start int, units int32) {
	if o.Machine != None {
		d.timelines[o.Machine].book(start, start+o.Time, units)
	}
}
