package unitflow

import (
	"context"
	"math/rand/v2"
	"slices"
)

// tabuSearch searches a job shop by moving the runs of a longest path: within their
// block on a machine, or to another machine. It may not undo a move for a while.
// The moves are judged by heads and tails, as in Balas and Vazacopoulos (1998).
type tabuSearch struct {
	*jobShop
	random *rand.Rand
	now    int32
	// orderBans[a*n+b] is when run a may be put before b again, and back[k*machines+m] when k may return to m.
	orderBans, machineBans []int32
	record                 int // the shortest length so far

	chosen    move // the best allowed move of this step
	anyMove   move // any move of this step, each as likely as another
	ties      int  // moves as good as the chosen one
	seen      int  // moves of this step
	path, row []int
	heads     []int
	work      int
}

// move takes run k to a place on the machine of an option.
type move struct{ k, option, place, estimate int }

// improve returns the shortest schedule that it finds within the work. It stops at one that is in time.
func (j *jobShop) improve(ctx context.Context, work int, random *rand.Rand) *Schedule {
	n := len(j.steps)
	t := &tabuSearch{jobShop: j, random: random, orderBans: make([]int32, n*n), machineBans: make([]int32, n*len(j.runs)), record: j.length}
	d := &j.shop.Demands[j.shop.units[0].demand]
	enough := max(j.shortest(), min(d.Due, d.Latest)-j.shop.Flows[d.Flow].Shipping)
	var best, recent sequence
	best.set(&j.sequence)
	recent.set(&best)
	shortest := j.length
	stalled := 0
	moves := int32(min(movesPerPair*n*n, Never)) // A small shop is searched through long before the work is done.
	for t.work < work*tabuSpeed && t.now < moves+restartAfter && shortest > enough && (t.now%movesPerPoll != 0 || ctx.Err() == nil) {
		if !t.step(false) {
			break
		}
		stalled++
		if j.length < t.record {
			t.record = j.length
			stalled = 0
			recent.set(&j.sequence)
		}
		if stalled < restartAfter && t.record > enough {
			continue
		}
		// Start again near the best, which an equally good sequence replaces.
		if t.record <= shortest {
			shortest = t.record
			best.set(&recent)
		}
		j.restore(&best)
		for range leastRandomMoves + random.IntN(moreRandomMoves) {
			t.step(true)
		}
		t.record = j.length
		stalled = 0
		recent.set(&j.sequence)
	}
	j.restore(&best)
	if t.record < shortest {
		j.restore(&recent)
	}
	return j.schedule()
}

const (
	// tabuSpeed is how many runs the tabu search visits in the time that the decoder takes to place one.
	tabuSpeed = 4
	// restartAfter is the number of moves without a gain after which the search starts again.
	restartAfter = 4000
	// A restart makes leastRandomMoves, and fewer than moreRandomMoves on top.
	leastRandomMoves = 2
	moreRandomMoves  = 20
	// movesPerPair limits the moves of a whole search, for each pair of runs.
	movesPerPair = 25
	// movesPerPoll is the number of moves between two looks at the context.
	movesPerPoll = 64
	// placesPerVisit is how many places on another machine are tried in the time of one visit.
	placesPerVisit = 4
	// A move may not be undone for leastTenure moves and a random number more, which is below
	// tenureRange plus one for each runsPerTenure of the path. A machine that was left stays banned longer.
	leastTenure        = 3
	tenureRange        = 5
	runsPerTenure      = 3
	extraMachineTenure = 3
)

// step makes the best move that is allowed, or with atRandom any move, and reports whether there was one.
func (t *tabuSearch) step(atRandom bool) bool {
	t.now++
	t.work += len(t.steps)
	t.chosen = move{estimate: Never}
	t.ties = 0
	t.seen = 0
	t.findPath()
	for i := 0; i < len(t.path); {
		end := i + 1
		for end < len(t.path) && t.path[end] == t.neighbour(t.path[end-1], 1) {
			end++
		}
		t.tryBlock(t.path[i:end])
		i = end
	}
	for _, k := range t.path {
		for option := range t.steps[k].Options {
			t.tryOption(k, option)
		}
	}
	if t.seen == 0 {
		return false
	}
	if atRandom || t.ties == 0 {
		t.chosen = t.anyMove
	}
	t.apply(t.chosen)
	return true
}

// findPath picks one of the longest paths at random.
func (t *tabuSearch) findPath() {
	t.path = t.path[:0]
	k := None
	count := 0
	pick := func(run, end int) {
		if run != None && t.endOf(run) == end {
			count++
			if count == 1 || t.random.IntN(count) == 0 {
				k = run
			}
		}
	}
	for run := range t.steps {
		if len(t.steps[run].next) == 0 {
			pick(run, t.length)
		}
	}
	for k != None {
		run := k
		t.path = append(t.path, run)
		k = None
		count = 0
		pick(t.neighbour(run, -1), t.head[run])
		for _, a := range t.steps[run].After {
			pick(a.Step, t.head[run])
		}
	}
	slices.Reverse(t.path)
}

// tryBlock weighs moving each run to an end of its block, and each end to the inside.
func (t *tabuSearch) tryBlock(block []int) {
	last := len(block) - 1
	for i := range last {
		t.tryShift(block[i], block[last])
		if i > 0 {
			t.tryShift(block[0], block[i])
		}
		if i+1 < last {
			t.tryShift(block[last], block[i])
		}
		if i > 1 {
			t.tryShift(block[i], block[0])
		}
	}
}

// tryShift weighs moving run k just past another of its machine, by the longest path through the runs between.
func (t *tabuSearch) tryShift(k, past int) {
	runs := t.runs[t.machine[k]]
	n := len(t.steps)
	from := min(t.place[k], t.place[past])
	to := max(t.place[k], t.place[past])
	forbidden := false
	if t.place[k] == from {
		if !t.mayFollow(k, past) {
			return
		}
		t.row = append(append(t.row[:0], runs[from+1:to+1]...), k)
		for _, other := range runs[from+1 : to+1] {
			forbidden = forbidden || t.orderBans[other*n+k] > t.now
		}
	} else {
		if !t.mayPrecede(k, past) {
			return
		}
		t.row = append(append(t.row[:0], k), runs[from:to]...)
		for _, other := range runs[from:to] {
			forbidden = forbidden || t.orderBans[k*n+other] > t.now
		}
	}
	t.work += len(t.row) / 2
	t.heads = t.heads[:0]
	end := t.endOf(t.neighbour(runs[from], -1))
	for _, run := range t.row {
		end = max(end, t.netHead(run))
		t.heads = append(t.heads, end)
		end += t.time[run]
	}
	estimate := 0
	tail := t.tailOf(t.neighbour(runs[to], 1))
	for i, run := range slices.Backward(t.row) {
		tail = max(tail, t.netTail(run)) + t.time[run]
		estimate = max(estimate, t.heads[i]+tail)
	}
	t.consider(move{k, int(t.option[k]), t.place[past], estimate}, forbidden)
}

// tryOption weighs the best place for run k on the machine of another option.
func (t *tabuSearch) tryOption(k, option int) {
	o := t.steps[k].Options[option]
	if option == int(t.option[k]) {
		return
	}
	head := t.netHead(k)
	tail := t.netTail(k)
	// The runs on either side close up, and that path counts too.
	left := t.endOf(t.neighbour(k, -1)) + t.tailOf(t.neighbour(k, 1))
	switch {
	case o.Machine == None || o.Time == 0:
		t.consider(move{k, option, 0, max(left, head+o.Time+tail)}, o.Time >= t.time[k])
		return
	case o.Machine == t.machine[k]:
		if o.Time < t.time[k] {
			t.consider(move{k, option, t.place[k], t.length - t.time[k] + o.Time}, false)
		}
		return
	}
	runs := t.runs[o.Machine]
	best := move{estimate: Never}
	t.work += len(runs)/placesPerVisit + 1
	for place := 0; place <= len(runs); place++ {
		start := head
		rest := tail
		if place > 0 {
			start = max(head, t.endOf(runs[place-1]))
			if start > head && !t.mayFollow(k, runs[place-1]) {
				break
			}
		}
		if place < len(runs) {
			rest = max(tail, t.tail[runs[place]])
		}
		if estimate := start + o.Time + rest; estimate < best.estimate &&
			(place == 0 || t.mayFollow(k, runs[place-1])) && (place == len(runs) || t.mayPrecede(k, runs[place])) {
			best = move{k, option, place, estimate}
		}
	}
	if best.estimate < Never {
		best.estimate = max(best.estimate, left)
		t.consider(best, t.machineBans[k*len(t.runs)+o.Machine] > t.now)
	}
}

func (t *tabuSearch) consider(m move, forbidden bool) {
	t.seen++
	if t.random.IntN(t.seen) == 0 {
		t.anyMove = m
	}
	if forbidden && m.estimate >= t.record || m.estimate > t.chosen.estimate {
		return
	}
	if m.estimate < t.chosen.estimate {
		t.ties = 0
	}
	t.ties++
	if t.random.IntN(t.ties) == 0 {
		t.chosen = m
	}
}

func (t *tabuSearch) apply(m move) {
	k := m.k
	n := len(t.steps)
	until := t.now + int32(leastTenure+t.random.IntN(tenureRange+len(t.path)/runsPerTenure))
	from := t.place[k]
	machine := t.machine[k]
	t.choose(k, m.option)
	if machine != None {
		runs := t.runs[machine]
		if t.machine[k] != machine {
			t.machineBans[k*len(t.runs)+machine] = until + extraMachineTenure
		} else {
			for _, other := range runs[min(from, m.place):from] {
				t.orderBans[other*n+k] = until
			}
			for _, other := range runs[from+1 : max(from, m.place)+1] {
				t.orderBans[k*n+other] = until
			}
		}
		t.renumber(machine, slices.Delete(runs, from, from+1))
	}
	machine = t.machine[k]
	if machine != None {
		t.renumber(machine, slices.Insert(t.runs[machine], m.place, k))
	}
	t.measure()
}

func (t *tabuSearch) renumber(machine int, runs []int) {
	t.runs[machine] = runs
	for i, k := range runs {
		t.place[k] = i
	}
}
