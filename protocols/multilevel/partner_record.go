package multilevel

import (
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/acl"
)

// PartnerRecord is what a party has on record of one partner's part in a contract. In a
// joint negotiation both have the same id for it, and so can compare their records.
type PartnerRecord struct {
	Contract string
	Partner  acl.AID
	// Bought says that the partner is a supplier, and not a buyer.
	Bought bool
	// Firm are the lots that are committed. Unsettled are held, or their commit or cancel is on its way.
	Firm, Unsettled []string
}

// PartnerRecords returns the records of all contracts in memory, and of the archived
// contracts with these ids. Plain FIPA peers, who keep no lots, are left out.
func (p *Party[T, B]) PartnerRecords(ids ...string) ([]PartnerRecord, error) {
	var records []PartnerRecord
	for _, c := range p.contracts {
		records = append(records, c.partnerRecords()...)
	}
	for _, id := range newLots(ids...) {
		if p.contracts[id] != nil {
			continue
		}
		c, _, err := p.readArchived(p.archiveKey("id", id))
		if err != nil {
			return nil, err
		}
		if c != nil {
			records = append(records, c.partnerRecords()...)
		}
	}
	return records, nil
}

func (c *contract[T]) partnerRecords() []PartnerRecord {
	var records []PartnerRecord
	add := func(with peer, bought bool, all, firm lots) {
		if len(all) > 0 && !with.Plain {
			records = append(records, PartnerRecord{c.ID, with.Agent, bought, slices.Clone(firm), all.without(firm)})
		}
	}
	live := c.lots()
	for _, s := range c.Buyers {
		switch {
		case s.isOwn():
		case s.Committed && c.confirmed:
			add(s.peer, false, s.Lots, s.Lots)
		default:
			add(s.peer, false, s.Lots, nil)
		}
	}
	for _, s := range c.Suppliers {
		if s.Committed && c.confirmed {
			add(s.peer, true, s.Lots, s.Lots.within(live))
		} else {
			add(s.peer, true, s.Lots, nil)
		}
	}
	return records
}

// Withdraw gives up lots that the party has sold to a buyer, and cancels what it
// has bought for them. The buyer is not told: see to that first, with [Party.Alert].
func (p *Party[T, B]) Withdraw(id string, buyer acl.AID, lots ...string) error {
	if err := p.Unarchive(id); err != nil {
		return err
	}
	c := p.contracts[id]
	if c == nil {
		return nil
	}
	err := p.change(c, func(s *sale) {
		if !s.isOwn() && s.Agent.Is(buyer) {
			s.Lots = s.Lots.without(newLots(lots...))
		}
	})
	if err != nil {
		return fmt.Errorf("cannot store the withdrawal: %w", err)
	}
	p.advance(c, true)
	return nil
}
