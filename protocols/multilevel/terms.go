package multilevel

import "github.com/nephrite-agents/nephrite/acl"

// longestTerms bounds a bid that is stored with a contract, whose record is written whole at each step.
const longestTerms = 4 << 10

// terms is a supplier's last bid and its answer to the award, as they came.
type terms struct {
	Bid      string `json:"bid,omitempty"`
	Held     string `json:"held,omitempty"`
	Language string `json:"language,omitempty"`
}

// storable returns the terms, or nil if they are too long.
func (t terms) storable() *terms {
	if max(len(t.Bid), len(t.Held)) > longestTerms {
		return nil
	}
	return &t
}

// SupplierTerms returns an offer for each supplier of a hold or a contract, with
// what it holds as Bid and what it had bid as Proposed. Terms of over 4 KiB,
// and those that the first release stored, are not kept: Err then says so.
func (p *Party[T, B]) SupplierTerms(id string) []Offer[B] {
	c := p.contracts[id]
	if c == nil {
		return nil
	}
	var offers []Offer[B]
	live := c.lots()
	for _, s := range c.Suppliers {
		if s.Lots.countIn(live) > 0 {
			offers = append(offers, readTerms[B](s.Agent, s.Terms))
		}
	}
	return offers
}

func readTerms[B any](supplier acl.AID, t *terms) Offer[B] {
	offer := Offer[B]{Supplier: supplier, Err: errTermsNotKept}
	if t == nil {
		return offer
	}
	offer.Proposed, offer.Err = decode[B](acl.Message{Performative: acl.Propose, Content: t.Bid, Language: t.Language})
	if offer.Err == nil {
		offer.Bid, offer.Err = decode[B](acl.Message{Performative: acl.Propose, Content: t.Held, Language: t.Language})
	}
	return offer
}
