package resource

import (
	"cmp"
	"context"
	"encoding/xml"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/platform"
)

// seat is the workflows of one site and rank.
type seat struct {
	site string // with its platform
	rank int
}

// post is what a seat plans on the resource in one round, or at the award.
type post struct {
	seat
	round int
	award bool
}

// turns is an open resource's view of one negotiation. The sites that share the resource plan on it
// one after another in each round, each around what those before it have posted, so that their offers never clash.
type turns struct {
	job    *wire.Job
	seats  []seat // by rank and site
	buyers map[string]seat
	posts  map[post]supply.Spans
	// optimizers has, by site, those that are not named after it.
	optimizers map[string]string
}

func newTurns(j *wire.Job, serves func(wire.Request) bool) *turns {
	t := &turns{job: j, buyers: map[string]seat{}, posts: map[post]supply.Spans{}, optimizers: map[string]string{}}
	for _, r := range j.Requests() {
		if s := (seat{wire.SiteOf(r.Agent), r.Task.Enquiry.Rank}); serves(r) {
			t.buyers[r.Agent.Name] = s
			t.seats = append(t.seats, s)
			t.optimizers[s.site] = r.Task.Enquiry.Optimizer
		}
	}
	slices.SortFunc(t.seats, func(a, b seat) int { return cmp.Or(a.rank-b.rank, strings.Compare(a.site, b.site)) })
	t.seats = slices.Compact(t.seats)
	return t
}

func (t *turns) needed() bool {
	return slices.ContainsFunc(t.seats, func(s seat) bool { return s.site != t.seats[0].site })
}

// before returns the seats whose turn comes first: offers are made upstream first, and awards the other way.
func (t *turns) before(p post) []seat {
	at := slices.Index(t.seats, p.seat)
	if p.award {
		return t.seats[:at]
	}
	return t.seats[at+1:]
}

func (t *turns) isDue(p post) bool {
	for _, id := range t.job.Buyers() {
		s, seated := t.buyers[id.Name]
		if _, posted := t.posts[post{s, p.round, p.award}]; seated && !posted && slices.Contains(t.before(p), s) {
			return false
		}
	}
	return true
}

// taken sums what other sites plan. At the award, those still to come keep what they offered.
func (t *turns) taken(p post) supply.Spans {
	var load supply.Spans
	for _, s := range t.seats {
		if first := slices.Contains(t.before(p), s); s.site != p.site && (first || p.award) {
			load = append(load, t.posts[post{s, p.round, p.award && first}]...)
		}
	}
	return ledger.Profile(load, time.Time{}, math.MaxInt32)
}

// seatOf returns the seat for which an optimizer asks, if it plans for that site.
func (t *turns) seatOf(optimizer acl.AID, asked wire.Turn) (seat, bool) {
	s := seat{cmp.Or(asked.Site, wire.SiteOf(optimizer)), asked.Rank}
	allowed := s.site == wire.SiteOf(optimizer) || optimizer.Is(acl.AID{Name: t.optimizers[s.site]})
	return s, allowed && slices.Contains(t.seats, s)
}

func (a *Agent) giveTurns(ctx context.Context, agent *platform.Agent) error {
	asking := acl.ByOntology(wire.Ontology).And(acl.ByProtocol(wire.RequestProtocol)).And(acl.ByAct(acl.Request))
	waiting := 0
	for {
		request, err := agent.Receive(ctx, asking)
		if err != nil {
			return err
		}
		var asked wire.Turn
		err = xml.Unmarshal([]byte(request.Content), &asked)
		t := a.turns[strings.TrimSuffix(request.ConversationID, wire.SideTalk)]
		p, seated := post{round: asked.Round, award: asked.Award}, false
		if err == nil && t != nil {
			p.seat, seated = t.seatOf(request.Sender, asked)
		}
		const mostPosts, mostWaiting = 100_000, 1000
		if !seated || len(t.posts) > mostPosts || waiting > mostWaiting {
			_ = agent.Send(ctx, request.Reply(acl.Refuse, "there is no such turn")) // as good as lost
			continue
		}
		if asked.Done {
			t.posts[p] = asked.Load
		}
		waiting++
		agent.Go(ctx, func(ctx context.Context, agent *platform.Agent) error {
			defer func() { waiting-- }()
			asked.Load = nil
			if !asked.Done {
				timed, cancel := context.WithTimeout(ctx, wire.TurnWait)
				defer cancel()
				if asked.Wait = agent.Await(timed, func() bool { return t.isDue(p) }) != nil; !asked.Wait {
					asked.Load = t.taken(p)
				}
			}
			if text, err := wire.Marshal("turn", asked); err == nil {
				_ = agent.Send(ctx, request.Reply(acl.Inform, string(text))) // the optimizer asks again
			}
			return nil
		})
	}
}
