// Package petri reads, checks and writes the Petri nets that describe
// workflows and activities.
//
// [Parse] takes PNML as the common editors save it. [Net.CheckWorkflow] and
// [Net.Cycles] say whether a net can be a workflow or a resource's activities,
// and if not, which nodes are at fault. [Net.Unfold] turns a workflow with
// choices and loops into plain ones. [Net.PNML] writes a file for WoPeD.
package petri

import (
	"fmt"
	"strings"
	"time"
)

// The largest net that Parse takes.
const (
	MaxNodes = 10_000 // places and transitions
	MaxArcs  = 40_000
	MaxTime  = 10 * 365 * 24 * time.Hour // of a transition or an activity
)

// Net is a place/transition net with its pages flattened.
type Net struct {
	Name        string       `json:"name,omitempty"`
	Places      []Place      `json:"places"`
	Transitions []Transition `json:"transitions"`
	Arcs        []Arc        `json:"arcs"`

	lines        map[string]int // of the nodes in the file, by id
	subprocesses []string       // ids of the transitions that stand for a page
	otherNets    int            // that the file holds besides this one
}

// Point is a position in a drawing, in pixels from its top left corner.
type Point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// Place holds tokens. Its Name is its ID where the file gives none.
type Place struct {
	ID       string `json:"id"`
	Name     string `json:"name"`
	Tokens   int    `json:"tokens,omitempty"`
	Capacity int    `json:"capacity,omitempty"` // 0 is no limit
	Position *Point `json:"position,omitempty"`
}

// Transition is an operation. Its Name is its ID where the file gives none.
type Transition struct {
	ID   string        `json:"id"`
	Name string        `json:"name"`
	Time time.Duration `json:"time_ns,omitempty"`
	// Unitless is a fixed time whose unit the file does not give. See [Net.SetTimeUnit].
	Unitless float64 `json:"unitless,omitempty"`
	// Timing describes a time that is no fixed duration, such as "the rate 0.5".
	Timing   string `json:"timing,omitempty"`
	Position *Point `json:"position,omitempty"`
	// Invisible is set if the file marks it so, or gives it neither a name nor
	// a time in a net whose other transitions have names. It only routes units.
	Invisible bool `json:"invisible,omitempty"`
}

// Arc leads from a place to a transition or from a transition to a place.
type Arc struct {
	ID     string `json:"id"`
	Source string `json:"source"`
	Target string `json:"target"`
	Weight int    `json:"weight"`
	Kind   string `json:"kind,omitempty"` // empty for an ordinary arc, else "inhibitor", "reset", ...
}

// Fault is one reason why a net cannot be used.
type Fault struct {
	Cause string   `json:"cause"`
	Line  int      `json:"line,omitempty"`  // in the PNML file, where known
	Nodes []string `json:"nodes,omitempty"` // ids of the places and transitions at fault
}

// Faults is the error for a file that cannot be read.
type Faults []Fault

func (faults Faults) Error() string {
	lines := make([]string, len(faults))
	for i, f := range faults {
		lines[i] = f.Cause
		if f.Line > 0 {
			lines[i] = fmt.Sprintf("line %d: %s", f.Line, f.Cause)
		}
	}
	return strings.Join(lines, "\n")
}

// Tokens counts the tokens of the initial marking.
func (n *Net) Tokens() int {
	sum := 0
	for _, p := range n.Places {
		sum += p.Tokens
	}
	return sum
}

// SetTimeUnit turns the fixed times that have no unit into durations.
func (n *Net) SetTimeUnit(unit time.Duration) {
	for i := range n.Transitions {
		if t := &n.Transitions[i]; t.Unitless > 0 {
			t.setTime(t.Unitless, unit)
		}
	}
}

// Loop returns the net of a resource with one activity: the steps in a row,
// from an idle place with so many tokens and back to it. Only the steps' names and times count.
func Loop(name string, tokens int, steps []Transition) *Net {
	n := &Net{Name: name, Places: []Place{{ID: "idle", Name: "idle", Tokens: tokens}}}
	before := "idle"
	for i, step := range steps {
		id := fmt.Sprintf("t%d", i+1)
		after := "idle"
		if i < len(steps)-1 {
			after = fmt.Sprintf("busy%d", i+1)
			n.Places = append(n.Places, Place{ID: after, Name: "busy"})
		}
		n.Transitions = append(n.Transitions, Transition{ID: id, Name: step.Name, Time: step.Time})
		n.Connect(before, id)
		n.Connect(id, after)
		before = after
	}
	return n
}

// Connect adds an ordinary arc between two nodes, given by id.
func (n *Net) Connect(source, target string) {
	n.Arcs = append(n.Arcs, Arc{ID: fmt.Sprintf("a%d", len(n.Arcs)+1), Source: source, Target: target, Weight: 1})
}
