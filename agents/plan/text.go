package plan

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// Up to so many runs or deliveries are listed one by one. More are summed up.
const (
	maxListedRuns       = 40
	maxListedDeliveries = 8
)

// WriteText writes the plan for a terminal: what is early or late, who
// supplies whom, and what each resource does when.
func (p *Plan) WriteText(w io.Writer) error {
	t := &text{plan: p, zone: p.zone(), bookings: p.bookings()}
	t.chooseLayouts()
	for i := range p.Orders {
		t.order(&p.Orders[i])
	}
	t.schedule()
	t.totals()
	_, err := io.WriteString(w, t.String())
	return err
}

type text struct {
	strings.Builder
	plan        *Plan
	zone        *time.Location
	bookings    []booking
	date, clock string // layouts
}

func (t *text) linef(format string, args ...any) {
	t.WriteString(textfile.Printable(fmt.Sprintf(format, args...)) + "\n")
}

// chooseLayouts shows years and seconds only where the plan needs them.
func (t *text) chooseLayouts() {
	t.date, t.clock = "Mon _2 Jan", "15:04"
	years := map[int]bool{}
	note := func(at time.Time) {
		years[at.In(t.zone).Year()] = true
		if at.Second() != 0 {
			t.clock = "15:04:05"
		}
	}
	for _, b := range t.bookings {
		note(b.Start)
		note(b.End)
	}
	for _, o := range t.plan.Orders {
		if !o.Due.IsZero() {
			note(o.Due)
		}
		for _, d := range o.Deliveries {
			note(d.At)
		}
	}
	if len(years) > 1 {
		t.date += " 2006"
	}
}

func (t *text) when(at time.Time) string { return at.In(t.zone).Format(t.date + " " + t.clock) }

func (t *text) inFull(at time.Time) string {
	return at.In(t.zone).Format("Mon 2 Jan 2006 " + t.clock)
}

func (t *text) between(from, to time.Time) string {
	switch {
	case from.Equal(to):
		return t.when(from)
	case from.In(t.zone).Format(time.DateOnly) == to.In(t.zone).Format(time.DateOnly):
		return t.when(from) + " - " + to.In(t.zone).Format(t.clock)
	}
	return t.when(from) + " - " + t.when(to)
}

func (t *text) order(o *Order) {
	title := fmt.Sprintf("Order %s is %s", o.ID, o.Status)
	if o.AtRisk {
		title += ", and AT RISK"
	}
	if o.Product != "" {
		title += fmt.Sprintf(": %s x %s", amount(o.Quantity), o.Product)
	}
	if !o.Due.IsZero() {
		title += ", due " + t.inFull(o.Due)
	}
	t.linef("%s", title)
	if o.Reason != "" {
		t.linef("  Reason: %s", o.Reason)
	}
	if o.Status.Planned() {
		t.linef("  Penalty %s, cost %s", amount(o.Penalty), amount(o.Cost))
	}
	if o.Status == Quoted && !o.Expires.IsZero() {
		t.linef("  Held until %s", t.inFull(o.Expires))
	}
	if why := o.Explanation; why != nil {
		if why.Cause != "" && !strings.Contains(o.Reason, why.Cause) {
			t.linef("  Cause: %s", why.Cause)
		}
		if !why.Earliest.IsZero() {
			t.linef("  Earliest date for the whole quantity: %s", t.inFull(why.Earliest))
		}
	}
	if o.AtRisk && !slices.ContainsFunc(o.Changes, func(c Change) bool { return c.Failure != "" }) {
		t.linef("  At risk: %s", o.Risk)
	}
	for _, c := range o.Changes {
		t.change(c)
	}
	t.deliveries(o)
	t.suppliers(o)
	t.WriteByte('\n')
}

func (t *text) change(c Change) {
	if c.Failure != "" {
		t.linef("  At risk since %s: %s; no new plan was found: %s", t.inFull(c.At), c.Cause, c.Failure)
		return
	}
	t.linef("  Replanned on %s: %s", t.inFull(c.At), c.Cause)
	var moved []string
	for _, m := range c.Moved {
		moved = append(moved, m.Workflow)
	}
	if moved != nil {
		t.linef("    Work moved: %s", textfile.List(moved))
	}
	if len(c.Before) == 0 || len(c.After) == 0 {
		return
	}
	if before, after := c.Before[len(c.Before)-1].At, c.After[len(c.After)-1].At; before.Equal(after) {
		t.linef("    Last delivery: still %s", t.when(after))
	} else {
		t.linef("    Last delivery: %s instead of %s", t.when(after), t.when(before))
	}
}

func (t *text) deliveries(o *Order) {
	list := table{headings: []string{"Units", "Delivered", ""}}
	for rest := o.Deliveries; len(rest) > 0; {
		lateness := func(i int) time.Duration { return t.plan.lateness(o, rest[i].At) }
		n, units := 1, rest[0].Quantity
		for len(o.Deliveries) > maxListedDeliveries && n < len(rest) && cmp.Compare(lateness(n), 0) == cmp.Compare(lateness(0), 0) {
			n, units = n+1, units+rest[n].Quantity
		}
		note := timing(lateness(0))
		switch {
		case o.Due.IsZero():
			note = ""
		case n > 1 && lateness(0) < 0:
			note = "up to " + note
		case n > 1 && lateness(0) > 0:
			note = "up to " + timing(lateness(n-1))
		}
		list.add(amount(units), t.between(rest[0].At, rest[n-1].At), note)
		rest = rest[n:]
	}
	list.writeTo(&t.Builder)
}

// suppliers lists the contracts for parts, from the customer upstream.
func (t *text) suppliers(o *Order) {
	makes, isResource := map[string]string{}, map[string]bool{}
	for _, r := range o.Runs {
		makes[r.Workflow], isResource[r.Resource] = r.Part, true
	}
	byBuyer, buyers := map[string][]Contract{}, []string{o.ID}
	for _, c := range o.Contracts {
		if _, isWorkflow := makes[c.Seller]; c.Part != "" || isWorkflow && !isResource[c.Seller] {
			byBuyer[c.Buyer] = append(byBuyer[c.Buyer], c)
		}
	}
	list := table{headings: []string{"Supplier", "Site", "Units", "Part", "Buyer", "Price", "Last arrival", ""}}
	addUpstream := func() {
		for ; len(buyers) > 0; buyers = buyers[1:] {
			for _, c := range byBuyer[buyers[0]] {
				var price, arrival, note string
				if c.Price != 0 {
					price = amount(c.Price)
				}
				if n := len(c.Deliveries); n > 0 {
					arrival = t.when(c.Deliveries[n-1].At)
				}
				if c.Private {
					note = "runs private"
				}
				list.add(c.Seller, c.SellerSite, amount(c.Quantity), cmp.Or(c.Part, makes[c.Seller]), c.Buyer, price, arrival, note)
				buyers = append(buyers, c.Seller)
			}
			delete(byBuyer, buyers[0])
		}
	}
	addUpstream()
	for _, c := range o.Contracts { // those whose buyer's own contract is not in the plan
		buyers = append(buyers, c.Buyer)
	}
	addUpstream()
	list.writeTo(&t.Builder)
}

// stint is one or more runs of the same activity for the same order.
type stint struct {
	booking
	end         time.Time
	units, runs int
}

func (t *text) stints(summed bool) []*stint {
	var stints []*stint
	open := map[[4]string]*stint{}
	for _, b := range t.bookings {
		key := [4]string{b.order.ID, b.Workflow, b.Resource, strings.Join(b.Operations, "\x00")}
		s := open[key]
		if s == nil || !summed {
			s = &stint{booking: b}
			stints, open[key] = append(stints, s), s
		}
		s.end, s.units, s.runs = b.End, s.units+b.Quantity, s.runs+1
	}
	// Sites, and the resources of each, come in the order in which they begin to work.
	rank := map[[2]string]int{}
	for i, s := range slices.Backward(stints) {
		rank[[2]string{s.site(), "\x00"}], rank[[2]string{s.site(), s.Resource}] = i, i
	}
	slices.SortStableFunc(stints, func(a, b *stint) int {
		return cmp.Or(rank[[2]string{a.site(), "\x00"}]-rank[[2]string{b.site(), "\x00"}],
			rank[[2]string{a.site(), a.Resource}]-rank[[2]string{b.site(), b.Resource}])
	})
	return stints
}

func (t *text) schedule() {
	if len(t.bookings) == 0 {
		return
	}
	summed := len(t.bookings) > maxListedRuns
	if summed {
		t.linef("Schedule: %s runs, summed by activity (--json lists each)", amount(len(t.bookings)))
	} else {
		t.linef("Schedule")
	}
	list := table{headings: []string{"Site", "Resource", "When", "Units", "Runs", "Order", "Operations"}}
	stints := t.stints(summed)
	for i, s := range stints {
		site, resource := s.site(), cmp.Or(s.Resource, "(unattended)")
		if i > 0 && stints[i-1].site() == site {
			if site = ""; stints[i-1].Resource == s.Resource {
				resource = ""
			}
		}
		var runs, order string
		if summed {
			runs = amount(s.runs)
		}
		if len(t.plan.Orders) > 1 {
			order = s.order.ID
		}
		list.add(site, resource, t.between(s.Start, s.end), amount(s.units), runs, order, strings.Join(s.Operations, ", "))
	}
	list.writeTo(&t.Builder)
	t.WriteByte('\n')
}

func (t *text) totals() {
	var penalty, cost float64
	planned := false
	for _, o := range t.plan.Orders {
		penalty, cost = penalty+o.Penalty, cost+o.Cost
		planned = planned || o.Status.Planned()
	}
	if planned {
		proof := ""
		if t.plan.Optimal {
			proof = ", proven optimal"
		}
		t.linef("Total %s (penalty %s + cost %s)%s.", amount(penalty+cost), amount(penalty), amount(cost), proof)
	}
	if silent := t.plan.Unanswered; len(silent) > 0 {
		t.linef("No answer came from %s.", textfile.List(silent))
	}
	took := ""
	if s := t.plan.NegotiationSeconds; s >= 1 {
		took = fmt.Sprintf(" The negotiation took %.1f s.", s)
	} else if s > 0 {
		took = fmt.Sprintf(" The negotiation took %.0f ms.", max(s*1000, 1))
	}
	t.linef("Times are in %s.%s", t.zone, took)
}
