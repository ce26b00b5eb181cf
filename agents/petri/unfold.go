package petri

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// The limits of [Net.Unfold].
const (
	maxBranches = 64  // ways through one net
	maxPasses   = 100 // of one loop

	maxUnfoldWork = 20_000_000 // nodes looked at
)

// Branch is one way of a unit through a net: an acyclic marked graph, given
// as its firings, each after all that it waits for.
type Branch []Firing

// Firing is one pass of a visible transition.
type Firing struct {
	Transition Transition
	Name       string // unique in the branch: the transition's, or "coat (2)" on its second pass
	Waits      []Wait
}

// Wait is a place of a branch: what a firing waits for.
type Wait struct {
	After int // the index of an earlier firing, or Start
	// Visits are the net's places that the unit passes meanwhile. Invisible transitions make them several.
	Visits []Visit
}

// Start is the After of a wait in a start place.
const Start = -1

// Visit is a unit's stay in a place. Pass counts from 1.
type Visit struct {
	Place string // its id
	Pass  int
}

// Unfold returns a branch for each way to decide the net's choices, or says why
// the net cannot be a workflow. Every loop needs a transition in passes, by id:
// a unit that reaches the loop fires it exactly that often. Transitions with one
// name count together, since WoPeD saves an operation that decides as several.
//
// The branches are the complete processes of the net (Goltz and Reisig, "The
// non-sequential behaviour of Petri nets", 1983), found by playing the token game
// for one unit. A transition that competes for no token fires at once, so the
// order of parallel work adds no branch. One that competes is both fired and passed over.
func (n *Net) Unfold(passes map[string]int) ([]Branch, []Fault) {
	u := &unfolder{checker: newChecker(n), loops: map[int]statedLoop{}, seen: map[string]bool{}}
	u.refuseSubprocesses()
	if u.faults == nil {
		u.findLoops(passes)
	}
	if u.faults != nil {
		return nil, u.faults
	}
	u.used = make([]bool, len(u.ids))
	u.play(u.newMarking())
	if u.faults == nil {
		u.refuseDeadEnds()
	}
	if u.faults != nil {
		return nil, u.faults
	}
	return u.branches, nil
}

type unfolder struct {
	*checker
	loops    map[int]statedLoop // by transition
	sameName map[string][]int   // the transitions, by name
	onLoop   []bool
	material []bool // start places that only feed a transition which another place sets off
	used     []bool // transitions of some complete play
	stuck    []int  // the marked places of the first marking that could not go on
	seen     map[string]bool
	branches []Branch
	work     int
}

type statedLoop struct {
	passes int
	places []int
}

func (u *unfolder) findLoops(passes map[string]int) {
	u.onLoop = make([]bool, len(u.ids))
	u.sameName = map[string][]int{}
	for t := len(u.net.Places); t < len(u.ids); t++ {
		u.sameName[u.transition(t).Name] = append(u.sameName[u.transition(t).Name], t)
	}
	cut := *u.graph
	cut.out = slices.Clone(u.out)
	for _, id := range slices.Sorted(maps.Keys(passes)) {
		t, known := u.index[id]
		if !known || u.isPlace(t) {
			u.failf(nil, "the net has no transition %s", textfile.Quote(id))
			continue
		}
		namesakes := u.sameName[u.transition(t).Name]
		loop := statedLoop{passes: passes[id], places: u.markLoop(namesakes)}
		switch {
		case loop.places == nil:
			u.failf([]int{t}, "transition %s is given a number of passes, but lies on no loop", u.name(t))
		case loop.passes < 1 || loop.passes > maxPasses:
			u.failf([]int{t}, "the passes of transition %s must be from 1 to %d", u.name(t), maxPasses)
		}
		for _, namesake := range namesakes {
			u.loops[namesake] = loop
			cut.out[namesake] = nil
		}
	}
	if _, cycle := cut.sorted(); cycle != nil {
		u.refuseCycle(cycle)
	}
}

// markLoop marks the nodes on the ways from some transitions back to them, and returns those that are places.
func (u *unfolder) markLoop(transitions []int) (places []int) {
	ahead := reach(u.out, transitions)
	behind := reach(u.in, transitions)
	for v := range u.ids {
		if ahead[v] && behind[v] {
			u.onLoop[v] = true
			if u.isPlace(v) {
				places = append(places, v)
			}
		}
	}
	return places
}

// passes counts the firings of a transition and of its namesakes.
func (u *unfolder) passes(g *marking, t int) int {
	sum := 0
	for _, namesake := range u.sameName[u.transition(t).Name] {
		sum += g.count[namesake]
		u.work++
	}
	return sum
}

// reach marks the nodes to which one or more arcs lead from some nodes.
func reach(arcs [][]int, from []int) []bool {
	var open []int
	for _, v := range from {
		open = append(open, arcs[v]...)
	}
	reached := make([]bool, len(arcs))
	for ; len(open) > 0; open = open[1:] {
		if v := open[0]; !reached[v] {
			reached[v] = true
			open = append(open, arcs[v]...)
		}
	}
	return reached
}

// newMarking puts the unit in the start places.
func (u *unfolder) newMarking() *marking {
	g := &marking{tokens: make([][]Wait, len(u.net.Places)), count: make([]int, len(u.ids)), passedOver: make([]bool, len(u.ids))}
	u.material = make([]bool, len(u.net.Places))
	for p, place := range u.net.Places {
		startsLoop := u.onLoop[p] && !slices.ContainsFunc(u.in[p], func(t int) bool { return !u.onLoop[t] })
		switch {
		case u.holdsMaterial(p):
			u.material[p] = true
		case len(u.in[p]) == 0, place.Tokens > 0 && startsLoop:
			g.put(p, place.ID, []Wait{{After: Start}})
		case place.Tokens > 0 && len(u.out[p]) > 0:
			u.refuseTokens(p)
		}
	}
	return g
}

// holdsMaterial tells a place for parts from one where the unit starts. The former is never empty, and may be left unused.
func (u *unfolder) holdsMaterial(p int) bool {
	leads := func(other int) bool { return len(u.in[other]) > 0 || len(u.out[other]) > len(u.out[p]) }
	startsAlone := func(t int) bool { return !slices.ContainsFunc(u.in[t], leads) }
	return len(u.in[p]) == 0 && !slices.ContainsFunc(u.out[p], startsAlone)
}

// play continues the token game from a marking to each of its ends.
func (u *unfolder) play(g *marking) {
	for u.faults == nil {
		u.work += len(u.ids) + len(u.net.Arcs)
		if u.work > maxUnfoldWork {
			u.failf(nil, "the net has too many choices and passes to unfold; split it into several workflows")
			return
		}
		t, competes := u.next(g)
		switch {
		case t < 0:
			u.finish(g)
			return
		case competes:
			chosen := g.clone()
			u.fire(chosen, t)
			u.play(chosen)
			g.passedOver[t] = true
		default:
			u.fire(g, t)
		}
	}
}

// next returns a transition to fire, if possible one that competes with none, or -1.
func (u *unfolder) next(g *marking) (transition int, competes bool) {
	isChoice := func(p int) bool { return len(u.out[p]) > 1 && !u.material[p] }
	transition = -1
	for t := len(u.net.Places); t < len(u.ids); t++ {
		switch {
		case g.passedOver[t] || !u.enabled(g, t):
		case !slices.ContainsFunc(u.in[t], isChoice):
			return t, false
		case transition < 0:
			transition = t
		}
	}
	return transition, true
}

func (u *unfolder) enabled(g *marking, t int) bool {
	if loop, stated := u.loops[t]; stated && u.passes(g, t) == loop.passes {
		return false
	}
	if len(u.in[t]) == 0 {
		return g.count[t] == 0
	}
	return !slices.ContainsFunc(u.in[t], func(p int) bool { return g.tokens[p] == nil && !u.material[p] })
}

func (u *unfolder) fire(g *marking, t int) {
	var waits []Wait
	for _, p := range u.in[t] {
		if u.material[p] {
			g.put(p, u.ids[p], []Wait{{After: Start}})
		}
		waits = joinWaits(waits, g.tokens[p])
		g.tokens[p] = nil
	}
	g.count[t]++
	if transition := u.transition(t); !transition.Invisible {
		name := transition.Name
		if pass := u.passes(g, t); pass > 1 && slices.ContainsFunc(u.in[t], func(p int) bool { return u.onLoop[p] }) {
			name = fmt.Sprintf("%s (%d)", name, pass)
		}
		g.firings = append(g.firings, Firing{Transition: transition, Name: name, Waits: waits})
		waits = []Wait{{After: len(g.firings) - 1}}
	}
	for _, p := range u.out[t] {
		u.refuseSecondToken(g, p)
		g.put(p, u.ids[p], waits)
		for _, consumer := range u.out[p] {
			g.passedOver[consumer] = false
		}
		for _, w := range waits {
			u.work += len(w.Visits) + len(waits)
		}
	}
}

func (u *unfolder) refuseSecondToken(g *marking, p int) {
	again := g.tokens[p] != nil || g.count[p] > 0 && !u.onLoop[p]
	switch {
	case !again:
	case len(u.in[p]) > 1:
		u.refuseMerge(p)
	case len(u.out[p]) > 0:
		u.failf([]int{p}, "place %s is filled on each pass of a loop; let the unit leave the loop once, by a choice", u.name(p))
	}
}

// finish keeps a marking in which the unit has come to the end.
func (u *unfolder) finish(g *marking) {
	var waiting []int
	for p, token := range g.tokens {
		if token != nil && len(u.out[p]) > 0 {
			waiting = append(waiting, p)
		}
	}
	if waiting != nil {
		if u.stuck == nil && !u.couldGoOn(g) {
			u.stuck = waiting
		}
		return
	}
	for t, loop := range u.loops {
		reached := slices.ContainsFunc(loop.places, func(p int) bool { return g.count[p] > 0 })
		if reached && u.passes(g, t) != loop.passes {
			return
		}
	}
	for v, count := range g.count {
		u.used[v] = u.used[v] || count > 0
	}
	u.keep(g.firings)
}

func (u *unfolder) couldGoOn(g *marking) bool {
	for t, passedOver := range g.passedOver {
		if passedOver && u.enabled(g, t) {
			return true
		}
	}
	return false
}

// keep adds a branch, unless it differs from an earlier one only by its invisible transitions.
func (u *unfolder) keep(b Branch) {
	named := map[string]int{}
	lines := make([]string, len(b))
	for i, f := range b {
		t := u.index[f.Transition.ID]
		if first, taken := named[f.Name]; taken {
			u.refuseSameNames(first, t)
		}
		named[f.Name] = t
		var after []string
		for _, w := range f.Waits {
			if w.After != Start {
				after = append(after, b[w.After].Name)
			}
		}
		slices.Sort(after)
		lines[i] = fmt.Sprintf("%d %q %q", t, f.Name, after)
	}
	slices.Sort(lines)
	switch shape := strings.Join(lines, "\n"); {
	case len(b) == 0:
		u.failf(nil, "a unit can pass the net without any operation; give one of the invisible transitions a name, or remove that way")
	case u.seen[shape]:
	case len(u.branches) == maxBranches:
		u.failf(nil, "the net has more than the limit of %d ways through it; for a choice of machine, draw one operation and give it to several resources", maxBranches)
	default:
		u.seen[shape] = true
		u.branches = append(u.branches, b)
	}
}

func (u *unfolder) refuseDeadEnds() {
	var unused []int
	for t := len(u.net.Places); t < len(u.ids); t++ {
		if !u.used[t] && (!u.onLoop[t] || u.branches == nil) {
			unused = append(unused, t)
		}
	}
	switch {
	case unused == nil:
	case u.stuck != nil:
		u.failf(u.stuck, "a unit gets stuck in %s; the ways out of a choice must meet again in a place, parallel work in a transition, and a loop needs a way out", u.names(u.stuck))
	default:
		u.failf(unused, "no unit gets from a start place through %s to the end; check the arcs, and the passes of the loops", u.names(unused))
	}
}
