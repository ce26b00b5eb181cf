package model

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/petri"
)

func (r *siteReader) workflow(e *record) *Workflow {
	e.require("name", "model", "product")
	w := &Workflow{
		Name: e.name("name"), Site: r.site.Name, Product: e.name("product"),
		Price: e.amount("price", 0), Shipping: e.duration("shipping"),
	}
	unique(r.named, w.Name, e)
	net, key := r.net(e)
	w.Net, w.Model, w.TimeUnit = net, key.model, key.unit
	var shape *flow // stays nil for a broken net, so that the element's other faults are still found
	if net != nil {
		if faults := net.CheckWorkflow(); faults != nil {
			r.netFaults(e, key, faults...)
		} else {
			shape = newFlow(w)
		}
	}
	for i, child := range e.children("input") {
		if i == maxInputs {
			child.failf("the workflow has more than the limit of %d inputs", maxInputs)
			break
		}
		child.require("part")
		in := Input{Part: child.name("part"), Quantity: child.count("quantity", 1, 1)}
		if shape != nil {
			shape.addInput(child, in)
		}
	}
	limited := map[string]bool{}
	for _, child := range e.children("buffer") {
		child.require("place", "capacity")
		if capacity := child.count("capacity", 0, 0); shape != nil {
			shape.limit(child, capacity, limited)
		}
	}
	for _, child := range e.children("unattended") {
		child.require("transition")
		if shape == nil || !child.has("transition") {
			continue
		}
		if fault := shape.leaveUnattended(child); fault != nil {
			r.netFaults(e, key, *fault)
		}
	}
	return w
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
			w.Places, waits[place.To] = append(w.Places, place), true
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
		if known = append(known, p.Name); p.Name == textfile.OneLine(wanted) {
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
		in.Place, in.Operations = id, []string{f.consumer[id]}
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
		f.Places[i].Capacity, limited[id] = capacity, true
	}
}

// leaveUnattended returns a fault of the net if the transition has no usable time.
func (f *flow) leaveUnattended(e *record) *petri.Fault {
	wanted := textfile.OneLine(e.values["transition"])
	i := slices.IndexFunc(f.transitions, func(t petri.Transition) bool { return t.Name == wanted })
	if i < 0 {
		i = slices.IndexFunc(f.transitions, func(t petri.Transition) bool { return t.ID == wanted })
	}
	if i >= 0 {
		f.Operations[i].Unattended, f.Operations[i].Duration = true, f.transitions[i].Time
		return f.transitions[i].CheckTime()
	}
	if !e.faults.full() {
		known := make([]string, len(f.transitions))
		for i, t := range f.transitions {
			known[i] = t.Name
		}
		e.reject("transition", "is not in "+f.Model+choices(wanted, known))
	}
	return nil
}
