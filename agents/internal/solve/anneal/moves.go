package anneal

import (
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
)

// The work for each place of the list that a move passes, and for a look at a task's arcs.
const (
	competitorWork = 5
	tiesWork       = 4
	blockerWork    = 3
	slideWork      = 3
	familyWork     = 10
	arcsWork       = 10
)

// How often a kind of move is drawn, relative to the others.
const (
	sometimes = 2
	often     = 3
	mostOften = 4
)

// chooseMoves lists the moves, each as often as it should be drawn.
func (a *Annealer) chooseMoves() {
	changeovers := false
	for t := range a.net.Tasks {
		task := &a.net.Tasks[t]
		if len(task.Alternatives) > 1 {
			a.flexible = append(a.flexible, int32(t))
		}
		if task.JustInTime != network.None {
			a.justInTime = append(a.justInTime, int32(t))
		}
		for _, hold := range task.Alternatives[0].Holds {
			changeovers = changeovers || a.net.Loads[hold.Resource].Changeovers != nil
		}
	}
	add := func(useful bool, weight int, move func(*Annealer) (span, bool)) {
		for i := 0; useful && i < weight; i++ {
			a.moves = append(a.moves, move)
		}
	}
	add(true, mostOften, (*Annealer).passCompetitor)
	add(true, sometimes, (*Annealer).swap)
	add(true, often, (*Annealer).advanceCritical)
	add(len(a.net.Tasks) > len(a.net.Deliveries), sometimes, (*Annealer).shiftDemand)
	add(len(a.flexible) > 0, often, (*Annealer).changeAlternative)
	add(changeovers, sometimes, (*Annealer).joinFamily)
	add(len(a.justInTime) > 0, sometimes, (*Annealer).changeNotBefore)
}

// distance draws a number from 1 to most, each doubling as likely as any other.
func (a *Annealer) distance(most int) int {
	return int(math.Exp(a.Random.Float64() * math.Log(float64(most+1))))
}

func (a *Annealer) direction() int { return 2*a.Random.IntN(2) - 1 }

func (a *Annealer) anyTask() int32 { return int32(a.Random.IntN(len(a.net.Tasks))) }

func (a *Annealer) alternative(t int32) *network.Alternative {
	return &a.net.Tasks[t].Alternatives[a.current.Runs[t].Alternative]
}

func compete(x, y *network.Alternative) bool {
	for _, hold := range x.Holds {
		for _, other := range y.Holds {
			if hold.Resource == other.Resource {
				return true
			}
		}
	}
	return false
}

// competitor returns the place of a task that shares a resource with an alternative, at a random distance from a place.
func (a *Annealer) competitor(alt *network.Alternative, place int) (int, bool) {
	order := a.current.Order
	direction := a.direction()
	room := place
	if direction > 0 {
		room = len(order) - 1 - place
	}
	if room == 0 || len(alt.Holds) == 0 {
		return 0, false
	}
	for i := place + direction*a.distance(room); i >= 0 && i < len(order); i += direction {
		a.Spend(competitorWork)
		if compete(alt, a.alternative(order[i])) {
			return i, true
		}
	}
	return 0, false
}

// passCompetitor moves a task past one that competes for its resources.
func (a *Annealer) passCompetitor() (span, bool) {
	t := a.anyTask()
	to, found := a.competitor(a.alternative(t), int(a.place[t]))
	if !found {
		return span{}, false
	}
	return a.moveWithTies(t, to), true
}

// moveWithTies moves a task to another place in the trial list, together with the tasks between that it may not pass.
func (a *Annealer) moveWithTies(t int32, to int) span {
	order := a.trial.Order
	from := int(a.place[t])
	direction := 1
	if to < from {
		direction = -1
	}
	a.tied[t] = true
	a.scratch = a.scratch[:0]
	free := from
	for i := from; i != to+direction; i += direction {
		u := order[i]
		ties := a.net.Tasks[u].Before
		if direction < 0 {
			ties = a.net.Tasks[u].After
		}
		for _, arc := range ties {
			a.tied[u] = a.tied[u] || a.tied[arc.Task]
		}
		if a.tied[u] {
			a.scratch = append(a.scratch, u)
		} else {
			order[free] = u
			free += direction
		}
	}
	for _, u := range a.scratch {
		a.tied[u] = false
		order[free] = u
		free += direction
	}
	a.Spend(tiesWork * (to - from) * direction)
	return span{min(from, to), max(from, to) + 1}
}

// swap exchanges a task and a competitor, if nothing between them is tied to either.
func (a *Annealer) swap() (span, bool) {
	t := a.anyTask()
	place := int(a.place[t])
	other, found := a.competitor(a.alternative(t), place)
	if !found {
		return span{}, false
	}
	first := min(place, other)
	last := max(place, other)
	order := a.trial.Order
	between := func(arc network.Arc) bool { return int(a.place[arc.Task]) >= first && int(a.place[arc.Task]) <= last }
	if slices.ContainsFunc(a.net.Tasks[order[first]].After, between) || slices.ContainsFunc(a.net.Tasks[order[last]].Before, between) {
		return a.moveWithTies(t, other), true
	}
	order[first], order[last] = order[last], order[first]
	return span{first, last + 1}, true
}

// advanceCritical follows the critical path back from a late delivery, and moves a task of that path before the one that it queued behind.
func (a *Annealer) advanceCritical() (span, bool) {
	t := a.lateTask()
	if t == network.None {
		return a.passCompetitor()
	}
	const stopOneIn = 3
	critical := int32(network.None)
	blocker := int32(network.None)
	for t != network.None {
		before, ready := a.lastBefore(a.net.Tasks[t].Before)
		if a.current.Runs[t].Start > max(ready, a.net.Tasks[t].Release) {
			if u := a.blocker(t, ready); u != network.None {
				critical = t
				blocker = u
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
	case critical == network.None:
		return span{}, false
	case a.Random.IntN(2) == 0:
		return a.moveWithTies(blocker, int(a.place[critical])), true
	}
	return a.moveWithTies(critical, int(a.place[blocker])), true
}

// lateTask returns the last task of some late delivery, or None if it finds none soon.
func (a *Annealer) lateTask() int32 {
	const tries = 16
	for range min(tries, 2*len(a.net.Deliveries)) {
		delivery := &a.net.Deliveries[a.Random.IntN(len(a.net.Deliveries))]
		if t, ready := a.lastBefore(delivery.Before); t != network.None && ready > a.net.Target(delivery) {
			return t
		}
	}
	return network.None
}

// lastBefore returns the task of some arcs whose units come last, and when.
func (a *Annealer) lastBefore(arcs []network.Arc) (task int32, ready int) {
	task = network.None
	ready = placement.AnyTime
	for _, arc := range arcs {
		if at := a.current.Runs[arc.Task].End + int(arc.Lag); at > ready {
			task = arc.Task
			ready = at
		}
	}
	a.Spend(arcsWork + len(arcs))
	return task, ready
}

// blocker returns a task earlier in the list that holds a resource of t while t waits.
func (a *Annealer) blocker(t int32, ready int) int32 {
	const goOnOneIn = 3
	found := int32(network.None)
	alt := a.alternative(t)
	run := &a.current.Runs[t]
	for i := a.place[t] - 1; i >= 0; i-- {
		a.Spend(blockerWork)
		u := a.current.Order[i]
		if other := &a.current.Runs[u]; other.End > ready && other.Start < run.End && compete(alt, a.alternative(u)) {
			found = u
			if a.Random.IntN(goOnOneIn) > 0 {
				break
			}
		}
	}
	return found
}

// shiftDemand moves all tasks of a demand, or of one of its units, by the same number of places.
func (a *Annealer) shiftDemand() (span, bool) {
	order := a.trial.Order
	if len(a.net.Deliveries) == 0 {
		return span{}, false
	}
	a.scratch = a.scratch[:0]
	collect := func(arcs []network.Arc) {
		for _, arc := range arcs {
			if !a.tied[arc.Task] {
				a.tied[arc.Task] = true
				a.scratch = append(a.scratch, arc.Task)
			}
		}
	}
	collect(a.net.Deliveries[a.Random.IntN(len(a.net.Deliveries))].Before)
	for i := 0; i < len(a.scratch); i++ {
		collect(a.net.Tasks[a.scratch[i]].Before)
	}
	moved := span{len(order), 0}
	direction := a.direction()
	distance := a.distance(len(order))
	slices.SortFunc(a.scratch, func(x, y int32) int { return direction * int(a.place[y]-a.place[x]) })
	for _, t := range a.scratch {
		a.tied[t] = false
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
		a.Spend(slideWork)
	}
	order[place] = t
	return place
}

// changeAlternative pins a task to another alternative, or frees it, and may move it among its new competitors.
func (a *Annealer) changeAlternative() (span, bool) {
	t := a.flexible[a.Random.IntN(len(a.flexible))]
	alts := a.net.Tasks[t].Alternatives
	place := int(a.place[t])
	run := &a.trial.Runs[t]
	alt := int32(a.Random.IntN(len(alts)))
	if alt == run.Alternative {
		if run.Pin == network.None {
			run.Pin = alt
		} else {
			run.Pin = network.None
		}
		return span{place, place + 1}, true
	}
	run.Pin = alt
	if to, found := a.competitor(&alts[alt], place); found && a.Random.IntN(2) == 0 {
		return a.moveWithTies(t, to), true
	}
	return span{place, place + 1}, true
}

// joinFamily puts a task next to the nearest one of its family, on the same resource.
func (a *Annealer) joinFamily() (span, bool) {
	const (
		tries        = 8
		reachDivisor = 4 // the search begins within this part of the list
	)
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
	for i := place + direction*a.distance(len(order)/reachDivisor+1); i >= 0 && i < len(order); i += direction {
		a.Spend(familyWork)
		alt := a.alternativeBeside(t, a.alternative(order[i]))
		if alt == network.None {
			continue
		}
		a.trial.Runs[t].Pin = alt
		return a.moveWithTies(t, i-direction*a.Random.IntN(2)), true
	}
	return span{}, false
}

func (a *Annealer) changesOver(t int32) bool {
	for _, hold := range a.alternative(t).Holds {
		if hold.Family != 0 {
			return true
		}
	}
	return false
}

// alternativeBeside returns an alternative of t that has a resource and its family in common with another, or None.
func (a *Annealer) alternativeBeside(t int32, other *network.Alternative) int32 {
	alts := a.net.Tasks[t].Alternatives
	for _, hold := range other.Holds {
		for w := 0; w < len(alts) && hold.Family != 0; w++ {
			if slices.Contains(alts[w].Holds, hold) {
				return int32(w)
			}
		}
	}
	return network.None
}

// changeNotBefore keeps a task that pays for being early from starting before some time near its due date, or frees it.
func (a *Annealer) changeNotBefore() (span, bool) {
	t := a.justInTime[a.Random.IntN(len(a.justInTime))]
	run := &a.trial.Runs[t]
	offset := a.direction() * a.distance(2*a.scale.work)
	const (
		free = iota
		atLatestStart
		nearLatestStart
		nearPresentStart
	)
	switch a.Random.IntN(nearPresentStart + 1) {
	case free:
		run.NotBefore = placement.AnyTime
	case atLatestStart:
		run.NotBefore = a.net.Tasks[t].LatestStart()
	case nearLatestStart:
		run.NotBefore = a.net.Tasks[t].LatestStart() + offset
	default:
		run.NotBefore = run.FinalStart + offset
	}
	return span{int(a.place[t]), int(a.place[t]) + 1}, true
}
