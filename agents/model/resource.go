package model

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/petri"
)

// Resource is a machine, a crew or a pool of equal ones.
type Resource struct {
	Name       string
	Site       string
	Units      int  // units of product that it works on at once
	Open       bool // it also serves other sites' workflows
	Activities []Activity
	Calendar   Calendar

	Groups      []string     // its pools and skills
	Changeovers []Changeover // its own and its groups'; only a resource of one unit has any
}

// Meets reports whether the resource is the one that a need names, or is in that group, and has enough units.
func (r *Resource) Meets(need Need) bool { return r.answersTo(need.Resource) && r.Units >= need.Units }

func (r *Resource) answersTo(name string) bool {
	return r.Name == name || slices.Contains(r.Groups, name)
}

// Changeover is working time between two runs of different families. An empty From or To is any family.
type Changeover struct {
	From, To string
	Time     time.Duration
}

// ChangeoverTime returns the working time between a run of one family and the
// next run, of another. The most exact entry counts: both families, then To,
// then From, then neither. An empty family needs no changeover.
func (r *Resource) ChangeoverTime(from, to string) time.Duration {
	if from == to || from == "" || to == "" {
		return 0
	}
	for _, key := range [][2]string{{from, to}, {"", to}, {from, ""}, {"", ""}} {
		for _, c := range r.Changeovers {
			if c.From == key[0] && c.To == key[1] {
				return c.Time
			}
		}
	}
	return 0
}

// Activity is one cycle through a resource's idle place.
type Activity struct {
	Operations []string
	Duration   time.Duration // the sum of the firing times
	Cost       float64       // per unit run
	Model      string        // the net's file, relative to the site's folder; it may hold several activities
	TimeUnit   time.Duration // of the net's times, if its file gives none
	Net        *petri.Net    `json:"-"`
	Pauses     bool          // a run may stop for closed times and go on after them
}

// Serves reports whether the activity's operations follow one another in w.
// Whether its resource may work for w's site is a matter of [Resource.Open].
func (a Activity) Serves(w *Workflow) bool {
	return slices.ContainsFunc(w.Alternatives(), func(plain *Workflow) bool { return a.Chains(plain) != nil })
}

// Chains returns the rows of operations of a plain workflow that the activity
// can run, under their names there. Only an unrolled loop gives several.
func (a Activity) Chains(w *Workflow) [][]string {
	if len(a.Operations) == 0 {
		return nil
	}
	var chains [][]string
	for _, first := range w.passesOf(a.Operations[0]) {
		if chain := a.chainFrom(w, first); chain != nil {
			chains = append(chains, chain)
		}
	}
	return chains
}

func (a Activity) chainFrom(w *Workflow, first string) []string {
	chain := []string{first}
	for i, name := range a.Operations[1:] {
		passes := w.passesOf(name)
		next := slices.IndexFunc(w.Places, func(p Place) bool { return p.From == chain[i] && slices.Contains(passes, p.To) })
		if next < 0 {
			return nil
		}
		chain = append(chain, w.Places[next].To)
	}
	return chain
}
