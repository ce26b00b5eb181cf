package textfile

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/beevik/etree"
)

const (
	maxDepth      = 100
	maxAttributes = 100
	maxElements   = 500_000
)

// Error is a fault at a line of a file.
type Error struct {
	Line  int
	Cause string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Cause
	}
	return fmt.Sprintf("line %d: %s", e.Line, e.Cause)
}

// Span is where an element stands in a Document's Content.
type Span struct {
	Line       int
	Start, End int // bytes
}

// Document is an XML file whose elements know their place.
type Document struct {
	Text
	Root  *etree.Element
	spans map[*etree.Element]Span
}

// Span returns the place of one of the document's elements.
func (d *Document) Span(e *etree.Element) Span { return d.spans[e] }

var declaration = regexp.MustCompile(`^\s*<\?xml\s[^>]*\?>`)

// ParseXML parses a decoded file. It neither expands nor fetches entities.
// The declaration in the result's Content is changed to say UTF-8.
func ParseXML(text Text) (*Document, error) {
	if old := declaration.FindString(text.Content); old != "" {
		text.Content = `<?xml version="1.0" encoding="UTF-8"?>` + strings.Repeat("\n", strings.Count(old, "\n")) + text.Content[len(old):]
	}
	spans, err := scan(text.Content)
	if err != nil {
		return nil, err
	}
	tree := etree.NewDocument()
	if err := tree.ReadFromString(text.Content); err != nil {
		return nil, &Error{Cause: "this is not well-formed XML: " + Printable(err.Error())}
	}
	d := &Document{Text: text, Root: tree.Root(), spans: make(map[*etree.Element]Span, len(spans))}
	var number func(*etree.Element)
	number = func(e *etree.Element) {
		d.spans[e] = spans[len(d.spans)]
		for child := range e.ChildElementsSeq() {
			number(child)
		}
	}
	number(d.Root)
	return d, nil
}

// scan returns the elements' spans in document order. It also enforces the
// limits and words the syntax errors, since etree keeps no positions.
func scan(content string) ([]Span, error) {
	type opened struct {
		name  xml.Name
		index int
	}
	var (
		spans []Span
		open  []opened
	)
	decoder := xml.NewDecoder(strings.NewReader(content))
	for {
		line, _ := decoder.InputPos()
		start := int(decoder.InputOffset())
		token, err := decoder.RawToken()
		switch {
		case errors.Is(err, io.EOF) && len(open) > 0:
			last := open[len(open)-1]
			return nil, &Error{spans[last.index].Line, fmt.Sprintf("<%s> is never closed; the file may be cut short", Shorten(last.name.Local))}
		case errors.Is(err, io.EOF) && len(spans) == 0:
			return nil, &Error{Cause: "the file holds no XML element"}
		case errors.Is(err, io.EOF):
			return spans, nil
		case err != nil:
			return nil, syntaxError(err, line)
		}
		switch t := token.(type) {
		case xml.StartElement:
			if cause := startFault(t, len(open), len(spans)); cause != "" {
				return nil, &Error{line, cause}
			}
			open = append(open, opened{t.Name, len(spans)})
			spans = append(spans, Span{Line: line, Start: start})
		case xml.EndElement:
			if len(open) == 0 {
				return nil, &Error{line, fmt.Sprintf("</%s> closes nothing", Shorten(t.Name.Local))}
			}
			last := open[len(open)-1]
			if last.name != t.Name {
				return nil, &Error{line, fmt.Sprintf("found </%s> while <%s> of line %d is still open",
					Shorten(t.Name.Local), Shorten(last.name.Local), spans[last.index].Line)}
			}
			spans[last.index].End = int(decoder.InputOffset())
			open = open[:len(open)-1]
		}
	}
}

func startFault(t xml.StartElement, depth, before int) string {
	switch {
	case depth == 0 && before > 0:
		return fmt.Sprintf("<%s> stands after the end of the file's outer element", Shorten(t.Name.Local))
	case depth >= maxDepth:
		return fmt.Sprintf("elements are nested deeper than the limit of %d", maxDepth)
	case before >= maxElements:
		return fmt.Sprintf("the file has more than the limit of %d elements", maxElements)
	case len(t.Attr) > maxAttributes:
		return fmt.Sprintf("<%s> has more than the limit of %d attributes", Shorten(t.Name.Local), maxAttributes)
	case len(t.Attr) < 2:
		return ""
	}
	seen := make(map[xml.Name]bool)
	for _, a := range t.Attr {
		if seen[a.Name] {
			return fmt.Sprintf("<%s> has the attribute %s twice", Shorten(t.Name.Local), Quote(a.Name.Local))
		}
		seen[a.Name] = true
	}
	return ""
}

func syntaxError(err error, line int) error {
	cause := err.Error()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		line = syntax.Line
		cause = syntax.Msg
	}
	cause = Shorten(cause)
	switch {
	case strings.Contains(cause, "character entity"):
		cause += "; write & as &amp; (custom entities are not expanded)"
	case strings.Contains(cause, "unquoted or missing"):
		cause += `; put the value between straight quotes (")`
	case strings.Contains(cause, "unexpected EOF"):
		cause = "the file ends in the middle of a tag or comment"
	}
	return &Error{line, "this is not well-formed XML: " + cause}
}
