package order

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
)

// Query picks orders. Package agents explains the fields.
type Query struct {
	Status      plan.Status
	Open        bool
	AtRisk      bool
	Late        bool
	Text        string
	NewestFirst bool
	After       string
	Limit       int
}

func isOpen(status plan.Status) bool {
	return status == plan.Quoted || status == plan.Confirming || status == plan.Contracted
}

func isLate(o *plan.Order) bool { return o.Figures().Complete.After(o.Due) }

func (q Query) matches(o *plan.Order) bool {
	switch {
	case q.Status != "" && o.Status != q.Status, q.Open && !isOpen(o.Status), q.AtRisk && !o.AtRisk, q.Late && !isLate(o):
		return false
	}
	return strings.Contains(strings.ToLower(o.ID+"\n"+o.Product), strings.ToLower(q.Text))
}

// listed is an order with its position, which is reversed if the newest come first.
type listed struct {
	place string
	order plan.Order
}

func (q Query) placeOf(position string) string {
	if q.NewestFirst {
		return reversed(position)
	}
	return position
}

// Find returns a page of orders, and where the next one starts if there is one.
func (d *Agent) Find(ctx context.Context, q Query) (orders []plan.Order, next string, err error) {
	if q.Limit < 0 {
		return nil, "", errkind.New(errkind.ErrInvalid, "a page cannot have %d orders", q.Limit)
	}
	var found []listed
	var store platform.Store
	err = d.Look(ctx, func(context.Context) error {
		found, store = d.findOpen(q), d.book.store
		return nil
	})
	if err != nil {
		return nil, "", err
	}
	// The archive is read outside the turn, so an order that finishes meanwhile is found twice, and never missed.
	if !q.Open && !q.AtRisk && !isOpen(q.Status) {
		archived, err := findArchived(ctx, store, q)
		if err != nil {
			return nil, "", err
		}
		found = append(archived, found...)
	}
	slices.SortStableFunc(found, func(a, b listed) int { return strings.Compare(a.place, b.place) })
	found = slices.CompactFunc(found, func(a, b listed) bool { return a.place == b.place })
	if q.Limit > 0 && len(found) > q.Limit {
		found = found[:q.Limit]
		next = q.placeOf(found[q.Limit-1].place)
	}
	orders = make([]plan.Order, len(found))
	for i, l := range found {
		orders[i] = l.order
	}
	return orders, next, nil
}

func (d *Agent) findOpen(q Query) []listed {
	var found []listed
	after := q.placeOf(q.After)
	for _, r := range d.book.open {
		if r = r.visible(); r == nil {
			continue
		}
		if l := (listed{q.placeOf(r.position()), d.summary(r)}); l.place > after && q.matches(&l.order) {
			found = append(found, l)
		}
	}
	return found
}

// findArchived returns one order more than a page has, to show whether another page follows.
func findArchived(ctx context.Context, store platform.Store, q Query) ([]listed, error) {
	prefix := listedKey
	if q.NewestFirst {
		prefix = newestKey
	}
	var found []listed
	for stored, err := range store.Scan(prefix, prefix+q.placeOf(q.After)+"\x00") {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		l := listed{place: strings.TrimPrefix(stored.Key, prefix)}
		if !q.NewestFirst {
			l.order, err = ledger.Decode[plan.Order](stored.Key, stored.Value)
		} else if q.Status == "" || q.Status == plan.Status(stored.Value) {
			l.order, err = ledger.Read[plan.Order](store, listedKey+reversed(l.place))
		}
		if err != nil {
			return nil, err
		}
		if l.order.ID != "" && q.matches(&l.order) {
			found = append(found, l)
		}
		if q.Limit > 0 && len(found) > q.Limit {
			break
		}
	}
	return found, nil
}

// Counts sum up a book. Package agents explains the fields.
type Counts struct {
	Orders       map[plan.Status]int `json:"orders"`
	AtRisk       int                 `json:"at_risk"`
	Late         int                 `json:"late"`
	Undecided    int                 `json:"undecided"`
	SilentAgents []string            `json:"silent_agents"`
}

// Count sums up the book without reading its archive.
func (d *Agent) Count(ctx context.Context) (Counts, error) {
	counts := Counts{Orders: map[plan.Status]int{}, SilentAgents: []string{}}
	err := d.Look(ctx, func(context.Context) error {
		for _, status := range plan.Statuses() {
			counts.Orders[status] = d.book.archived[status]
		}
		for _, l := range d.findOpen(Query{}) {
			counts.Orders[l.order.Status]++
			if l.order.AtRisk {
				counts.AtRisk++
			}
			if l.order.Status == plan.Contracted && isLate(&l.order) {
				counts.Late++
			}
		}
		for _, c := range d.party.Contracts() {
			if c.Confirming {
				counts.Undecided++
			}
		}
		counts.SilentAgents = append(counts.SilentAgents, d.silent...)
		return nil
	})
	return counts, err
}
