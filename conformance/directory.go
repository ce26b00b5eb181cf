package conformance

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// The checks spell their content out as text, so that what goes on the wire stands in the source.

func slAgent(id acl.AID) string {
	term, _ := sl.Marshal(id) // An identifier always has a term.
	return term.String()
}

func action(actor acl.AID, function string) string {
	return "(action " + slAgent(actor) + " " + function + ")"
}

func (t *trial) request(from, to acl.AID, function string) acl.Message {
	return acl.Message{
		Performative: acl.Request, Sender: from, Receivers: []acl.AID{to}, Content: "(" + action(to, function) + ")",
		Language: string(sl.SL0), Ontology: management.Ontology, Protocol: "fipa-request",
		ConversationID: t.nextID("c"), ReplyWith: t.nextID("r"),
	}
}

// entry describes an agent for the AMS or the DF.
func (t *trial) entry(directory, id acl.AID, slots string) string {
	frame := "df-agent-description"
	if directory.Is(t.ams) {
		frame = "ams-agent-description"
	}
	return strings.TrimSpace(fmt.Sprintf("(%s :name %s %s", frame, slAgent(id), slots)) + ")"
}

// service is a :services slot whose one service has this trial's own type, which keeps its searches apart from all else.
func (t *trial) service(slots string) string {
	return ":services (set " + t.serviceFrame(":name s "+slots) + ")"
}

func (t *trial) serviceFrame(slots string) string {
	return strings.TrimSpace("(service-description :type "+t.unique("type")+" "+slots) + ")"
}

// template matches this trial's services that have the slots.
func (t *trial) template(slots string) string {
	return "(df-agent-description :services (set " + t.serviceFrame(slots) + "))"
}

func (t *trial) ownServices() string { return t.template("") }

// tryRegister asks for an entry, and sees to its removal whatever the answer.
func (t *trial) tryRegister(directory, id acl.AID, slots string) *arrival {
	if t.ctx.Err() != nil {
		t.skip(interrupted)
	}
	refused := false
	t.undo = append(t.undo, func() {
		if !refused {
			t.remove(directory, id)
		}
	})
	// An interruption waits for the answer, or the removal could overtake the registration.
	interruptible := t.ctx
	t.ctx = context.WithoutCancel(t.ctx)
	defer func() { t.ctx = interruptible }()
	a := t.ask(t.request(id, directory, "(register "+t.entry(directory, id, slots)+")"))
	refused = a.Performative == acl.Refuse || a.Performative == acl.NotUnderstood
	return a
}

// remove takes an entry back, or names it in the report.
func (t *trial) remove(directory, id acl.AID) {
	const patience = 2
	for t.unansweredRemovals < patience {
		a := t.deregister(directory, id)
		if a == nil {
			t.unansweredRemovals++
			continue
		}
		t.unansweredRemovals = 0
		if a.Performative == acl.Inform || reasonOf(a) == management.NotRegistered {
			return
		}
		break
	}
	t.noteLeft(id.Name + " from " + directory.Name)
}

// deregister returns the answer to a removal, or nil. It gives no verdict.
func (t *trial) deregister(directory, id acl.AID) *arrival {
	for t.take(id) != nil {
		continue // What is still waiting answers something else.
	}
	m := t.request(id, directory, "(deregister "+t.entry(directory, id, "")+")")
	if !t.offer(t.letter(m)).ok {
		return nil
	}
	for range maxWaiting {
		a := t.next(t.Timeout, id)
		if a == nil {
			break
		}
		late := a.ConversationID != m.ConversationID && strings.HasSuffix(a.ConversationID, t.runID)
		if !late && a.Performative != acl.Agree {
			return a
		}
	}
	return nil
}

// register makes an entry that the check depends on.
func (t *trial) register(directory, id acl.AID, slots string) *arrival {
	return t.registered(directory, t.tryRegister(directory, id, slots))
}

func (t *trial) registered(directory acl.AID, a *arrival) *arrival {
	if a.Performative == acl.Refuse && reasonOf(a) == management.Unauthorised {
		t.skip(directory.Name + " takes no entry from the suite, which is its right")
	}
	return t.expect(a, acl.Inform)
}

// change has an agent modify or deregister its own entry.
func (t *trial) change(function string, directory, id acl.AID, slots string) *arrival {
	return t.ask(t.request(id, directory, "("+function+" "+t.entry(directory, id, slots)+")"))
}

func reasonOf(a *arrival) management.Reason { return management.ExceptionOf(a.Message).Reason }

// denied ends the trial unless a has this act and one of the reasons.
func (t *trial) denied(a *arrival, act acl.Performative, reasons ...management.Reason) {
	t.require(a.Performative == act && slices.Contains(reasons, reasonOf(a)), fmt.Sprintf("%s with the reason %s", act, reasons[0]), a.summary())
}

func (t *trial) searchRequest(directory acl.AID, template, constraints string) acl.Message {
	return t.request(t.me, directory, "(search "+template+" "+strings.TrimSpace("(search-constraints "+constraints)+"))")
}

func (t *trial) content(a *arrival) sl.Content {
	content, err := sl.Parse(a.Content)
	if err != nil {
		t.failAs("08-01", "content in SL", err.Error())
	}
	return content
}

// value returns the second half of an inform of (result ACTION VALUE) or (= EXPRESSION VALUE).
func (t *trial) value(a *arrival) sl.Term {
	said := t.content(t.expect(a, acl.Inform))[0]
	if !said.Is("result") && !said.Is("=") || len(said.Args) != 2 {
		t.failAs("23-16", "((result ACTION VALUE))", a.summary())
	}
	return said.Arg(1)
}

func (t *trial) search(directory acl.AID, template, constraints string) []sl.Term {
	return t.value(t.ask(t.searchRequest(directory, template, constraints))).Args
}

// finds ends the trial unless a search of the DF returns just these agents.
func (t *trial) finds(template string, agents ...acl.AID) []sl.Term {
	return t.lists(t.search(t.df, template, ":max-results 10"), agents...)
}

func (t *trial) lists(entries []sl.Term, agents ...acl.AID) []sl.Term {
	var got, want []string
	for _, entry := range entries {
		got = append(got, nameIn(entry))
	}
	for _, id := range agents {
		want = append(want, strings.ToLower(id.Name))
	}
	slices.Sort(got)
	slices.Sort(want)
	t.require(slices.Equal(got, want), entriesOf(want), entriesOf(got))
	return entries
}

func entriesOf(names []string) string {
	if len(names) == 0 {
		return "no entry"
	}
	return "the entry of " + strings.Join(names, " and of ")
}

// listed returns the agent's entry among those that a search finds, whatever else it finds.
func (t *trial) listed(directory acl.AID, template string, id acl.AID) (entry sl.Term, found bool) {
	for _, entry := range t.search(directory, template, ":max-results 100") {
		if strings.EqualFold(nameIn(entry), id.Name) {
			return entry, true
		}
	}
	return sl.Term{}, false
}

func nameIn(entry sl.Term) string { return strings.ToLower(entry.Get("name").Get("name").Text) }

// answerSearch plays a directory that has found the entries, and returns the search's constraints.
func (t *trial) answerSearch(a *arrival, entries string) sl.Term {
	asked := t.content(t.expect(a, acl.Request))[0]
	t.require(asked.Arg(1).Is("search"), "a search", a.summary())
	t.reply(a, acl.Inform, "((result "+asked.String()+" (set "+entries+")))")
	return asked.Arg(1).Arg(1)
}

func (t *trial) reply(a *arrival, act acl.Performative, content string) {
	m := a.Reply(act, content)
	m.Sender = a.to
	t.require(len(m.Receivers) > 0, "a message with a sender", a.summary())
	t.send(m)
}
