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

// waitingFirst returns the list with the begun units that need buffers in front. They cannot be held back, so they get the room first.
func (d *decoder) waitingFirst(list *priorityList) []int32 {
	if d.pinned == nil {
		return list.tasks
	}
	var waiting, others []int32
	for _, task := range list.tasks {
		u := int(d.unitOf[task])
		if r := d.routeOf(list, u); d.Pinned(u) && len(r.clusters) < len(r.steps) {
			waiting = append(waiting, task)
		} else {
			others = append(others, task)
		}
	}
	return append(waiting, others...)
}

// mayWait reports whether the buffers before a unit's step have room for all begun units from one time to another.
func (d *decoder) mayWait(un *unit, st *step, from, to int) bool {
	others := int32(len(d.pinnedTasks) - 1) // at most
	for _, a := range st.After {
		if a.Buffer == None || !d.isPinned(un.task+a.Step) {
			continue
		}
		line := &d.timelines[a.Buffer]
		line.book(from, to, others)
		full := line.fullUntil(from, to) > from
		line.book(from, to, -others)
		if full {
			return false
		}
	}
	return true
}

// placeCluster places the steps from first on that buffers tie together. Where
// a unit would wait in a full buffer, the step before is put off and all are placed again.
func (d *decoder) placeCluster(list *priorityList, u, first int) bool {
	un := &d.units[u]
	r := d.routeOf(list, u)
	until := r.steps[first].clusterEnd
	for k := first; k < until; k++ {
		d.least[k] = d.Now
		if list.notBefore != nil {
			d.least[k] = max(d.Now, list.notBefore[un.task+k])
		}
		if len(r.steps[k].Inputs) > 0 {
			d.least[k] = max(d.least[k], d.supplied(u, r, first, k))
		}
	}
	for try := 0; ; try++ {
		k := first
		for k < until && d.placeStep(list, u, &r.steps[k], k, try == 0) {
			k++
		}
		if k == until && (until == first+1 || d.fitsBuffers(un.task, r, first)) {
			break
		}
		for j := first; j < k; j++ {
			if !d.isPinned(un.task + j) {
				d.hold(r.steps[j].Options[d.option[un.task+j]], d.start[un.task+j], -1)
			}
		}
		if k < until || try == d.maxRetries {
			// Such a search is long, and would be the same for the flow's other units.
			d.blocked[un.flow] = try > longRetry
			return false
		}
	}
	d.commit(u, r, first)
	return true
}

func (d *decoder) isPinned(task int) bool {
	if d.pinned == nil {
		return false
	}
	_, ok := d.pinned[task]
	return ok
}

// supplied returns when the parts for step k can be there.
func (d *decoder) supplied(u int, r *route, first, k int) int {
	inputs := d.Flows[d.units[u].flow].Inputs
	arrived := d.arrived[u*d.inputs:]
	ready := -Never
	for _, in := range r.steps[k].Inputs {
		if arrived[in] != unclaimed {
			ready = max(ready, arrived[in])
			continue
		}
		// The cluster may use the same part more than once before any is taken.
		quantity := inputs[in].Quantity
		for other, o := range inputs {
			if other != in && o.Part == inputs[in].Part && arrived[other] == unclaimed && r.uses(first, other) {
				quantity += o.Quantity
			}
		}
		ready = max(ready, d.stocks[inputs[in].Part].ready(quantity))
	}
	return ready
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

// fitsBuffers reports whether the cluster's waits find room, and puts off the steps whose waits do not.
func (d *decoder) fitsBuffers(task int, r *route, first int) bool {
	fits := true
	for k := first; k < r.steps[first].clusterEnd; k++ {
		for _, a := range r.steps[k].After {
			from := task + a.Step
			if a.Buffer == None || d.isPinned(from) {
				continue // What has begun cannot be put off, so it waits where it is.
			}
			if end := d.timelines[a.Buffer].fullUntil(d.end[from], d.start[task+k]); end > d.end[from] {
				d.least[a.Step] = max(d.least[a.Step], d.start[from]+end-d.end[from])
				fits = false
			}
		}
	}
	return fits
}

// commit takes a placed cluster's parts and buffer room, and adds its cost.
func (d *decoder) commit(u int, r *route, first int) {
	un := &d.units[u]
	source := &d.Flows[un.flow]
	for k := first; k < r.steps[first].clusterEnd; k++ {
		st := &r.steps[k]
		task := un.task + k
		for _, a := range st.After {
			if a.Buffer != None {
				d.timelines[a.Buffer].book(d.end[un.task+a.Step], d.start[task], 1)
			}
		}
		for _, in := range st.Inputs {
			if arrived := &d.arrived[u*d.inputs+in]; *arrived == unclaimed {
				stock := &d.stocks[source.Inputs[in].Part]
				quantity := source.Inputs[in].Quantity
				*arrived = stock.ready(quantity)
				if !d.flows[un.flow].sharedInput[in] {
					*arrived = max(*arrived, d.start[task])
				}
				stock.take(quantity, *arrived)
			}
		}
		d.cost += st.Options[d.option[task]].Cost
		d.delivery[u] = max(d.delivery[u], d.end[task]+source.Shipping)
		d.pending[u]--
	}
	if d.pending[u] == 0 {
		d.cost += source.Price
		if demand := &d.Demands[un.demand]; demand.Order {
			d.cost += d.charge(demand, d.delivery[u])
		}
	}
}
