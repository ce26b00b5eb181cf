package whatif

import (
	"context"
	"maps"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Site keeps the messages of the rounds that a site may be asked to explain. The zero value is ready for use.
type Site struct {
	rounds map[int]*messages
}

// messages are those of one round, on the links of all the site's groups.
type messages struct {
	calls    map[negotiate.Link]supply.Call  // to suppliers
	received map[negotiate.Link]supply.Offer // from them
	sent     map[negotiate.Link]supply.Offer // to buyers
}

// Group returns a group that answers the calls for an explanation, and leaves all else to the planner.
func (s *Site) Group(planner Planner, workflows []negotiate.Workflow) negotiate.Group {
	g := &group{Planner: planner, site: s, workflows: map[string]negotiate.Workflow{}}
	for _, w := range workflows {
		g.workflows[w.Name] = w
	}
	return g
}

func (s *Site) round(number int) *messages {
	if s.rounds == nil {
		s.rounds = map[int]*messages{}
	}
	if s.rounds[number] == nil {
		s.rounds[number] = &messages{map[negotiate.Link]supply.Call{}, map[negotiate.Link]supply.Offer{}, map[negotiate.Link]supply.Offer{}}
	}
	return s.rounds[number]
}

type group struct {
	Planner
	site      *Site
	workflows map[string]negotiate.Workflow // by name in links

	calls     map[negotiate.Link]supply.Call
	first     int // the number of the calls themselves; their variants have the next ones
	explained int // the round that the calls ask about, or 0
}

// Down implements [negotiate.Group].
func (g *group) Down(ctx context.Context, round int, calls map[negotiate.Link]supply.Call) (map[negotiate.Link]supply.Call, error) {
	g.calls, g.first, g.explained = calls, round, 0
	best := 0
	for _, call := range calls {
		g.first = max(g.first, call.Round)
		best = max(best, call.Best)
		g.explained = max(g.explained, call.Explain)
	}
	if g.explained > 0 && g.site.rounds[g.explained] != nil {
		return g.repeatCalls(g.first), nil
	}
	g.explained = 0
	if len(calls) > 0 {
		maps.DeleteFunc(g.site.rounds, func(n int, _ *messages) bool { return n < g.first && n != best })
	}
	out, err := g.Planner.Down(ctx, round, calls)
	for i := range g.width() {
		maps.Copy(g.site.round(g.first+i).calls, negotiate.CallsOf(out, i))
	}
	return out, err
}

// width counts the calls' variants too, as each is a round of its own.
func (g *group) width() int {
	variants := 0
	for _, call := range g.calls {
		variants = max(variants, len(call.Variants))
	}
	return 1 + min(variants, negotiate.MostVariants)
}

// repeatCalls calls for the same again, since a supplier of the first release takes this for a round like any other.
func (g *group) repeatCalls(round int) map[negotiate.Link]supply.Call {
	out := map[negotiate.Link]supply.Call{}
	for link, call := range g.site.round(g.explained).calls {
		if _, own := g.workflows[link.Buyer]; own {
			out[link] = Ask(call, round, g.explained)
		}
	}
	return out
}

// Ask turns the call of an earlier round into one that asks for its explanation.
func Ask(call supply.Call, round, explained int) supply.Call {
	call.Round, call.Variants = round, nil
	call.Base, call.Best, call.Explain = explained, explained, explained
	return call
}

// Up implements [negotiate.Group].
func (g *group) Up(ctx context.Context, round int, offers map[negotiate.Link]supply.Offer) (map[negotiate.Link]supply.Offer, error) {
	for i := range g.width() {
		maps.Copy(g.site.round(g.first+i).received, negotiate.OffersOf(offers, i))
	}
	if g.explained > 0 {
		return g.explain(ctx, round), ctx.Err()
	}
	out, err := g.Planner.Up(ctx, round, offers)
	if err != nil {
		return nil, err
	}
	explains := g.trialsEach(g.Problems(g.first)) > 0
	for link, offer := range out {
		offer.Explains = explains && offer.Refusal == "" && len(g.calls[link].Orders) > 0
		for i := range offer.Variants {
			offer.Variants[i].Explains = offer.Explains
		}
		out[link] = offer
	}
	for i := range g.width() {
		maps.Copy(g.site.round(g.first+i).sent, negotiate.OffersOf(out, i))
	}
	return out, nil
}

// The budget of a group for one explanation.
const (
	mostRuns    = 60_000 // in all its trial plans together
	mostTrials  = 40     // of one problem
	leastTrials = 6      // fewer would miss too much
)

// trialsEach returns how many trials each problem may have. A private site makes none, as their dates would show its capacity.
func (g *group) trialsEach(problems []Problem) int {
	runs := 0
	for _, p := range problems {
		runs += p.Runs()
	}
	trials := min(mostRuns/max(runs, 1), mostTrials)
	private := slices.ContainsFunc(slices.Collect(maps.Values(g.workflows)), func(w negotiate.Workflow) bool { return w.Private })
	if private || trials < leastTrials {
		return 0
	}
	return trials
}

// explain repeats the offers of the explained round, with their remedies.
func (g *group) explain(ctx context.Context, round int) map[negotiate.Link]supply.Offer {
	past := g.site.round(g.explained)
	out := map[negotiate.Link]supply.Offer{}
	for link := range g.calls {
		offer := past.sent[link]
		offer.Round, offer.Variants = round, nil
		out[link] = offer
	}
	problems := g.Problems(g.explained)
	trials := g.trialsEach(problems)
	if trials == 0 {
		return out
	}
	for _, p := range problems {
		s := series{group: g, problem: p, past: past, answers: g.site.round(g.first).received}
		for link, remedies := range s.run(ctx, trials) {
			if offer, called := out[link]; called {
				offer.Remedies = remedies
				out[link] = offer
			}
		}
	}
	return out
}
