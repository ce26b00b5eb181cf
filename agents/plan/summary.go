package plan

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"
)

const (
	// A plan within both limits is written in full.
	mostOrdersInFull = 10
	mostLinesInFull  = 200

	// With so many rows, a summary fits a screen of 24 lines.
	summaryOrders    = 6
	summaryResources = 5
	summaryNameWidth = 24
	summaryTextWidth = 60
)

// WriteSummary is [Plan.WriteText] for a small plan. Of a large one it writes what fits on a screen: the orders
// that most need attention, the busiest resources and the totals. A plan's only order keeps its details.
func (p *Plan) WriteSummary(w io.Writer) error {
	if len(p.Orders) <= mostOrdersInFull {
		if full := newText(p).inDetail(); strings.Count(full, "\n") <= mostLinesInFull {
			_, err := io.WriteString(w, full)
			return err
		}
	}
	t := newText(p)
	if len(p.Orders) == 1 {
		t.order(&p.Orders[0])
	} else {
		t.orderCounts()
		t.troubledOrders()
	}
	t.busiestResources()
	t.purchaseTotals()
	t.totals()
	t.linef("For all of it, save the plan with --json and run: nephrite export PLAN --format text, or xlsx")
	_, err := io.WriteString(w, t.String())
	return err
}

func (t *text) orderCounts() {
	counts := map[string]int{}
	for i := range t.plan.Orders {
		o := &t.plan.Orders[i]
		counts[string(o.Status)]++
		if o.AtRisk {
			counts["at risk"]++
		}
		if t.plan.delay(o) > 0 {
			counts["late"]++
		}
	}
	var states []string
	for _, status := range Statuses() {
		if n := counts[string(status)]; n > 0 {
			states = append(states, amount(n)+" "+string(status))
		}
	}
	t.linef("%s orders: %s. Late: %s. At risk: %s.", amount(len(t.plan.Orders)), strings.Join(states, ", "), amount(counts["late"]), amount(counts["at risk"]))
}

// troubledOrders lists the refused orders, then those at risk, then the latest.
func (t *text) troubledOrders() {
	var refused, atRisk, late []*Order
	for i := range t.plan.Orders {
		switch o := &t.plan.Orders[i]; {
		case o.Status == Refused:
			refused = append(refused, o)
		case o.AtRisk:
			atRisk = append(atRisk, o)
		case t.plan.delay(o) > 0:
			late = append(late, o)
		}
	}
	slices.SortStableFunc(late, func(a, b *Order) int { return cmp.Compare(t.plan.delay(b), t.plan.delay(a)) })
	troubled := slices.Concat(refused, atRisk, late)
	list := table{headings: []string{"Order", "Due", "", "Cause"}}
	for _, o := range troubled[:min(len(troubled), summaryOrders)] {
		due := ""
		trouble := o.statusText()
		if !o.Due.IsZero() {
			due = t.when(o.Due)
		}
		if o.Status != Refused && !o.AtRisk {
			trouble = timing(t.plan.delay(o))
		}
		list.add(clipped(o.ID, summaryNameWidth), due, trouble, clipped(o.cause(), summaryTextWidth))
	}
	list.writeTo(&t.Builder)
	if more := len(troubled) - summaryOrders; more > 0 {
		t.linef("  and %s more", amount(more))
	}
	t.WriteByte('\n')
}

type resourceTotal struct {
	resource    resourceKey
	runs        int
	hours, load float64 // load is the share of its capacity, if that is known
	until       time.Time
}

func (t *text) resourceTotals() []*resourceTotal {
	totals := map[resourceKey]*resourceTotal{}
	for _, a := range (Lists{Plan: t.plan}).assignments() {
		if totals[a.resource] == nil {
			totals[a.resource] = &resourceTotal{resource: a.resource}
		}
		sum := totals[a.resource]
		sum.runs++
		sum.hours += a.working().Hours() * float64(a.units)
		sum.until = laterOf(sum.until, a.End)
	}
	first, last := extent(t.bookings)
	known := t.plan.resourceIndex()
	for key, sum := range totals {
		if capacity := openTime(first, last, known[key].Closed).Hours() * float64(known[key].Units); capacity > 0 {
			sum.load = sum.hours / capacity
		}
	}
	return slices.SortedFunc(maps.Values(totals), func(a, b *resourceTotal) int {
		return cmp.Or(cmp.Compare(b.load, a.load), cmp.Compare(b.hours, a.hours), a.resource.compare(b.resource))
	})
}

func (t *text) busiestResources() {
	totals := t.resourceTotals()
	if len(totals) == 0 {
		return
	}
	t.linef("%s runs, %s. The busiest resources, of %s:", amount(len(t.bookings)), t.between(extent(t.bookings)), amount(len(totals)))
	list := table{headings: []string{"Site", "Resource", "Runs", "Hours", "Load", "Until"}}
	for _, sum := range totals[:min(len(totals), summaryResources)] {
		load := ""
		if sum.load > 0 {
			load = fmt.Sprintf("%.0f%%", 100*sum.load)
		}
		list.add(clipped(sum.resource.site, summaryNameWidth), clipped(sum.resource.name, summaryNameWidth),
			amount(sum.runs), amount(rounded(sum.hours, 0)), load, t.when(sum.until))
	}
	list.writeTo(&t.Builder)
}

func (t *text) purchaseTotals() {
	t.WriteByte('\n')
	purchases := t.plan.purchasesByDate()
	if len(purchases) == 0 {
		return
	}
	var price float64
	for _, b := range purchases {
		price += b.Price
	}
	t.linef("Purchases: %s, for %s. Order the first by %s.", amount(len(purchases)), amount(price), t.when(purchases[0].Ordered))
}

func clipped(text string, width int) string {
	if letters := []rune(text); len(letters) > width {
		return string(letters[:width-len("...")]) + "..."
	}
	return text
}
