package books

import (
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// finding is a difference as one side has it on record.
type finding struct {
	wire.Unmatched
	own bool // that side is the clerk's
}

func (f finding) difference(ownPlatform string) plan.Difference {
	agent, partner := wire.Label(acl.AID{Name: f.Agent}, ownPlatform), wire.Label(acl.AID{Name: f.Partner}, ownPlatform)
	if f.Bought {
		return plan.Difference{Order: f.Order, Negotiation: f.Contract, Buyer: agent, Seller: partner, MissingAt: "seller"}
	}
	return plan.Difference{Order: f.Order, Negotiation: f.Contract, Buyer: partner, Seller: agent, MissingAt: "buyer"}
}
