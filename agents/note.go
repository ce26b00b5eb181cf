package agents

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// note is what a workflow stores with a contract. Only the orders among the contract's lots count.
type note struct {
	Grid      grid       `json:"grid"`
	Reference string     `json:"reference"`
	Quote     bool       `json:"quote,omitempty"`
	Recipe    recipe     `json:"recipe"`
	Contracts []contract `json:"contracts"` // bought, hired and sold
	Schedules []schedule `json:"runs"`
	Waiting   []queue    `json:"waiting,omitempty"`
}

// queue is an order's units in the buffer between two operations.
type queue struct {
	Order string       `json:"order"`
	From  string       `json:"from"`
	To    string       `json:"to"`
	Spans supply.Spans `json:"spans"`
}

// recipe is what a plan rests on of a workflow's files.
type recipe struct {
	Product  string         `json:"product"`
	Shipping time.Duration  `json:"shipping"`
	Steps    []string       `json:"steps"`
	Inputs   []string       `json:"inputs,omitempty"`
	Buffers  map[string]int `json:"buffers,omitempty"` // capacities, by step
}

func recipeOf(w *model.Workflow) recipe {
	r := recipe{Product: w.Product, Shipping: w.Shipping, Buffers: map[string]int{}}
	for _, op := range w.Operations {
		r.Steps = append(r.Steps, fmt.Sprintf("%q", op.Name))
	}
	for _, p := range w.Places {
		r.Steps = append(r.Steps, stepOf(p))
		if p.Capacity != model.NoLimit {
			r.Buffers[stepOf(p)] = p.Capacity
		}
	}
	for _, in := range w.Inputs {
		r.Inputs = append(r.Inputs, fmt.Sprintf("%d %q for %q", in.Quantity, in.Part, slices.Sorted(slices.Values(in.Operations))))
	}
	slices.Sort(r.Steps)
	slices.Sort(r.Inputs)
	return r
}

func stepOf(p model.Place) string { return fmt.Sprintf("%q then %q", p.From, p.To) }

func (n *note) queued(place model.Place, counts func(order string) bool) supply.Spans {
	var spans supply.Spans
	for _, q := range n.Waiting {
		if q.From == place.From && q.To == place.To && counts(q.Order) {
			spans = append(spans, q.Spans...)
		}
	}
	return spans
}

// note returns a contract's note. That of a resource's contract is empty.
func (m *member) note(d deal) (*note, error) {
	if n := m.notes[d.ID]; n != nil {
		return n, nil
	}
	if d.Note == "" {
		return &note{}, nil
	}
	n, err := decodeRecord[note]("contract "+d.ID, []byte(d.Note))
	if err == nil && n.Grid.Period <= 0 {
		err = fmt.Errorf("the stored contract %s is damaged: it has no period", d.ID)
	}
	if err != nil {
		return &note{}, err
	}
	m.notes[d.ID] = &n
	return &n, nil
}

// eachNote visits the agent's contracts. Their notes were all read when it started, or written since.
func (m *member) eachNote(visit func(d deal, n *note)) {
	deals := m.party.Contracts()
	if len(m.notes) > len(deals) {
		maps.DeleteFunc(m.notes, func(id string, _ *note) bool {
			_, stands := m.party.Contract(id)
			return !stands
		})
	}
	for _, d := range deals {
		n, _ := m.note(d)
		visit(d, n)
	}
}

// waiting returns, by place, the room that the workflow's contracts take in its buffers.
func (m *member) waiting(w *model.Workflow, except *replaced) map[string]supply.Spans {
	taken := map[string]supply.Spans{}
	for _, place := range w.Places {
		if place.Capacity == model.NoLimit {
			continue
		}
		var spans supply.Spans
		m.eachNote(func(d deal, n *note) {
			spans = append(spans, n.queued(place, func(order string) bool { return has(d.Lots, order) && !except.is(d.ID, order) })...)
		})
		if spans = profile(spans, time.Time{}, place.Capacity); len(spans) > 0 {
			taken[place.ID] = spans
		}
	}
	return taken
}

func (m *member) holdsForOthers() (holds bool) {
	m.eachNote(func(d deal, n *note) { holds = holds || !d.Committed && !n.Quote })
	return holds
}

// staying returns the runs of a replaced order that must not move.
func (m *member) staying(old *replaced, touched *time.Time) []plan.Run {
	if old == nil {
		return nil
	}
	d, _ := m.party.Contract(old.Contract)
	if !has(d.Lots, old.Order) {
		return nil
	}
	n, _ := m.note(d)
	runs := expand(n.Grid, slices.DeleteFunc(slices.Clone(n.Schedules), func(s schedule) bool { return s.Order != old.Order }))
	if old.Keep && touched == nil {
		return runs
	}
	// What was due after a stopped run cannot be taken as begun.
	begun := soonest(&old.Now, touched)
	return slices.DeleteFunc(runs, func(r plan.Run) bool { return !r.Start.Before(*begun) })
}
