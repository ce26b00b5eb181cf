package command

import (
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/petri"
)

type netFinding struct {
	Kind          string `json:"kind"`
	Valid         bool   `json:"valid"`
	Places        int    `json:"places"`
	Transitions   int    `json:"transitions"`
	Arcs          int    `json:"arcs"`
	InitialTokens int    `json:"initial_tokens"`
	MarkedGraph   bool   `json:"marked_graph"`
	Acyclic       bool   `json:"acyclic"`

	Workflow       bool            `json:"workflow"` // it can be one
	WorkflowFaults []petri.Fault   `json:"workflow_faults,omitempty"`
	Branches       [][]string      `json:"branches,omitempty"` // the operations of each way, if it has choices or invisible transitions
	Activities     []activityFound `json:"activities,omitempty"`
	ActivityFaults []petri.Fault   `json:"activity_faults,omitempty"`
	FiringTimes    []firingTime    `json:"firing_times,omitempty"`

	net    *petri.Net
	cycles []petri.Cycle
}

type activityFound struct {
	Operations []string `json:"operations"`
	Seconds    float64  `json:"seconds"`
}

type firingTime struct {
	ID      string  `json:"id"`
	Name    string  `json:"name"`
	Seconds float64 `json:"seconds,omitempty"`
	Unfixed string  `json:"unfixed,omitempty"` // what stands there in place of a duration
}

func describeNet(n *petri.Net) *netFinding {
	f := &netFinding{
		Kind: "net", Valid: true, Places: len(n.Places), Transitions: len(n.Transitions), Arcs: len(n.Arcs), InitialTokens: n.Tokens(),
		MarkedGraph: n.MarkedGraph(), Acyclic: n.Acyclic(), WorkflowFaults: n.CheckWorkflow(), net: n,
	}
	if f.WorkflowFaults != nil || slices.ContainsFunc(n.Transitions, func(t petri.Transition) bool { return t.Invisible }) {
		f.unfold()
	}
	f.Workflow = f.WorkflowFaults == nil
	f.cycles, f.ActivityFaults = n.Cycles()
	for _, c := range f.cycles {
		f.Activities = append(f.Activities, activityFound{c.Operations, c.Duration.Seconds()})
	}
	for _, t := range n.Transitions {
		if t.Time > 0 || t.Timing != "" {
			f.FiringTimes = append(f.FiringTimes, firingTime{t.ID, t.Name, t.Time.Seconds(), t.Timing})
		}
	}
	return f
}

// unfold keeps the plain check's faults for a net without choices and loops, since they are the more exact.
func (f *netFinding) unfold() {
	branches, faults := f.net.Unfold(nil)
	if f.MarkedGraph && f.Acyclic && f.WorkflowFaults != nil {
		return
	}
	f.WorkflowFaults = faults
	for _, branch := range branches {
		var operations []string
		for _, firing := range branch {
			operations = append(operations, firing.Name)
		}
		f.Branches = append(f.Branches, operations)
	}
}

func (f *netFinding) text(path string) string {
	var t safeText
	t.linef("%s: a net of %s, %s, %s and %s", path,
		counted(f.Places, "place"), counted(f.Transitions, "transition"), counted(f.Arcs, "arc"), counted(f.InitialTokens, "token"))
	list := func(title string, faults []petri.Fault) {
		t.linef("%s", title)
		for _, fault := range faults {
			if fault.Line > 0 {
				t.linef("  line %d: %s", fault.Line, fault.Cause)
			} else {
				t.linef("  %s", fault.Cause)
			}
		}
	}
	if f.cycles != nil {
		t.linef("The net can be a resource that works on %s at once. Its activities:", counted(f.InitialTokens, "unit"))
		for _, c := range f.cycles {
			t.linef("  %s (%s)", strings.Join(c.Operations, ", "), shortDuration(c.Duration))
		}
		return t.String()
	}
	switch {
	case f.Branches != nil:
		t.linef("The net can be a workflow, with %s through it:", counted(len(f.Branches), "way"))
		for _, operations := range f.Branches {
			t.linef("  %s", strings.Join(operations, ", "))
		}
	case f.Workflow:
		t.linef("The net is an acyclic marked graph, so it can be a workflow. Its operations:")
		for _, op := range f.net.InOrder() {
			if op.Time > 0 {
				op.Name += " (" + shortDuration(op.Time) + " if unattended)"
			}
			t.linef("  %s", op.Name)
		}
	default:
		list("The net cannot be a workflow:", f.WorkflowFaults)
	}
	if !f.Acyclic { // only then may it have been meant as one
		list("The net cannot be a resource's activities:", f.ActivityFaults)
		return t.String()
	}
	var unfixed []petri.Fault
	for _, transition := range f.net.Transitions {
		if fault := transition.CheckTime(); fault != nil {
			unfixed = append(unfixed, *fault)
		}
	}
	if unfixed != nil {
		list("These times are not fixed durations, which matters if the operation is unattended:", unfixed)
	}
	return t.String()
}

// shortDuration writes 1h30m where String writes 1h30m0s.
func shortDuration(d time.Duration) string {
	text := d.String()
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	if strings.HasSuffix(text, "h0m") {
		text = strings.TrimSuffix(text, "0m")
	}
	return text
}
