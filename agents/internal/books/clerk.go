// Package books compares a site's or a desk's contracts with those of its partners.
//
// The commit protocol keeps both sides of a contract alike through crashes, but
// not through a restored backup. A side that has lost a contract does not know
// whom to ask, so a [Clerk] asks every other clerk in the DF. Each side acts
// only on its own records, and only after a comparison of its own.
package books

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/platform"
)

// Keeper is the agents that a clerk speaks for.
type Keeper interface {
	SpeaksFor(agent acl.AID) bool
	// Shares returns all open ones, and the archived ones among the contracts.
	Shares(ctx context.Context, contracts []string) ([]wire.Share, error)
	// Resolve gets all that the agents have and their partners lack. With repair, a
	// seller drops the contract, and a buyer has its order planned again.
	Resolve(ctx context.Context, unmatched []wire.Unmatched, repair bool) error
}

const (
	answerWait = 5 * time.Second
	repairWait = 20 * time.Second
	// After a restart the first comparisons come quickly, since partners appear in the DF one
	// by one. They go on at least until a hold that came back with a backup has lapsed.
	firstPause, settledPause, lastPause = time.Second, time.Minute, 24 * time.Hour
	pauseFactor                         = 3

	startedKey = "books"
)

// Clerk compares for a keeper. Call it only from behaviours of its agent, but for [Clerk.Last].
type Clerk struct {
	agent  *platform.Agent
	keeper Keeper

	comparing bool
	found     map[string][]finding // by the partner's clerk
	last      atomic.Pointer[plan.Reconciliation]
}

// Start lists the agent in the DF as a clerk, and starts its behaviours.
// Restarted says that the keeper may have had contracts before, even if no clerk has.
func Start(ctx context.Context, a *platform.Agent, keeper Keeper, restarted bool) (*Clerk, error) {
	c := &Clerk{agent: a, keeper: keeper, found: map[string][]finding{}}
	c.last.Store(newReconciliation())
	if known, err := ledger.Read[bool](a.Store(), startedKey); known || err != nil {
		restarted = true
	} else {
		_ = ledger.Write(a.Store(), startedKey, true) // without it, the next start counts as the first
	}
	_, site := wire.SplitName(a.ID())
	if err := wire.Advertise(ctx, a, []df.Service{wire.Service(wire.BooksService, site, site)}); err != nil {
		return nil, fmt.Errorf("register %s with the DF: %w", a.ID().Local(), err)
	}
	ours := acl.ByProtocol(wire.BooksProtocol)
	a.Go(ctx, platform.Handle(ours.And(acl.ByAct(acl.QueryRef)), c.answerQuery))
	a.Go(ctx, platform.Handle(ours.And(acl.ByAct(acl.Request)), c.answerRequest))
	if restarted {
		a.Go(ctx, c.compareAfterRestart)
	}
	return c, nil
}

func newReconciliation() *plan.Reconciliation {
	return &plan.Reconciliation{Differences: []plan.Difference{}, Repaired: []plan.Difference{}, Unreached: []string{}, Unsupported: []string{}}
}

// Last returns what the latest comparisons have found. Do not change it.
func (c *Clerk) Last() *plan.Reconciliation { return c.last.Load() }

// compareAfterRestart goes on for as long as something is amiss, ever less often.
func (c *Clerk) compareAfterRestart(ctx context.Context, a *platform.Agent) error {
	for pause := firstPause; ; pause *= pauseFactor {
		if err := a.Sleep(ctx, pause); err != nil {
			return err
		}
		result, err := c.Reconcile(ctx, false)
		if pause > lastPause || pause > settledPause && err == nil && len(result.Differences)+len(result.Unreached) == 0 {
			return nil
		}
	}
}

// Reconcile compares with every partner. With repair, it waits a while for the differences to go.
func (c *Clerk) Reconcile(ctx context.Context, repair bool) (*plan.Reconciliation, error) {
	first, err := c.compareWithAll(ctx, repair)
	if err != nil || !repair {
		return first, err
	}
	result := first
	for giveUp, pause := time.Now().Add(repairWait), 50*time.Millisecond; len(result.Differences) > 0 && time.Now().Before(giveUp); pause = min(2*pause, 2*time.Second) {
		if err := c.agent.Sleep(ctx, pause); err != nil {
			return nil, err
		}
		if result, err = c.compareWithAll(ctx, false); err != nil {
			return nil, err
		}
	}
	repaired := *result
	repaired.Repaired = slices.DeleteFunc(slices.Clone(first.Differences), func(d plan.Difference) bool { return slices.Contains(result.Differences, d) })
	return &repaired, nil
}

func (c *Clerk) compareWithAll(ctx context.Context, repair bool) (*plan.Reconciliation, error) {
	clerks, err := wire.Find(ctx, c.agent, df.Service{Type: wire.BooksService}, func(df.Service) bool { return true })
	if err != nil {
		return nil, err
	}
	result, concerned, err := c.compare(ctx, clerks.Agents, true, repair)
	if err != nil {
		return nil, err
	}
	// This comes after the comparison, since the partner's own may be waiting for it.
	var requests []platform.Behaviour
	for _, clerk := range concerned {
		requests = append(requests, func(ctx context.Context, _ *platform.Agent) error {
			_, _ = send(ctx, c.agent, clerk, acl.Request, wire.BooksRequest{Repair: repair}) // the partner also compares by itself
			return nil
		})
	}
	return result, platform.Parallel(requests...)(ctx, c.agent)
}

func send[V any](ctx context.Context, a *platform.Agent, to acl.AID, act acl.Performative, content V) (acl.Message, error) {
	text, err := json.Marshal(content)
	if err != nil {
		return acl.Message{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, answerWait)
	defer cancel()
	return a.Request(ctx, acl.Message{
		Performative: act, Receivers: []acl.AID{to}, Content: string(text),
		Protocol: wire.BooksProtocol, Ontology: wire.Ontology, Language: ontology.JSON,
	})
}

// answerQuery tells a site of its own contracts, and of no others.
func (c *Clerk) answerQuery(ctx context.Context, a *platform.Agent, m acl.Message) error {
	var query wire.BooksQuery
	var shares []wire.Share
	err := json.Unmarshal([]byte(m.Content), &query)
	if err == nil {
		shares, err = c.keeper.Shares(ctx, query.Contracts)
	}
	var text []byte
	if err == nil {
		text, err = json.Marshal(wire.BooksAnswer{
			Agents: slices.DeleteFunc(query.Agents, func(name string) bool { return !c.keeper.SpeaksFor(acl.AID{Name: name}) }),
			Shares: bySite(shares)[siteOf(m.Sender.Name)],
		})
	}
	reply := m.Reply(acl.Inform, string(text))
	if err != nil {
		a.Log().Warn("cannot tell a partner of its contracts", "partner", m.Sender.Name, "error", err)
		reply = m.Reply(acl.Failure, "the contracts cannot be listed now")
	}
	_ = a.Send(ctx, reply) // as good as lost
	return nil
}

func (c *Clerk) answerRequest(ctx context.Context, a *platform.Agent, m acl.Message) error {
	var request wire.BooksRequest
	err := json.Unmarshal([]byte(m.Content), &request)
	if err == nil {
		_, _, err = c.compare(audit.WithActor(ctx, m.Sender.Name), []acl.AID{m.Sender}, false, request.Repair)
	}
	reply := m.Reply(acl.Inform, "")
	if err != nil {
		reply = m.Reply(acl.Failure, "the contracts cannot be compared now")
	}
	_ = a.Send(ctx, reply) // as good as lost
	return nil
}
