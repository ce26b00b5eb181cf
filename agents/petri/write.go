package petri

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/beevik/etree"
)

// PNML writes the net in WoPeD's form, with positions, and with fixed times rounded up to seconds.
func (n *Net) PNML() []byte {
	n = n.Layout()
	doc := etree.NewDocument()
	doc.CreateProcInst("xml", `version="1.0" encoding="UTF-8"`)
	net := doc.CreateElement("pnml").CreateElement("net")
	net.CreateAttr("id", "net")
	net.CreateAttr("type", "http://www.informatik.hu-berlin.de/top/pntd/ptNetb")
	if n.Name != "" {
		writeLabel(net, "name", n.Name)
	}
	for _, p := range n.Places {
		e := writeNode(net, "place", p.ID, p.Name, p.Position)
		if p.Tokens > 0 {
			writeLabel(e, "initialMarking", strconv.Itoa(p.Tokens))
		}
		if p.Capacity > 0 {
			writeLabel(e, "capacity", strconv.Itoa(p.Capacity))
		}
	}
	for _, t := range n.Transitions {
		e := writeNode(net, "transition", t.ID, t.Name, t.Position)
		if t.Invisible {
			prom := e.CreateElement("toolspecific")
			prom.CreateAttr("tool", "ProM")
			prom.CreateAttr("version", "6.4")
			prom.CreateAttr("activity", invisibleActivity)
		}
		woped := e.CreateElement("toolspecific")
		woped.CreateAttr("tool", "WoPeD")
		woped.CreateAttr("version", "1.0")
		value, unit := wopedTime(t.Time)
		woped.CreateElement("time").SetText(strconv.FormatInt(value, 10))
		woped.CreateElement("timeUnit").SetText(strconv.Itoa(unit))
	}
	for i, a := range n.Arcs {
		e := net.CreateElement("arc")
		e.CreateAttr("id", fmt.Sprintf("a%d", i+1))
		e.CreateAttr("source", a.Source)
		e.CreateAttr("target", a.Target)
		writeLabel(e, "inscription", strconv.Itoa(a.Weight)) // WoPeD's reader fails without it
		if a.Kind != "" {
			e.CreateElement("type").CreateAttr("value", a.Kind)
		}
	}
	indentNodes(doc, net)
	data, _ := doc.WriteToBytes() // writing to memory does not fail
	return data
}

// indentNodes gives each label of a node one line, which is shorter to read than one per element.
func indentNodes(doc *etree.Document, net *etree.Element) {
	breakLines := func(e *etree.Element, indent string) {
		children := e.ChildElements()
		for _, child := range children {
			e.RemoveChildAt(child.Index())
		}
		for _, child := range children {
			e.CreateText("\n" + indent + "  ")
			e.AddChild(child)
		}
		if len(children) > 0 {
			e.CreateText("\n" + indent)
		}
	}
	for node := range net.ChildElementsSeq() {
		if node.Tag != "name" {
			breakLines(node, "    ")
		}
	}
	breakLines(net, "  ")
	breakLines(doc.Root(), "")
	doc.InsertChildAt(1, etree.NewText("\n"))
	doc.CreateText("\n")
}

func writeLabel(e *etree.Element, tag, text string) *etree.Element {
	label := e.CreateElement(tag)
	label.CreateElement("text").SetText(text)
	return label
}

func writeNode(net *etree.Element, tag, id, name string, at *Point) *etree.Element {
	const size = 40
	e := net.CreateElement(tag)
	e.CreateAttr("id", id)
	// WoPeD reads a label's offset as a position of its own.
	writePoint(writeLabel(e, "name", cmp.Or(name, id)).CreateElement("graphics"), "offset", Point{at.X, at.Y + size})
	graphics := e.CreateElement("graphics")
	writePoint(graphics, "position", *at)
	writePoint(graphics, "dimension", Point{size, size})
	return e
}

func writePoint(graphics *etree.Element, tag string, p Point) {
	e := graphics.CreateElement(tag)
	e.CreateAttr("x", strconv.Itoa(int(math.Round(p.X))))
	e.CreateAttr("y", strconv.Itoa(int(math.Round(p.Y))))
}

// wopedTime picks the largest unit, up to days, in which d is whole.
func wopedTime(d time.Duration) (value int64, unit int) {
	if d == 0 {
		return 0, 1
	}
	unit = slices.Index(wopedUnits, day)
	for unit > 0 && d%wopedUnits[unit] != 0 {
		unit--
	}
	return int64((d + wopedUnits[unit] - 1) / wopedUnits[unit]), unit
}
