package conformance

import (
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

func needing(f feature, checks ...check) []check {
	for i := range checks {
		checks[i].needs = f
	}
	return checks
}

func (t *trial) lookUp(id acl.AID) []sl.Term {
	return t.search(t.ams, t.entry(t.ams, acl.AID{Name: id.Name}, ""), ":max-results 10")
}

// changedPing sends the AMS a ping that it cannot serve.
func (t *trial) changedPing(change func(*acl.Message)) *arrival {
	m := t.ping()
	change(&m)
	return t.ask(m)
}

func notSL(m *acl.Message) { m.Content = "((action (never closed" }

var amsChecks = []check{
	{requirement: "23-02", title: "ignores the letter case of an agent's name", run: func(t *trial) {
		m := t.ping()
		m.Receivers[0].Name = strings.ToUpper(t.ams.Name)
		t.send(m)
		t.understood()
	}},
	{requirement: "23-05", title: "lets no one register the name of a running agent", run: func(t *trial) {
		t.register(t.ams, t.me, ":state active")
		t.expect(t.change("register", t.ams, t.me, ":state active"), acl.Failure, acl.Refuse)
	}},
	{requirement: "23-10", title: "takes the ontology's name in lower case", run: func(t *trial) {
		t.expect(t.changedPing(func(m *acl.Message) { m.Ontology = strings.ToLower(m.Ontology) }), t.baseline)
	}},
	{requirement: "23-11", title: "lists its AMS as active", run: func(t *trial) {
		t.equal("the state", strings.ToLower(t.lists(t.lookUp(t.ams), t.ams)[0].Get("state").Text), "active")
	}},
	{requirement: "23-14", title: "describes itself, with its HTTP transport", run: func(t *trial) {
		description := t.value(t.ask(t.ping()))
		if !description.Is("ap-description") {
			description = description.Arg(0)
		}
		t.require(slices.ContainsFunc(description.Get("ap-services").Args, func(service sl.Term) bool {
			return strings.EqualFold(service.Get("type").Text, "fipa.mts.mtp.http.std") && len(service.Get("addresses").Args) > 0
		}), "an ap-service of type fipa.mts.mtp.http.std with an address", description.String())
		t.equal("the name", strings.ToLower(description.Get("name").Text), strings.ToLower(t.Platform))
	}},
	{requirement: "23-15", title: "registers, modifies and deregisters at the AMS", run: func(t *trial) {
		t.register(t.ams, t.me, ":ownership first :state active")
		t.lists(t.lookUp(t.me), t.me)
		t.expect(t.change("modify", t.ams, t.me, ":ownership second :state active"), acl.Inform)
		t.equal("the ownership", t.lists(t.lookUp(t.me), t.me)[0].Get("ownership").Text, "second")
		t.expect(t.change("deregister", t.ams, t.me, ""), acl.Inform)
		t.lists(t.lookUp(t.me))
	}},
	{requirement: "23-19", title: "finds at the AMS only what matches", run: func(t *trial) {
		t.lists(t.lookUp(t.remote(t.unique("nobody"))))
		t.lists(t.search(t.ams, t.entry(t.ams, acl.AID{Name: t.ams.Name}, ":state transit"), ":max-results 10"))
	}},
	{requirement: "23-29", title: "does not understand an act that the AMS has no use for", run: func(t *trial) {
		t.expect(t.changedPing(func(m *acl.Message) { m.Performative = acl.CFP }), acl.NotUnderstood)
	}},
	{requirement: "23-29", title: "does not understand content that is not SL", run: func(t *trial) {
		t.expect(t.changedPing(notSL), acl.NotUnderstood)
	}},
	{requirement: "23-30", title: "names an unsupported ontology", run: func(t *trial) {
		t.denied(t.changedPing(func(m *acl.Message) { m.Ontology = "x-unknown" }), acl.NotUnderstood, management.UnsupportedValue, management.UnrecognisedValue)
	}},
	{requirement: "23-31", title: "refuses a registration with no name as missing-parameter", run: func(t *trial) {
		t.denied(t.ask(t.request(t.me, t.ams, "(register (ams-agent-description :state active))")), acl.Refuse, management.MissingParameter, management.Unauthorised)
	}},
	{requirement: "23-X1", title: "returns search results as a set", run: func(t *trial) {
		// The standard's spelling of the ontology tells the suite from JADE's client, which can read only a sequence.
		m := t.searchRequest(t.ams, t.entry(t.ams, t.ams, ""), ":max-results 1")
		m.Ontology = strings.ToLower(m.Ontology)
		t.equal("a", strings.ToLower(t.value(t.ask(m)).Text), "set")
	}},
}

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

// expires waits for this trial's entry to go, for as long as its lease and the timeout together.
func (t *trial) expires(lease time.Duration) {
	for deadline := time.Now().Add(lease + t.Timeout); len(t.search(t.df, t.ownServices(), ":max-results 1")) > 0; {
		t.require(time.Now().Before(deadline), "no entry after its lease", "the entry")
		t.hearNothing("no message", t.me)
	}
}

// subscribe asks the DF for news of this trial's services, and returns the dialogue.
func (t *trial) subscribe() *dialogue {
	d := t.dialogue(t.agent("subscriber"), t.df, "fipa-subscribe")
	d.ontology = management.Ontology
	d.say(acl.Subscribe, "((iota ?x (result "+action(t.df, "(search "+t.ownServices()+" (search-constraints :max-results 10))")+" ?x)))")
	t.undo = append(t.undo, d.withdraw)
	return d
}

// notified waits for news of an agent, passing over an agree and what the DF knew before.
func (t *trial) notified(d *dialogue, id acl.AID) {
	for range 4 {
		switch a := d.hear(acl.Agree, acl.Inform, acl.Refuse); a.Performative {
		case acl.Refuse:
			t.skip("its DF takes no subscription")
		case acl.Inform:
			if slices.ContainsFunc(t.value(a).Args, func(entry sl.Term) bool { return nameIn(entry) == id.Name }) {
				return
			}
		}
	}
	t.fail("news of "+id.Name, "other messages")
}

var dfChecks = needing(featureDF, []check{
	{requirement: "23-12", title: "keeps every slot of a DF description", run: func(t *trial) {
		t.register(t.df, t.me, t.service("")+" "+agentSets)
		t.keeps(t.finds(t.ownServices(), t.me)[0], agentSets)
	}},
	{requirement: "23-13", title: "keeps every slot of a service", run: func(t *trial) {
		t.register(t.df, t.me, t.service(fullService))
		t.keeps(t.finds(t.ownServices(), t.me)[0].Get("services").Arg(0), fullService)
	}},
	{requirement: "23-15", title: "registers and deregisters at the DF", run: func(t *trial) {
		t.register(t.df, t.me, t.service(""))
		t.finds(t.ownServices(), t.me)
		t.expect(t.change("deregister", t.df, t.me, ""), acl.Inform)
		t.finds(t.ownServices())
	}},
	{requirement: "23-15", title: "modifies at the DF", run: func(t *trial) {
		t.register(t.df, t.me, t.service(":ownership first"))
		t.expect(t.change("modify", t.df, t.me, t.service(":ownership second")), acl.Inform)
		t.keeps(t.finds(t.ownServices(), t.me)[0].Get("services").Arg(0), ":ownership second")
	}},
	{requirement: "23-16", title: "reports success as (done ACTION)", run: func(t *trial) {
		a := t.register(t.df, t.me, t.service(""))
		done := t.content(a)[0]
		t.require(done.Is("done") && done.Arg(0).Is("action") && done.Arg(0).Arg(1).Is("register"), "((done (action DF (register ...))))", a.summary())
	}},
	{requirement: "23-17", title: "replaces the whole description on modify", run: func(t *trial) {
		t.register(t.df, t.me, t.service("")+" "+agentSets)
		t.expect(t.change("modify", t.df, t.me, t.service("")), acl.Inform)
		entry := t.finds(t.ownServices(), t.me)[0]
		t.require(len(entry.Get("protocols").Args) == 0, "no :protocols", entry.String())
	}},
	{requirement: "23-17", title: "answers a search with no match with an empty result", run: func(t *trial) {
		t.finds(t.ownServices())
	}},
	{requirement: "23-18", title: "lets no agent remove another's entry", advice: true, run: func(t *trial) {
		t.register(t.df, t.me, t.service(""))
		t.expect(t.ask(t.request(t.agent("b"), t.df, "(deregister "+t.entry(t.df, t.me, "")+")")), acl.Refuse, acl.Failure)
		t.finds(t.ownServices(), t.me)
	}},
	{requirement: "23-26", title: "drops an entry when its lease ends", run: func(t *trial) {
		// A DF may refuse a lease that has ended on the way, so a slow one gets a longer lease.
		for lease := time.Second; ; lease *= 4 {
			end := time.Now().Add(lease)
			if a := t.tryRegister(t.df, t.me, t.service("")+" :lease-time "+acl.FormatDate(end)); a.Performative == acl.Inform || time.Now().Before(end) {
				t.registered(t.df, a)
				t.expires(lease)
				return
			}
		}
	}},
	{requirement: "23-27", title: "takes a relative lease", run: func(t *trial) {
		t.register(t.df, t.me, t.service("")+" :lease-time +00000000T010000000")
		t.finds(t.ownServices(), t.me)
		t.expect(t.change("modify", t.df, t.me, t.service("")+" :lease-time +00000000T000001000"), acl.Inform)
		t.expires(time.Second)
	}},
	{requirement: "23-28", title: "tells a subscriber of present and new entries", run: func(t *trial) {
		t.register(t.df, t.me, t.service(""))
		d := t.subscribe()
		t.notified(d, t.me)
		t.register(t.df, t.agent("b"), t.service(""))
		t.notified(d, t.agent("b"))
	}},
	{requirement: "IP-03", title: "ends a DF subscription on cancel, and says so", run: func(t *trial) {
		t.register(t.df, t.me, t.service(""))
		d := t.subscribe()
		t.notified(d, t.me)
		if d.cancel().Performative == acl.Inform {
			t.register(t.df, t.agent("b"), t.service(""))
			t.hearNothing("no news after the cancel", d.me)
		}
	}},
	{requirement: "23-31", title: "refuses get-description at the DF as unsupported-function", run: func(t *trial) {
		t.denied(t.ask(t.request(t.me, t.df, "(get-description)")), acl.Refuse, management.UnsupportedFunction)
	}},
	{requirement: "23-32", title: "fails a second registration, and keeps the first", run: func(t *trial) {
		t.register(t.df, t.me, t.service(":ownership first"))
		t.denied(t.change("register", t.df, t.me, t.service(":ownership second")), acl.Failure, management.AlreadyRegistered)
		t.keeps(t.finds(t.ownServices(), t.me)[0].Get("services").Arg(0), ":ownership first")
	}},
	{requirement: "23-32", title: "fails to deregister what is not registered", run: func(t *trial) {
		t.register(t.df, t.agent("b"), t.service(""))
		t.denied(t.change("deregister", t.df, t.me, ""), acl.Failure, management.NotRegistered)
	}},
}...)

// wellFormed ends the trial unless a has the act, with content as SL and the act want it.
func (t *trial) wellFormed(a *arrival, act acl.Performative) {
	if a.Performative != act {
		t.skip("it answers with " + string(a.Performative))
	}
	if f := contentFault(a.Message); f != nil {
		t.failAs(f.requirement, f.due, f.got)
	}
}

// keepsValue makes a check that the DF gives a property's value back as one of the forms.
func keepsValue(written string, forms ...string) func(*trial) {
	return func(t *trial) {
		t.register(t.df, t.me, t.service(":properties (set (property :name p :value "+written+"))"))
		got := t.finds(t.ownServices(), t.me)[0].Get("services").Arg(0).Get("properties").Arg(0).Get("value")
		t.require(slices.Contains(forms, got.Text), "the value "+forms[0], got.In("").String())
	}
}

var contentChecks = []check{
	{requirement: "08-02", title: "ignores the letter case of SL keywords, and white space", run: func(t *trial) {
		t.expect(t.changedPing(func(m *acl.Message) { m.Content = replace("((action ", "(\n\t( ACTION\r\n")(m.Content) }), t.baseline)
	}},
	{requirement: "08-04", title: "reads an SL literal with quotes and brackets", needs: featureDF, run: keepsValue(`"a \"b\" (c"`, `a "b" (c`)},
	{requirement: "08-05", title: "reads an SL byte-length string", needs: featureDF, run: keepsValue(`#5"a) (b`, "a) (b")},
	{requirement: "08-06", title: "reads a float with an exponent", needs: featureDF, run: keepsValue("-1.5E2", "-1.5E2", "-1.5e2", "-150", "-150.0")},
	{requirement: "08-06", title: "reads a hexadecimal integer", needs: featureDF, run: keepsValue("0x1F", "0x1F", "0x1f", "31")},
	{requirement: "08-07", title: "reads a date-time in UTC", needs: featureDF, run: keepsValue(sampleDate, sampleDate)},
	{requirement: "37-08", title: "writes an inform of one proposition, within the SL profile that it names", run: func(t *trial) {
		t.wellFormed(t.ask(t.ping()), acl.Inform)
	}},
	{requirement: "37-07", title: "writes a failure as the action and a reason", needs: featureDF, run: func(t *trial) {
		t.wellFormed(t.change("deregister", t.df, t.me, ""), acl.Failure)
	}},
	{requirement: "37-11", title: "writes a not-understood as the act and a reason", run: func(t *trial) {
		t.wellFormed(t.changedPing(notSL), acl.NotUnderstood)
	}},
	{requirement: "37-17", title: "writes a refuse as the action and a reason", needs: featureDF, run: func(t *trial) {
		t.wellFormed(t.ask(t.request(t.me, t.df, "(get-description)")), acl.Refuse)
	}},
}
