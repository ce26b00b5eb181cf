package books

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// A customer sends a receipt with each commit and cancel: its own record of the orders, which
// only it can read. The seller hands that back if the customer's store has been put back.

const receiptKey = "receipt/"

func receiptsOf(contract string) string { return receiptKey + wire.StableID(contract) + "/" }

// keepReceipt adds a change's receipt to the writes. That of the commit goes with the last order, and those of cancels stay.
func (s *Seller) keepReceipt(w *ledger.Writes, change multilevel.Change[wire.Task]) {
	contract := change.Before.ID
	for _, sold := range change.Before.Sold {
		isSold := func(r wire.Request) bool { return r.Agent.Is(sold.Agent) }
		if s.hasReceipts && !slices.ContainsFunc(change.After.Sold, isSold) {
			w.Delete(receiptsOf(contract) + wire.StableID(sold.Agent.Name))
		}
		if !sold.Agent.Is(change.Buyer) || change.Note == "" || len(change.Note) > wire.LongestReceipt {
			continue
		}
		var kept []string
		if at := slices.IndexFunc(change.After.Sold, isSold); at >= 0 {
			kept = change.After.Sold[at].Lots
		}
		gone := slices.DeleteFunc(slices.Clone(sold.Lots), func(order string) bool { return wire.HasLot(kept, order) })
		receipt := wire.Share{Agent: s.Agent.ID().Name, Partner: sold.Agent.Name, Contract: contract, Receipt: change.Note, Cancelled: len(gone) > 0}
		ledger.Add(w, receiptsOf(contract)+wire.StableID(append(gone, sold.Agent.Name)...), receipt)
		s.hasReceipts = true
	}
}

// withReceipts adds a share with no lots for each receipt of the shares' contracts, and of the others named.
// With nil for those, nobody has asked, and the receipts are left unread.
func (s *Seller) withReceipts(shares []wire.Share, contracts []string) ([]wire.Share, error) {
	if !s.hasReceipts || contracts == nil {
		return shares, nil
	}
	contracts = slices.Clone(contracts)
	for _, share := range shares {
		contracts = append(contracts, share.Contract)
	}
	for _, id := range distinct(contracts) {
		for stored, err := range s.Agent.Store().Scan(receiptsOf(id), "") {
			receipt, unread := ledger.Decode[wire.Share](stored.Key, stored.Value)
			if err := cmp.Or(err, unread); err != nil {
				return nil, err
			}
			shares = append(shares, receipt)
		}
	}
	return shares, nil
}
