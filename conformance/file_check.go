package conformance

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// fileCheck gathers the results of one file, piece by piece. A piece is a message, an envelope, a request or SL content.
type fileCheck struct {
	name   string
	data   []byte
	source source
	binary bool

	results []Result
	faults  int
	// start is the offset of the piece at hand, from which its faults count theirs.
	start int
}

// maxFaults ends the check of a file that is plainly something else.
const maxFaults = 500

var (
	requestLine  = regexp.MustCompile(`^[A-Z]+ \S+ HTTP/`)
	envelopeRoot = regexp.MustCompile(`^\s*(?:<[?!](?s:.*?)>\s*)*<(?:\w+:)?envelope\b`)
	contentStart = regexp.MustCompile(`^\(\s*\(`)
	// After a piece that cannot be read, the check goes on at the next line that starts one.
	nextMessage = regexp.MustCompile(`\n(?:\(\s*(?i:` + actNames() + `)[\s)]|<\?xml|<fipa-message|<envelope)`)
	nextContent = regexp.MustCompile(`\n\(`)
	nextHTTP    = regexp.MustCompile(`\n(?:POST \S+ HTTP/|HTTP/1\.)`)
)

func actNames() string {
	var names []string
	for act := range tuples {
		names = append(names, string(act))
	}
	return strings.Join(names, "|")
}

func checkFile(name string, data []byte) []Result {
	c := fileCheck{name: oneLine(name), data: data}
	c.binary = isBitsEnvelope(data) || formOf(data) == acl.BitEfficientForm
	if !c.binary {
		c.data, _, _ = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	}
	c.source = newSource(string(c.data))
	pieces := 0
	for offset := 0; ; pieces++ {
		c.start = len(c.data) - len(bytes.TrimLeft(c.data[offset:], space))
		if c.start == len(c.data) && pieces > 0 {
			break
		}
		if c.faults >= maxFaults {
			return append(c.results, c.skipped("70-01", fmt.Sprintf("the rest is not checked, after %d faults", c.faults)))
		}
		offset = c.start + c.piece(c.data[c.start:])
	}
	switch {
	case len(c.results) == 0:
		return []Result{c.skipped("84-06", "an HTTP response holds no message")}
	case len(c.results) == 1 && c.results[0].Outcome == Pass:
		c.results[0].Line = 0
	}
	return c.results
}

func (c *fileCheck) skipped(requirement, reason string) Result {
	r := cite(requirement)
	r.Title = c.name
	r.Outcome = Skip
	r.Got = reason
	return r
}

// piece judges the piece at the start of rest, and returns its length.
func (c *fileCheck) piece(rest []byte) (size int) {
	const enoughToTell = 4096
	head := rest[:min(len(rest), enoughToTell)]
	before := len(c.results)
	var kind string
	switch {
	case bytes.HasPrefix(head, []byte("HTTP/")):
		return responseSize(rest)
	case requestLine.Match(head):
		kind = "84-03"
		size = c.request(rest)
	case strings.EqualFold(filepath.Ext(c.name), ".sl") || contentStart.Match(head):
		kind = "08-01"
		size = c.content(rest)
	case isBitsEnvelope(head):
		kind = "88-02"
		size = c.bitsEnvelope(rest)
	case envelopeRoot.Match(head):
		kind = "85-01"
		size = c.xmlEnvelope(rest)
	default:
		kind = grammars[formOf(head)]
		size = c.bareMessage(rest)
	}
	if len(c.results) == before {
		passed := cite(kind)
		passed.Title = c.name
		if !c.binary {
			passed.Line = c.source.line(c.start)
		}
		c.results = append(c.results, passed)
	}
	return size
}

// measure returns the length of the piece at the start of rest. The parsers read one piece and refuse
// what follows, so the place of their error is its end if all before that parses. They get a window
// that grows, to keep a long file linear. A piece that does not parse reaches to where the next one starts.
func measure(rest []byte, next *regexp.Regexp, parse func([]byte) error) int {
	const firstWindow = 2048
	for window := firstWindow; ; window *= 2 {
		data := rest[:min(window, len(rest))]
		err := parse(data)
		if err == nil && len(data) == len(rest) {
			return len(data)
		}
		if end, _, ok := syntaxError(err); ok && end < len(data) && parse(data[:end]) == nil {
			return withoutNextProlog(data[:end])
		}
		if len(data) == len(rest) {
			return distanceTo(next, rest)
		}
	}
}

// withoutNextProlog returns the length of data without the XML declaration of the next document, which a parser passes over.
func withoutNextProlog(data []byte) int {
	if i := bytes.LastIndex(data, []byte("<?xml")); i > 0 && bytes.HasSuffix(bytes.TrimRight(data, space), []byte("?>")) {
		return i
	}
	return len(data)
}

func distanceTo(next *regexp.Regexp, rest []byte) int {
	if found := next.FindIndex(rest); found != nil {
		return found[0] + 1
	}
	return len(rest)
}

func parseMessage(data []byte) error {
	_, err := acl.Unmarshal("", data)
	return err
}

func (c *fileCheck) bareMessage(rest []byte) int {
	size := measure(rest, nextMessage, parseMessage)
	a := &arrival{payloadPart: part{data: rest[:size]}}
	a.readPayload()
	c.message(a)
	return size
}

func (c *fileCheck) content(rest []byte) int {
	size := measure(rest, nextContent, func(data []byte) error {
		_, err := sl.Parse(string(data))
		return err
	})
	c.note(contentFault(acl.Message{Language: string(sl.Full), Content: cmp.Or(string(rest[:size]), " ")}))
	return size
}

func (c *fileCheck) xmlEnvelope(rest []byte) int {
	size := measure(rest, nextMessage, func(data []byte) error {
		_, _, err := acl.ParseEnvelope(data)
		return err
	})
	a := &arrival{envelopePart: part{data: rest[:size]}}
	a.readEnvelope()
	if a.fault == nil {
		c.apply(a, a.envelopePart, envelopeRules)
	}
	c.note(a.fault)
	return size
}

// bitsEnvelope judges a bit-efficient envelope, and the payload after it if there is one.
func (c *fileCheck) bitsEnvelope(rest []byte) int {
	a := &arrival{envelopePart: part{data: rest}}
	after := a.readEnvelope()
	if a.fault != nil {
		c.note(a.fault)
		return len(rest)
	}
	size := len(rest) - len(after)
	a.envelopePart.data = rest[:size]
	if len(after) > 0 && !isBitsEnvelope(after) {
		a.payloadPart = part{data: after[:measure(after, nextMessage, parseMessage)], offset: size}
	}
	c.apply(a, a.envelopePart, envelopeRules)
	if len(a.payloadPart.data) > 0 {
		a.readPayload()
		c.message(a)
	}
	return size + len(a.payloadPart.data)
}

func (c *fileCheck) request(rest []byte) int {
	a := readArrival(newWireReader(bytes.NewReader(rest)), io.Discard)
	if next := distanceTo(nextHTTP, rest); next < len(a.text) && bytes.HasSuffix(bytes.TrimRight(rest[:next], space), []byte("--")) {
		c.note(&fault{requirement: "84-02", due: wholeBody, got: "a body that ends sooner" + lineEndHint, offset: next - 1})
		return next
	}
	if a.envelope != nil {
		c.apply(a, part{data: []byte(a.text)}, httpRules)
		c.apply(a, a.envelopePart, envelopeRules)
	}
	c.message(a)
	if a.envelope == nil {
		return distanceTo(nextHTTP, rest) // Its Content-Length may be what is wrong.
	}
	return len(a.text)
}

// responseSize measures a response in a capture of both directions. One of no stated length reaches to the next request.
func responseSize(rest []byte) int {
	wire := newWireReader(bytes.NewReader(rest))
	r, err := http.ReadResponse(wire.Reader, nil)
	if err != nil {
		return distanceTo(nextHTTP, rest)
	}
	defer r.Body.Close()
	if r.ContentLength < 0 && len(r.TransferEncoding) == 0 {
		return distanceTo(nextHTTP, rest)
	}
	_, _ = io.Copy(io.Discard, r.Body) // A body that is cut short ends with the file.
	return len(wire.cut())
}

func (c *fileCheck) message(a *arrival) {
	if a.fault != nil {
		c.note(a.fault)
		return
	}
	c.apply(a, a.payloadPart, messageRules)
	faults := managementFaults(a.Message)
	if f := contentFault(a.Message); f != nil {
		faults = slices.Insert(faults, 0, f)
	}
	for _, f := range faults[:min(len(faults), maxFaults)] {
		f.offset = a.payloadPart.offset + offsetInPayload(string(a.payloadPart.data), a.Content, f.offset)
		c.note(f)
	}
}

func (c *fileCheck) apply(a *arrival, p part, rules []rule) {
	for _, r := range rules {
		got := r.broken(a)
		if got == "" {
			continue
		}
		f := &fault{requirement: check{id: r.id}.requirement(), due: r.title, got: got, offset: p.offset}
		if r.near != nil {
			f.offset += max(0, r.near(string(p.data), got))
		}
		if r.convention {
			f.outcome = Warn
		}
		c.note(f)
	}
}

func (c *fileCheck) note(f *fault) {
	if f == nil {
		return
	}
	r := cite(f.requirement)
	r.Title = c.name
	r.Due = f.due
	r.Got = oneLine(f.got)
	r.Outcome = cmp.Or(f.outcome, r.miss())
	offset := c.start + f.offset
	if c.binary {
		r.Got = fmt.Sprintf("at byte %d, %s", offset, r.Got)
	} else {
		r.Line, r.Column = c.source.place(offset)
		r.Excerpt = c.source.excerpt(offset)
	}
	c.results = append(c.results, r)
	c.faults++
}
