package conformance

import (
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

const (
	amsListsItself = "23-11/ams"
	amsMatches     = "23-19/ams"
	amsStores      = "23-15/ams"
	rejectsNonSL   = "23-29/not-sl"
)

func (t *trial) byName(id acl.AID, slots string) string {
	return t.entry(t.ams, acl.AID{Name: id.Name}, slots)
}

func (t *trial) lookUp(id acl.AID) []sl.Term {
	return t.search(t.ams, t.byName(id, ""), ":max-results 10")
}

// changedPing sends the AMS a ping that it cannot serve.
func (t *trial) changedPing(change func(*acl.Message)) *arrival {
	m := t.ping()
	change(&m)
	return t.ask(m)
}

func notSL(m *acl.Message) { m.Content = "((action (never closed" }

const unknownOntology = "x-unknown"

var amsChecks = []check{
	{id: "23-02/capitals", title: "ignores the letter case of an agent's name", convention: true, needs: []string{readsEnvelope}, run: func(t *trial) {
		m := t.ping()
		m.Receivers[0].Name = strings.ToUpper(t.ams.Name)
		t.mustServe(t.letter(m))
	}},
	{id: "23-05/taken", title: "does not register a name twice", needs: []string{amsStores}, run: func(t *trial) {
		t.register(t.ams, t.me, ":state active")
		t.expect(t.change("register", t.ams, t.me, ":state active"), acl.Failure, acl.Refuse)
	}},
	{id: "23-10/ontology", title: "takes the ontology's name in lower case", run: func(t *trial) {
		t.expect(t.changedPing(func(m *acl.Message) { m.Ontology = strings.ToLower(m.Ontology) }), t.baseline)
		control := t.controlPing()
		control.Ontology = unknownOntology
		if t.servesControl(t.letter(control)) != nil {
			t.unproved("the AMS gives the same answer under any ontology")
		}
	}},
	{id: amsListsItself, title: "lists its AMS as active", run: func(t *trial) {
		entry, found := t.listed(t.ams, t.byName(t.ams, ""), t.ams)
		t.require(found, "the entry of "+t.ams.Name, "a result without it")
		t.equal("the state", strings.ToLower(entry.Get("state").Text), "active")
	}},
	{id: "23-14/description", title: "describes itself, with its HTTP transport", run: func(t *trial) {
		if t.baseline != acl.Inform {
			t.unproved("the AMS refuses get-description")
		}
		description := t.value(t.ask(t.ping()))
		if !description.Is("ap-description") {
			description = description.Arg(0)
		}
		t.require(description.Get("name").Text != "", "an ap-description with a name", description.String())
		t.require(slices.ContainsFunc(description.Get("ap-services").Args, func(service sl.Term) bool {
			return strings.EqualFold(service.Get("type").Text, "fipa.mts.mtp.http.std") && len(service.Get("addresses").Args) > 0
		}), "an ap-service of type fipa.mts.mtp.http.std with an address", description.String())
	}},
	{id: amsStores, title: "registers, modifies and deregisters at the AMS", needs: []string{amsMatches}, run: func(t *trial) {
		t.register(t.ams, t.me, ":ownership first :state active")
		t.lists(t.lookUp(t.me), t.me)
		t.expect(t.change("modify", t.ams, t.me, ":ownership second :state active"), acl.Inform)
		t.equal("the ownership", t.lists(t.lookUp(t.me), t.me)[0].Get("ownership").Text, "second")
		t.expect(t.change("deregister", t.ams, t.me, ""), acl.Inform)
		t.lists(t.lookUp(t.me))
	}},
	{id: amsMatches, title: "finds at the AMS what matches, and only that", needs: []string{amsListsItself}, run: func(t *trial) {
		t.lists(t.search(t.ams, t.byName(t.ams, ":state active"), ":max-results 10"), t.ams)
		t.lists(t.search(t.ams, t.byName(t.ams, ":state transit"), ":max-results 10"))
		t.lists(t.lookUp(t.absentAgent()))
	}},
	{id: "23-29/act", title: "does not understand an act that the AMS has no use for", run: func(t *trial) {
		t.expect(t.changedPing(func(m *acl.Message) { m.Performative = acl.CFP }), acl.NotUnderstood)
	}},
	{id: rejectsNonSL, title: "does not understand content that is not SL", run: func(t *trial) {
		t.expect(t.changedPing(notSL), acl.NotUnderstood)
	}},
	// An AMS that passes over what it does not expect fails both this and 23-29/act.
	{id: "23-30/ontology", title: "names an unsupported ontology", needs: []string{"23-29/act"}, run: func(t *trial) {
		a := t.changedPing(func(m *acl.Message) { m.Ontology = unknownOntology })
		t.denied(a, acl.NotUnderstood, management.UnsupportedValue, management.UnrecognisedValue)
	}},
	{id: "23-31/no-name", title: "refuses a registration with no name as missing-parameter", needs: []string{amsStores}, run: func(t *trial) {
		// A platform that takes it may file it under its sender.
		t.undo = append(t.undo, func() { t.remove(t.ams, t.me) })
		t.denied(t.ask(t.request(t.me, t.ams, "(register (ams-agent-description :state active))")), acl.Refuse, management.MissingParameter)
	}},
	{id: "23-X1/set", title: "returns search results as a set", needs: []string{amsListsItself, "23-10/ontology"}, run: func(t *trial) {
		// The standard's spelling of the ontology tells the suite from JADE's client, which can read only a sequence.
		m := t.searchRequest(t.ams, t.byName(t.ams, ""), ":max-results 1")
		m.Ontology = strings.ToLower(m.Ontology)
		t.equal("results in a", strings.ToLower(t.value(t.ask(m)).Text), "set")
	}},
}
