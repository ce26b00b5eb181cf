package unitflow

import "slices"

// maxJobShop is the most runs of a shop for the tabu search, which keeps a table of their pairs.
const maxJobShop = 2500

// jobShop is a shop that makes one unit on machines that take one run at a
// time and are always free. Its schedules are a sequence for each machine, and
// the shorter the longest path through these and the net, the better.
type jobShop struct {
	shop    *Shop
	steps   []step
	release []int
	sequence
	// These follow from the sequence.
	time       []int
	machine    []int
	place      []int // on its machine
	head, tail []int // the longest path before a run, and from its start on
	order      []int
	waits      []int
	length     int
}

type sequence struct {
	runs   [][]int // by machine
	option []uint8
}

func (s *sequence) set(from *sequence) {
	s.runs = append(s.runs, make([][]int, len(from.runs)-len(s.runs))...)
	for m, runs := range from.runs {
		s.runs[m] = append(s.runs[m][:0], runs...)
	}
	s.option = append(s.option[:0], from.option...)
}

// asJobShop returns the job shop with the sequence of a schedule, or nil if the shop is none.
func (s *Shop) asJobShop(from *Schedule) *jobShop {
	if len(s.units) != 1 || s.pinned != nil || len(s.unitOf) > maxJobShop || from.delivery[0] == Never {
		return nil
	}
	f := s.units[0].flow
	r := &s.flows[f].routes[0]
	if len(s.flows[f].routes) > 1 || len(r.clusters) < len(r.steps) || s.Flows[f].hasCostlyChoice() {
		return nil
	}
	n := len(r.steps)
	j := &jobShop{
		shop: s, steps: r.steps, release: make([]int, n), time: make([]int, n), machine: make([]int, n), place: make([]int, n),
		head: make([]int, n), tail: make([]int, n), waits: make([]int, n),
		sequence: sequence{runs: make([][]int, len(s.Capacities)), option: slices.Clone(from.option)},
	}
	d := s.newDecoder()
	d.reset(from.priorities)
	for k, st := range r.steps {
		for _, o := range st.Options {
			if o.Machine != None && !s.profiles[o.Machine].single(s.Now, from.last()) {
				return nil
			}
		}
		j.release[k] = max(s.Now, d.supplied(0, r, k, k))
		j.choose(k, int(j.option[k]))
		if j.machine[k] != None {
			j.runs[j.machine[k]] = append(j.runs[j.machine[k]], k)
		}
	}
	for _, runs := range j.runs {
		slices.SortFunc(runs, func(a, b int) int { return from.start[a] - from.start[b] })
	}
	j.restore(&j.sequence)
	return j
}

func (j *jobShop) choose(k, option int) {
	o := j.steps[k].Options[option]
	j.option[k] = uint8(option)
	j.time[k] = o.Time
	j.machine[k] = o.Machine
	if o.Time == 0 {
		j.machine[k] = None
	}
}

func (j *jobShop) restore(s *sequence) {
	j.set(s)
	for k, option := range j.option {
		j.choose(k, int(option))
	}
	for _, runs := range j.runs {
		for i, k := range runs {
			j.place[k] = i
		}
	}
	j.measure()
}

// neighbour returns the run so many places from k on its machine, or None.
func (j *jobShop) neighbour(k, by int) int {
	if m := j.machine[k]; m != None {
		if i := j.place[k] + by; uint(i) < uint(len(j.runs[m])) {
			return j.runs[m][i]
		}
	}
	return None
}

// measure sets heads, tails and length.
func (j *jobShop) measure() {
	order := j.order[:0]
	head := j.head
	tail := j.tail
	waits := j.waits
	for k := range j.steps {
		head[k] = j.release[k]
		waits[k] = len(j.steps[k].After)
		if j.machine[k] != None && j.place[k] > 0 {
			waits[k]++
		}
		if waits[k] == 0 {
			order = append(order, k)
		}
	}
	j.length = 0
	for i := 0; i < len(order); i++ {
		k := order[i]
		end := head[k] + j.time[k]
		j.length = max(j.length, end)
		for _, a := range j.steps[k].next {
			head[a.Step] = max(head[a.Step], end)
			waits[a.Step]--
			if waits[a.Step] == 0 {
				order = append(order, a.Step)
			}
		}
		if next := j.neighbour(k, 1); next != None {
			head[next] = max(head[next], end)
			waits[next]--
			if waits[next] == 0 {
				order = append(order, next)
			}
		}
	}
	for _, k := range slices.Backward(order) {
		tail[k] = j.time[k] + max(j.netTail(k), j.tailOf(j.neighbour(k, 1)))
	}
	j.order = order
}

func (j *jobShop) endOf(k int) int {
	if k == None {
		return 0
	}
	return j.head[k] + j.time[k]
}

func (j *jobShop) tailOf(k int) int {
	if k == None {
		return 0
	}
	return j.tail[k]
}

// netHead returns the head of a run if it did not wait for its machine.
func (j *jobShop) netHead(k int) int {
	head := j.release[k]
	for _, a := range j.steps[k].After {
		head = max(head, j.head[a.Step]+j.time[a.Step])
	}
	return head
}

func (j *jobShop) netTail(k int) int {
	tail := 0
	for _, a := range j.steps[k].next {
		tail = max(tail, j.tail[a.Step])
	}
	return tail
}

// mayReach is false only if no path leads from run a to run b.
func (j *jobShop) mayReach(a, b int) bool {
	return a == b || j.head[a]+j.time[a] <= j.head[b] && j.tail[a] >= j.time[a]+j.tail[b]
}

// mayFollow reports whether putting run k after another surely makes no cycle.
func (j *jobShop) mayFollow(k, other int) bool {
	for _, a := range j.steps[k].next {
		if j.mayReach(a.Step, other) {
			return false
		}
	}
	return true
}

// mayPrecede reports whether putting run k before another surely makes no cycle.
func (j *jobShop) mayPrecede(k, other int) bool {
	for _, a := range j.steps[k].After {
		if j.mayReach(other, a.Step) {
			return false
		}
	}
	return true
}

// shortest returns a length that no sequence beats: that of the longest path
// of the net, of the runs that one machine must do, or of all runs over all machines.
func (j *jobShop) shortest() int {
	n := len(j.steps)
	heads := slices.Clone(j.release)
	tails := make([]int, n)
	times := make([]int, n)
	for k, st := range j.steps {
		times[k] = slices.Min(st.times())
		for _, a := range st.After {
			heads[k] = max(heads[k], heads[a.Step]+times[a.Step])
		}
	}
	type load struct{ head, time, tail int }
	loads := map[int]load{}
	length := 0
	total := 0
	used := map[int]bool{}
	for k, st := range slices.Backward(j.steps) {
		for _, a := range st.next {
			tails[k] = max(tails[k], tails[a.Step]+times[a.Step])
		}
		length = max(length, heads[k]+times[k]+tails[k])
		if times[k] == 0 || slices.ContainsFunc(st.Options, func(o Option) bool { return o.Machine == None }) {
			continue
		}
		total += times[k]
		for _, o := range st.Options {
			used[o.Machine] = true
		}
		if m := st.Options[0].Machine; len(st.Options) == 1 {
			l, known := loads[m]
			if !known {
				l = load{Never, 0, Never}
			}
			loads[m] = load{min(l.head, heads[k]), l.time + times[k], min(l.tail, tails[k])}
		}
	}
	for _, l := range loads {
		length = max(length, l.head+l.time+l.tail)
	}
	if total > 0 {
		length = max(length, j.shop.Now+(total+len(used)-1)/len(used))
	}
	return length
}

// bound returns the least cost of a schedule that is no shorter than the shortest.
func (j *jobShop) bound() float64 {
	d := &j.shop.Demands[j.shop.units[0].demand]
	return j.shop.leastCost() + d.Penalty(max(d.Due, j.shortest()+j.shop.Flows[d.Flow].Shipping))
}

// schedule returns the sequence as a schedule of the shop.
func (j *jobShop) schedule() *Schedule {
	list := j.shop.unitByUnit(leastPenalty)
	copy(list.option, j.option)
	j.shop.sortBy(list, j.shop.allUnits, slices.Clone(j.head))
	return j.shop.decode(list).schedule(list)
}
