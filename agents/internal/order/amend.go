package order

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// Amendment is a change to an order's terms. A zero field stays as it is.
type Amendment struct {
	Quantity    int
	Due, Latest time.Time
}

// apply returns the amended terms, and the change in words.
func (a Amendment) apply(t terms) (terms, string) {
	before := t
	t.Quantity = cmp.Or(a.Quantity, t.Quantity)
	t.Due = cmp.Or(a.Due.UTC(), t.Due)
	switch {
	case !a.Latest.IsZero():
		t.Latest = a.Latest.UTC()
	case t.Latest.Equal(before.Due) || !t.Latest.IsZero() && t.Latest.Before(t.Due):
		t.Latest = t.Due.Add(before.Latest.Sub(before.Due))
	}
	var changes []string
	if t.Quantity != before.Quantity {
		changes = append(changes, fmt.Sprintf("the quantity from %d to %d", before.Quantity, t.Quantity))
	}
	if !t.Due.Equal(before.Due) {
		changes = append(changes, fmt.Sprintf("the due date from %s to %s", ledger.FormatTime(before.Due, nil), ledger.FormatTime(t.Due, nil)))
	}
	if !t.Latest.Equal(before.Latest) {
		changes = append(changes, "the latest date to "+ledger.FormatTime(t.Latest, nil))
	}
	return t, strings.Join(changes, " and ")
}

// Amend negotiates a contracted order again with other terms. If that is refused, the old contracts stand.
func (d *Agent) Amend(ctx context.Context, id string, a Amendment) (p *plan.Plan, err error) {
	if a == (Amendment{}) || a.Quantity < 0 || a.Quantity > model.MaxQuantity {
		return nil, errkind.New(errkind.ErrInvalid, "an amendment needs a date, or a quantity from 1 to %d", model.MaxQuantity)
	}
	err = d.withOrders(ctx, id, func(ctx context.Context, records []*orderRecord) error {
		if len(records) > 1 {
			return errkind.New(errkind.ErrInvalid, "order %s has several lines; amend one of them: %s", id, strings.Join(idsOf(records), ", "))
		}
		if err := d.amend(ctx, records[0], a); err != nil {
			return err
		}
		p, err = d.planByID(idsOf(records))
		return err
	})
	return p, err
}

func (d *Agent) amend(ctx context.Context, r *orderRecord, a Amendment) error {
	id := r.Order.ID
	amended, change := a.apply(r.Order)
	switch status, g := d.status(r), r.Current.shared.Grid; {
	case status != plan.Contracted:
		return errkind.New(errkind.ErrConflict, "order %s is %s, and only a contracted order can be amended", id, status)
	case change == "":
		return nil
	case !amended.Latest.IsZero() && amended.Latest.Before(amended.Due):
		return errkind.New(errkind.ErrInvalid, "order %s: the latest date must not be before the due date", id)
	case g.PeriodOf(ledger.Later(amended.Due, amended.Latest)) > model.MaxPeriods:
		return errkind.New(errkind.ErrInvalid, "order %s was planned in periods of %v, which reach only until %s: cancel it and order anew",
			id, g.Period, ledger.FormatTime(g.At(model.MaxPeriods), nil))
	}
	_, err := d.replace(ctx, []*orderRecord{r}, replacement{cause: "the customer changed " + change, amended: &amended}, false)
	if isNoPlan(err) {
		return errkind.New(errkind.ErrRefused, "order %s cannot be amended, and stands as it was: %v", id, err)
	}
	return err
}
