// Package petri reads, checks and writes the Petri nets that describe
// workflows and activities.
//
// [Parse] takes PNML as the common editors save it. [Net.CheckWorkflow] and
// [Net.Cycles] say whether a net can be a workflow or a resource's activities,
// and if not, which nodes are at fault. [Net.PNML] writes a file for WoPeD.
package petri

import "time"

// Net is a place/transition net with its pages flattened.
type Net struct {
	Name        string       `json:"name,omitempty"`
	Places      []Place      `json:"places"`
	Transitions []Transition `json:"transitions"`
	Arcs        []Arc        `json:"arcs"`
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
	// Timing describes a time that is no fixed duration, such as "the rate 0.5".
	Timing   string `json:"timing,omitempty"`
	Position *Point `json:"position,omitempty"`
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
	Nodes []string `json:"nodes,omitempty"` // ids of the places and transitions at fault
}
