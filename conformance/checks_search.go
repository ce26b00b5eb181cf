package conformance

import (
	"fmt"
	"strconv"

	"github.com/nephrite-agents/nephrite/acl"
)

// registerMany makes entries that all match this trial's template.
func (t *trial) registerMany(n int) {
	for i := range n {
		t.register(t.df, t.agent(fmt.Sprint("n", i)), t.service(""))
	}
}

func (t *trial) counts(constraints string, want int) {
	t.equal("a count of", strconv.Itoa(len(t.search(t.df, t.ownServices(), constraints))), strconv.Itoa(want))
}

func property(value string) string {
	return ":properties (set (property :name p :value " + value + "))"
}

const (
	dfMatchesSlots  = "23-19/slots"
	dfMatchesFrames = "23-20/frame"
	dfLimitsResults = "23-22/max-results"
	dfFederates     = "23-23/federation"
)

var searchChecks = append(after(dfStores, []check{
	{id: "23-17/no-match", title: "answers a search with no match with a result, and not a failure", run: func(t *trial) {
		t.value(t.ask(t.searchRequest(t.df, t.ownServices(), ":max-results 10")))
	}},
	{id: dfMatches, title: "finds at the DF the services of a type, and no others", needs: []string{"23-17/no-match"}, run: func(t *trial) {
		t.register(t.df, t.me, t.service(""))
		t.register(t.df, t.agent("b"), ":services (set (service-description :name s :type "+t.unique("other")+"))")
		t.finds(t.ownServices(), t.me)
	}},
}...), after(dfMatches, []check{
	{id: dfMatchesSlots, title: "finds an entry when every slot of the template matches, and only then", needs: []string{dfKeepsServices}, run: func(t *trial) {
		other := t.agent("b")
		t.register(t.df, t.me, t.service(":ownership acme"))
		t.register(t.df, other, t.service(":ownership rival"))
		t.finds(t.ownServices(), t.me, other)
		t.finds(t.template(":ownership acme"), t.me)
		t.finds(t.template(":ownership acme :name other"))
		t.finds(t.template(":ownership acm"))
		t.finds(t.entry(t.df, acl.AID{Name: other.Name}, ""), other)
	}},
	{id: "23-19/empty", title: "matches something with an empty template", run: func(t *trial) {
		t.register(t.df, t.me, t.service(""))
		t.require(len(t.search(t.df, "(df-agent-description)", ":max-results 1")) > 0, "an entry", "none")
	}},
	{id: "23-20/set", title: "matches a set by any subset, in any order", needs: []string{dfMatchesSlots}, run: func(t *trial) {
		t.register(t.df, t.me, t.service(":protocols (set a b c)"))
		t.finds(t.template(":protocols (set c a)"), t.me)
		t.finds(t.template(":protocols (set a d)"))
	}},
	{id: "23-20/sequence", title: "matches a sequence in order, with gaps", needs: []string{dfMatchesFrames}, run: func(t *trial) {
		t.register(t.df, t.me, t.service(property("(sequence a b c)")))
		t.finds(t.template(property("(sequence a c)")), t.me)
		t.finds(t.template(property("(sequence c a)")))
	}},
	{id: dfMatchesFrames, title: "matches the frames within a frame", needs: []string{dfMatchesSlots}, run: func(t *trial) {
		t.register(t.df, t.me, t.service(property("red")))
		t.finds(t.template(property("red")), t.me)
		t.finds(t.template(property("blue")))
	}},
	{id: "23-21/one-service", title: "does not piece one service together from two", needs: []string{dfMatchesSlots}, run: func(t *trial) {
		t.register(t.df, t.me, ":services (set "+t.serviceFrame(":name one :ownership acme")+" "+t.serviceFrame(":name two :ownership rival")+")")
		t.finds(t.template(":name two :ownership rival"), t.me)
		t.finds(t.template(":name one :ownership rival"))
	}},
	{id: dfLimitsResults, title: "obeys max-results: 1 when absent, all when negative", run: func(t *trial) {
		t.registerMany(3)
		t.counts(":max-results 2", 2)
		t.counts(":max-results -1", 3)
		t.counts("", 1)
	}},
	{id: "23-22/many", title: "returns more than 100 results when asked", convention: true, needs: []string{dfLimitsResults}, run: func(t *trial) {
		t.registerMany(101)
		t.counts(":max-results 200", 101)
	}},
}...)...)

// federated makes a check in which one of the suite's agents has joined the target's DF as a DF.
func federated(run func(t *trial, child acl.AID)) func(*trial) {
	return func(t *trial) {
		child := t.agent("df")
		t.register(t.df, child, ":services (set (service-description :name federation :type fipa-df))")
		t.register(t.df, t.me, t.service(""))
		run(t, child)
	}
}

const deepSearch = ":max-results 10 :max-depth 3"

// passedOn starts a deep search, and returns it as it reaches the child.
func (t *trial) passedOn(child acl.AID, constraints string) *arrival {
	const due = "the search at the DF that has joined"
	t.send(t.searchRequest(t.df, t.ownServices(), constraints))
	a := t.answer(child, t.me)
	t.require(a.to.Is(child), due, a.summary())
	return a
}

var federationChecks = eachAlone(after(dfMatches, []check{
	{id: dfFederates, title: "searches a DF that has joined it, and adds what that finds", run: federated(func(t *trial, child acl.AID) {
		far := t.agent("far")
		t.answerSearch(t.passedOn(child, deepSearch), t.entry(t.df, far, t.service("")))
		t.lists(t.value(t.answer(t.me)).Args, t.me, far)
	})},
	{id: "23-24/count-down", title: "passes a search on with less depth and fewer results", needs: []string{dfFederates}, run: federated(func(t *trial, child acl.AID) {
		constraints := t.answerSearch(t.passedOn(child, deepSearch), "")
		t.answer(t.me)
		t.keeps(constraints, ":max-depth 2 :max-results 9")
	})},
	{id: "23-24/no-depth", title: "keeps a search with no max-depth to itself", needs: []string{dfFederates}, run: federated(func(t *trial, child acl.AID) {
		t.send(t.searchRequest(t.df, t.ownServices(), ":max-results 10"))
		a := t.answer(child, t.me)
		t.require(a.to.Is(t.me), "nothing at the DF that has joined", a.summary())
	})},
	{id: "23-25/served-once", title: "keeps a search-id, and does not serve it twice", needs: []string{dfFederates}, run: federated(func(t *trial, child acl.AID) {
		id := " :search-id " + t.unique("search")
		t.keeps(t.answerSearch(t.passedOn(child, deepSearch+id), ""), id)
		t.answer(t.me)
		t.send(t.searchRequest(t.df, t.ownServices(), deepSearch+id))
		a := t.answer(child, t.me)
		t.require(a.to.Is(t.me) && (a.Performative != acl.Inform || len(t.value(a).Args) == 0), "a failure or an empty result", a.summary())
	})},
	{id: "23-25/new-id", title: "gives a search an id, and outlives a federated DF that fails", needs: []string{dfFederates}, run: federated(func(t *trial, child acl.AID) {
		a := t.passedOn(child, deepSearch)
		asked := t.content(a)[0]
		t.reply(a, acl.Failure, "("+asked.String()+` (internal-error "out of order"))`)
		t.lists(t.value(t.answer(t.me)).Args, t.me)
		t.require(!asked.Arg(1).Arg(1).Get("search-id").IsZero(), "a :search-id", asked.String())
	})},
}...)...)
