package model

import (
	"fmt"
	"maps"
	"slices"

	"github.com/beevik/etree"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// Entry is an element of site.xml as it is written, for a form to show and change.
type Entry struct {
	Tag        string            `json:"tag"`
	Attributes map[string]string `json:"attributes"`
	Children   []Entry           `json:"children,omitempty"`
}

// Entries returns the site's workflows and resources in the order of the file.
func (e *Editor) Entries() []Entry {
	var entries []Entry
	for child := range e.site.element.ChildElementsSeq() {
		if isEditable(child.Tag) {
			entries = append(entries, entryOf(child))
		}
	}
	return entries
}

// Put replaces the workflow or resource called name, or adds one if name is
// empty. Empty attributes are left out. [Editor.Site] finds the faults in the values.
func (e *Editor) Put(name string, entry Entry) error {
	if !isEditable(entry.Tag) {
		return Faults{{File: e.site.file, Cause: textfile.Quote(entry.Tag) + " is neither workflow nor resource"}}
	}
	wanted, err := entry.element()
	if err != nil {
		return Faults{{File: e.site.file, Element: entry.Tag, Cause: err.Error()}}
	}
	return e.put(name, wanted)
}

func isEditable(tag string) bool { return tag == "workflow" || tag == "resource" }

func entryOf(e *etree.Element) Entry {
	entry := Entry{Tag: e.Tag, Attributes: map[string]string{}}
	for _, a := range e.Attr {
		if a.Space == "" && a.Key != "xmlns" {
			entry.Attributes[a.Key] = a.Value
		}
	}
	for child := range e.ChildElementsSeq() {
		entry.Children = append(entry.Children, entryOf(child))
	}
	return entry
}

// element holds tags and attribute names to the schema, since they are written without escaping.
func (entry Entry) element() (*etree.Element, error) {
	known := schema[entry.Tag]
	for _, key := range slices.Sorted(maps.Keys(entry.Attributes)) {
		if !slices.Contains(known.attributes, key) {
			return nil, fmt.Errorf("unknown attribute %s%s", textfile.Quote(key), choices(key, known.attributes))
		}
	}
	var attributes []string
	for _, key := range known.attributes {
		attributes = append(attributes, key, entry.Attributes[key])
	}
	e := element(entry.Tag, attributes...)
	for _, child := range entry.Children {
		if !slices.Contains(known.children, child.Tag) {
			return nil, fmt.Errorf("unknown element <%s>%s", textfile.Shorten(child.Tag), choices(child.Tag, known.children))
		}
		inner, err := child.element()
		if err != nil {
			return nil, err
		}
		e.AddChild(inner)
	}
	return e, nil
}
