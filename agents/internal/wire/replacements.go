package wire

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/platform"
)

// ErrWithdrawn marks the refusal of a supplier that has withdrawn from the order.
const ErrWithdrawn platform.Code = "withdrawn"

// OrderOf is one order's part in a contract.
type OrderOf struct{ Contract, Order string }

// Replacements are the orders that a job may plan over. It is nil for new orders.
type Replacements map[OrderOf]Replaced

// Is reports whether that order of that contract is among them.
func (r Replacements) Is(contract, order string) bool {
	_, is := r[OrderOf{contract, order}]
	return is
}

// Sorted returns them by order.
func (r Replacements) Sorted() []Replaced {
	return slices.SortedFunc(maps.Values(r), func(a, b Replaced) int {
		return cmp.Or(strings.Compare(a.Order, b.Order), strings.Compare(a.Contract, b.Contract))
	})
}

// Contracts returns the ids of their contracts.
func (r Replacements) Contracts() []string {
	var ids []string
	for key := range r {
		ids = append(ids, key.Contract)
	}
	return ids
}

// Now returns the time before which the runs of all of them stay put.
func (r Replacements) Now() (now time.Time) {
	for _, old := range r {
		if now.IsZero() || old.Now.Before(now) {
			now = old.Now
		}
	}
	return now
}

// Revision numbers the new plan above all that it replaces.
func (r Replacements) Revision() (revision int) {
	for _, old := range r {
		revision = max(revision, old.Revision+1)
	}
	return revision
}

// SetReplaced makes these the orders that the enquiry replaces.
func (e *Enquiry) SetReplaced(orders []Replaced) {
	e.Replaces, e.AlsoReplaces = nil, nil
	if len(orders) > 0 {
		e.Replaces, e.AlsoReplaces = &orders[0], orders[1:]
	}
}

func (e *Enquiry) replaced() []Replaced {
	if e.Replaces == nil {
		return nil
	}
	return append([]Replaced{*e.Replaces}, e.AlsoReplaces...)
}

// ReplacedBy returns the orders that a job may plan over, and takes their contracts out of
// the archive. Every buyer of an order must ask for it, so that nobody can free another's capacity.
func ReplacedBy(j *Job) (Replacements, error) {
	type request struct {
		buyer string
		OrderOf
	}
	var all Replacements
	asked, deals := map[request]bool{}, map[string]Deal{}
	for _, r := range j.Requests() {
		for _, old := range r.Task.Enquiry.replaced() {
			key := OrderOf{old.Contract, old.Order}
			if all == nil {
				all = Replacements{}
			}
			if known, ok := all[key]; !ok || old.Now.After(known.Now) {
				all[key] = old
			}
			asked[request{strings.ToLower(r.Agent.Name), key}] = true
		}
	}
	for key := range all {
		if _, known := deals[key.Contract]; !known {
			if err := j.Party().Unarchive(key.Contract); err != nil {
				return nil, err
			}
			deals[key.Contract], _ = j.Party().Contract(key.Contract)
		}
		for _, sale := range deals[key.Contract].Sold {
			if HasLot(sale.Lots, key.Order) && !asked[request{strings.ToLower(sale.Agent.Name), key}] {
				delete(all, key)
			}
		}
	}
	return all, nil
}
