package model

import (
	"fmt"
	"math"
	"slices"
	"time"
	"unicode/utf8"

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

// record is an XML element or a table's row. Its getters note what is wrong and
// return a stand-in, so that one reading finds all faults.
type record struct {
	*source
	line    int
	label   string
	values  map[string]string // without the empty ones
	element *etree.Element
	// misspelt are the names that an unknown attribute was taken for. They are not missed as well.
	misspelt []string
}

func (r *record) fault(key, cause string) Fault {
	return Fault{File: r.file, Line: r.line, Element: r.position(key), Cause: cause}
}

func (r *record) failf(format string, args ...any) { r.failAt("", format, args...) }

// failAt notes a fault of one attribute or cell.
func (r *record) failAt(key, format string, args ...any) {
	r.faults.add(r.fault(key, fmt.Sprintf(format, args...)))
}

func (r *record) warnf(format string, args ...any) {
	r.warnings.add(r.fault("", fmt.Sprintf(format, args...)))
}

// reject notes that a value cannot be used.
func (r *record) reject(key string, cause any) {
	r.failAt(key, "%s %s %v", r.word(key), textfile.Quote(r.values[key]), cause)
}

// word is a key as the file spells it.
func (r *record) word(key string) string {
	if r.layout != nil {
		return heading(key)
	}
	return key
}

func (r *record) kind() string {
	switch r.layout {
	case nil:
		return r.element.Tag
	case ordersTable:
		return "order"
	}
	return "row"
}

func (r *record) has(key string) bool { return r.values[key] != "" }

func (r *record) require(keys ...string) {
	for _, key := range keys {
		if !r.has(key) && !slices.Contains(r.misspelt, key) {
			r.failAt(key, "%s is missing", r.word(key))
		}
	}
}

func (r *record) name(key string) string {
	if utf8.RuneCountInString(r.values[key]) > maxNameLength {
		r.reject(key, fmt.Sprintf("is longer than the limit of %d characters", maxNameLength))
	}
	return r.values[key]
}

// value parses the value of key, if there is one.
func value[T any](r *record, key string, absent T, parse func(string) (T, error)) T {
	if !r.has(key) {
		return absent
	}
	v, err := parse(r.values[key])
	if err != nil {
		r.reject(key, err)
		return absent
	}
	return v
}

func (r *record) count(key string, absent, least int) int {
	return value(r, key, absent, func(text string) (int, error) {
		n, err := r.style.Count(text)
		switch {
		case err != nil:
			return 0, err
		case n != math.Trunc(n) || n < float64(least):
			return 0, fmt.Errorf("must be a whole number, %d or more", least)
		case n > MaxQuantity:
			return 0, fmt.Errorf("is above the limit of %d", MaxQuantity)
		}
		return int(n), nil
	})
}

func (r *record) amount(key string, absent float64) float64 {
	return value(r, key, absent, func(text string) (float64, error) {
		n, err := r.style.Number(text)
		if err == nil && (n < 0 || n > MaxAmount) {
			err = fmt.Errorf("must be from 0 to %.0f", MaxAmount)
		}
		return n, err
	})
}

func (r *record) time(key string) time.Time { return value(r, key, time.Time{}, r.style.Time) }

// quantity reads an amount of a part, which may be a fraction such as 0.25 or 1/3.
func (r *record) quantity(key string) float64 {
	return value(r, key, 0, func(text string) (float64, error) {
		n, err := r.style.Fraction(text)
		if err == nil && (n < 0 || n > maxPartQuantity) {
			err = fmt.Errorf("must be from 0 to %d", maxPartQuantity)
		}
		return n, err
	})
}

func (r *record) duration(key string) time.Duration { return value(r, key, 0, r.durationIn(key)) }

// durationIn returns the parser for a column's durations. A plain number is in the unit that the heading names.
func (r *record) durationIn(key string) func(string) (time.Duration, error) {
	if r.layout == nil {
		return spelling.Duration
	}
	return func(text string) (time.Duration, error) { return r.style.SheetDuration(text, r.units[key]) }
}

func (r *record) flag(key string) bool { return value(r, key, false, spelling.Bool) }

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

func (r *record) children(tag string) []*record {
	prefix := r.label + ", "
	if r.element == r.doc.Root {
		prefix = ""
	}
	var found []*record
	for e := range r.element.ChildElementsSeq() {
		if e.Tag == tag {
			found = append(found, r.record(e, prefix))
		}
	}
	return found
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

// unique notes a name that an earlier record has taken.
func unique(taken map[string]*record, name string, r *record) {
	if first := taken[name]; first != nil && name != "" {
		elsewhere := ""
		if first.source != r.source {
			elsewhere = " of " + first.origin()
		}
		r.failf("the name is already used by the %s on line %d%s", first.kind(), first.line, elsewhere)
		return
	}
	taken[name] = r
}
