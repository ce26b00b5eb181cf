package wire

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// Supplier is a workflow that the customer or another workflow may buy from.
type Supplier struct {
	Agent acl.AID
	Label string // as in links
	Part  string
	// prices has the highest unit price of each round's offer.
	prices map[int]float64
}

// NewSupplier returns a maker of a part that has made no offer yet.
func NewSupplier(id acl.AID, ownPlatform, part string) Supplier {
	return Supplier{id, Label(id, ownPlatform), part, map[int]float64{}}
}

// Offer returns the supplier's answer to a call as the solver takes it.
func (s Supplier) Offer(answer multilevel.Offer[Bid], round int) supply.Offer {
	switch {
	case answer.Err != nil:
		return supply.Offer{Round: round, Refusal: answer.Err.Error()}
	case answer.Bid.Offer == nil:
		return supply.Offer{Round: round, Refusal: s.Label + " made no offer"}
	}
	offer := *answer.Bid.Offer
	offer.Round = round
	for _, lot := range offer.Lots {
		s.prices[round] = max(s.prices[round], lot.Price)
	}
	return offer
}

// Confirmed returns the supplier's answer to an award, if it has the awarded
// quantities, and if so asked their dates. A plain contract-net responder states
// no deliveries: it is taken to make the awarded ones, at its offer's highest price.
func (s Supplier) Confirmed(award supply.Award, answer Bid, onTime bool) (Bid, error) {
	if answer.Confirmation == nil {
		answer.Confirmation, answer.Private = &supply.Confirmation{}, true
		for _, share := range award.Orders {
			share.Lots = slices.Clone(share.Lots)
			for i := range share.Lots {
				share.Lots[i].Price = s.prices[award.Round]
			}
			answer.Confirmation.Orders = append(answer.Confirmation.Orders, share)
		}
	}
	delivered := map[string]supply.Lots{}
	for _, share := range answer.Confirmation.Orders {
		delivered[share.Order] = append(delivered[share.Order], share.Lots...)
	}
	kept := len(delivered) == len(award.Orders)
	for _, share := range award.Orders {
		lots := delivered[share.Order]
		kept = kept && lots.Quantity() == share.Lots.Quantity() && (!onTime || negotiate.Covers(lots, share.Lots))
	}
	if !kept {
		return answer, fmt.Errorf("%s has confirmed other units than it was awarded", s.Label)
	}
	return answer, nil
}

// Contracts returns the buyer's contracts with the supplier, one for each order. The customer has no name.
func (s Supplier) Contracts(reference, buyer, buyerSite string, answer Bid) []Contract {
	var contracts []Contract
	seller, site := SplitName(s.Agent)
	for _, share := range answer.Confirmation.Orders {
		c := NewContract(reference, share.Order, cmp.Or(buyer, share.Order), buyerSite, seller, site).Delivering(s.Part, share.Lots)
		c.Private = answer.Private
		contracts = append(contracts, c)
	}
	return contracts
}
