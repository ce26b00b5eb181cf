package plan

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// WriteCSV writes a row for each run, delivery and refusal. Times are local to
// the plan's zone, in a form that spreadsheets take as dates. No cell can act as a formula.
func (p *Plan) WriteCSV(w io.Writer) error {
	var b bytes.Buffer
	sheet, zone := csv.NewWriter(&b), p.zone()
	row := func(cells ...string) {
		for i, cell := range cells {
			cells[i] = inert(cell)
		}
		_ = sheet.Write(cells) // writing to memory does not fail
	}
	at := func(t time.Time) string { return t.In(zone).Format(time.DateTime) }
	row("order", "event", "site", "workflow", "part", "resource", "operations", "quantity", "start", "end", "zone", "note")
	for i := range p.Orders {
		o := &p.Orders[i]
		if o.Status == Refused || o.Status == Cancelled {
			row(o.ID, string(o.Status), "", "", o.Product, "", "", strconv.Itoa(o.Quantity), "", "", "", o.Reason)
		}
		for _, r := range o.Runs {
			row(o.ID, "run", r.site(), r.Workflow, r.Part, r.Resource, strings.Join(r.Operations, ", "), strconv.Itoa(r.Quantity), at(r.Start), at(r.End), zone.String(), "")
		}
		for _, d := range o.Deliveries {
			row(o.ID, "delivery", "", "", o.Product, "", "", strconv.Itoa(d.Quantity), at(d.At), at(d.At), zone.String(), timing(p.lateness(o, d.At)))
		}
	}
	sheet.Flush()
	// Excel reads a file without the mark in a legacy code page. Other programs are spared it where they can be.
	if utf8.RuneCount(b.Bytes()) != b.Len() {
		if _, err := io.WriteString(w, "\ufeff"); err != nil {
			return err
		}
	}
	_, err := b.WriteTo(w)
	return err
}

// inert puts an apostrophe before what a spreadsheet would take for a formula.
// It does so after a semicolon or tab too, where some locales start a new cell.
func inert(cell string) string {
	var b strings.Builder
	atStart := true
	for _, r := range harmless(cell) {
		if atStart && strings.ContainsRune("=+-@＝＋－＠", r) {
			b.WriteByte('\'')
		}
		b.WriteRune(r)
		atStart = strings.ContainsRune(";\t\n", r) || atStart && (unicode.IsSpace(r) || r == '"')
	}
	return b.String()
}

// harmless spells out control characters, but for line breaks.
func harmless(text string) string {
	lines := strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n")
	for i, line := range lines {
		lines[i] = textfile.Printable(line)
	}
	return strings.Join(lines, "\n")
}

// WriteICalendar writes the runs of one resource as events of an RFC 5545
// calendar. With no resource named, it writes all runs and the deliveries.
func (p *Plan) WriteICalendar(w io.Writer, resource string) error {
	c := calendar{stamp: time.Now(), seen: map[string]int{}}
	c.line("BEGIN:VCALENDAR")
	c.line("VERSION:2.0")
	c.line("PRODID:-//Nephrite//Plan//EN")
	c.text("X-WR-CALNAME", cmp.Or(resource, "Nephrite plan"))
	for _, b := range p.bookings() {
		if resource != "" && b.Resource != resource {
			continue
		}
		operations := strings.Join(b.Operations, ", ")
		c.event(event{
			order: b.order, start: b.Start, end: b.End, location: strings.Trim(b.Resource+", "+b.site(), ", "),
			summary:     fmt.Sprintf("%s: %d x %s", b.order.ID, b.Quantity, operations),
			description: fmt.Sprintf("Order: %s\nWorkflow: %s\nOperations: %s\nUnits: %d", b.order.ID, b.Workflow, operations, b.Quantity),
		})
	}
	for i := 0; resource == "" && i < len(p.Orders); i++ {
		o := &p.Orders[i]
		for _, d := range o.Deliveries {
			c.event(event{
				order: o, start: d.At, end: d.At, description: timing(p.lateness(o, d.At)),
				summary: fmt.Sprintf("%s: %d x %s delivered", o.ID, d.Quantity, o.Product),
			})
		}
	}
	c.line("END:VCALENDAR")
	_, err := io.WriteString(w, c.String())
	return err
}

type calendar struct {
	strings.Builder
	stamp time.Time
	seen  map[string]int // how often each event has come
}

type event struct {
	order                          *Order
	start, end                     time.Time
	summary, description, location string
}

func (c *calendar) event(e event) {
	// The same run gets the same id in every export, so that importing again adds no copies.
	identity := fmt.Sprintf("%q %q %q %d", e.summary, e.description, e.location, e.start.Unix())
	c.seen[identity]++
	sum := sha256.Sum256(fmt.Append(nil, identity, c.seen[identity]))
	c.line("BEGIN:VEVENT")
	c.line(fmt.Sprintf("UID:%x@nephrite", sum[:16]))
	c.time("DTSTAMP", c.stamp)
	c.time("DTSTART", e.start)
	if e.end.After(e.start) {
		c.time("DTEND", e.end)
	}
	c.text("SUMMARY", e.summary)
	c.text("DESCRIPTION", e.description)
	if e.location != "" {
		c.text("LOCATION", e.location)
	}
	switch e.order.Status {
	case Quoted:
		c.line("STATUS:TENTATIVE")
	case Cancelled:
		c.line("STATUS:CANCELLED")
	}
	c.line("END:VEVENT")
}

func (c *calendar) time(name string, t time.Time) {
	c.line(name + ":" + t.UTC().Format("20060102T150405Z"))
}

var calendarEscapes = strings.NewReplacer(`\`, `\\`, ";", `\;`, ",", `\,`, "\n", `\n`)

func (c *calendar) text(name, value string) {
	c.line(name + ":" + calendarEscapes.Replace(harmless(value)))
}

// line folds at 75 bytes, and never inside a character.
func (c *calendar) line(text string) {
	for room := 75; len(text) > room; room = 74 {
		for !utf8.RuneStart(text[room]) {
			room--
		}
		c.WriteString(text[:room] + "\r\n ")
		text = text[room:]
	}
	c.WriteString(text + "\r\n")
}
