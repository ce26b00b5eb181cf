package form

import (
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/petri"
)

// Workflow is a <workflow> element with its net.
type Workflow struct {
	Name     string  `json:"name"`
	Product  string  `json:"product"`
	Price    float64 `json:"price"`
	Shipping string  `json:"shipping"`
	Model
	Inputs     []Input  `json:"inputs"`
	Buffers    []Buffer `json:"buffers"`
	Unattended []string `json:"unattended"`
	// Revision changes with the workflow. A write that gives an old one is refused.
	Revision string `json:"revision,omitempty"`
}

// Input is a part that a workflow buys.
type Input struct {
	Part     string `json:"part"`
	Quantity int    `json:"quantity"`
	Place    string `json:"place"`
}

// Buffer limits the units that wait in a place.
type Buffer struct {
	Place    string `json:"place"`
	Capacity int    `json:"capacity"`
}

// OfWorkflow fills in the form of a workflow.
func OfWorkflow(w *model.Workflow) Workflow {
	form := Workflow{
		Name: w.Name, Product: w.Product, Price: w.Price, Shipping: durationText(w.Shipping),
		Model:  Model{File: w.Model, TimeUnit: timeUnitName(w.TimeUnit), Steps: stepsOf(w.Net)},
		Inputs: []Input{}, Buffers: []Buffer{}, Unattended: []string{},
	}
	for _, in := range w.Inputs {
		form.Inputs = append(form.Inputs, Input{in.Part, in.Quantity, in.Place})
	}
	for _, p := range w.Places {
		if p.Capacity != model.NoLimit {
			form.Buffers = append(form.Buffers, Buffer{p.ID, p.Capacity})
		}
	}
	for _, op := range w.Operations {
		if op.Unattended {
			form.Unattended = append(form.Unattended, op.Name)
		}
	}
	form.Revision = revision(form)
	return form
}

// Drawn adds the workflow's net, laid out.
func (form Workflow) Drawn(w *model.Workflow) Workflow {
	form.Net = drawn(w.Net)
	return form
}

// PutWorkflow replaces old with what the form says, or adds that if old is nil.
func (d *Draft) PutWorkflow(old *model.Workflow, form Workflow) error {
	f := &fields{element: fmt.Sprintf("workflow %q", form.Name)}
	oldName := ""
	if old != nil {
		oldName = old.Name
	}
	w := &model.Workflow{Name: form.Name, Product: form.Product, Price: form.Price, Shipping: f.duration("shipping", form.Shipping)}
	if old != nil && old.Model == "" { // its net has no file
		w.Net = old.Net
	} else {
		w.Model, w.TimeUnit = d.putNet(f, form.Model, oldName, form.Name, func(steps []petri.Transition) *petri.Net {
			return line(form.Name, steps, d.netIn(form.File))
		})
	}
	for _, in := range form.Inputs {
		if in.Quantity == 0 {
			in.Quantity = 1
		}
		w.Inputs = append(w.Inputs, model.Input{Part: in.Part, Quantity: in.Quantity, Place: in.Place})
	}
	for _, b := range form.Buffers {
		if b.Capacity < 0 {
			f.failf("the capacity of %q must be 0 or more", b.Place)
		}
		w.Places = append(w.Places, model.Place{ID: b.Place, Capacity: b.Capacity})
	}
	for _, name := range form.Unattended {
		w.Operations = append(w.Operations, model.Operation{Name: name, Unattended: true})
	}
	if err := f.err(); err != nil {
		return err
	}
	if old != nil {
		keepUnshown(w, old)
	}
	return d.Editor.PutWorkflow(oldName, w)
}

// keepUnshown carries over what the form has no field for.
func keepUnshown(w, old *model.Workflow) {
	w.Route, w.Minimum, w.Multiple, w.Modes, w.Loops = old.Route, old.Minimum, old.Multiple, old.Modes, old.Loops
	unmatched := slices.Clone(old.Inputs)
	for i, in := range w.Inputs {
		if j := slices.IndexFunc(unmatched, func(was model.Input) bool { return was.Part == in.Part && was.Quantity == in.Quantity }); j >= 0 {
			w.Inputs[i].Fraction = unmatched[j].Fraction
			unmatched = slices.Delete(unmatched, j, j+1)
		}
	}
}
