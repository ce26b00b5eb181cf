package books

import (
	"cmp"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// A customer sends a receipt with each commit and cancel, and asks for it back if its store has been
// put back. A copy in the customer's own container would be lost with the same backup, so the
// workflows there only pass receipts on, and the first sellers in other containers keep them.

const (
	// The container's store has the receipts by customer and time, the contracts that have any, and their failed orders.
	receiptKey   = "receipt/"
	receiptedKey = "receipted/"
	// A workflow's store has those that its suppliers have yet to get.
	relayKey = "relay/"

	// pageBytes bounds the receipts of one answer.
	pageBytes = 2 << 20
)

// relayed is a note to pass on with the commit or the cancel of some orders.
type relayed struct {
	Orders    []string `json:"orders"`
	Cancelled bool     `json:"cancelled,omitempty"`
	Text      string   `json:"text"`
}

func receiptStore(a *platform.Agent) platform.Store { return a.Container().Store(wire.Ontology) }

func receipted(contract string) string { return receiptedKey + wire.StableID(contract) }

func (s *Seller) runsHere(id acl.AID) bool {
	c := s.Agent.Container()
	_, here := c.Agent(id.Local())
	return here && strings.EqualFold(id.Platform(), c.Platform())
}

// takeReceipts adds a change's receipts to the writes for the agent's store, or to those for the container's.
func (s *Seller) takeReceipts(own, shared *ledger.Writes, change multilevel.Change[wire.Task]) error {
	notes := map[string]string{} // by buyer
	for _, note := range change.Notes {
		if len(note.Text) <= wire.LongestReceipt {
			notes[strings.ToLower(note.Buyer.Name)] = note.Text
		}
	}
	kept := map[string][]string{} // orders by buyer
	for _, sold := range change.After.Sold {
		kept[sold.Agent.Name] = sold.Lots
	}
	contract := change.Before.ID
	var failed []string
	for _, sold := range change.Before.Sold {
		text, spoke := notes[strings.ToLower(sold.Agent.Name)]
		gone := slices.DeleteFunc(slices.Clone(sold.Lots), func(order string) bool { return wire.HasLot(kept[sold.Agent.Name], order) })
		switch {
		case text == "":
			if spoke || change.Before.Confirming {
				failed = append(failed, gone...)
			}
		case !s.runsHere(sold.Agent):
			keep(shared, contract, text)
		case s.relays:
			note := relayed{Orders: sold.Lots, Text: text}
			if len(gone) > 0 {
				note.Orders, note.Cancelled = gone, true
			}
			ledger.Add(own, relayKey+contract+"/"+wire.StableID(text), note)
			s.hasRelays = true
		}
	}
	return s.markFailed(shared, contract, failed)
}

func keep(w *ledger.Writes, contract, note string) {
	for line := range strings.SplitSeq(note, "\n") {
		if key, sealed, ok := wire.Receipt(line).Split(); ok {
			ledger.Add(w, receiptKey+key+"/"+wire.StableID(sealed), wire.KeptReceipt{Receipt: wire.Receipt(line), Contract: contract})
			w.Put(receipted(contract), []byte{})
		}
	}
}

func (s *Seller) markFailed(w *ledger.Writes, contract string, orders []string) error {
	if len(orders) == 0 {
		return nil
	}
	mark, err := receiptStore(s.Agent).Get(receipted(contract))
	for i := 0; mark != nil && i < len(orders); i++ {
		w.Put(receipted(contract)+"/"+wire.StableID(orders[i]), []byte(orders[i]))
	}
	return err
}

// relay returns the note for a supplier's commit or cancel of orders.
func (s *Seller) relay(contract string, orders []string) string {
	if !s.hasRelays || len(orders) == 0 {
		return ""
	}
	stands, _ := s.Party.Stands(contract, orders[0])
	stored, _ := s.Agent.Store().List(relayKey + contract + "/") // the contract does not depend on its receipt
	var lines []string
	for _, record := range stored {
		note, err := ledger.Decode[relayed](record.Key, record.Value)
		isAbout := slices.ContainsFunc(orders, func(order string) bool { return wire.HasLot(note.Orders, order) })
		if err == nil && isAbout && note.Cancelled != stands {
			lines = append(lines, note.Text)
		}
	}
	return strings.Join(lines, "\n")
}

// dropRelayed removes the notes that every supplier has answered.
func (s *Seller) dropRelayed() error {
	if !s.hasRelays {
		return nil
	}
	records, err := s.Party.PartnerRecords()
	stored, unread := s.Agent.Store().List(relayKey)
	if err := cmp.Or(err, unread); err != nil {
		return err
	}
	unsettled := map[string]bool{}
	for _, r := range records {
		unsettled[r.Contract] = unsettled[r.Contract] || len(r.Unsettled) > 0
	}
	var w ledger.Writes
	for _, record := range stored {
		if contract, _, _ := strings.Cut(strings.TrimPrefix(record.Key, relayKey), "/"); !unsettled[contract] {
			w.Delete(record.Key)
		}
	}
	if len(w.Records) == 0 {
		return nil
	}
	err = s.Agent.Store().Apply(w.Records...)
	s.hasRelays = err != nil || len(w.Records) < len(stored)
	return err
}

// startRelaying finds out whether the agent has suppliers to pass receipts to, and any left from before.
func (s *Seller) startRelaying() error {
	info, _ := s.Agent.Container().Lookup(s.Agent.ID().Name)
	s.relays = info.Kind == host.WorkflowKind
	left, err := s.Agent.Store().Range(relayKey, "", 1)
	s.hasRelays = len(left) > 0
	return err
}

// findReceipts returns a page of what a container keeps for a customer. The gaps are in the order of time.
func findReceipts(store platform.Store, customer acl.AID, query wire.BooksQuery) (page wire.BooksAnswer, err error) {
	size := 0
	for _, gap := range query.Gaps {
		from := max(wire.ReceiptKey(customer, gap.From), query.After)
		until := wire.ReceiptKey(customer, gap.To) + "~"
		for stored, err := range store.Scan(receiptKey, receiptKey+from) {
			key := strings.TrimPrefix(stored.Key, receiptKey)
			if err == nil && key > until {
				break
			}
			if size > pageBytes {
				page.Next = key
				return page, err
			}
			kept, unread := readReceipt(store, stored)
			if err := cmp.Or(err, unread); err != nil {
				return page, err
			}
			page.Receipts = append(page.Receipts, kept)
			size += len(stored.Value)
		}
	}
	return page, nil
}

func readReceipt(store platform.Store, stored platform.Record) (wire.KeptReceipt, error) {
	kept, err := ledger.Decode[wire.KeptReceipt]("receipt", stored.Value)
	if err != nil {
		return kept, err
	}
	failed, err := store.List(receipted(kept.Contract) + "/")
	for _, order := range failed {
		kept.Failed = append(kept.Failed, string(order.Value))
	}
	return kept, err
}
