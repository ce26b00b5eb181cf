package multilevel

import (
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/acl"
)

// Reclaim puts lots back on record that the party had bought, as the customer of a
// joint negotiation, and has lost with a restored backup. It sends no message, so
// the caller must know that the suppliers are committed. Each request names a supplier and its lots.
func (p *Party[T, B]) Reclaim(id string, bought ...Request[T]) error {
	known, err := p.own(id)
	if err != nil {
		return err
	}
	r := record{Version: formatVersion, ID: id}
	var names []string
	if known != nil && len(known.lots()) > 0 {
		// A commit is for all the lots of a hold.
		r.Expires = known.Expires
		r.Suppliers = slices.Clone(known.Suppliers)
		names = slices.Clone(known.lots())
	}
	for _, b := range bought {
		names = append(names, b.Lots...)
		r.addPurchase(b.Agent, b.Lots)
	}
	if len(names) == 0 {
		return nil
	}
	for i := range r.Suppliers {
		r.Suppliers[i].Committed = true
	}
	r.Buyers = []sale{{Lots: newLots(names...), Committed: true}}
	if err := p.save(r); err != nil {
		return fmt.Errorf("cannot store the contract: %w", err)
	}
	if known == nil {
		known = &contract[T]{tasks: make([]T, 1)}
		p.contracts[id] = known
	}
	known.record = r
	known.confirmed = true
	known.failure = nil
	p.advance(known, false)
	return nil
}

func (r *record) addPurchase(supplier acl.AID, names []string) {
	from := peer{Agent: supplier, Conversation: r.ID}
	if s := r.supplier(from); s != nil {
		s.Lots = newLots(slices.Concat(s.Lots, names)...)
	} else {
		r.Suppliers = append(r.Suppliers, purchase{peer: from, Lots: newLots(names...)})
	}
}
