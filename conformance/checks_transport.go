package conformance

import (
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

const (
	sampleDate = "20300102T030405006Z"
	// earlierHop stands for a platform that has handled a message before. Nothing is sent to it.
	earlierHop = "http://earlier.invalid/acc"
)

func addToEnvelope(fields string) func(*letter) {
	return func(l *letter) { l.editEnvelope = replace("</params>", fields+"</params>") }
}

var envelopeChecks = append(onAnswer(envelopeRules...), after(readsEnvelope, []check{
	{id: "85-01/two-params", title: "routes by an envelope of two params elements", run: routes(func(l *letter) {
		l.envelope = append(l.envelope, acl.Layer{Comments: "a second layer"})
	})},
	{id: "85-01/indented", title: "routes by an envelope with indentation and comments", run: routes(func(l *letter) {
		l.editEnvelope = func(s string) string {
			return replace("<from>", "<!-- who -->\n<from>")(strings.ReplaceAll(s, "><", ">\n  <"))
		}
	})},
	{id: "85-02/highest-index", title: "takes a field from the params with the highest index", needs: []string{"85-01/two-params"},
		run: prefers(func(l *letter, loser []acl.AID) {
			l.envelope = append(l.envelope, acl.Layer{IntendedReceivers: loser})
			l.editEnvelope = strings.NewReplacer(`index="1"`, `index="2"`, `index="2"`, `index="1"`).Replace
		})},
	{id: "85-03/optional-fields", title: "routes by an envelope with comments and payload-encoding", run: routes(func(l *letter) {
		l.envelope[0].Comments = "fish & chips"
		l.envelope[0].PayloadEncoding = "US-ASCII"
	})},
	{id: "85-04/several-agents", title: "reads several agents in one element", needs: []string{deliversToEach}, run: func(t *trial) {
		l := t.letter(t.toBoth())
		l.editEnvelope = strings.NewReplacer("</to><to>", "", "</intended-receiver><intended-receiver>", "").Replace
		t.post(l)
		t.bothAnswer()
	}},
	// A reader that takes the last name in an element fails both tests of 85-04.
	{id: "85-04/resolver", title: "does not take an agent's resolver for the agent", needs: []string{"85-04/several-agents"},
		run: prefers(func(l *letter, loser []acl.AID) {
			winner := l.envelope[0].To[0]
			winner.Resolvers = loser
			l.envelope[0].To = []acl.AID{winner}
			l.envelope[0].IntendedReceivers = []acl.AID{winner}
		})},
	{id: "85-05/stamp", title: "routes by an envelope with a received stamp", run: routes(func(l *letter) {
		l.envelope[0].Received = acl.Stamp{By: earlierHop, From: earlierHop, Date: time.Now(), ID: "1", Via: "fipa.mts.mtp.http.std"}
	})},
	{id: "85-06/url-child", title: "routes by an envelope whose received-by has a url child", needs: []string{"85-05/stamp"},
		run: routes(addToEnvelope(`<received><received-by><url>` + earlierHop + `</url></received-by><received-date value="` + sampleDate + `"/></received>`))},
	{id: "85-07/user-defined", title: "routes by an envelope with a user-defined field",
		run: routes(addToEnvelope(`<user-defined href="X-Suite-Note">text</user-defined>`))},
	{id: "85-X1/jade-date", title: "routes by an envelope with JADE's form of the date", convention: true, run: routes(func(l *letter) {
		l.envelope[0].Date = time.Time{}
		l.editEnvelope = replace("<intended-receiver>", "<date>20300102Z030405006</date><intended-receiver>")
	})},
}...)...)

// toBoth is a request to the AMS and the DF. Whatever each makes of it, each must answer.
func (t *trial) toBoth() acl.Message {
	m := t.ping()
	m.Receivers = []acl.AID{t.ams, t.df}
	return m
}

func (t *trial) bothAnswer() {
	var ams, df bool
	for !ams || !df {
		a := t.outcome(t.me)
		if a == nil {
			t.failUnanswered("an answer from both "+t.ams.Name+" and "+t.df.Name, "an answer from one at most")
		}
		repeated := ams && a.Sender.Is(t.ams) || df && a.Sender.Is(t.df)
		t.require(!repeated, "one answer from each of "+t.ams.Name+" and "+t.df.Name, "a second "+a.summary())
		ams = ams || a.Sender.Is(t.ams)
		df = df || a.Sender.Is(t.df)
	}
}

func (t *trial) toNobody() acl.Message { return t.request(t.me, t.absentAgent(), pingFunction) }

// relay asks the target to pass a message from one of the suite's agents to another.
func (t *trial) relay() (letter, *arrival) {
	other := t.agent("b")
	l := t.letter(acl.Message{Performative: acl.Inform, Sender: t.me, Receivers: []acl.AID{other}, Content: "relayed"})
	l.envelope[0].Comments = "kept"
	if t.offer(l).ok {
		if a := t.wait(t.Timeout, other, t.me); a != nil && a.to.Is(other) {
			return l, a
		}
	}
	t.skip("the target does not relay between other platforms")
	return l, nil
}

var transportChecks = slices.Concat([]check{
	{id: readsEnvelope, title: "delivers by the envelope, and not by the message's receiver", run: prefers(func(*letter, []acl.AID) {})},
	{id: "67-04/own", title: "stamps a message of its own agents", convention: true, run: func(t *trial) {
		t.stamped(t.ask(t.ping()))
	}},
	{id: "67-10/addresses", title: "tries an agent's addresses in turn", run: func(t *trial) {
		m := t.ping()
		m.Sender.Addresses = []string{t.Advertise + downPath, t.Advertise}
		t.mustServe(t.letter(m))
	}},
	{id: "23-03/resolver", title: "asks a resolver for an agent that its address does not reach", convention: true, needs: []string{"70-04/resolvers"},
		run: func(t *trial) {
			m := t.ping()
			resolver := t.agent("resolver")
			m.Sender.Addresses = []string{t.Advertise + downPath}
			m.Sender.Resolvers = []acl.AID{resolver}
			l := t.letter(m)
			l.envelope[0].From.Resolvers = nil
			t.post(l)
			search := t.receive("a search at the resolver", resolver)
			t.answerSearch(search, "(ams-agent-description :name "+slAgent(t.me)+" :state active)")
			t.understood()
		}},
}, after(readsEnvelope, []check{
	{id: "67-03/relay", title: "leaves a relayed message's envelope and payload as they were", run: func(t *trial) {
		l, a := t.relay()
		sent := l.envelope[0]
		got := a.envelope[0]
		t.require(reflect.DeepEqual(got.To, sent.To) && reflect.DeepEqual(got.From, sent.From) && got.Comments == sent.Comments,
			"to, from and comments unchanged", string(a.envelopePart.data))
		t.equal("the payload", string(a.payloadPart.data), l.payload)
	}},
	{id: "67-04/relay", title: "stamps a relayed message", run: func(t *trial) {
		_, a := t.relay()
		t.stamped(a)
	}},
	{id: "67-06/to", title: "delivers by to when there is no intended-receiver", run: routes(func(l *letter) {
		l.envelope[0].IntendedReceivers = nil
	})},
	{id: "67-07/over-to", title: "delivers by intended-receiver, and then ignores to", run: prefers(func(l *letter, loser []acl.AID) {
		l.envelope[0].To = loser
	})},
	{id: reportsNoAgent, title: "answers a message for no agent with a failure from its AMS", needs: []string{keepsID, keepsReplyWith}, run: func(t *trial) {
		m := t.toNobody()
		a := t.expect(t.ask(m), acl.Failure)
		t.require(a.Sender.Is(t.ams), "a failure from "+t.ams.Name, a.summary())
		t.equal("conversation-id", a.ConversationID, m.ConversationID)
		t.equal("in-reply-to", a.InReplyTo, m.ReplyWith)
		t.require(strings.Contains(strings.ToLower(a.Content), "(internal-error"), "the reason internal-error", a.summary())
	}},
	{id: "67-08/from", title: "reports an error to the envelope's from", needs: []string{reportsNoAgent}, run: func(t *trial) {
		m := t.toNobody()
		from := t.agent("from")
		replyTo := t.agent("replyto")
		m.ReplyTo = []acl.AID{replyTo}
		l := t.letter(m)
		l.envelope[0].From = from
		if r := t.offer(l); !r.ok {
			t.unproved("the target does not take a message whose sender is not the envelope's from: " + r.status)
		}
		a := t.expect(t.answer(from, t.me, replyTo), acl.Failure)
		t.require(a.to.Is(from), "the failure at the envelope's from, "+from.Name, "the failure at "+a.to.Name+", whom only the payload names")
	}},
	{id: "67-13/no-second-failure", title: "does not answer an undeliverable failure with another", convention: true, needs: []string{reportsNoAgent},
		run: func(t *trial) {
			m := t.toNobody()
			m.Performative = acl.Failure
			m.Content = "(" + action(t.me, "(wait)") + " true)"
			t.send(m)
			t.hearNothing("silence", t.me)
		}},
}...))

func (t *trial) stamped(a *arrival) {
	stamp := a.envelope.Current().Received
	t.require(stamp.By != "" && !stamp.Date.IsZero(), "a received stamp with by and date", "none")
}
