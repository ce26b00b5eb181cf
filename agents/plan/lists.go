package plan

import (
	"cmp"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
)

// Lists writes a plan as the lists that a planner hands out. In each, times
// are local to the plan's zone, and no cell can act as a formula.
type Lists struct {
	Plan *Plan
	// Site keeps only one site's rows, and Resource only one resource's runs and load.
	Site, Resource string
	// From and To keep the runs and purchases that touch this time, and the load of its days. Zero is no limit.
	From, To time.Time
}

// WriteDispatch writes CSV with a row for each run of a resource, in time order.
// A run that holds several resources has a row for each.
func (l Lists) WriteDispatch(w io.Writer) error { return l.dispatch(l.assignments()).writeCSV(w) }

// WritePurchases writes CSV with a row for each purchase, by the time at which it is to be ordered.
func (l Lists) WritePurchases(w io.Writer) error { return l.purchases().writeCSV(w) }

// WriteLoad writes CSV with a row for each resource and day. See [Plan.SetResources].
func (l Lists) WriteLoad(w io.Writer) error {
	load, err := l.load()
	if err != nil {
		return err
	}
	return load.writeCSV(w)
}

// WriteWorkbook writes an .xlsx file with the orders, the three lists and the use of stock.
// It fails in a program that does not import package agents/tables.
func (l Lists) WriteWorkbook(w io.Writer) error {
	load, err := l.load()
	if err != nil {
		return err
	}
	byResource := l.assignments()
	slices.SortStableFunc(byResource, func(a, b assignment) int { return a.resource.compare(b.resource) })
	sheets := []sheet.Sheet{l.dispatch(byResource).Sheet, l.purchases().Sheet, load.Sheet}
	// A plan that is made of a supplier's bookings knows only the orders' ids.
	if slices.ContainsFunc(l.Plan.Orders, func(o Order) bool { return o.Product != "" }) {
		sheets = slices.Concat([]sheet.Sheet{l.orders().Sheet}, sheets, []sheet.Sheet{l.stock().Sheet})
	}
	file, err := sheet.WriteWorkbook(sheets)
	if err == nil {
		_, err = w.Write(file)
	}
	return err
}

type resourceKey struct{ site, name string }

func (k resourceKey) compare(other resourceKey) int {
	return cmp.Or(strings.Compare(k.site, other.site), strings.Compare(k.name, other.name))
}

// assignment is a run on one of its resources.
type assignment struct {
	booking
	resource resourceKey
	units    int
}

func (l Lists) keepsSite(site string) bool { return l.Site == "" || site == l.Site }

func (l Lists) keepsResource(r resourceKey) bool {
	return l.keepsSite(r.site) && (l.Resource == "" || r.name == l.Resource)
}

func (l Lists) keepsTime(start, end time.Time) bool {
	return (end.After(l.From) || !start.Before(l.From)) && (l.To.IsZero() || start.Before(l.To))
}

// assignments come by start.
func (l Lists) assignments() (kept []assignment) {
	for _, b := range l.Plan.bookings() {
		for _, use := range b.resources() {
			if resource := (resourceKey{b.site(), use.Resource}); l.keepsResource(resource) && l.keepsTime(b.Start, b.End) {
				kept = append(kept, assignment{b, resource, use.Units})
			}
		}
	}
	return kept
}

func (l Lists) dispatch(assignments []assignment) *exportSheet {
	zone := l.Plan.Location()
	known := l.Plan.resourceIndex()
	list := newSheet("Dispatch", "site", "resource", "start", "end", "order", "part", "operations", "quantity",
		"units_held", "work_minutes", "changeover_minutes", "family", "with", "status", "run", "zone")
	for _, a := range assignments {
		list.add(
			textCells(a.resource.site, a.resource.name), timeCells(zone, a.Start, a.End),
			textCells(a.order.ID, a.Part, strings.Join(a.Operations, ", ")),
			numberCells(float64(a.Quantity), float64(a.units), rounded(a.working().Minutes(), 2), rounded(known.changeover(a).Minutes(), 2)),
			textCells(a.Family, a.resourcesBeside(a.resource.name), a.order.statusText(), a.ID, zone.String()),
		)
	}
	return list
}

// statusText is the order's status, unless it is at risk.
func (o *Order) statusText() string {
	if o.AtRisk {
		return "at risk"
	}
	return string(o.Status)
}

func (p *Plan) purchasesByDate() []Purchase {
	return slices.SortedStableFunc(slices.Values(p.Purchases), func(a, b Purchase) int { return a.Ordered.Compare(b.Ordered) })
}

func (l Lists) purchases() *exportSheet {
	zone := l.Plan.Location()
	standing := map[string]string{}
	for i := range l.Plan.Orders {
		standing[l.Plan.Orders[i].ID] = l.Plan.Orders[i].statusText()
	}
	list := newSheet("Purchases", "site", "supplier", "part", "quantity", "price", "ordered", "arrives", "order", "status", "purchase", "zone")
	for _, b := range l.Plan.purchasesByDate() {
		if l.keepsSite(b.Site) && l.keepsTime(b.Ordered, b.Arrives) {
			list.add(textCells(b.Site, b.Supplier, b.Part), numberCells(b.Quantity, b.Price), timeCells(zone, b.Ordered, b.Arrives),
				textCells(b.Order, standing[b.Order], b.ID, zone.String()))
		}
	}
	return list
}

func (l Lists) orders() *exportSheet {
	zone := l.Plan.Location()
	list := newSheet("Orders", "order", "status", "product", "quantity", "due", "complete", "hours_late", "penalty", "cost", "cause", "zone")
	for i := range l.Plan.Orders {
		o := &l.Plan.Orders[i]
		list.add(textCells(o.ID, o.statusText(), o.Product), numberCells(float64(o.Quantity)), timeCells(zone, o.Due, o.Figures().Complete),
			numberCells(rounded(l.Plan.delay(o).Hours(), 2), o.Penalty, o.Cost), textCells(o.cause(), zone.String()))
	}
	return list
}

// delay is how late the order's last unit comes.
func (p *Plan) delay(o *Order) time.Duration {
	if len(o.Deliveries) == 0 || o.Due.IsZero() {
		return 0
	}
	return max(p.lateness(o, o.Figures().Complete), 0)
}

// cause says why the order is at risk, refused or late.
func (o *Order) cause() string {
	if o.Explanation == nil {
		return cmp.Or(o.Risk, o.Reason)
	}
	return cmp.Or(o.Risk, o.Reason, o.Explanation.Cause)
}

func (l Lists) stock() *exportSheet {
	list := newSheet("Stock", "site", "part", "order", "from_stock", "to_stock")
	for _, o := range l.Plan.Orders {
		for _, s := range o.FromStock {
			if l.keepsSite(s.Site) {
				list.add(textCells(s.Site, s.Part, o.ID), numberCells(s.Quantity, 0))
			}
		}
		for _, s := range o.ToStock {
			if l.keepsSite(s.Site) {
				list.add(textCells(s.Site, s.Part, o.ID), numberCells(0, s.Quantity))
			}
		}
	}
	return list
}
