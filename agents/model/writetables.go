package model

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/beevik/etree"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
)

// tableWriter puts a site into tables, and what no table can hold into a site.xml.
type tableWriter struct {
	site        *Site
	tables      map[*layout]*sheet.Builder
	rest        *etree.Element
	nets        *netFiles
	terms       map[string]*Workflow // by product: the first workflow in the routings
	changedOver map[*Resource]bool   // those whose changeovers are written
}

func (l *layout) builder() *sheet.Builder {
	var headings, required []string
	for _, c := range l.columns {
		headings = append(headings, heading(c.key))
		if c.required {
			required = append(required, heading(c.key))
		}
	}
	return sheet.NewBuilder(l.name, headings, required)
}

func newTableWriter(s *Site, nets *netFiles) *tableWriter {
	t := &tableWriter{site: s, tables: map[*layout]*sheet.Builder{}, rest: s.settings(), nets: nets, terms: map[string]*Workflow{}, changedOver: map[*Resource]bool{}}
	for _, l := range siteTables {
		t.tables[l] = l.builder()
	}
	t.addHours("", s.inherited())
	Calendar{Holidays: s.Calendar.Holidays}.addTo(t.rest, Calendar{})
	for _, w := range s.Workflows {
		t.addWorkflow(w)
	}
	for _, r := range s.Resources {
		t.addResource(r)
	}
	for _, stock := range s.Stock {
		t.tables[stockTable].Add(textCell(stock.Part), requiredNumberCell(stock.Quantity), timeCell(stock.Available, s.Zone))
	}
	for _, v := range s.Suppliers {
		t.tables[suppliersTable].Add(textCell(v.Part), textCell(v.Name), textCell(spelling.ShortDuration(v.LeadTime)),
			numberCell(v.Price), numberCell(v.Minimum), numberCell(v.Multiple))
	}
	s.addAgents(t.rest)
	return t
}

// sheets returns the tables that have rows. The routings are always among them, since they mark a workbook as a site's.
func (t *tableWriter) sheets() []sheet.Sheet {
	var sheets []sheet.Sheet
	for _, l := range siteTables {
		if l == routingsTable || !t.tables[l].Empty() {
			sheets = append(sheets, t.tables[l].Sheet())
		}
	}
	return sheets
}

func (t *tableWriter) addWorkflow(w *Workflow) {
	if !w.isResale() && !t.fits(w) {
		t.rest.AddChild(t.nets.workflow(w).element())
		return
	}
	product := textCell(w.Product)
	route := textCell(w.Route)
	if t.terms[w.Product] == nil && (w.isResale() || !sameTerms(w, new(Workflow))) {
		t.tables[productsTable].Add(product, numberCell(w.Price), textCell(shortText(w.Shipping)), numberCell(w.Minimum), numberCell(w.Multiple))
	}
	t.terms[w.Product] = cmp.Or(t.terms[w.Product], w)
	for i, op := range w.Operations {
		after := w.afterText(i)
		for _, m := range w.Modes {
			if m.Operation == op.Name {
				t.tables[routingsTable].Add(product, route, textCell(op.Name), textCell(after), textCell(needsText(m.Needs)), textCell(shortText(m.Setup)),
					textCell(shortText(m.PerUnit)), numberCell(m.Batch), textCell(pausesText(m)), textCell(m.Family), numberCell(m.Cost))
			}
		}
	}
	for _, in := range w.Inputs {
		step := ""
		if in.Place != "" {
			step = in.Operations[0]
		}
		t.tables[materialsTable].Add(product, route, textCell(in.Part), numberCell(in.PerUnit()), textCell(step))
	}
}

// fits reports whether the tables can say all that there is to say of a workflow.
func (t *tableWriter) fits(w *Workflow) bool {
	unfit := func(op Operation) bool {
		return w.ModesOf(op.Name) == nil || strings.Contains(op.Name, "+") || strings.EqualFold(op.Name, afterNothing)
	}
	// A material without a route would serve the product's other routes too.
	sharesProduct := func(other *Workflow) bool { return other != w && other.Product == w.Product }
	switch first := t.terms[w.Product]; {
	case w.Name != workflowName(w.Product, w.Route), w.Branches != nil, first != nil && !sameTerms(first, w):
		return false
	case slices.ContainsFunc(w.Operations, unfit), slices.ContainsFunc(w.Places, func(p Place) bool { return p.Capacity != NoLimit }):
		return false
	}
	return w.Route != "" || w.Inputs == nil || !slices.ContainsFunc(t.site.Workflows, sharesProduct)
}

func sameTerms(a, b *Workflow) bool {
	return a.Price == b.Price && a.Shipping == b.Shipping && a.Minimum == b.Minimum && a.Multiple == b.Multiple
}

// afterText leaves out what the column "after" means if it is empty.
func (w *Workflow) afterText(index int) string {
	before := w.predecessors(w.Operations[index].Name)
	switch {
	case index == 0 || slices.Equal(before, []string{w.Operations[index-1].Name}):
		return ""
	case before == nil:
		return afterNothing
	}
	return strings.Join(before, " + ")
}

func (w *Workflow) predecessors(operation string) []string {
	var before []string
	for _, p := range w.Places {
		if p.To == operation && !slices.Contains(before, p.From) {
			before = append(before, p.From)
		}
	}
	return before
}

func (t *tableWriter) addResource(r *Resource) {
	name := textCell(r.Name)
	inherited := t.site.inherited()
	t.tables[resourcesTable].Add(name, numberCell(r.Units), textCell(strings.Join(r.Groups, " + ")))
	t.addChangeovers(r)
	t.addHours(r.Name, r.Calendar.without(inherited))
	rest := &Resource{Name: r.Name, Open: r.Open, Activities: r.Activities, Calendar: Calendar{Zone: r.Calendar.Zone, Holidays: r.Calendar.Holidays}}
	if e := t.nets.resource(rest).element(inherited); len(e.Attr) > 1 || len(e.Child) > 0 {
		t.rest.AddChild(e)
	}
}

// addChangeovers writes them once for a whole group, if all its members have the same.
func (t *tableWriter) addChangeovers(r *Resource) {
	if r.Changeovers == nil || t.changedOver[r] {
		return
	}
	name := r.Name
	members := []*Resource{r}
	differs := func(other *Resource) bool {
		return t.changedOver[other] || !slices.Equal(other.Changeovers, r.Changeovers)
	}
	for _, group := range r.Groups {
		inGroup := slices.DeleteFunc(slices.Clone(t.site.Resources), func(other *Resource) bool { return !other.answersTo(group) })
		if len(inGroup) > len(members) && !slices.ContainsFunc(inGroup, differs) {
			name = group
			members = inGroup
		}
	}
	for _, member := range members {
		t.changedOver[member] = true
	}
	for _, c := range r.Changeovers {
		t.tables[changeoversTable].AddTexts(name, c.From, c.To, spelling.ShortDuration(c.Time))
	}
}

func (t *tableWriter) addHours(resource string, c Calendar) {
	for _, s := range c.Shifts {
		t.tables[shiftsTable].AddTexts(resource, daysText(s.Days), spelling.ClockText(s.From), spelling.ClockText(s.To))
	}
	for _, in := range c.Closures {
		t.tables[closedTable].Add(textCell(resource), timeCell(in.From, c.Zone), timeCell(in.To, c.Zone))
	}
}

func (o *Orders) sheet() sheet.Sheet {
	b := ordersTable.builder()
	zone := zoneText(o.Zone, time.UTC)
	for _, order := range o.Orders {
		kind := ""
		complete := ""
		if order.Penalty.Flat {
			kind = order.Penalty.kind()
		}
		if order.Complete {
			complete = "yes"
		}
		priority := numberCell(order.Priority)
		if order.Priority == TopPriority {
			priority = requiredNumberCell(0)
		}
		b.Add(textCell(cmp.Or(order.Number, order.ID)), textCell(order.Line), textCell(order.Product), numberCell(order.Quantity),
			timeCell(order.Due, o.Zone), timeCell(order.Latest, o.Zone), requiredNumberCell(order.Penalty.Early), requiredNumberCell(order.Penalty.Late),
			textCell(kind), priority, textCell(complete), timeCell(o.Start, o.Zone), textCell(shortText(o.Period)), textCell(zone), textCell(""))
	}
	return b.Sheet()
}

func textCell(text string) sheet.Cell { return sheet.Cell{Text: text} }

// numberCell is empty for 0. A number with more digits than a spreadsheet keeps is text.
func numberCell[N int | float64](n N) sheet.Cell {
	cell := sheet.NumberCell(sheet.Number, float64(n))
	if cell.Text != strconv.FormatFloat(cell.Value, 'f', -1, 64) {
		cell.Kind = sheet.Text
	}
	cell.Text = amountText(cell.Value)
	return cell
}

func requiredNumberCell(n float64) sheet.Cell {
	cell := numberCell(n)
	cell.Text = cmp.Or(cell.Text, "0")
	return cell
}

// timeCell is a date in a workbook, unless only text with an offset can say which instant is meant.
func timeCell(t time.Time, zone *time.Location) sheet.Cell {
	zone = cmp.Or(zone, time.UTC)
	cell := textCell(timeText(t, zone))
	_, offset := t.In(zone).Zone()
	wall := t.UTC().Add(time.Duration(offset) * time.Second)
	if !t.IsZero() && t.Nanosecond() == 0 && len(spelling.Instants(wall, zone)) == 1 {
		cell.Kind = sheet.DateTime
		cell.Value = float64(wall.Unix()-sheet.Epoch.Unix()) / day.Seconds()
	}
	return cell
}
