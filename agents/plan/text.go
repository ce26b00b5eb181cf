package plan

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// WriteText writes the whole plan for a terminal: what is early or late, who
// supplies whom, what each resource does when, and what must be bought.
func (p *Plan) WriteText(w io.Writer) error {
	_, err := io.WriteString(w, newText(p).inDetail())
	return err
}

type text struct {
	strings.Builder
	plan        *Plan
	zone        *time.Location
	bookings    []booking
	date, clock string // layouts
}

func newText(p *Plan) *text {
	t := &text{plan: p, zone: p.Location(), bookings: p.bookings()}
	t.chooseLayouts()
	return t
}

func (t *text) inDetail() string {
	for i := range t.plan.Orders {
		t.order(&t.plan.Orders[i])
	}
	t.schedule()
	t.purchases()
	t.totals()
	return t.String()
}

func (t *text) linef(format string, args ...any) {
	t.WriteString(textfile.Printable(fmt.Sprintf(format, args...)) + "\n")
}

// chooseLayouts shows years and seconds only where the plan needs them.
func (t *text) chooseLayouts() {
	t.date = "Mon _2 Jan"
	t.clock = "15:04"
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
	for _, b := range t.plan.Purchases {
		note(b.Ordered)
		note(b.Arrives)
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

func (t *text) totals() {
	var penalty, cost float64
	planned := false
	for _, o := range t.plan.Orders {
		penalty += o.Penalty
		cost += o.Cost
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
	switch s := t.plan.NegotiationSeconds; {
	case !slices.ContainsFunc(t.plan.Orders, func(o Order) bool { return o.Status != Cancelled }):
		// The time of the old negotiation would pass for that of the cancellation.
	case s >= 1:
		took = fmt.Sprintf(" The negotiation took %.1f s.", s)
	case s > 0:
		took = fmt.Sprintf(" The negotiation took %.0f ms.", max(s*1000, 1))
	}
	t.linef("Times are in %s.%s", t.zone, took)
}
