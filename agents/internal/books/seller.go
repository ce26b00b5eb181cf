package books

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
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
	// repairEvents go into the transaction of the withdrawal that is under way.
	repairEvents []audit.Event
	// relays says that the agent passes receipts on, and hasRelays that its store may have some.
	relays, hasRelays bool
}

// Join makes the agent a party whose contracts the seller looks after, and sets Party.
func (s *Seller) Join(ctx context.Context, config multilevel.Config[wire.Task, wire.Bid]) (*wire.Party, error) {
	if err := s.startRelaying(); err != nil {
		return nil, err
	}
	unarchived := config.Unarchived
	config.Unarchived = func(d wire.Deal) {
		if unarchived != nil {
			unarchived(d)
		}
		s.Sweep()
	}
	config.Write = s.write
	config.Note = s.relay
	s.quota().forget(s.Agent.ID().Name)
	party, err := multilevel.Join(ctx, s.Agent, config)
	s.Party = party
	return party, err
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
	s.sweepAt(time.Now())
	for {
		if err := host.AwaitTime(ctx, a, &s.nextSweep); err != nil {
			return err
		}
		if err := cmp.Or(s.sweep(), s.dropRelayed()); err != nil {
			a.Log().Warn("finished contracts stay in memory for now", "error", err)
		}
	}
}

func (s *Seller) sweep() error {
	now, deals := time.Now(), s.Party.Contracts()
	ends := map[string]time.Time{}
	for _, d := range deals {
		ends[d.ID] = s.End(d)
		u := usageOf(s.Agent.ID(), d)
		u.end = ends[d.ID] // which reports and breakdowns move
		s.quota().set(sale{s.Agent.ID().Name, d.ID}, u)
	}
	if len(deals) <= keptFinished {
		return nil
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
			continue
		}
		s.count(wire.Deal{ID: d.ID})
		if s.Archived != nil {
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
		held, _ := s.Party.Contract(j.ID())
		held.ID = j.ID()
		s.count(held)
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

// Reserve counts a job's awards against the limits of their buyers' sites, or refuses them. The
// count is for the whole site, and lasts until the job's [Seller.Enquiry] is done. Replaced orders count once.
func (s *Seller) Reserve(p host.Policy, j *wire.Job, old wire.Replacements) error {
	u := usageOf(s.Agent.ID(), wire.Deal{Sold: j.Requests()})
	return s.quota().reserve(p, sale{s.Agent.ID().Name, j.ID()}, u, old)
}

func (s *Seller) quota() *quota { return quotaOf(s.Agent) }

// count brings the site's count of a contract up to date.
func (s *Seller) count(d wire.Deal) {
	u := usageOf(s.Agent.ID(), d)
	if len(u.orders) > 0 && !u.held {
		u.end = s.End(d)
	}
	s.quota().set(sale{s.Agent.ID().Name, d.ID}, u)
}

// write stores a commit or a release together with the buyer's receipt, and the event of a repair.
func (s *Seller) write(change multilevel.Change[wire.Task]) error {
	var own, shared ledger.Writes
	own.Put(change.Record.Key, change.Record.Value)
	if err := cmp.Or(s.takeReceipts(&own, &shared, change), own.Err, shared.Err); err != nil {
		return err
	}
	var batch platform.Batch
	batch.Add(s.Agent.Store(), own.Records...)
	batch.Add(receiptStore(s.Agent), shared.Records...)
	if err := audit.Of(s.Agent.Container()).Commit(context.Background(), &batch, s.repairEvents...); err != nil {
		return err
	}
	s.count(change.After)
	if s.hasRelays {
		s.Sweep()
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
	defer func() { s.repairEvents = nil }()
	for _, u := range unmatched {
		if u.Bought {
			continue
		}
		s.repairEvents = []audit.Event{{
			Actor: audit.Actor(ctx), Action: "books.repair", Site: site, Subject: u.Partner, OrderID: u.Order,
			Detail: "the buyer has no record of the contract, so the contract is dropped",
		}}
		if err := s.Party.Withdraw(u.Contract, acl.AID{Name: u.Partner}, u.Order); err != nil {
			return err
		}
	}
	return nil
}
