package model

import (
	"bytes"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/nephrite-agents/nephrite/agents/petri"
)

// netFiles gives the nets of a site that is being written their files.
type netFiles struct {
	files map[string][]byte
	names map[*petri.Net]string
	taken map[string]*petri.Net // by name in lower case, as some file systems compare them
	// originals are copied where they still say the same, so that a drawing keeps all that its editor put in it.
	originals map[*petri.Net]netFile
}

// netFile is what a net was read from.
type netFile struct {
	data []byte
	unit time.Duration
}

func (n *netFiles) content(net *petri.Net) []byte {
	written := net.PNML()
	original := n.originals[net]
	same, err := petri.Parse(original.data)
	if err != nil {
		return written
	}
	if original.unit != 0 {
		same.SetTimeUnit(original.unit)
	}
	if !bytes.Equal(same.PNML(), written) {
		return written
	}
	return original.data
}

// newNetFiles lets each net keep the name of its file, if that lies in the site's folder.
func newNetFiles(s *Site) *netFiles {
	n := &netFiles{files: map[string][]byte{}, names: map[*petri.Net]string{}, taken: map[string]*petri.Net{}}
	for _, w := range s.Workflows {
		n.reserve(w.Model, w.Net)
	}
	for _, r := range s.Resources {
		for _, a := range r.Activities {
			n.reserve(a.Model, a.Net)
		}
	}
	return n
}

func (n *netFiles) reserve(name string, net *petri.Net) {
	other := n.taken[strings.ToLower(name)]
	if n.names[net] != "" || !fs.ValidPath(name) || other != nil && string(other.PNML()) != string(net.PNML()) {
		return
	}
	n.names[net] = name
	n.taken[strings.ToLower(name)] = net
}

// add writes a net and returns its file's name. A net without one is named after its owner.
func (n *netFiles) add(net *petri.Net, model, owner string) string {
	if model != "" {
		owner = stemOf(path.Base(model))
	}
	stem := fileStem(owner)
	candidate := stem
	for i := 2; n.names[net] == ""; i++ {
		n.reserve(candidate+".pnml", net)
		candidate = fmt.Sprintf("%s-%d", stem, i)
	}
	if name := n.names[net]; n.files[name] == nil {
		n.files[name] = n.content(net)
	}
	return n.names[net]
}

// fileStem makes a name safe as that of a file.
func fileStem(name string) string {
	const longest = 50
	safe := strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	stem := []rune(strings.Join(safe, "-"))
	if len(stem) == 0 {
		return "unnamed"
	}
	return string(stem[:min(len(stem), longest)])
}

// workflow writes the net, and returns a copy of the workflow that names its file.
func (n *netFiles) workflow(w *Workflow) *Workflow {
	named := *w
	if !w.isResale() {
		named.Model = n.add(w.Net, w.Model, w.Name)
	}
	return &named
}

// resource is the same for the nets of a resource's activities.
func (n *netFiles) resource(r *Resource) *Resource {
	named := *r
	named.Activities = slices.Clone(r.Activities)
	for i, a := range r.Activities {
		named.Activities[i].Model = n.add(a.Net, a.Model, r.Name)
	}
	return &named
}
