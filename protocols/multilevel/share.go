package multilevel

import (
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/acl"
)

// Share is what a party has on record of one partner's part in a contract. In a
// joint negotiation both have the same id for it, and so can compare their records.
type Share struct {
	Contract string
	Partner  acl.AID
	// Bought says that the partner is a supplier, and not a buyer.
	Bought bool
	// Firm are the lots that are committed. Unsettled are held, or their commit or cancel is on its way.
	Firm, Unsettled []string
}

// Shares returns those of all the party's contracts, and of the archived ones
// among the ids. Plain FIPA peers, who keep no lots, are left out.
func (p *Party[T, B]) Shares(ids ...string) ([]Share, error) {
	var shares []Share
	for _, c := range p.contracts {
		shares = append(shares, c.shares()...)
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
			shares = append(shares, c.shares()...)
		}
	}
	return shares, nil
}

func (c *contract[T]) shares() []Share {
	var shares []Share
	add := func(with peer, bought bool, all, firm lots) {
		if len(all) > 0 && !with.Plain {
			shares = append(shares, Share{c.ID, with.Agent, bought, slices.Clone(firm), all.without(firm)})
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
	return shares
}

// Withdraw gives up lots that the party has sold to a buyer, and cancels what it
// has bought for them. The buyer is not told: see to that first, with [Party.Alert].
func (p *Party[T, B]) Withdraw(id string, buyer acl.AID, lots ...string) error {
	if err := p.Recall(id); err != nil {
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
