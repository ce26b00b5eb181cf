package books

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
)

func siteOf(agent string) string { return strings.ToLower(wire.SiteOf(acl.AID{Name: agent})) }

// bySite sorts shares by their partner's site.
func bySite(shares []wire.Share) map[string][]wire.Share {
	sites := map[string][]wire.Share{}
	for _, s := range shares {
		sites[siteOf(s.Partner)] = append(sites[siteOf(s.Partner)], s)
	}
	return sites
}

// compare asks the clerks, and returns those with whom there is or was a difference. The own
// records are read before and after theirs, so that a commit or a cancel on its way is none.
func (c *Clerk) compare(ctx context.Context, clerks []listing, all bool, repairWith map[string]bool) (_ *plan.Reconciliation, concerned []acl.AID, err error) {
	if err := c.agent.Await(ctx, func() bool { return !c.comparing }); err != nil {
		return nil, nil, err
	}
	c.comparing = true
	defer func() { c.comparing = false }()

	if err := c.recoverFrom(ctx, clerks); err != nil {
		return nil, nil, err
	}
	before, err := c.keeper.Shares(ctx, nil)
	if err != nil {
		return nil, nil, err
	}
	own := bySite(before)
	answers, contracts := c.ask(ctx, clerks, own)
	after, err := c.keeper.Shares(ctx, contracts)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, nil, err
	}
	known := c.differences()
	was, is := recordsOf(before), recordsOf(after)
	var toRepair []wire.Unmatched
	for i, clerk := range clerks {
		if c.awaitsReceiptsOf(clerk.AID) {
			answers[i] = nil // half an answer is none
		}
		if answers[i] == nil {
			continue
		}
		earlier := c.found[clerk.Name]
		found := c.match(own[siteOf(clerk.Name)], was, is, clerk.AID, answers[i])
		if len(found)+len(earlier) > 0 && !clerk.Is(c.agent.ID()) {
			concerned = append(concerned, clerk.AID)
		}
		c.found[clerk.Name] = found
		if len(found) > 0 || is.hasUnsettled(recordsOf(answers[i].Shares)) {
			delete(c.settled, clerk.Name)
		} else if all {
			c.settled[clerk.Name] = clerk.start
		}
		toRepair = append(toRepair, abandoned(own[siteOf(clerk.Name)], answers[i].Shares)...)
		if repairWith[clerk.Name] {
			toRepair = append(toRepair, common(ownAmong(found), ownAmong(earlier))...)
		}
	}
	maps.DeleteFunc(c.found, func(_ string, found []finding) bool { return len(found) == 0 })

	result := *c.Last()
	result.Differences = c.differences()
	if all {
		result.Unreached, result.Unsupported = c.silent(ctx, clerks, answers, before)
	}
	c.last.Store(&result)
	c.announce(ctx, known, result.Differences)
	if len(known) == 0 && len(result.Differences) > 0 {
		c.wakeUp() // to see them go
	}
	if len(known)+len(result.Differences) > 0 {
		err = c.keeper.Resolve(ctx, ownAmong(slices.Concat(slices.Collect(maps.Values(c.found))...)), false)
	}
	if err == nil {
		err = c.repair(ctx, toRepair)
	}
	return &result, concerned, err
}

func (c *Clerk) repair(ctx context.Context, unmatched []wire.Unmatched) error {
	maps.DeleteFunc(c.repaired, func(_ wire.Unmatched, begun time.Time) bool { return time.Since(begun) > repairWait/2 })
	unmatched = slices.DeleteFunc(unmatched, func(u wire.Unmatched) bool { return !c.repaired[u].IsZero() })
	if len(unmatched) == 0 {
		return nil
	}
	if err := c.keeper.Resolve(ctx, unmatched, true); err != nil {
		return err
	}
	for _, u := range unmatched {
		c.repaired[u] = time.Now()
	}
	return nil
}

// abandoned returns the firm purchases from which a seller has withdrawn. Those are no
// difference, but their orders need a new plan, which a restored customer may have forgotten.
func abandoned(own, theirs []wire.Share) (purchases []wire.Unmatched) {
	withdrawn := recordsOf(slices.DeleteFunc(slices.Clone(theirs), func(s wire.Share) bool { return !s.Withdrawn }))
	for _, s := range own {
		for _, order := range s.Firm {
			if u := partOf(s, order); u.Bought && withdrawn.has(mirrored(u)) {
				purchases = append(purchases, u)
			}
		}
	}
	return purchases
}

// common returns the items that both lists have.
func common[T comparable](these, others []T) []T {
	known := map[T]bool{}
	for _, item := range others {
		known[item] = true
	}
	return slices.DeleteFunc(these, func(item T) bool { return !known[item] })
}

func ownAmong(found []finding) (own []wire.Unmatched) {
	for _, f := range found {
		if f.own {
			own = append(own, f.Unmatched)
		}
	}
	return own
}

// ask returns each clerk's answer, or nil, and the contracts that the answers name.
func (c *Clerk) ask(ctx context.Context, clerks []listing, own map[string][]wire.Share) (answers []*wire.BooksAnswer, contracts []string) {
	answers = make([]*wire.BooksAnswer, len(clerks))
	queries := make([]platform.Behaviour, len(clerks))
	for i, clerk := range clerks {
		var query wire.BooksQuery
		for _, s := range own[siteOf(clerk.Name)] {
			query.Agents = append(query.Agents, s.Partner)
			query.Contracts = append(query.Contracts, s.Contract)
		}
		query.Agents, query.Contracts = distinct(query.Agents), distinct(query.Contracts)
		queries[i] = func(ctx context.Context, a *platform.Agent) error {
			var answer wire.BooksAnswer
			if reply, err := send(ctx, a, clerk.AID, acl.QueryRef, query); err == nil && json.Unmarshal([]byte(reply.Content), &answer) == nil {
				answers[i] = &answer
			}
			for _, s := range answer.Shares {
				contracts = append(contracts, s.Contract)
			}
			return nil
		}
	}
	_ = platform.Parallel(queries...)(ctx, c.agent) // none fails
	return answers, distinct(contracts)
}

func distinct(names []string) []string {
	slices.Sort(names)
	return slices.Compact(names)
}

// match finds what either side has as firm and the other lacks. A clerk counts only for agents of its own site.
func (c *Clerk) match(own []wire.Share, before, after records, clerk acl.AID, answer *wire.BooksAnswer) (found []finding) {
	theirs := recordsOf(answer.Shares)
	spokenFor := distinct(answer.Agents)
	for _, s := range own {
		if _, spoken := slices.BinarySearch(spokenFor, s.Partner); !spoken {
			continue
		}
		for _, order := range s.Firm {
			if u := partOf(s, order); after[keyOf(u)] && !theirs.has(mirrored(u)) {
				found = append(found, finding{u, true})
			}
		}
	}
	for _, s := range answer.Shares {
		if siteOf(s.Agent) != siteOf(clerk.Name) || !c.keeper.SpeaksFor(acl.AID{Name: s.Partner}) {
			continue
		}
		for _, order := range s.Firm {
			if u := partOf(s, order); !before.has(mirrored(u)) && !after.has(mirrored(u)) {
				found = append(found, finding{u, false})
			}
		}
	}
	return found
}

func (c *Clerk) differences() []plan.Difference {
	var all []plan.Difference
	for _, found := range c.found {
		for _, f := range found {
			all = append(all, f.difference(c.agent.ID().Platform()))
		}
	}
	return sorted(all)
}

// sorted returns each difference once, in a list that is not nil.
func sorted(differences []plan.Difference) []plan.Difference {
	all := append([]plan.Difference{}, differences...)
	slices.SortFunc(all, func(a, b plan.Difference) int {
		return cmp.Or(strings.Compare(a.Order, b.Order), strings.Compare(a.String(), b.String()), strings.Compare(a.Negotiation, b.Negotiation))
	})
	return slices.Compact(all)
}

// silent returns the sites that gave no answer. One whose agents run without a clerk is of the first release.
func (c *Clerk) silent(ctx context.Context, clerks []listing, answers []*wire.BooksAnswer, own []wire.Share) (unreached, unsupported []string) {
	unreached, unsupported = []string{}, []string{}
	hasClerk, settled := map[string]bool{}, map[string]bool{}
	for i, clerk := range clerks {
		hasClerk[siteOf(clerk.Name)] = true
		if answers[i] == nil {
			unreached = append(unreached, c.siteName(clerk.AID))
			continue
		}
		for _, name := range answers[i].Agents {
			settled[name] = true
		}
	}
	for _, s := range own {
		if settled[s.Partner] {
			continue
		}
		settled[s.Partner] = true
		if partner := (acl.AID{Name: s.Partner}); !hasClerk[siteOf(s.Partner)] && c.isRunning(ctx, partner) {
			unsupported = append(unsupported, c.siteName(partner))
		} else {
			unreached = append(unreached, c.siteName(partner))
		}
	}
	return distinct(unreached), distinct(unsupported)
}

func (c *Clerk) siteName(id acl.AID) string {
	return strings.TrimSuffix(wire.SiteOf(id), "@"+strings.ToLower(c.agent.ID().Platform()))
}

func (c *Clerk) isRunning(ctx context.Context, id acl.AID) bool {
	if strings.EqualFold(id.Platform(), c.agent.ID().Platform()) {
		_, running := c.agent.Container().Lookup(id.Local())
		return running
	}
	results, _ := df.Client{MaxDepth: wire.FederationDepth}.Search(ctx, c.agent, df.Description{Name: id}) // an error finds nobody
	return len(results.Found) > 0
}

// announce puts new differences in the log and the audit trail, and those that are gone too.
func (c *Clerk) announce(ctx context.Context, known, now []plan.Difference) {
	_, site := wire.SplitName(c.agent.ID())
	var events []audit.Event
	note := func(action string, these, except []plan.Difference) {
		skipped := map[plan.Difference]bool{}
		for _, d := range except {
			skipped[d] = true
		}
		for _, d := range these {
			if !skipped[d] {
				events = append(events, audit.Event{Action: action, Site: site, OrderID: d.Order, Detail: d.String()})
			}
		}
	}
	note("books.differ", now, known)
	for _, e := range events {
		c.agent.Log().Warn("the books differ; see 'nephrite reconcile'", "order", e.OrderID, "difference", e.Detail)
	}
	note("books.agree", known, now)
	if len(events) > 0 {
		_ = audit.Of(c.agent.Container()).Write(ctx, c.agent.Store(), nil, events...) // nothing else is stored of a comparison
	}
}
