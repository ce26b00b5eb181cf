package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/petri"
)

// workflowSettings are the child elements of a <workflow> that name its transitions.
type workflowSettings struct {
	steps, unattended, loops []*record
}

// mention reports whether a <step> or an <unattended> makes the transition an operation.
func (s workflowSettings) mention(t petri.Transition) bool {
	names := func(e *record) bool { return e.values["transition"] == t.Name || e.values["transition"] == t.ID }
	return slices.ContainsFunc(s.steps, names) || slices.ContainsFunc(s.unattended, names)
}

func (r *siteReader) workflow(e *record) *Workflow {
	e.require("name", "model", "product")
	w := &Workflow{Name: e.name("name"), Site: r.site.Name, Product: e.name("product"), Route: e.name("route")}
	w.readTerms(e)
	unique(r.workflows, w.Name, e)
	r.parts.add(w.Product)
	net, key := r.net(e)
	w.Net = net
	w.Model = key.model
	w.TimeUnit = key.unit
	settings := workflowSettings{e.children("step"), e.children("unattended"), e.children("loop")}
	var shape *flow // stays nil for a broken net, so that the element's other faults are still found
	var ways []petri.Branch
	if net != nil {
		var sound bool
		ways, sound = r.unfold(e, w, key, settings)
		if sound {
			shape = newFlow(w)
		}
	}
	r.readInputs(e, shape)
	limited := map[string]bool{}
	for _, child := range e.children("buffer") {
		child.require("place", "capacity")
		if capacity := child.count("capacity", 0, 0); shape != nil {
			shape.limit(child, capacity, limited)
		}
	}
	for _, child := range settings.unattended {
		child.require("transition")
		if shape == nil {
			continue
		}
		if fault := shape.leaveUnattended(child); fault != nil {
			r.netFaults(e, key, *fault)
		}
	}
	for _, child := range settings.steps {
		child.require("transition")
		if mode := r.mode(child); shape != nil {
			shape.addMode(child, mode)
		}
	}
	if ways != nil {
		shape.addBranches(e, ways)
	}
	return w
}

// readTerms reads what a <workflow> and a row of the products have in common.
func (w *Workflow) readTerms(e *record) {
	w.Price = e.amount("price", 0)
	w.Shipping = e.duration("shipping")
	w.Minimum = e.count("minimum", 0, 0)
	w.Multiple = e.count("multiple", 0, 0)
}

func (r *siteReader) readInputs(e *record, shape *flow) {
	for i, child := range e.children("input") {
		if i == maxInputs {
			child.failf("the workflow has more than the limit of %d inputs", maxInputs)
			break
		}
		child.require("part")
		in := readInput(child)
		r.parts.add(in.Part)
		if shape != nil {
			shape.addInput(child, in)
		}
	}
}

// readInput reads what an <input> and a row of the materials have in common.
func readInput(e *record) Input {
	const least = 1e-6
	quantity := value(e, "quantity", 1, func(text string) (float64, error) {
		n, err := e.style.Fraction(text)
		switch {
		case err != nil:
		case n < least:
			err = errors.New("must be a millionth or more")
		case n > MaxQuantity:
			err = fmt.Errorf("is above the limit of %d", MaxQuantity)
		}
		return n, err
	})
	in := Input{Part: e.name("part"), Quantity: int(math.Ceil(quantity))}
	if quantity != math.Ceil(quantity) {
		in.Fraction = quantity
	}
	return in
}

// flow ties the settings of a workflow to its net.
type flow struct {
	*Workflow
	transitions        []petri.Transition // in the order of Operations
	producer, consumer map[string]string  // by place id, the operation's name
	firsts             []string           // the operations that wait for no other
}

func newFlow(w *Workflow) *flow {
	f := &flow{Workflow: w, transitions: w.Net.InOrder(), producer: map[string]string{}, consumer: map[string]string{}}
	names := make(map[string]string, len(f.transitions))
	for _, t := range f.transitions {
		names[t.ID] = t.Name
		w.Operations = append(w.Operations, Operation{Name: t.Name})
	}
	for _, a := range w.Net.Arcs {
		if name, ok := names[a.Source]; ok {
			f.producer[a.Target] = name
		} else {
			f.consumer[a.Source] = names[a.Target]
		}
	}
	waits := map[string]bool{}
	for _, p := range w.Net.Places {
		place := Place{ID: p.ID, From: f.producer[p.ID], To: f.consumer[p.ID], Capacity: NoLimit}
		if p.Capacity > 0 {
			place.Capacity = p.Capacity
		}
		if place.From != "" && place.To != "" {
			w.Places = append(w.Places, place)
			waits[place.To] = true
		}
	}
	for _, t := range f.transitions {
		if !waits[t.Name] {
			f.firsts = append(f.firsts, t.Name)
		}
	}
	return f
}

// place returns the id of the place that e names by id or, as editors show it, by name.
func (f *flow) place(e *record) (string, bool) {
	wanted := e.values["place"]
	if wanted == "" || e.faults.full() {
		return "", false
	}
	if slices.ContainsFunc(f.Net.Places, func(p petri.Place) bool { return p.ID == wanted }) {
		return wanted, true
	}
	var matches, known []string
	for _, p := range f.Net.Places {
		known = append(known, p.Name)
		if p.Name == textfile.OneLine(wanted) {
			matches = append(matches, p.ID)
		}
	}
	switch len(matches) {
	case 1:
		return matches[0], true
	case 0:
		e.reject("place", "is not in "+f.Model+choices(wanted, known))
	default:
		e.reject("place", "is the name of several places; use one of the ids "+textfile.List(matches))
	}
	return "", false
}

func (f *flow) addInput(e *record, in Input) {
	in.Operations = f.firsts
	if id, ok := f.place(e); ok {
		if f.consumer[id] == "" {
			e.reject("place", "leads to no operation; name the place before the operation that needs the part")
		}
		in.Place = id
		in.Operations = []string{f.consumer[id]}
	}
	f.Inputs = append(f.Inputs, in)
}

func (f *flow) limit(e *record, capacity int, limited map[string]bool) {
	id, ok := f.place(e)
	if !ok {
		return
	}
	switch i := slices.IndexFunc(f.Places, func(p Place) bool { return p.ID == id }); {
	case i < 0:
		e.reject("place", "does not lie between two operations, so nothing waits there")
	case limited[id]:
		e.reject("place", "has a buffer already")
	default:
		f.Places[i].Capacity = capacity
		limited[id] = true
	}
}

// findTransition returns the index of the transition that e names by name or by id, or -1 after noting that there is none.
func findTransition(e *record, w *Workflow, transitions []petri.Transition) int {
	wanted := textfile.OneLine(e.values["transition"])
	i := slices.IndexFunc(transitions, func(t petri.Transition) bool { return t.Name == wanted })
	if i < 0 {
		i = slices.IndexFunc(transitions, func(t petri.Transition) bool { return t.ID == wanted })
	}
	if i < 0 && wanted != "" && !e.faults.full() {
		known := make([]string, len(transitions))
		for i, t := range transitions {
			known[i] = t.Name
		}
		e.reject("transition", "is not in "+w.Model+choices(wanted, known))
	}
	return i
}

// leaveUnattended returns a fault of the net if the transition has no usable time.
func (f *flow) leaveUnattended(e *record) *petri.Fault {
	i := findTransition(e, f.Workflow, f.transitions)
	if i < 0 {
		return nil
	}
	f.Operations[i].Unattended = true
	f.Operations[i].Duration = f.transitions[i].Time
	return f.transitions[i].CheckTime()
}

func (f *flow) addMode(e *record, m Mode) {
	switch i := findTransition(e, f.Workflow, f.transitions); {
	case i < 0:
	case f.Operations[i].Unattended:
		e.reject("transition", "is <unattended> too; keep one of the two, since a <step> without resources is unattended as well")
	default:
		m.Operation = f.Operations[i].Name
		f.Modes = append(f.Modes, m)
	}
}

// addBranches gives the workflow its branches, and keeps each operation that one of them runs once.
func (f *flow) addBranches(e *record, ways []petri.Branch) {
	run := map[string]bool{}
	for _, way := range ways {
		for _, firing := range way {
			run[firing.Transition.Name] = true
		}
	}
	f.Operations = slices.DeleteFunc(f.Operations, func(op Operation) bool {
		first := run[op.Name]
		delete(run, op.Name)
		return !first
	})
	taken := map[string]bool{"": true}
	for _, way := range ways {
		branch := f.branch(way)
		f.Branches = append(f.Branches, branch)
		for _, in := range branch.Inputs {
			taken[in.Place] = true
		}
	}
	for _, in := range f.Inputs {
		if !taken[in.Place] {
			e.warnf("no operation comes after the place %s, so %s is never used", textfile.Quote(in.Place), textfile.Quote(in.Part))
		}
	}
}
