package agents

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
)

// Contract is one in which a workflow or a resource of a site buys or sells.
type Contract struct {
	plan.Contract
	Order string `json:"order"`
	// Held says that it is not committed yet. It then ends at Expires, unless the buyer confirms it.
	Held    bool      `json:"held"`
	Expires time.Time `json:"expires,omitzero"`
}

// Contracts returns the site's contracts and holds, by order.
func (s *Site) Contracts(ctx context.Context) ([]Contract, error) {
	return s.ContractsSince(ctx, time.Time{})
}

// ContractsSince leaves out the contracts whose work is over by a time. Its own time does not grow with those.
func (s *Site) ContractsSince(ctx context.Context, since time.Time) ([]Contract, error) {
	entries, err := s.supervisor.Contracts(ctx, since)
	if err != nil {
		return nil, err
	}
	type key struct{ deal, contract string }
	var all []Contract
	index := map[key]int{}
	for _, e := range entries {
		at, known := index[key{e.Deal, e.Contract.ID}]
		if !known {
			at = len(all)
			index[key{e.Deal, e.Contract.ID}] = at
			all = append(all, Contract{Contract: e.Contract.Expand(e.Grid), Order: e.Contract.Order})
		}
		if !e.Committed {
			all[at].Held, all[at].Expires = true, e.Expires
		}
	}
	slices.SortStableFunc(all, func(a, b Contract) int {
		return cmp.Or(strings.Compare(a.Order, b.Order), strings.Compare(a.Buyer, b.Buyer), strings.Compare(a.Seller, b.Seller))
	})
	return all, nil
}
