package ledger

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// Recipe is what a plan rests on of a workflow's files.
type Recipe struct {
	Product  string         `json:"product"`
	Shipping time.Duration  `json:"shipping"`
	Steps    []string       `json:"steps"`
	Inputs   []string       `json:"inputs,omitempty"`
	Buffers  map[string]int `json:"buffers,omitempty"` // capacities, by step
	// Last are the operations that no other waits for. Format 1 has none.
	Last []string `json:"last,omitempty"`
}

// RecipeOf returns a workflow's recipe.
func RecipeOf(w *model.Workflow) Recipe {
	r := Recipe{Product: w.Product, Shipping: w.Shipping, Buffers: map[string]int{}}
	for _, op := range w.Operations {
		r.Steps = append(r.Steps, fmt.Sprintf("%q", op.Name))
	}
	for _, p := range w.Places {
		r.Steps = append(r.Steps, StepOf(p))
		if p.Capacity != model.NoLimit {
			r.Buffers[StepOf(p)] = p.Capacity
		}
	}
	for _, in := range w.Inputs {
		r.Inputs = append(r.Inputs, fmt.Sprintf("%s %q for %q", strconv.FormatFloat(in.PerUnit(), 'f', -1, 64), in.Part, slices.Sorted(slices.Values(in.Operations))))
	}
	for _, plain := range w.Alternatives() {
		for _, op := range plain.Operations {
			if !slices.Contains(r.Last, op.Name) && !slices.ContainsFunc(plain.Places, func(p model.Place) bool { return p.From == op.Name }) {
				r.Last = append(r.Last, op.Name)
			}
		}
	}
	slices.Sort(r.Steps)
	slices.Sort(r.Inputs)
	return r
}

// StepOf names a place by the operations that it lies between.
func StepOf(p model.Place) string { return fmt.Sprintf("%q then %q", p.From, p.To) }
