package petri

import (
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// checker gathers the faults of one net.
type checker struct {
	*graph
	faults []Fault
}

func (c *checker) failf(nodes []int, format string, args ...any) {
	if len(c.faults) >= maxFaults {
		return
	}
	f := Fault{Cause: fmt.Sprintf(format, args...)}
	for _, v := range nodes {
		f.Nodes = append(f.Nodes, c.ids[v])
	}
	if len(nodes) > 0 {
		f.Line = c.net.lines[f.Nodes[0]]
	}
	c.faults = append(c.faults, f)
}

// newChecker begins with the rules that hold for workflows and activities alike.
func newChecker(n *Net) *checker {
	c := &checker{graph: n.graph()}
	if n.otherNets > 0 {
		c.failf(nil, "the file holds %d nets; keep each in a file of its own", n.otherNets+1)
	}
	if len(n.Transitions) == 0 {
		c.failf(nil, "the net has no transition; draw one for each operation")
	}
	drawn := make(map[[2]string]bool, len(n.Arcs))
	for _, a := range n.Arcs {
		source, knownSource := c.index[a.Source]
		target, knownTarget := c.index[a.Target]
		if !knownSource || !knownTarget || c.isPlace(source) == c.isPlace(target) {
			c.failf(nil, "arc %s does not join a place and a transition of the net", textfile.Quote(a.ID))
			continue
		}
		fault := ""
		switch {
		case a.Kind == "timed" || a.Kind == "transport":
			fault = "limits the age of tokens; use an ordinary arc, and give the transition a firing time"
		case a.Kind != "":
			fault = "is of the kind " + textfile.Quote(a.Kind) + "; only ordinary arcs can be planned"
		case a.Weight != 1:
			fault = fmt.Sprintf("has the weight %d; a token is one unit of product, so use weight 1, and state the parts used per unit with <input quantity> in site.xml", a.Weight)
		case drawn[[2]string{a.Source, a.Target}]:
			fault = "is drawn twice; remove one"
		}
		if fault != "" {
			c.failf([]int{source, target}, "the arc from %s to %s %s", c.name(source), c.name(target), fault)
		}
		drawn[[2]string{a.Source, a.Target}] = true
	}
	return c
}

// CheckWorkflow says why the net is no plain workflow, or returns nil. That is an
// acyclic marked graph whose transitions have different names. [Net.Unfold] takes more.
func (n *Net) CheckWorkflow() []Fault {
	c := newChecker(n)
	c.refuseSubprocesses()
	if n.subprocesses != nil {
		return c.faults // its border places would all look like choices
	}
	_, cycle := c.sorted()
	if cycle != nil {
		c.refuseCycle(cycle)
	}
	for v, place := range n.Places {
		if out := distinct(c.out[v]); len(out) > 1 {
			c.failf(append([]int{v}, out...), "place %s is a choice between %s, so the net is no marked graph; "+
				"every unit goes through every operation, so give each its own place, or make each route a workflow of its own", c.name(v), c.names(out))
		}
		if in := distinct(c.in[v]); len(in) > 1 {
			c.refuseMerge(v)
		}
		if place.Tokens > 0 && cycle == nil && len(c.in[v]) > 0 && len(c.out[v]) > 0 {
			c.refuseTokens(v)
		}
	}
	named := make(map[string]int, len(n.Transitions))
	for i, t := range n.Transitions {
		v := len(n.Places) + i
		if first, taken := named[t.Name]; taken {
			c.refuseSameNames(first, v)
		}
		named[t.Name] = v
	}
	return c.faults
}

func (c *checker) refuseSubprocesses() {
	for _, id := range c.net.subprocesses {
		v := c.index[id]
		c.failf([]int{v}, "transition %s stands for a subprocess; draw its operations in the main net, or make it a workflow of its own", c.name(v))
	}
}

func (c *checker) refuseCycle(cycle []int) {
	first := slices.Index(cycle, slices.Min(cycle))
	cycle = slices.Concat(cycle[first:], cycle[:first])
	operations := slices.DeleteFunc(slices.Clone(cycle), c.isPlace)
	if len(operations) == 0 {
		return // its arcs join places, which has been reported
	}
	c.failf(cycle, `the net has a cycle through %s, and a plan must know how often a unit goes round; state that in the workflow, `+
		`as in <loop transition=%s passes="2"/>, or, if the cycle is a machine, make it a resource`, c.names(operations), c.name(operations[0]))
}

func (c *checker) refuseMerge(place int) {
	in := distinct(c.in[place])
	c.failf(append([]int{place}, in...), "place %s is filled by %s, so the net is no marked graph; "+
		"to wait for all of them, give each its own place and join those in a transition", c.name(place), c.names(in))
}

func (c *checker) refuseTokens(place int) {
	c.failf([]int{place}, "place %s lies between operations and holds %s; a workflow starts empty, so only a start place may be marked",
		c.name(place), textfile.Count(c.net.Places[place].Tokens, "token"))
}

func (c *checker) refuseSameNames(first, second int) {
	c.failf([]int{second, first}, "transitions %s and %s are both named %s; resources find operations by name, so rename one",
		textfile.Quote(c.ids[first]), textfile.Quote(c.ids[second]), c.name(second))
}

// Cycle is one activity: a way from a resource's idle place back to it.
type Cycle struct {
	Operations []string      // the transitions' names
	Duration   time.Duration // the sum of their firing times
}

// Cycles returns the activities of a resource's net, or why it has none.
// The idle place is the only marked one, so the resource's capacity is [Net.Tokens].
func (n *Net) Cycles() ([]Cycle, []Fault) {
	c := newChecker(n)
	var marked []int
	for v, place := range n.Places {
		if place.Tokens > 0 {
			marked = append(marked, v)
		}
	}
	switch {
	case len(marked) == 0:
		c.failf(nil, "no place holds a token; mark the idle place with one token for each unit that the resource works on at once")
	case len(marked) > 1:
		c.failf(marked, "places %s hold tokens; only the resource's idle place may", c.names(marked))
	default:
		c.checkLoops(marked[0])
	}
	if c.faults != nil {
		return nil, c.faults
	}
	idle := marked[0]
	var cycles []Cycle
	reached := make([]bool, len(c.ids))
	for _, first := range c.out[idle] {
		var cycle Cycle
		for v := first; v != idle; v = c.out[v][0] {
			reached[v] = true
			if !c.isPlace(v) {
				cycle.Operations = append(cycle.Operations, c.transition(v).Name)
				cycle.Duration = min(cycle.Duration+c.transition(v).Time, MaxTime+1)
			}
		}
		if cycle.Duration > MaxTime {
			c.failf([]int{first}, "the activity that starts with %s takes longer than the limit of 10 years", c.name(first))
		}
		cycles = append(cycles, cycle)
	}
	var apart []int
	for v := len(n.Places); v < len(c.ids); v++ {
		if !reached[v] {
			apart = append(apart, v)
		}
	}
	if apart != nil {
		c.failf(apart, "no way leads from the idle place %s to %s", c.name(idle), c.names(apart))
	}
	if c.faults != nil {
		return nil, c.faults
	}
	return cycles, nil
}

// checkLoops requires one way in and one way out of every node but the idle place.
func (c *checker) checkLoops(idle int) {
	for v := range c.ids {
		in := distinct(c.in[v])
		out := distinct(c.out[v])
		kind := "place"
		if !c.isPlace(v) {
			kind = "transition"
			if fault := c.transition(v).CheckTime(); fault != nil {
				c.failf([]int{v}, "%s", fault.Cause)
			}
		}
		switch {
		case v == idle, c.isPlace(v) && len(in)+len(out) == 0:
		case len(out) == 0:
			c.failf([]int{v}, "%s %s leads nowhere; an activity must return to the idle place %s", kind, c.name(v), c.name(idle))
		case len(in) == 0:
			c.failf([]int{v}, "nothing leads to %s %s; an activity must begin at the idle place %s", kind, c.name(v), c.name(idle))
		case len(out) > 1:
			c.failf(append([]int{v}, out...), "%s %s branches to %s; an activity is one chain, and only the idle place may branch", kind, c.name(v), c.names(out))
		case len(in) > 1:
			c.failf(append([]int{v}, in...), "%s %s joins %s; an activity is one chain, and only the idle place may join", kind, c.name(v), c.names(in))
		}
	}
}
