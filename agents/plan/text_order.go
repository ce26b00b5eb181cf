package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// maxListedDeliveries are listed one by one. More are summed up.
const maxListedDeliveries = 8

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
	for _, line := range stockLines(o) {
		t.linef("  %s", line)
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
	before := c.Before[len(c.Before)-1].At
	after := c.After[len(c.After)-1].At
	if before.Equal(after) {
		t.linef("    Last delivery: still %s", t.when(after))
	} else {
		t.linef("    Last delivery: %s instead of %s", t.when(after), t.when(before))
	}
}

func (t *text) deliveries(o *Order) {
	list := table{headings: []string{"Units", "Delivered", ""}}
	for rest := o.Deliveries; len(rest) > 0; {
		lateness := func(i int) time.Duration { return t.plan.lateness(o, rest[i].At) }
		n := 1
		units := rest[0].Quantity
		for len(o.Deliveries) > maxListedDeliveries && n < len(rest) && cmp.Compare(lateness(n), 0) == cmp.Compare(lateness(0), 0) {
			units += rest[n].Quantity
			n++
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
	makes := map[string]string{}
	isResource := map[string]bool{}
	for _, r := range o.Runs {
		makes[r.Workflow] = r.Part
		isResource[r.Resource] = true
	}
	byBuyer := map[string][]Contract{}
	buyers := []string{o.ID}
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
