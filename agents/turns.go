package agents

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/platform"
)

// When several sites plan on one open resource in one negotiation, their plans
// would clash at every try. So the resource gives their optimizers turns, in
// the order of the sweep, and shows each what those before it have planned.

const (
	requestProtocol = "fipa-request"
	// turnWait is how long a resource keeps a request for a turn before it says "not yet".
	turnWait = time.Second
)

// turn is an optimizer's request for its turn or, when Done, for the next one's. The answer has the same form.
type turn struct {
	Rank  int          `xml:"rank,attr"`
	Round int          `xml:"round,attr"`
	Award bool         `xml:"award,attr,omitempty"`
	Done  bool         `xml:"done,attr,omitempty"`
	Wait  bool         `xml:"wait,attr,omitempty"`
	Load  supply.Spans `xml:"load,omitempty"`
}

// seat is the workflows of one site and rank.
type seat struct {
	site string // with its platform
	rank int
}

func siteOf(id acl.AID) string {
	_, site := split(id)
	return site + "@" + strings.ToLower(id.Platform())
}

type post struct {
	seat
	round int
	award bool
}

// turns is an open resource's view of one negotiation.
type turns struct {
	job    *job
	seats  []seat // by rank and site
	buyers map[string]seat
	posts  map[post]supply.Spans
}

func newTurns(j *job, serves func(request) bool) *turns {
	t := &turns{job: j, buyers: map[string]seat{}, posts: map[post]supply.Spans{}}
	for _, r := range j.Requests() {
		if s := (seat{siteOf(r.Agent), r.Task.Enquiry.Rank}); serves(r) {
			t.buyers[r.Agent.Name], t.seats = s, append(t.seats, s)
		}
	}
	slices.SortFunc(t.seats, func(a, b seat) int { return cmp.Or(a.rank-b.rank, strings.Compare(a.site, b.site)) })
	t.seats = slices.Compact(t.seats)
	return t
}

func (t *turns) needed() bool {
	return slices.ContainsFunc(t.seats, func(s seat) bool { return s.site != t.seats[0].site })
}

// before returns the seats whose turn comes first: offers are made deepest first, and awards the other way.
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
	return profile(load, time.Time{}, 1<<30)
}

func (m *member) giveTurns(ctx context.Context, a *platform.Agent) error {
	asking := acl.ByOntology(ontologyName).And(acl.ByProtocol(requestProtocol)).And(acl.ByAct(acl.Request))
	waiting := 0
	for {
		request, err := a.Receive(ctx, asking)
		if err != nil {
			return err
		}
		var asked turn
		err = xml.Unmarshal([]byte(request.Content), &asked)
		t, p := m.turns[strings.TrimSuffix(request.ConversationID, sideTalk)], post{seat{siteOf(request.Sender), asked.Rank}, asked.Round, asked.Award}
		const mostPosts, mostWaiting = 100_000, 1000
		if err != nil || t == nil || !slices.Contains(t.seats, p.seat) || len(t.posts) > mostPosts || waiting > mostWaiting {
			_ = a.Send(ctx, request.Reply(acl.Refuse, "there is no such turn")) // as good as lost
			continue
		}
		if asked.Done {
			t.posts[p] = asked.Load
		}
		waiting++
		a.Go(ctx, func(ctx context.Context, a *platform.Agent) error {
			defer func() { waiting-- }()
			asked.Load = nil
			if !asked.Done {
				timed, cancel := context.WithTimeout(ctx, turnWait)
				defer cancel()
				if asked.Wait = a.Await(timed, func() bool { return t.isDue(p) }) != nil; !asked.Wait {
					asked.Load = t.taken(p)
				}
			}
			if text, err := marshal("turn", asked); err == nil {
				_ = a.Send(ctx, request.Reply(acl.Inform, string(text))) // the optimizer asks again
			}
			return nil
		})
	}
}

// askTurn returns what others have planned on the resource. If that cannot be
// had, the site plans without it, and the resource refuses any clash at the award.
func askTurn(ctx context.Context, a *platform.Agent, resource acl.AID, negotiation string, t turn) supply.Spans {
	text, err := marshal("turn", t)
	if err != nil {
		return nil
	}
	for heard := time.Now(); time.Since(heard) < patience && ctx.Err() == nil; {
		reply, err := a.Request(ctx, acl.Message{
			Performative: acl.Request, Receivers: []acl.AID{resource}, ConversationID: negotiation + sideTalk, Content: string(text),
			Protocol: requestProtocol, Ontology: ontologyName, Language: ontology.XML, ReplyBy: time.Now().Add(3 * turnWait),
		})
		if errors.Is(err, context.DeadlineExceeded) {
			continue
		}
		var answer turn
		if err != nil || xml.Unmarshal([]byte(reply.Content), &answer) != nil {
			return nil
		}
		if heard = time.Now(); !answer.Wait {
			return answer.Load
		}
	}
	return nil
}
