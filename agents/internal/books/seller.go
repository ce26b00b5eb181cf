package books

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	// keptFinished is how many finished contracts stay in memory. A changeover depends on the last run.
	keptFinished = 4
	// sweepGap spaces the sweeps, since each reads all contracts in memory.
	sweepGap, sweepRetry = time.Second, time.Minute
)

// Seller is what workflows, resources and inventories all do with their contracts:
// archive the finished ones, limit each partner's, and answer to a clerk. It belongs to the agent's turn.
type Seller struct {
	Agent *platform.Agent
	Party *wire.Party
	// End returns when a contract's work is over, which may be [ledger.EndOfTime].
	End func(wire.Deal) time.Time
	// Archived, if set, hears of each contract that has left memory.
	Archived func(wire.Deal)

	nextSweep time.Time
	inUse     map[string]int
}

// Sweep has the finished contracts archived soon.
func (s *Seller) Sweep() { s.sweepAt(time.Now().Add(sweepGap)) }

func (s *Seller) sweepAt(at time.Time) {
	if at.Before(ledger.EndOfTime) && (s.nextSweep.IsZero() || at.Before(s.nextSweep)) {
		s.nextSweep = at
	}
}

// Archive is the behaviour that keeps finished contracts out of memory, so that a negotiation takes no longer for them.
func (s *Seller) Archive(ctx context.Context, a *platform.Agent) error {
	if len(s.Party.Contracts()) > keptFinished {
		s.Sweep()
	}
	for {
		if err := host.AwaitTime(ctx, a, &s.nextSweep); err != nil {
			return err
		}
		if err := s.sweep(); err != nil {
			a.Log().Warn("finished contracts stay in memory for now", "error", err)
		}
	}
}

func (s *Seller) sweep() error {
	now, deals := time.Now(), s.Party.Contracts()
	if len(deals) <= keptFinished {
		return nil
	}
	ends := map[string]time.Time{}
	for _, d := range deals {
		ends[d.ID] = s.End(d)
	}
	slices.SortStableFunc(deals, func(a, b wire.Deal) int { return ends[a.ID].Compare(ends[b.ID]) })
	over := slices.IndexFunc(deals, func(d wire.Deal) bool { return ends[d.ID].After(now) })
	if over < 0 {
		over = len(deals)
	} else {
		s.sweepAt(ledger.Later(ends[deals[max(over, keptFinished)].ID], now.Add(sweepGap)))
	}
	finished := map[string]time.Time{}
	for _, d := range deals[:max(0, over-keptFinished)] {
		if s.inUse[d.ID] == 0 {
			finished[d.ID] = ends[d.ID]
		}
	}
	err := s.Party.Archive(finished)
	for _, d := range deals {
		if _, due := finished[d.ID]; !due {
			continue
		}
		if _, stays := s.Party.Contract(d.ID); stays {
			s.sweepAt(now.Add(sweepRetry))
		} else if s.Archived != nil {
			s.Archived(d)
		}
	}
	return err
}

// Enquiry reads a job's first round, and keeps in memory, until done is called, the
// contracts that it needs: those that it replaces, and for a replay all that lie in its time.
func (s *Seller) Enquiry(j *wire.Job) (e wire.Enquiry, old wire.Replacements, done func(), err error) {
	if e, err = wire.EnquiryOf(j); err != nil {
		return e, nil, nil, err
	}
	if old, err = wire.ReplacedBy(j); err != nil {
		return e, nil, nil, err
	}
	needed := old.Contracts()
	if e.Replay {
		for d, err := range s.Party.Archived(e.From) {
			if err := cmp.Or(err, s.Party.Unarchive(d.ID)); err != nil {
				return e, nil, nil, err
			}
		}
		for _, d := range s.Party.Contracts() {
			if s.End(d).After(e.From) {
				needed = append(needed, d.ID)
			}
		}
	}
	if s.inUse == nil {
		s.inUse = map[string]int{}
	}
	for _, id := range needed {
		s.inUse[id]++
	}
	return e, old, func() {
		for _, id := range needed {
			if s.inUse[id]--; s.inUse[id] == 0 {
				delete(s.inUse, id)
			}
		}
		s.Sweep()
	}, nil
}

// Deals returns the contracts in memory, and the archived ones that ended at since or later.
func (s *Seller) Deals(since time.Time) ([]wire.Deal, error) {
	var deals []wire.Deal
	if since.Before(time.Now()) {
		for d, err := range s.Party.Archived(since) {
			if err != nil {
				return nil, err
			}
			deals = append(deals, d)
		}
	}
	return append(deals, s.Party.Contracts()...), nil
}

// Admit refuses awards that would take a partner's site past the policy's limits. Replaced orders count once.
func (s *Seller) Admit(p host.Policy, awards []wire.Request, old wire.Replacements) error {
	now, home := time.Now(), wire.SiteOf(s.Agent.ID())
	holds, orders := map[string]map[string]bool{}, map[string]map[wire.OrderOf]bool{}
	for _, award := range awards {
		if site := wire.SiteOf(award.Agent); site != home {
			holds[site], orders[site] = map[string]bool{}, map[wire.OrderOf]bool{}
		}
	}
	if len(holds) == 0 {
		return nil
	}
	count := func(d wire.Deal) {
		for _, sale := range d.Sold {
			site := wire.SiteOf(sale.Agent)
			if holds[site] != nil && !d.Committed {
				holds[site][d.ID] = true
			}
			for i := 0; p.MaxContracts > 0 && holds[site] != nil && i < len(sale.Lots); i++ {
				if !old.Is(d.ID, sale.Lots[i]) {
					orders[site][wire.OrderOf{Contract: d.ID, Order: sale.Lots[i]}] = true
				}
			}
		}
	}
	count(wire.Deal{Sold: awards})
	for _, d := range s.Party.Contracts() {
		if !d.Committed || p.MaxContracts > 0 && s.End(d).After(now) {
			count(d)
		}
	}
	for _, site := range slices.Sorted(maps.Keys(holds)) {
		if limit := p.Holds(); len(holds[site]) > limit {
			return fmt.Errorf("%s has reached its limit of %d holds here", site, limit)
		}
		if p.MaxContracts > 0 && len(orders[site]) > p.MaxContracts && len(old) == 0 {
			return fmt.Errorf("%s has reached its limit of %d open orders here", site, p.MaxContracts)
		}
	}
	return nil
}

// Shares implements that of a [Keeper] for one agent.
func (s *Seller) Shares(contracts []string) ([]wire.Share, error) {
	return wire.SharesOf(s.Agent.ID(), s.Party, contracts)
}

// DropSales withdraws from the sales among the contracts, which their buyers lack.
func (s *Seller) DropSales(ctx context.Context, unmatched []wire.Unmatched) error {
	_, site := wire.SplitName(s.Agent.ID())
	for _, u := range unmatched {
		if u.Bought {
			continue
		}
		// The party stores the withdrawal by itself, so the event comes first: no repair goes unrecorded.
		event := audit.Event{Action: "books.repair", Site: site, Subject: u.Partner, OrderID: u.Order, Detail: "the buyer has no record of the contract, so it is dropped"}
		if err := audit.Of(s.Agent.Container()).Write(ctx, s.Agent.Store(), nil, event); err != nil {
			return err
		}
		if err := s.Party.Withdraw(u.Contract, acl.AID{Name: u.Partner}, u.Order); err != nil {
			return err
		}
	}
	return nil
}
