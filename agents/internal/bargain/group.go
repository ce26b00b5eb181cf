package bargain

import (
	"context"
	"errors"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Site is one site's state in one negotiation.
type Site struct{}

// NewSite starts a site's part in a negotiation, with the proposals of all resources that may work for it.
func NewSite(grid Grid, effort float64, proposals []supply.Proposal) *Site { return &Site{} }

// SetTaken says what other sites plan on an open resource in the round at hand.
func (s *Site) SetTaken(site, resource string, spans supply.Spans) {}

// Group adds the workflows of one rank.
func (s *Site) Group(workflows []Workflow) *Group { return &Group{} }

// Group plans the workflows of one site and rank.
type Group struct{}

// Down takes the buyers' calls of a round and returns the calls to all suppliers.
func (g *Group) Down(ctx context.Context, round int, calls map[Link]supply.Call) (map[Link]supply.Call, error) {
	return nil, errors.ErrUnsupported
}

// Up takes the suppliers' offers and returns one for each call.
func (g *Group) Up(ctx context.Context, round int, offers map[Link]supply.Offer) (map[Link]supply.Offer, error) {
	return nil, errors.ErrUnsupported
}

// Uses returns what the group's last Up or Award plans on a resource.
func (g *Group) Uses(site, resource string) supply.Spans { return nil }

// Award fixes the plan of a round.
func (g *Group) Award(ctx context.Context, round int, awards map[Link]supply.Award) (Outcome, error) {
	return Outcome{}, errors.ErrUnsupported
}

// Confirm takes the suppliers' confirmations and returns one for each award.
func (g *Group) Confirm(confirmations map[Link]supply.Confirmation) map[Link]supply.Confirmation {
	return nil
}

// Top is the customer's side of a negotiation.
type Top struct{}

// NewTop starts a negotiation; sellers are listed by product.
func NewTop(grid Grid, effort float64, orders []model.Order, sellers map[string][]string) *Top {
	return &Top{}
}

// Next returns the calls of another round by seller, or false if it is time to award.
func (t *Top) Next() (map[string]supply.Call, bool) { return nil, false }

// Round returns the number of the round that Next began last, from 1.
func (t *Top) Round() int { return 0 }

// Take takes the round's offers by seller.
func (t *Top) Take(offers map[string]supply.Offer) {}

// Best returns the least penalty plus price so far.
func (t *Top) Best() float64 { return 0 }

// Award returns the best round and its awards by seller.
func (t *Top) Award() (int, map[string]supply.Award) { return 0, nil }

// Confirm returns the plan, without runs, contracts and reports.
func (t *Top) Confirm(confirmations map[string]supply.Confirmation) *plan.Plan { return nil }
