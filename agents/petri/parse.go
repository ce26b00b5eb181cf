package petri

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/beevik/etree"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

const (
	maxFaults         = 50
	invisibleActivity = "$invisible$" // as ProM and pm4py mark a transition
)

// Parse reads the first net of a PNML file in any encoding. Its error is of type [Faults].
func Parse(data []byte) (*Net, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, unreadable(err)
	}
	doc, err := textfile.ParseXML(text)
	if err != nil {
		return nil, unreadable(err)
	}
	nets := doc.Root.SelectElements("net")
	if doc.Root.Tag == "net" {
		nets = []*etree.Element{doc.Root}
	}
	if len(nets) == 0 {
		return nil, Faults{{Line: doc.Span(doc.Root).Line, Cause: fmt.Sprintf("<%s> holds no <net>, so this is not a PNML file", textfile.Shorten(doc.Root.Tag))}}
	}
	p := parser{
		doc:   doc,
		net:   &Net{Name: label(nets[0], "name"), lines: map[string]int{}, otherNets: len(nets) - 1},
		nodes: map[string]*etree.Element{},
		unit:  namedUnits[strings.TrimSuffix(strings.ToLower(property(nets[0], "timeUnit")), "s")],
	}
	p.page(nets[0])
	switch {
	case len(p.nodes) > MaxNodes:
		return nil, Faults{{Cause: fmt.Sprintf("the net has more than the limit of %d places and transitions", MaxNodes)}}
	case len(p.arcs) > MaxArcs:
		return nil, Faults{{Cause: fmt.Sprintf("the net has more than the limit of %d arcs", MaxArcs)}}
	}
	for _, e := range p.arcs {
		p.arc(e)
	}
	p.markInvisible()
	for _, id := range p.pages {
		if node := p.nodes[id]; node != nil && node.Tag == "transition" {
			p.net.subprocesses = append(p.net.subprocesses, id)
		}
	}
	if p.faults != nil {
		return nil, p.faults
	}
	return p.net, nil
}

func unreadable(err error) Faults {
	if at, ok := errors.AsType[*textfile.Error](err); ok {
		return Faults{{Line: at.Line, Cause: at.Cause}}
	}
	return Faults{{Cause: err.Error()}}
}

type parser struct {
	doc    *textfile.Document
	net    *Net
	nodes  map[string]*etree.Element // places, transitions and references
	pages  []string                  // ids
	arcs   []*etree.Element
	unit   time.Duration // of the net's stochastic times
	faults Faults
}

func (p *parser) failf(e *etree.Element, format string, args ...any) {
	if len(p.faults) >= maxFaults {
		return
	}
	f := Fault{Line: p.doc.Span(e).Line}
	what := e.Tag
	if id := attribute(e, "id"); id != "" {
		f.Nodes = []string{id}
		what += " " + textfile.Quote(id)
	}
	f.Cause = what + " " + fmt.Sprintf(format, args...)
	p.faults = append(p.faults, f)
}

func (p *parser) page(page *etree.Element) {
	for e := range page.ChildElementsSeq() {
		switch e.Tag {
		case "page", "net":
			p.pages = append(p.pages, attribute(e, "id"))
			p.page(e)
		case "arc":
			p.arcs = append(p.arcs, e)
		case "referencePlace", "referenceTransition":
			p.declare(e)
		case "place":
			if id, ok := p.declare(e); ok {
				p.net.Places = append(p.net.Places, Place{
					ID: id, Name: cmp.Or(label(e, "name"), id), Position: position(e),
					Tokens: p.count(e, "initialMarking", 0), Capacity: p.count(e, "capacity", 0),
				})
			}
		case "transition":
			if id, ok := p.declare(e); ok {
				t := Transition{ID: id, Name: cmp.Or(label(e, "name"), id), Position: position(e)}
				p.timing(e, &t)
				p.net.Transitions = append(p.net.Transitions, t)
			}
		}
	}
}

// markInvisible leaves a net without any names alone, since its ids are then its operations' names.
func (p *parser) markInvisible() {
	named := func(t Transition) bool { return label(p.nodes[t.ID], "name") != "" }
	someNamed := slices.ContainsFunc(p.net.Transitions, named)
	for i, t := range p.net.Transitions {
		e := p.nodes[t.ID]
		prom := tool(e, "ProM")
		marked := prom != nil && attribute(prom, "activity") == invisibleActivity || strings.EqualFold(property(e, "invisible"), "true")
		blank := someNamed && !named(t) && t.Time == 0 && t.Timing == ""
		p.net.Transitions[i].Invisible = marked || blank
	}
}

// declare reports whether e is a node that has not been seen yet.
func (p *parser) declare(e *etree.Element) (id string, isNew bool) {
	id = attribute(e, "id")
	first := p.nodes[id]
	switch {
	case id == "":
		p.failf(e, "has no id")
	case first == nil:
		p.nodes[id] = e
		p.net.lines[id] = p.doc.Span(e).Line
		return id, true
	case first.Tag == "place" && e.Tag == "place" && first.Parent() != e.Parent() && e.Parent().Tag == "net":
		// WoPeD repeats the border places of a subprocess in the subprocess's own net.
	default:
		p.failf(e, "has the same id as the %s on line %d", first.Tag, p.doc.Span(first).Line)
	}
	return id, false
}

func (p *parser) arc(e *etree.Element) {
	source := p.end(e, "source")
	target := p.end(e, "target")
	if source == nil || target == nil {
		return
	}
	a := Arc{ID: attribute(e, "id"), Source: attribute(source, "id"), Target: attribute(target, "id")}
	if source.Tag == target.Tag {
		p.failf(e, "joins two %ss, %s and %s; an arc must join a place and a transition", source.Tag, textfile.Quote(a.Source), textfile.Quote(a.Target))
		return
	}
	switch inscription := attribute(e, "inscription"); {
	case e.SelectAttr("weight") != nil:
		a.Weight = p.count(e, "weight", 1)
	case strings.ContainsAny(inscription, "[("): // TAPAAL's token ages
		a.Weight = 1
	default:
		a.Weight = p.count(e, "inscription", 1)
	}
	if kind := strings.ToLower(cmp.Or(label(e, "type"), label(e, "arctype"))); kind != "normal" && kind != "regular" {
		a.Kind = kind
	}
	p.net.Arcs = append(p.net.Arcs, a)
}

// end follows references to the place or transition at one end of an arc.
func (p *parser) end(arc *etree.Element, side string) *etree.Element {
	id := attribute(arc, side)
	const longestChain = 100
	for range longestChain {
		node := p.nodes[id]
		if node == nil {
			p.failf(arc, "has the %s %s, which is no place or transition of the net", side, textfile.Quote(id))
			return nil
		}
		if node.Tag == "place" || node.Tag == "transition" {
			return node
		}
		id = attribute(node, "ref")
	}
	p.failf(arc, "has a %s whose references never lead to a place or transition", side)
	return nil
}

// count reads a marking, weight or capacity. PIPE's "Default,1,Red,2" is summed over its colours.
func (p *parser) count(e *etree.Element, name string, absent int) int {
	text := label(e, name)
	if text == "" {
		return absent
	}
	fields := strings.Split(text, ",")
	step := 1
	if _, err := strconv.Atoi(fields[0]); err != nil && len(fields) > 1 {
		fields = fields[1:]
		step = 2
	}
	sum := 0.0
	for i := 0; i < len(fields); i += step {
		n, ok := number(cmp.Or(strings.TrimSpace(fields[i]), "0"))
		sum += n
		if !ok || n != math.Trunc(n) || sum > math.MaxInt32 || step == 1 && len(fields) > 1 {
			p.failf(e, "has the %s %s; it must be a whole number from 0 to %d", name, textfile.Quote(text), math.MaxInt32)
			return absent
		}
	}
	return int(sum)
}

func number(text string) (float64, bool) {
	n, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return n, err == nil && n >= 0 && !math.IsInf(n, 0)
}

func attribute(e *etree.Element, name string) string {
	return textfile.Clean(e.SelectAttrValue(name, ""))
}

// label reads an annotation in any of the ways that editors write one.
func label(e *etree.Element, name string) string {
	child := e.SelectElement(name)
	if child == nil {
		return textfile.OneLine(e.SelectAttrValue(name, ""))
	}
	inner := cmp.Or(child.SelectElement("text"), child.SelectElement("value"), child)
	return textfile.OneLine(cmp.Or(child.SelectAttrValue("value", ""), inner.Text()))
}

func position(e *etree.Element) *Point {
	x := attribute(e, "positionX")
	y := attribute(e, "positionY")
	if graphics := e.SelectElement("graphics"); graphics != nil {
		if at := graphics.SelectElement("position"); at != nil {
			x = attribute(at, "x")
			y = attribute(at, "y")
		}
	}
	const farthest = 1e7
	px, errX := strconv.ParseFloat(x, 64)
	py, errY := strconv.ParseFloat(y, 64)
	if errX == nil && errY == nil && math.Abs(px) < farthest && math.Abs(py) < farthest {
		return &Point{px, py}
	}
	return nil
}
