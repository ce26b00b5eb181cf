package model

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/beevik/etree"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// source is one file as it is being read.
type source struct {
	file     string
	doc      *textfile.Document // nil for a table
	style    spelling.Style
	faults   Faults
	warnings Faults

	// Only a table has these.
	layout  *layout
	sheet   string                   // its name in a workbook
	columns map[string]int           // by key
	units   map[string]time.Duration // that the headings name, by key
}

// origin names the file, and the sheet if there is one.
func (s *source) origin() string {
	if s.sheet != "" {
		return fmt.Sprintf("the sheet %s of %s", textfile.Quote(s.sheet), s.file)
	}
	return s.file
}

// record reads an element's attributes and checks it against the schema.
func (s *source) record(e *etree.Element, parent string) *record {
	r := &record{source: s, line: s.doc.Span(e).Line, label: parent + e.Tag, values: map[string]string{}, element: e}
	known := schema[e.Tag]
	if name := e.SelectAttrValue("name", e.SelectAttrValue("id", "")); name != "" {
		r.label += " " + textfile.Quote(name)
	}
	for _, a := range e.Attr {
		switch {
		case a.Space != "" || a.Key == "xmlns": // namespaces and other programs' notes
		case slices.Contains(known.attributes, a.Key):
			r.values[a.Key] = textfile.Clean(a.Value)
		case !s.faults.full():
			r.misspelt = append(r.misspelt, textfile.Nearest(a.Key, known.attributes))
			r.failf("unknown attribute %s%s", textfile.Quote(a.Key), choices(a.Key, known.attributes))
		}
	}
	for _, token := range e.Child {
		switch child := token.(type) {
		case *etree.CharData:
			if text := textfile.Clean(child.Data); text != "" {
				r.failf("stray text %s; values go in attributes, and notes in <!-- comments -->", textfile.Quote(text))
			}
		case *etree.Element:
			if !slices.Contains(known.children, child.Tag) && !s.faults.full() {
				hint := choices(child.Tag, known.children)
				if slices.Contains(known.attributes, child.Tag) {
					hint = fmt.Sprintf(`; write it as an attribute, %s="..."`, child.Tag)
				}
				s.faults.add(Fault{File: s.file, Line: s.doc.Span(child).Line, Element: r.label,
					Cause: fmt.Sprintf("unknown element <%s>%s", textfile.Shorten(child.Tag), hint)})
			}
		}
	}
	return r
}

// learnStyle lets the file's plain dates and numbers settle its doubtful ones.
func (s *source) learnStyle(e *etree.Element) {
	for _, a := range e.Attr {
		s.learn(a.Key, a.Value)
	}
	for child := range e.ChildElementsSeq() {
		s.learnStyle(child)
	}
}

func (s *source) learn(key, text string) {
	switch key {
	case "start", "due", "latest", "from", "to", "date", "available":
		s.style.LearnDate(textfile.Clean(text))
	case "price", "cost", "early", "late", "quantity":
		s.style.LearnNumber(textfile.Clean(text))
	}
}

// sortedFaults returns the faults by line, with those of other files last.
func (s *source) sortedFaults() Faults {
	rank := func(f Fault) int {
		if f.File != s.file || f.Line == 0 {
			return math.MaxInt32
		}
		return f.Line
	}
	slices.SortStableFunc(s.faults, func(a, b Fault) int { return rank(a) - rank(b) })
	return s.faults
}

// schema lists the attributes and child elements of each element.
var schema = map[string]struct{ attributes, children []string }{
	"site": {
		[]string{"name", "zone", "private-runs", "effort", "max-hold", "max-holds", "max-contracts", "solver", "optimizer", "frozen"},
		[]string{"workflow", "resource", "agent", "shift", "holiday", "closed", "stock", "supplier", "resale"},
	},
	"workflow": {
		[]string{"name", "model", "product", "route", "price", "shipping", "minimum", "multiple", "time-unit"},
		[]string{"step", "input", "buffer", "unattended", "loop"},
	},
	"step":       {[]string{"transition", "resources", "setup", "per-unit", "batch", "pauses", "family", "cost"}, nil},
	"resale":     {[]string{"product", "price", "shipping", "minimum", "multiple"}, nil},
	"loop":       {[]string{"transition", "passes"}, nil},
	"changeover": {[]string{"from", "to", "time"}, nil},
	"stock":      {[]string{"part", "quantity", "available"}, nil},
	"supplier":   {[]string{"name", "part", "lead-time", "price", "minimum", "multiple"}, nil},
	"input":      {[]string{"part", "quantity", "place"}, nil},
	"buffer":     {[]string{"place", "capacity"}, nil},
	"unattended": {[]string{"transition"}, nil},
	"resource":   {[]string{"name", "units", "groups", "open", "zone"}, []string{"activity", "changeover", "shift", "holiday", "closed"}},
	"activity":   {[]string{"model", "cost", "time-unit", "pauses"}, nil},
	"agent":      {[]string{"name", "kind"}, []string{"set"}},
	"set":        {[]string{"name", "value"}, nil},
	"shift":      {[]string{"days", "from", "to", "name"}, nil},
	"holiday":    {[]string{"date", "from", "to", "name"}, nil},
	"closed":     {[]string{"from", "to", "name"}, nil},
	"orders":     {[]string{"start", "period", "zone", "date-means"}, []string{"order"}},
	"order":      {[]string{"id", "line", "product", "quantity", "due", "latest", "priority", "complete"}, []string{"penalty"}},
	"penalty":    {[]string{"early", "late", "kind"}, nil},
}

// openXML parses a file and returns its outer element, which must be <tag>.
func openXML(file string, text textfile.Text, tag string) (*record, Faults) {
	doc, err := textfile.ParseXML(text)
	if err != nil {
		return nil, fileFault(file, err)
	}
	if doc.Root.Tag != tag {
		return nil, Faults{{File: file, Line: doc.Span(doc.Root).Line,
			Cause: fmt.Sprintf("the outer element is <%s>, but must be <%s>", textfile.Shorten(doc.Root.Tag), tag)}}
	}
	s := &source{file: file, doc: doc, style: spelling.Style{Decimal: spelling.PointByDefault}}
	return s.record(doc.Root, ""), nil
}

// choices ends a message about an unknown word with what could stand there.
func choices(word string, known []string) string {
	if hint := textfile.Suggest(word, known); hint != "" || len(known) == 0 {
		return hint
	}
	return "; there is only " + quotedList(known)
}

func quotedList(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = textfile.Quote(name)
	}
	return textfile.List(quoted)
}
