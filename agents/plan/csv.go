package plan

import (
	"bytes"
	"encoding/csv"
	"io"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
)

// WriteCSV writes a row for each run, delivery, refusal, purchase and change of stock. Times are
// local to the plan's zone, in a form that spreadsheets take as dates. No cell can act as a formula.
func (p *Plan) WriteCSV(w io.Writer) error {
	zone := p.Location()
	list := newSheet("Plan", "order", "event", "site", "workflow", "part", "resource", "operations", "quantity", "start", "end", "zone", "note")
	add := func(e csvEvent) {
		zoneName := zone.String()
		if e.start.IsZero() {
			zoneName = ""
		}
		cells := textCells(e.order, e.event, e.site, e.workflow, e.part, e.resource, e.operations)
		list.add(cells, numberCells(e.quantity), timeCells(zone, e.start, e.end), textCells(zoneName, e.note))
	}
	for i := range p.Orders {
		for _, e := range p.csvEvents(&p.Orders[i]) {
			add(e)
		}
	}
	for _, b := range p.Purchases {
		add(csvEvent{order: b.Order, event: "purchase", site: b.Site, part: b.Part, quantity: b.Quantity, start: b.Ordered, end: b.Arrives, note: "from " + b.Supplier})
	}
	return list.writeCSV(w)
}

type csvEvent struct {
	order, event, site, workflow, part, resource, operations, note string

	quantity   float64
	start, end time.Time
}

func (p *Plan) csvEvents(o *Order) (events []csvEvent) {
	if o.Status == Refused || o.Status == Cancelled {
		events = append(events, csvEvent{order: o.ID, event: string(o.Status), part: o.Product, quantity: float64(o.Quantity), note: o.Reason})
	}
	for _, r := range o.Runs {
		events = append(events, csvEvent{
			order: o.ID, event: "run", site: r.site(), workflow: r.Workflow, part: r.Part, resource: r.Resource, operations: strings.Join(r.Operations, ", "),
			quantity: float64(r.Quantity), start: r.Start, end: r.End, note: strings.Join(r.remarks(), ", "),
		})
	}
	for _, d := range o.Deliveries {
		events = append(events, csvEvent{
			order: o.ID, event: "delivery", part: o.Product, quantity: float64(d.Quantity), start: d.At, end: d.At, note: timing(p.lateness(o, d.At)),
		})
	}
	for _, s := range o.FromStock {
		events = append(events, csvEvent{order: o.ID, event: "from stock", site: s.Site, part: s.Part, quantity: s.Quantity})
	}
	for _, s := range o.ToStock {
		events = append(events, csvEvent{order: o.ID, event: "to stock", site: s.Site, part: s.Part, quantity: s.Quantity})
	}
	return events
}

// writeCSV follows RFC 4180.
func (s *exportSheet) writeCSV(w io.Writer) error {
	var b bytes.Buffer
	lines := csv.NewWriter(&b)
	lines.UseCRLF = true
	for _, row := range s.Rows {
		texts := row.Texts()
		for i, cell := range row.Cells {
			if cell.Kind == sheet.Text {
				texts[i] = withoutFormula(cell.Text)
			}
		}
		_ = lines.Write(texts) // writing to memory does not fail
	}
	lines.Flush()
	// Excel reads a file without the mark in a legacy code page. Other programs are spared it where they can be.
	if utf8.RuneCount(b.Bytes()) != b.Len() {
		if _, err := io.WriteString(w, "\ufeff"); err != nil {
			return err
		}
	}
	_, err := b.WriteTo(w)
	return err
}

// withoutFormula puts an apostrophe before what a spreadsheet would take for a formula.
// It does so after a semicolon or tab too, where some locales start a new cell.
func withoutFormula(cell string) string {
	var b strings.Builder
	atStart := true
	for _, r := range cell {
		if atStart && strings.ContainsRune("=+-@＝＋－＠", r) {
			b.WriteByte('\'')
		}
		b.WriteRune(r)
		atStart = strings.ContainsRune(";\t\n", r) || atStart && (unicode.IsSpace(r) || r == '"')
	}
	return b.String()
}
