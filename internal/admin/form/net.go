package form

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/nephrite-agents/nephrite/agents/petri"
)

// Model says where the net of a workflow or an activity comes from: PNML if
// that is given, or else Steps if they differ from the file's, or else the file.
type Model struct {
	File     string `json:"model"`
	TimeUnit string `json:"time_unit,omitempty"`
	// Steps with the net's names change its times. Other steps replace it with a net that has them in a row.
	Steps []Step `json:"steps"`
	PNML  []byte `json:"pnml,omitempty"`
	// Net is only read, and only when one workflow or resource is asked for.
	Net *petri.Net `json:"net,omitempty"`
}

// Step is a transition with its firing time.
type Step struct {
	Name string `json:"name"`
	Time string `json:"time"`
}

func stepsOf(net *petri.Net) []Step {
	steps := []Step{}
	for _, t := range inFiringOrder(net) {
		steps = append(steps, Step{t.Name, durationText(t.Time)})
	}
	return steps
}

func inFiringOrder(net *petri.Net) []petri.Transition {
	if net.Acyclic() {
		return net.InOrder()
	}
	cycles, _ := net.Cycles()
	rank := map[string]int{}
	for _, cycle := range cycles {
		for _, name := range cycle.Operations {
			rank[name] = len(rank)
		}
	}
	return slices.SortedStableFunc(slices.Values(net.Transitions), func(a, b petri.Transition) int { return rank[a.Name] - rank[b.Name] })
}

// drawn gives each node a position. A file's own are kept unless they put two nodes on one spot, as a net of several pages does.
func drawn(net *petri.Net) *petri.Net {
	const nodeSize = 20
	laid := *net.Layout()
	laid.Places, laid.Transitions = slices.Clone(laid.Places), slices.Clone(laid.Transitions)
	var positions []**petri.Point
	for i := range laid.Places {
		positions = append(positions, &laid.Places[i].Position)
	}
	for i := range laid.Transitions {
		positions = append(positions, &laid.Transitions[i].Position)
	}
	spots := map[[2]int]bool{}
	for _, p := range positions {
		spots[[2]int{int((*p).X / nodeSize), int((*p).Y / nodeSize)}] = true
	}
	if len(spots) < len(positions) {
		for _, p := range positions {
			*p = nil
		}
	}
	return laid.Layout()
}

// CheckedNet is an uploaded net, laid out, with what keeps it from being used.
type CheckedNet struct {
	// Net is absent if the file cannot be read at all.
	Net    *petri.Net    `json:"net,omitempty"`
	Steps  []Step        `json:"steps"`
	Faults []petri.Fault `json:"faults"`
}

// CheckNet reads PNML as a workflow, or else as a resource's activities.
func CheckNet(pnml []byte, asWorkflow bool) CheckedNet {
	checked := CheckedNet{Steps: []Step{}, Faults: []petri.Fault{}}
	net, err := petri.Parse(pnml)
	if err != nil {
		faults, _ := errors.AsType[petri.Faults](err)
		checked.Faults = append(checked.Faults, faults...)
		return checked
	}
	checked.Net, checked.Steps = drawn(net), stepsOf(net)
	if asWorkflow {
		checked.Faults = append(checked.Faults, net.CheckWorkflow()...)
	} else {
		_, faults := net.Cycles()
		checked.Faults = append(checked.Faults, faults...)
	}
	return checked
}

// putNet stages the net of a model, if it is new or changed, and returns its file and time unit.
// Owner names the workflow or resource as it was; build makes a net of steps in a row.
func (d *Draft) putNet(f *fields, m Model, owner, name string, build func([]petri.Transition) *petri.Net) (string, time.Duration) {
	pnml, unit := m.PNML, f.timeUnit(m.TimeUnit)
	if pnml == nil {
		old := d.netIn(m.File)
		if m.File != "" && (len(m.Steps) == 0 || old != nil && slices.Equal(m.Steps, stepsOf(old))) {
			return m.File, unit
		}
		steps := f.steps(m.Steps)
		if f.faults != nil {
			return m.File, unit
		}
		net := retimed(old, steps)
		if net == nil {
			net = build(steps)
		}
		pnml, unit = net.PNML(), 0
	}
	file := d.fileFor(m.File, owner, name)
	if err := d.Editor.PutNet(file, pnml); err != nil {
		f.failf("%v", err)
	}
	d.written[strings.ToLower(file)] = true
	return file, unit
}

func (f *fields) steps(steps []Step) []petri.Transition {
	if len(steps) == 0 {
		f.failf("give its steps, or a PNML file")
	}
	var transitions []petri.Transition
	for i, step := range steps {
		name := strings.TrimSpace(step.Name)
		if name == "" {
			f.failf("step %d has no name", i+1)
		}
		transitions = append(transitions, petri.Transition{Name: name, Time: f.duration(fmt.Sprintf("the time of step %d", i+1), step.Time)})
	}
	return transitions
}

// retimed returns the net with the steps' times, or nil if they are not its transitions.
func retimed(net *petri.Net, steps []petri.Transition) *petri.Net {
	if net == nil {
		return nil
	}
	order := inFiringOrder(net)
	if !slices.EqualFunc(order, steps, func(a, b petri.Transition) bool { return a.Name == b.Name }) {
		return nil
	}
	times := map[string]time.Duration{}
	for i, t := range order {
		times[t.ID] = steps[i].Time
	}
	changed := *net
	changed.Transitions = nil
	for _, t := range net.Transitions {
		changed.Transitions = append(changed.Transitions, petri.Transition{ID: t.ID, Name: t.Name, Time: times[t.ID], Position: t.Position})
	}
	return &changed
}

// line is the net of a workflow whose steps follow one another. Inputs and
// buffers name places, so it keeps those of the old net that it can.
func line(name string, steps []petri.Transition, old *petri.Net) *petri.Net {
	after, taken := placesAfter(old), map[string]bool{}
	for _, p := range after {
		taken[p.ID] = true
	}
	freeID := func(prefix string) string {
		for n := 1; ; n++ {
			if id := fmt.Sprint(prefix, n); !taken[id] {
				taken[id] = true
				return id
			}
		}
	}
	net := &petri.Net{Name: name}
	addPlace := func(step string) string {
		p, kept := after[step]
		if delete(after, step); !kept {
			p.ID = freeID("p")
			p.Name = p.ID
		}
		p.Position = nil
		net.Places = append(net.Places, p)
		return p.ID
	}
	before := addPlace("")
	for _, step := range steps {
		step.ID = freeID("t")
		net.Transitions = append(net.Transitions, step)
		net.Connect(before, step.ID)
		before = addPlace(step.Name)
		net.Connect(step.ID, before)
	}
	return net
}

// placesAfter returns a place that each transition fills, by the transition's name, and a start place under "".
func placesAfter(net *petri.Net) map[string]petri.Place {
	after := map[string]petri.Place{}
	if net == nil {
		return after
	}
	names, fillers := map[string]string{}, map[string]string{}
	for _, t := range net.Transitions {
		names[t.ID] = t.Name
	}
	for _, a := range net.Arcs {
		fillers[a.Target] = names[a.Source]
	}
	for _, p := range net.Places {
		after[fillers[p.ID]] = p
	}
	return after
}

// eachUse visits each use of a net's file in the site as it was.
func (d *Draft) eachUse(file string, visit func(owner string, net *petri.Net)) {
	for _, w := range d.Before.Workflows {
		if w.Model == file {
			visit(w.Name, w.Net)
		}
	}
	for _, r := range d.Before.Resources {
		for _, a := range r.Activities {
			if a.Model == file {
				visit(r.Name, a.Net)
			}
		}
	}
}

func (d *Draft) netIn(file string) (found *petri.Net) {
	d.eachUse(file, func(_ string, net *petri.Net) { found = net })
	return found
}

// fileFor picks the file for a new net. It replaces only a file that nothing but the owner uses.
func (d *Draft) fileFor(wanted, owner, name string) string {
	owned, shared := false, false
	d.eachUse(wanted, func(user string, _ *petri.Net) { owned, shared = owned || user == owner, shared || user != owner })
	if owned && !shared && !d.written[strings.ToLower(wanted)] {
		return wanted
	}
	if wanted == "" {
		wanted = fileStem(name) + ".pnml"
	}
	stem, file := strings.TrimSuffix(wanted, path.Ext(wanted)), wanted
	for n := 2; d.taken(file); n++ {
		file = fmt.Sprintf("%s-%d%s", stem, n, path.Ext(wanted))
	}
	return file
}

// taken is false for a path that leaves the folder, which the editor then refuses.
func (d *Draft) taken(file string) bool {
	if !fs.ValidPath(file) {
		return false
	}
	_, err := d.root.Lstat(file)
	return err == nil || d.written[strings.ToLower(file)]
}

func fileStem(name string) string {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	if len(words) == 0 {
		return "net"
	}
	return fmt.Sprintf("%.40s", strings.Join(words, "-"))
}
