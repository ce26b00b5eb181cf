package books

import (
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/internal/registry"
	"github.com/nephrite-agents/nephrite/platform"
)

var quotas registry.Registry[*quota]

// quota counts what each partner site holds and has contracted at all of a site's
// agents in one container. A negotiation that reaches several of them counts once.
type quota struct {
	mu    sync.Mutex
	sales map[sale]usage
}

// sale is one agent's part in a contract.
type sale struct{ agent, contract string }

// usage is what a sale counts for.
type usage struct {
	orders map[string][]string // by the buyer's site
	held   bool
	end    time.Time // of the work, unless it is only held
}

func quotaOf(a *platform.Agent) *quota {
	q, known := quotas.Get(a.Container(), wire.SiteOf(a.ID()))
	if !known {
		q, _ = quotas.Add(a.Container(), wire.SiteOf(a.ID()), &quota{sales: map[sale]usage{}})
	}
	return q
}

// usageOf leaves out the sales within the seller's own site.
func usageOf(seller acl.AID, d wire.Deal) usage {
	u, home := usage{held: !d.Committed && !d.Confirming}, wire.SiteOf(seller)
	for _, sold := range d.Sold {
		site := wire.SiteOf(sold.Agent)
		if site == home {
			continue
		}
		if u.orders == nil {
			u.orders = map[string][]string{}
		}
		u.orders[site] = append(u.orders[site], sold.Lots...)
	}
	return u
}

func (q *quota) set(s sale, u usage) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(u.orders) == 0 {
		delete(q.sales, s)
	} else {
		q.sales[s] = u
	}
}

// forget removes what an earlier run of an agent has counted.
func (q *quota) forget(agent string) {
	q.mu.Lock()
	defer q.mu.Unlock()
	maps.DeleteFunc(q.sales, func(s sale, _ usage) bool { return s.agent == agent })
}

// reserve adds a hold, unless that would take a partner past the policy's limits.
func (q *quota) reserve(p host.Policy, s sale, u usage, old wire.Replacements) error {
	if len(u.orders) == 0 {
		return nil
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.sales[s] = u
	for _, site := range slices.Sorted(maps.Keys(u.orders)) {
		if err := q.check(p, site, len(distinct(slices.Clone(u.orders[site]))), old); err != nil {
			delete(q.sales, s)
			return err
		}
	}
	return nil
}

func (q *quota) check(p host.Policy, site string, awarded int, old wire.Replacements) error {
	limitsOrders := p.MaxContracts > 0
	now, holds, orders := time.Now(), map[string]bool{}, map[wire.OrderOf]bool{}
	for s, u := range q.sales {
		if len(u.orders[site]) > 0 && u.held {
			holds[s.contract] = true
		}
		if !limitsOrders || !u.held && !u.end.After(now) {
			continue
		}
		for _, order := range u.orders[site] {
			orders[wire.OrderOf{Contract: s.contract, Order: order}] = true
		}
	}
	if limit := p.Holds(); len(holds) > limit {
		return fmt.Errorf("%s has reached its limit of %d holds here", site, limit)
	}
	// New plans for orders that are contracted here add none, so they pass even a limit that has been lowered since.
	replaced := 0
	for order := range old {
		if orders[order] {
			replaced++
		}
	}
	if limitsOrders && awarded > replaced && len(orders)-replaced > p.MaxContracts {
		return fmt.Errorf("%s has reached its limit of %d open orders here", site, p.MaxContracts)
	}
	return nil
}
