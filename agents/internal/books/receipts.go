package books

import (
	"cmp"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// A customer sends a receipt with each commit and cancel: its own record of the orders, which
// only it can read. The seller hands that back if the customer's store has been put back.

const receiptKey = "receipt/"

func receiptsOf(contract string) string { return receiptKey + wire.StableID(contract) + "/" }

// keepReceipts adds a change's receipts to the writes. That of the commit goes with the last order, and those of cancels stay.
func (s *Seller) keepReceipts(w *ledger.Writes, change multilevel.Change[wire.Task]) {
	if !s.hasReceipts && len(change.Notes) == 0 {
		return
	}
	receipts := map[string]string{} // by buyer
	for _, note := range change.Notes {
		receipts[strings.ToLower(note.Buyer.Name)] = note.Text
	}
	kept := map[string][]string{} // orders by buyer
	for _, sold := range change.After.Sold {
		kept[sold.Agent.Name] = sold.Lots
	}
	contract := change.Before.ID
	for _, sold := range change.Before.Sold {
		buyer := sold.Agent.Name
		if s.hasReceipts && len(kept[buyer]) == 0 {
			w.Delete(receiptsOf(contract) + wire.StableID(buyer))
		}
		text := receipts[strings.ToLower(buyer)]
		if text == "" || len(text) > wire.LongestReceipt {
			continue
		}
		gone := slices.DeleteFunc(slices.Clone(sold.Lots), func(order string) bool { return wire.HasLot(kept[buyer], order) })
		receipt := wire.Share{Agent: s.Agent.ID().Name, Partner: buyer, Contract: contract, Receipt: text, Cancelled: len(gone) > 0}
		ledger.Add(w, receiptsOf(contract)+wire.StableID(append(gone, buyer)...), receipt)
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
