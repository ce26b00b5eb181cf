package anneal

import (
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
)

// chooseMoves lists the moves, each as often as it should be drawn.
func (a *Annealer) chooseMoves() {
	changeovers := false
	for t := range a.net.Tasks {
		task := &a.net.Tasks[t]
		if len(task.Ways) > 1 {
			a.flexible = append(a.flexible, int32(t))
		}
		if task.Punctual != network.None {
			a.punctual = append(a.punctual, int32(t))
		}
		for _, hold := range task.Ways[0].Holds {
			changeovers = changeovers || a.net.Loads[hold.Resource].Changeovers != nil
		}
	}
	add := func(useful bool, weight int, move func(*Annealer) (span, bool)) {
		for i := 0; useful && i < weight; i++ {
			a.moves = append(a.moves, move)
		}
	}
	add(true, 4, (*Annealer).overtake)
	add(true, 2, (*Annealer).swap)
	add(true, 3, (*Annealer).hurry)
	add(len(a.net.Tasks) > len(a.net.Outlets), 2, (*Annealer).shiftDemand)
	add(len(a.flexible) > 0, 3, (*Annealer).changeWay)
	add(changeovers, 2, (*Annealer).joinFamily)
	add(len(a.punctual) > 0, 2, (*Annealer).changeHold)
}

// distance draws a number from 1 to most, each doubling as likely as any other.
func (a *Annealer) distance(most int) int {
	return int(math.Exp(a.Random.Float64() * math.Log(float64(most+1))))
}

func (a *Annealer) direction() int { return 2*a.Random.IntN(2) - 1 }

func (a *Annealer) anyTask() int32 { return int32(a.Random.IntN(len(a.net.Tasks))) }

func (a *Annealer) way(t int32) *network.Way { return &a.net.Tasks[t].Ways[a.current.Runs[t].Way] }

func compete(x, y *network.Way) bool {
	for _, hold := range x.Holds {
		for _, other := range y.Holds {
			if hold.Resource == other.Resource {
				return true
			}
		}
	}
	return false
}

// rival returns the place of a task that shares a resource with a way, some way off from a place.
func (a *Annealer) rival(way *network.Way, place int) (int, bool) {
	order := a.current.Order
	direction := a.direction()
	room := place
	if direction > 0 {
		room = len(order) - 1 - place
	}
	if room == 0 || len(way.Holds) == 0 {
		return 0, false
	}
	for i := place + direction*a.distance(room); i >= 0 && i < len(order); i += direction {
		a.Spend(5)
		if compete(way, a.way(order[i])) {
			return i, true
		}
	}
	return 0, false
}

// overtake moves a task past a rival.
func (a *Annealer) overtake() (span, bool) {
	t := a.anyTask()
	to, found := a.rival(a.way(t), int(a.place[t]))
	if !found {
		return span{}, false
	}
	return a.drag(t, to), true
}

// drag moves a task to another place in the trial list, with the tasks on the way that it may not pass.
func (a *Annealer) drag(t int32, to int) span {
	order := a.trial.Order
	from := int(a.place[t])
	direction := 1
	if to < from {
		direction = -1
	}
	a.dragged[t] = true
	a.scratch = a.scratch[:0]
	free := from
	for i := from; i != to+direction; i += direction {
		u := order[i]
		ties := a.net.Tasks[u].Before
		if direction < 0 {
			ties = a.net.Tasks[u].After
		}
		for _, arc := range ties {
			a.dragged[u] = a.dragged[u] || a.dragged[arc.Task]
		}
		if a.dragged[u] {
			a.scratch = append(a.scratch, u)
		} else {
			order[free] = u
			free += direction
		}
	}
	for _, u := range a.scratch {
		a.dragged[u] = false
		order[free] = u
		free += direction
	}
	a.Spend(4 * (to - from) * direction)
	return span{min(from, to), max(from, to) + 1}
}

// swap exchanges a task and a rival, if nothing between them is tied to either.
func (a *Annealer) swap() (span, bool) {
	t := a.anyTask()
	place := int(a.place[t])
	other, found := a.rival(a.way(t), place)
	if !found {
		return span{}, false
	}
	first, last := min(place, other), max(place, other)
	order := a.trial.Order
	between := func(arc network.Arc) bool { return int(a.place[arc.Task]) >= first && int(a.place[arc.Task]) <= last }
	if slices.ContainsFunc(a.net.Tasks[order[first]].After, between) || slices.ContainsFunc(a.net.Tasks[order[last]].Before, between) {
		return a.drag(t, other), true
	}
	order[first], order[last] = order[last], order[first]
	return span{first, last + 1}, true
}

// hurry walks back from a late outlet along what held it up, and moves a task on the way before the one that it queued behind.
func (a *Annealer) hurry() (span, bool) {
	t := a.lateTask()
	if t == network.None {
		return a.overtake()
	}
	const stopOneIn = 3
	hurried, blocker := int32(network.None), int32(network.None)
	for t != network.None {
		before, ready := a.lastBefore(a.net.Tasks[t].Before)
		if a.current.Runs[t].Start > max(ready, a.net.Tasks[t].Release) {
			if u := a.blocker(t, ready); u != network.None {
				hurried, blocker = t, u
				if a.Random.IntN(stopOneIn) == 0 {
					break
				}
				if before == network.None || a.Random.IntN(2) == 0 {
					before = u
				}
			}
		}
		t = before
	}
	switch {
	case hurried == network.None:
		return span{}, false
	case a.Random.IntN(2) == 0:
		return a.drag(blocker, int(a.place[hurried])), true
	}
	return a.drag(hurried, int(a.place[blocker])), true
}

// lateTask returns the last task of some late outlet, or None if it finds none soon.
func (a *Annealer) lateTask() int32 {
	const tries = 16
	for range min(tries, 2*len(a.net.Outlets)) {
		outlet := &a.net.Outlets[a.Random.IntN(len(a.net.Outlets))]
		if t, ready := a.lastBefore(outlet.Before); t != network.None && ready > a.net.Target(outlet) {
			return t
		}
	}
	return network.None
}

// lastBefore returns the task of some arcs whose units come last, and when.
func (a *Annealer) lastBefore(arcs []network.Arc) (task int32, ready int) {
	task = network.None
	ready = placement.NoHold
	for _, arc := range arcs {
		if at := a.current.Runs[arc.Task].End + int(arc.Lag); at > ready {
			task = arc.Task
			ready = at
		}
	}
	a.Spend(10 + len(arcs))
	return task, ready
}

// blocker returns a task earlier in the list that holds a resource of t while t waits.
func (a *Annealer) blocker(t int32, ready int) int32 {
	found := int32(network.None)
	way, run := a.way(t), &a.current.Runs[t]
	for i := a.place[t] - 1; i >= 0; i-- {
		a.Spend(3)
		u := a.current.Order[i]
		if other := &a.current.Runs[u]; other.End > ready && other.Start < run.End && compete(way, a.way(u)) {
			found = u
			if a.Random.IntN(3) > 0 {
				break
			}
		}
	}
	return found
}

// shiftDemand moves all tasks of a demand, or of one of its units, by the same number of places.
func (a *Annealer) shiftDemand() (span, bool) {
	order := a.trial.Order
	if len(a.net.Outlets) == 0 {
		return span{}, false
	}
	a.scratch = a.scratch[:0]
	mark := func(arcs []network.Arc) {
		for _, arc := range arcs {
			if !a.dragged[arc.Task] {
				a.dragged[arc.Task] = true
				a.scratch = append(a.scratch, arc.Task)
			}
		}
	}
	mark(a.net.Outlets[a.Random.IntN(len(a.net.Outlets))].Before)
	for i := 0; i < len(a.scratch); i++ {
		mark(a.net.Tasks[a.scratch[i]].Before)
	}
	moved := span{len(order), 0}
	direction, distance := a.direction(), a.distance(len(order))
	slices.SortFunc(a.scratch, func(x, y int32) int { return direction * int(a.place[y]-a.place[x]) })
	for _, t := range a.scratch {
		a.dragged[t] = false
		from := int(a.place[t])
		to := a.slide(from, direction, distance)
		moved = span{min(moved.from, from, to), max(moved.to, from+1, to+1)}
	}
	return moved, moved.from < moved.to
}

// slide moves the task at a place of the trial list until it has gone a distance or meets one that it may not pass.
func (a *Annealer) slide(place, direction, distance int) int {
	order := a.trial.Order
	t := order[place]
	ties := a.net.Tasks[t].Before
	if direction > 0 {
		ties = a.net.Tasks[t].After
	}
	for ; distance > 0 && place+direction >= 0 && place+direction < len(order); distance-- {
		next := order[place+direction]
		if slices.ContainsFunc(ties, func(arc network.Arc) bool { return arc.Task == next }) {
			break
		}
		order[place] = next
		place += direction
		a.Spend(3)
	}
	order[place] = t
	return place
}

// changeWay pins a task to another way, or frees it, and may move it among its new rivals.
func (a *Annealer) changeWay() (span, bool) {
	t := a.flexible[a.Random.IntN(len(a.flexible))]
	ways := a.net.Tasks[t].Ways
	place := int(a.place[t])
	run := &a.trial.Runs[t]
	way := int32(a.Random.IntN(len(ways)))
	if way == run.Way {
		if run.Pin == network.None {
			run.Pin = way
		} else {
			run.Pin = network.None
		}
		return span{place, place + 1}, true
	}
	run.Pin = way
	if to, found := a.rival(&ways[way], place); found && a.Random.IntN(2) == 0 {
		return a.drag(t, to), true
	}
	return span{place, place + 1}, true
}

// joinFamily puts a task next to the nearest one of its family, on the same resource.
func (a *Annealer) joinFamily() (span, bool) {
	const tries = 8
	t := a.anyTask()
	for i := 0; i < tries && !a.changesOver(t); i++ {
		t = a.anyTask()
	}
	if !a.changesOver(t) {
		return span{}, false
	}
	order := a.current.Order
	place := int(a.place[t])
	direction := a.direction()
	for i := place + direction*a.distance(len(order)/4+1); i >= 0 && i < len(order); i += direction {
		a.Spend(10)
		way := a.wayBeside(t, a.way(order[i]))
		if way == network.None {
			continue
		}
		a.trial.Runs[t].Pin = way
		return a.drag(t, i-direction*a.Random.IntN(2)), true
	}
	return span{}, false
}

func (a *Annealer) changesOver(t int32) bool {
	for _, hold := range a.way(t).Holds {
		if hold.Family != 0 {
			return true
		}
	}
	return false
}

// wayBeside returns a way of t that has a resource and its family in common with another way, or None.
func (a *Annealer) wayBeside(t int32, other *network.Way) int32 {
	ways := a.net.Tasks[t].Ways
	for _, hold := range other.Holds {
		for w := 0; w < len(ways) && hold.Family != 0; w++ {
			if slices.Contains(ways[w].Holds, hold) {
				return int32(w)
			}
		}
	}
	return network.None
}

// changeHold keeps a task that pays for being early from starting before some time near its due date, or frees it.
func (a *Annealer) changeHold() (span, bool) {
	t := a.punctual[a.Random.IntN(len(a.punctual))]
	run := &a.trial.Runs[t]
	offset := a.direction() * a.distance(2*a.scale.work)
	switch a.Random.IntN(4) {
	case 0:
		run.Hold = placement.NoHold
	case 1:
		run.Hold = a.net.Tasks[t].LatestStart()
	case 2:
		run.Hold = a.net.Tasks[t].LatestStart() + offset
	default:
		run.Hold = run.FinalStart + offset
	}
	return span{int(a.place[t]), int(a.place[t]) + 1}, true
}
