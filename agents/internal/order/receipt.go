package order

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
)

// mostOrdersInReceipt bounds the work for a receipt, which is made anew for each repeat of a commit.
const mostOrdersInReceipt = 500

// receipt is the desk's record of some orders, as it stands once a commit or a cancel is through.
// The sellers keep it, sealed, so that a desk with a restored store can take back what it has decided since.
type receipt struct {
	Orders       []*orderRecord          `json:"orders"`
	Negotiations map[string]*negotiation `json:"negotiations"`
}

// receiptFor returns the text that goes with the commit or the cancel of orders. It is empty if there is nothing to keep.
func (d *Agent) receiptFor(contract string, ids []string) string {
	if len(ids) > mostOrdersInReceipt {
		return ""
	}
	all := receipt{Negotiations: map[string]*negotiation{}}
	for _, id := range ids {
		r, _ := d.book.get(id) // the contract does not depend on its receipt
		if r = d.decided(r, contract); r != nil {
			all.Orders = append(all.Orders, r)
			all.Negotiations[r.Current.Negotiation] = r.Current.shared
		}
	}
	if len(all.Orders) == 0 {
		return ""
	}
	data, err := ledger.Encode(all)
	if text := wire.NewReceipt(d.agent.ID(), d.seal.close(data)); err == nil && len(text) <= wire.LongestReceipt {
		return string(text)
	}
	return ""
}

// decided returns an order as the commit or the cancel of a contract leaves it, or nil if that is
// neither contracted nor cancelled by the customer. A replay is only a study, and is not worth a receipt.
func (d *Agent) decided(r *orderRecord, contract string) *orderRecord {
	if r == nil || r.Replay {
		return nil
	}
	r = r.clone()
	if stands, _ := d.party.Stands(contract, r.Order.ID); stands && r.Next != nil && r.Next.Negotiation == contract {
		next := *r.Next
		if next.Change != nil {
			r.noteReplacement(&next)
		}
		r.Current = &next
	}
	if r.Current == nil {
		return nil
	}
	stands, committed := d.party.Stands(r.Current.Negotiation, r.Order.ID)
	if !r.Cancelled && !committed && (!stands || r.Current.Negotiation != contract) {
		return nil
	}
	r.Changes = slices.DeleteFunc(slices.Clone(r.Changes), isFailure)
	r.Changes = r.Changes[max(0, len(r.Changes)-1):]
	r.Next, r.Risk, r.Progress = nil, nil, nil
	r.Confirming, r.Delivered, r.Told = false, false, told{}
	return r
}

// readReceipt returns none of a text that is not the desk's own.
func (d *Agent) readReceipt(text wire.Receipt) []*orderRecord {
	_, sealed, _ := text.Split()
	data, err := d.seal.open(sealed)
	if err != nil {
		return nil
	}
	all, err := ledger.Decode[receipt]("receipt", data)
	if err != nil {
		return nil
	}
	for _, r := range all.Orders {
		r.Current.shared = all.Negotiations[r.Current.Negotiation]
	}
	return all.Orders
}
