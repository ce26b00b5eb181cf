// Package books compares a site's or a desk's contracts with those of its partners.
//
// The commit protocol keeps both sides of a contract alike through crashes, but
// not through a restored backup. A side that has lost a contract does not know
// whom to ask, so a [Clerk] asks every other clerk in the DF. Each side acts
// only on its own records, and only after a comparison of its own.
//
// The buyer's word counts: a repair drops a sale that the buyer lacks, and has a
// purchase that the seller lacks planned again. A restored customer would so reverse
// its own later decisions, and therefore first takes those back from its sellers' receipts.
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
	// A repair is watched for so long, with a pause that doubles from the first to the longest.
	repairWait                           = 20 * time.Second
	firstRepairPause, longestRepairPause = 50 * time.Millisecond, 2 * time.Second

	startedKey = "books"
)

// Clerk compares for a keeper. Call it only from behaviours of its agent, but for [Clerk.Last].
type Clerk struct {
	agent  *platform.Agent
	keeper Keeper

	comparing bool
	found     map[string][]finding // by the partner's clerk
	// settled has, for each clerk whose last answer left nothing open, the id of its start.
	settled map[string]string
	// repaired has when a repair was last begun, so that one command does not have an order planned over and over.
	repaired map[wire.Unmatched]time.Time
	// heard has the clerks whose receipts a customer has taken back since its start.
	heard map[string]bool
	wake  chan struct{}
	last  atomic.Pointer[plan.Reconciliation]
}

// Start lists the agent in the DF as a clerk, and starts its behaviours.
// Restarted says that the keeper may have had contracts before, even if no clerk has.
func Start(ctx context.Context, a *platform.Agent, keeper Keeper, restarted bool) (*Clerk, error) {
	c := &Clerk{
		agent: a, keeper: keeper, wake: make(chan struct{}, 1), found: map[string][]finding{},
		settled: map[string]string{}, repaired: map[wire.Unmatched]time.Time{}, heard: map[string]bool{},
	}
	c.last.Store(newReconciliation())
	if known, err := ledger.Read[bool](a.Store(), startedKey); known || err != nil {
		restarted = true
	} else {
		_ = ledger.Write(a.Store(), startedKey, true) // without it, the next start counts as the first
	}
	if err := advertise(ctx, a); err != nil {
		return nil, fmt.Errorf("register %s with the DF: %w", a.ID().Local(), err)
	}
	ours := acl.ByProtocol(wire.BooksProtocol)
	a.Go(ctx, platform.Handle(ours.And(acl.ByAct(acl.QueryRef)), c.answerQuery))
	a.Go(ctx, platform.Handle(ours.And(acl.ByAct(acl.Request)), c.answerRequest))
	a.Go(ctx, (&watch{Clerk: c, restarted: restarted}).run)
	return c, nil
}

func newReconciliation() *plan.Reconciliation {
	return &plan.Reconciliation{Differences: []plan.Difference{}, Repaired: []plan.Difference{}, Unreached: []string{}, Unsupported: []string{}}
}

// Last returns what the latest comparisons have found. Do not change it.
func (c *Clerk) Last() *plan.Reconciliation { return c.last.Load() }

// Reconcile compares with every partner. With repair, it waits a while for the differences to go.
func (c *Clerk) Reconcile(ctx context.Context, repair bool) (*plan.Reconciliation, error) {
	result, informed, err := c.compareWithAll(ctx, nil)
	if err != nil || !repair {
		return result, err
	}
	var seen []plan.Difference
	giveUp := time.Now().Add(repairWait)
	for pause := firstRepairPause; len(result.Differences) > 0 && time.Now().Before(giveUp); pause = min(2*pause, longestRepairPause) {
		seen = append(seen, result.Differences...)
		if err := c.agent.Sleep(ctx, pause); err != nil {
			return nil, err
		}
		if result, informed, err = c.compareWithAll(ctx, informed); err != nil {
			return nil, err
		}
	}
	repaired := *result
	repaired.Repaired = sorted(slices.DeleteFunc(seen, func(d plan.Difference) bool { return slices.Contains(result.Differences, d) }))
	return &repaired, nil
}

// compareWithAll repairs the differences with the clerks named. It returns the clerks that have compared in turn:
// only what is left after that may be repaired, since a customer first takes back what it has lost.
func (c *Clerk) compareWithAll(ctx context.Context, repairWith map[string]bool) (_ *plan.Reconciliation, informed map[string]bool, err error) {
	clerks, _, err := findClerks(ctx, c.agent)
	if err != nil {
		return nil, nil, err
	}
	result, concerned, err := c.compare(ctx, clerks, true, repairWith)
	if err != nil {
		return nil, nil, err
	}
	// This comes after the comparison, since the partner's own may be waiting for it.
	informed = map[string]bool{c.agent.ID().Name: true}
	var requests []platform.Behaviour
	for _, clerk := range concerned {
		requests = append(requests, func(ctx context.Context, _ *platform.Agent) error {
			_, err := send(ctx, c.agent, clerk, acl.Request, wire.BooksRequest{Repair: repairWith[clerk.Name]})
			informed[clerk.Name] = err == nil
			return nil
		})
	}
	return result, informed, platform.Parallel(requests...)(ctx, c.agent)
}

// CompareSoon has the clerk compare with all partners by itself.
func (c *Clerk) CompareSoon() {
	clear(c.settled)
	c.wakeUp()
}

// wakeUp may be called from any goroutine.
func (c *Clerk) wakeUp() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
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

func (c *Clerk) answerQuery(ctx context.Context, a *platform.Agent, m acl.Message) error {
	answer, err := c.answer(ctx, m)
	var text []byte
	if err == nil {
		text, err = json.Marshal(answer)
	}
	reply := m.Reply(acl.Inform, string(text))
	if err != nil {
		a.Log().Warn("cannot answer a partner's comparison", "partner", m.Sender.Name, "error", err)
		reply = m.Reply(acl.Failure, "the contracts cannot be listed now")
	}
	_ = a.Send(ctx, reply) // as good as lost
	return nil
}

// answer tells a site of its own contracts, or a customer of its own receipts, and of no others.
func (c *Clerk) answer(ctx context.Context, m acl.Message) (wire.BooksAnswer, error) {
	var query wire.BooksQuery
	if err := json.Unmarshal([]byte(m.Content), &query); err != nil {
		return wire.BooksAnswer{}, err
	}
	if len(query.Gaps) > 0 {
		if _, isCustomer := c.keeper.(Customer); isCustomer {
			return wire.BooksAnswer{}, nil // its container's site answers
		}
		query.Gaps = query.Gaps[:min(len(query.Gaps), wire.MostGaps)]
		return findReceipts(receiptStore(c.agent), m.Sender, query)
	}
	shares, err := c.keeper.Shares(ctx, query.Contracts)
	return wire.BooksAnswer{
		Agents: slices.DeleteFunc(query.Agents, func(name string) bool { return !c.keeper.SpeaksFor(acl.AID{Name: name}) }),
		Shares: bySite(shares)[siteOf(m.Sender.Name)],
	}, err
}

func (c *Clerk) answerRequest(ctx context.Context, a *platform.Agent, m acl.Message) error {
	var request wire.BooksRequest
	err := json.Unmarshal([]byte(m.Content), &request)
	if err == nil {
		_, _, err = c.compare(audit.WithActor(ctx, m.Sender.Name), []listing{{AID: m.Sender}}, false, map[string]bool{m.Sender.Name: request.Repair})
	}
	reply := m.Reply(acl.Inform, "")
	if err != nil || c.awaitsReceiptsOf(m.Sender) {
		reply = m.Reply(acl.Failure, "the contracts cannot be compared now")
	}
	_ = a.Send(ctx, reply) // as good as lost
	return nil
}
