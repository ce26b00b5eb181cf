package conformance

import (
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

const (
	dfModifies        = "23-15/df-modify"
	dfNotifies        = "23-28/subscribe"
	dfEndsLeases      = "23-26/lease"
	failsSecondEntry  = "23-32/already-registered"
	failsMissingEntry = "23-32/not-registered"
	refusesFunction   = "23-31/function"
)

const (
	fullService = ":ownership acme :protocols (set fipa-request) :ontologies (set weather) :languages (set fipa-sl) " +
		`:properties (set (property :name city :value "New York"))`
	agentSets = ":protocols (set fipa-query) :ontologies (set trade) :languages (set kif)"
)

// keeps ends the trial unless got has each slot of the frame want, with the same value.
func (t *trial) keeps(got sl.Term, want string) {
	frame, _ := sl.ParseTerm("(frame " + want + ")")
	for _, slot := range frame.Args {
		value := got.Get(slot.Slot)
		t.require(value.In("").Equal(slot.In("")), ":"+slot.Slot+" "+slot.In("").String(), got.String())
	}
}

// ownService returns the service of this trial's one entry, as the DF has it.
func (t *trial) ownService() sl.Term { return t.finds(t.ownServices(), t.me)[0].Get("services").Arg(0) }

func (t *trial) dfLists(id acl.AID) bool {
	_, found := t.listed(t.df, t.ownServices(), id)
	return found
}

// outlivesLease registers an entry with a short lease, and must see it there and then gone.
// An entry with no lease must stay. written gives the lease as the DF is to read it.
func (t *trial) outlivesLease(written func(lease time.Duration) string) {
	lasting := t.agent("lasting")
	t.register(t.df, lasting, t.service(""))
	// A lease may end on the way to a slow DF, which then gets a longer one.
	const longer = 4
	for lease := time.Second; ; lease *= longer {
		id := t.agent("n" + strings.ToLower(lease.String()))
		end := time.Now().Add(lease)
		a := t.tryRegister(t.df, id, t.service("")+" :lease-time "+written(lease))
		seen := a.Performative == acl.Inform && t.dfLists(id)
		if !seen && time.Now().After(end) && lease < t.Timeout {
			continue
		}
		t.registered(t.df, a)
		t.require(seen, "the entry while its lease lasts", "a result without it")
		for deadline := time.Now().Add(lease + t.Timeout); t.dfLists(id); t.listen() {
			t.require(time.Now().Before(deadline), "no entry after its lease", "the entry")
		}
		t.require(t.dfLists(lasting), "the entry that has no lease", "a result without it")
		return
	}
}

// subscribe asks the DF for news of this trial's services, and returns the dialogue.
func (t *trial) subscribe() *dialogue {
	d := t.dialogue(t.agent("subscriber"), t.df, "fipa-subscribe")
	d.ontology = management.Ontology
	d.openStanding(acl.Subscribe, "((iota ?x (result "+action(t.df, "(search "+t.ownServices()+" (search-constraints :max-results 10))")+" ?x)))")
	return d
}

// notified waits for news of an agent, passing over an agree and what the DF knew before.
func (t *trial) notified(d *dialogue, id acl.AID) {
	for range 4 {
		switch a := d.hear(acl.Agree, acl.Inform, acl.Refuse); a.Performative {
		case acl.Refuse:
			t.skip("the DF takes no subscription, which is optional")
		case acl.Inform:
			if slices.ContainsFunc(t.value(a).Args, func(entry sl.Term) bool { return strings.EqualFold(nameIn(entry), id.Name) }) {
				return
			}
		}
	}
	t.fail("news of "+id.Name, "other messages")
}

var dfChecks = append([]check{
	{id: hasDF, title: "has a default DF", run: func(t *trial) {
		t.send(t.searchRequest(t.df, t.ownServices(), ":max-results 1"))
		switch a := t.outcome(t.me); {
		case a == nil:
			t.skip("a DF is optional, and " + t.df.Name + " does not answer")
		case !a.Sender.Is(t.df) && a.Sender.Name != "":
			t.skip("a DF is optional, and there is no " + t.df.Name)
		}
	}},
	{id: dfStores, title: "registers and deregisters at the DF", needs: []string{hasDF}, run: func(t *trial) {
		t.register(t.df, t.me, t.service(""))
		t.require(t.dfLists(t.me), "the entry that was registered", "a result without it")
		t.expect(t.change("deregister", t.df, t.me, ""), acl.Inform)
		t.require(!t.dfLists(t.me), "no entry after its deregister", "the entry")
	}},
	{id: refusesFunction, title: "refuses get-description at the DF as unsupported-function", needs: []string{hasDF}, run: func(t *trial) {
		t.denied(t.ask(t.request(t.me, t.df, pingFunction)), acl.Refuse, management.UnsupportedFunction)
	}},
}, after(dfMatches, []check{
	{id: "23-12/slots", title: "keeps every slot of a DF description", run: func(t *trial) {
		t.register(t.df, t.me, t.service("")+" "+agentSets)
		t.keeps(t.finds(t.ownServices(), t.me)[0], agentSets)
	}},
	{id: dfKeepsServices, title: "keeps every slot of a service", run: func(t *trial) {
		t.register(t.df, t.me, t.service(fullService))
		t.keeps(t.ownService(), fullService)
	}},
	{id: dfModifies, title: "modifies at the DF", needs: []string{dfKeepsServices}, run: func(t *trial) {
		t.register(t.df, t.me, t.service(":ownership first"))
		t.expect(t.change("modify", t.df, t.me, t.service(":ownership second")), acl.Inform)
		t.keeps(t.ownService(), ":ownership second")
	}},
	{id: "23-16/done", title: "reports success as (done ACTION)", run: func(t *trial) {
		a := t.register(t.df, t.me, t.service(""))
		done := t.content(a)[0]
		t.require(done.Is("done") && done.Arg(0).Is("action") && done.Arg(0).Arg(1).Is("register"), "((done (action DF (register ...))))", a.summary())
	}},
	{id: "23-17/replace", title: "replaces the whole description on modify", needs: []string{dfModifies, "23-12/slots"}, run: func(t *trial) {
		t.register(t.df, t.me, t.service("")+" "+agentSets)
		t.expect(t.change("modify", t.df, t.me, t.service("")), acl.Inform)
		entry := t.finds(t.ownServices(), t.me)[0]
		t.require(len(entry.Get("protocols").Args) == 0, "no :protocols", entry.String())
	}},
	{id: "23-18/others", title: "lets no agent remove another's entry", convention: true, run: func(t *trial) {
		t.register(t.df, t.me, t.service(""))
		a := t.ask(t.request(t.agent("b"), t.df, "(deregister "+t.entry(t.df, t.me, "")+")"))
		t.require(a.Performative != acl.Inform, "a refuse or a failure", "an inform")
		t.finds(t.ownServices(), t.me)
	}},
	{id: dfEndsLeases, title: "keeps an entry until its lease ends, and then drops it", run: func(t *trial) {
		t.outlivesLease(func(lease time.Duration) string { return acl.FormatDate(time.Now().Add(lease)) })
	}},
	{id: "23-27/relative", title: "takes a relative lease", needs: []string{dfEndsLeases}, run: func(t *trial) {
		t.outlivesLease(func(lease time.Duration) string {
			term, _ := sl.Marshal(lease) // A duration always has a term.
			return term.String()
		})
	}},
	{id: dfNotifies, title: "tells a subscriber of present and new entries", needs: []string{keepsID}, run: func(t *trial) {
		t.register(t.df, t.me, t.service(""))
		d := t.subscribe()
		t.notified(d, t.me)
		t.register(t.df, t.agent("b"), t.service(""))
		t.notified(d, t.agent("b"))
	}},
	{id: "IP-03/df", title: "ends a DF subscription on cancel, and says so", needs: []string{dfNotifies}, run: func(t *trial) {
		t.register(t.df, t.me, t.service(""))
		d := t.subscribe()
		t.notified(d, t.me)
		if d.cancel().Performative != acl.Inform {
			t.unproved("the cancel fails, as it may")
		}
		t.register(t.df, t.agent("b"), t.service(""))
		t.hearNothing("no news after the cancel", d.me)
	}},
	{id: failsSecondEntry, title: "fails a second registration as already-registered", run: func(t *trial) {
		t.register(t.df, t.me, t.service(""))
		t.denied(t.change("register", t.df, t.me, t.service("")), acl.Failure, management.AlreadyRegistered)
	}},
	{id: "37-07/not-done", title: "has not done a registration that it reports as failed", needs: []string{failsSecondEntry, dfKeepsServices}, run: func(t *trial) {
		t.register(t.df, t.me, t.service(":ownership first"))
		t.expect(t.change("register", t.df, t.me, t.service(":ownership second")), acl.Failure)
		t.keeps(t.ownService(), ":ownership first")
	}},
	{id: failsMissingEntry, title: "fails to deregister what is not registered", run: func(t *trial) {
		t.register(t.df, t.agent("b"), t.service(""))
		t.denied(t.change("deregister", t.df, t.me, ""), acl.Failure, management.NotRegistered)
	}},
}...)...)
