package conformance

import (
	"fmt"
	"io"
	"reflect"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// ping is the plainest request that every platform serves. Most checks send it in some disguise.
func (t *trial) ping() acl.Message { return t.request(t.me, t.ams, "(get-description)") }

// understood ends the trial unless the target answers as it does to a plain ping.
func (t *trial) understood(agents ...acl.AID) *arrival {
	return t.expect(t.answer(append(agents, t.me)...), t.baseline)
}

// accepts makes a check that a ping is understood after this change to its letter.
func accepts(change func(*letter)) func(*trial) {
	return func(t *trial) {
		l := t.letter(t.ping())
		change(&l)
		t.post(l)
		t.understood()
	}
}

func acceptsEnvelope(old, text string) func(*trial) {
	return accepts(func(l *letter) { l.editEnvelope = replace(old, text) })
}

var openingChecks = []check{
	{requirement: "84-01", title: "takes a POST to its absolute URL", stage: stageContact, run: func(t *trial) {
		t.send(t.ping())
	}},
	{requirement: "26-01", title: "has an AMS that answers a request", stage: stageAnswer, run: func(t *trial) {
		t.send(t.ping())
		a := t.outcome(t.me)
		t.require(a != nil, "an answer from "+t.ams.Name, fmt.Sprintf("%s; is the platform's name right, and can it reach %s?", t.silence(), t.Advertise))
		if !a.Sender.Is(t.ams) && a.Sender.Name != "" {
			t.failAs("23-04", "an answer from "+t.ams.Name+"; is the platform's name right?", a.summary())
		}
		t.baseline = t.expect(a, acl.Inform, acl.Refuse).Performative
	}},
	{requirement: "23-04", title: "has a default DF", stage: stageDF, gives: featureDF, run: func(t *trial) {
		t.send(t.searchRequest(t.df, t.ownServices(), ":max-results 1"))
		switch a := t.outcome(t.me); {
		case a == nil:
			t.skip("a DF is optional, and " + t.df.Name + " does not answer")
		case !a.Sender.Is(t.df):
			t.skip("a DF is optional, and there is no " + t.df.Name)
		}
	}},
}

var httpChecks = append(onAnswer(httpRules...), []check{
	{requirement: "84-03", title: "ignores text before the first boundary", run: accepts(func(l *letter) {
		l.preamble = "This text is no part of the message.\r\n"
	})},
	{requirement: "84-05", title: "takes JADE's part types", run: accepts(func(l *letter) {
		l.envelopeType, l.payloadType = "application/xml", "application/text"
	})},
	{requirement: "84-06", title: "responds with Content-Type and Cache-Control: no-cache", run: func(t *trial) {
		h := t.post(t.letter(t.ping())).header
		t.require(h.Get("Content-Type") != "", "a Content-Type", "none")
		t.equal("Cache-Control", strings.ToLower(h.Get("Cache-Control")), "no-cache")
		t.understood()
	}},
	{requirement: "84-07", title: "does not take a request whose envelope is no XML", run: func(t *trial) {
		l := t.letter(t.ping())
		l.editEnvelope = func(string) string { return "no envelope" }
		r := t.offer(l)
		t.require(!r.ok, "any status but 200", r.status)
	}},
	{requirement: "84-08", title: "takes two messages on one connection", run: func(t *trial) {
		c, first := t.keepAlive()
		defer c.Close()
		if strings.EqualFold(first.header.Get("Connection"), "close") {
			t.skip("it closes the connection, and says so")
		}
		if !first.delimited && c.SetReadDeadline(time.Now().Add(t.pause())) == nil {
			_, _ = io.Copy(io.Discard, c.reader) // Only the deadline ends such a body.
		}
		second, err := t.postOn(c, t.letter(t.ping()))
		t.require(err == nil, "a response to the second request", fmt.Sprint(err))
		t.require(second.ok, "HTTP status 200", second.status)
		t.understood()
	}},
	{requirement: "84-X1", title: "takes multipart-mixed, as in the standard's example", advice: true, run: accepts(func(l *letter) {
		l.editHead = replace("multipart/mixed", "multipart-mixed")
	})},
	{requirement: "84-X2", title: "shows where a response on an open connection ends", run: func(t *trial) {
		c, r := t.keepAlive()
		defer c.Close()
		t.require(r.delimited || strings.EqualFold(r.header.Get("Connection"), "close"), "a Content-Length, chunks or Connection: close", "none of them")
	}},
	{requirement: "84-X3", title: "bears a space before the semicolon, and a line end past the body", run: accepts(func(l *letter) {
		l.editHead, l.trailer = replace("mixed;", "mixed ;"), "\r\n"
	})},
}...)

// keepAlive pings on a connection that it asks the target to leave open.
func (t *trial) keepAlive() (*line, response) {
	c, err := t.dial()
	t.require(err == nil, "a connection", fmt.Sprint(err))
	t.undo = append(t.undo, func() { c.Close() })
	l := t.letter(t.ping())
	l.editHead = replace("Connection: close", "Connection: Keep-Alive")
	r, err := t.postOn(c, l)
	t.require(err == nil && r.ok, "HTTP status 200", fmt.Sprint(r.status, " ", err))
	t.understood()
	return c, r
}

const (
	sampleDate = "20300102T030405006Z"
	// earlierHop stands for a platform that has handled a message before. Nothing is sent to it.
	earlierHop = "http://earlier.invalid/acc"
)

var envelopeChecks = append(onAnswer(envelopeRules...), []check{
	{requirement: "85-01", title: "reads an envelope of two params elements", run: accepts(func(l *letter) {
		l.envelope = append(l.envelope, acl.Layer{Comments: "a second layer"})
	})},
	{requirement: "85-01", title: "reads an envelope with indentation and comments", run: accepts(func(l *letter) {
		l.editEnvelope = func(s string) string {
			return replace("<from>", "<!-- who -->\n<from>")(strings.ReplaceAll(s, "><", ">\n  <"))
		}
	})},
	{requirement: "85-02", title: "takes a field from the params with the highest index", run: func(t *trial) {
		l := t.letter(t.ping())
		l.envelope = acl.Envelope{l.envelope[0], {IntendedReceivers: []acl.AID{t.remote(t.unique("nobody"))}}}
		l.editEnvelope = strings.NewReplacer(`index="1"`, `index="2"`, `index="2"`, `index="1"`).Replace
		t.post(l)
		t.understood()
		t.hearNothing("no delivery to the receiver of the lower index", t.me)
	}},
	{requirement: "85-03", title: "reads the optional fields", run: accepts(func(l *letter) {
		l.envelope[0].Comments, l.envelope[0].PayloadEncoding = "fish & chips", "US-ASCII"
	})},
	{requirement: "85-04", title: "reads several agents in one element", needs: featureDF, run: func(t *trial) {
		l := t.letter(t.toBoth())
		l.editEnvelope = strings.NewReplacer("</to><to>", "", "</intended-receiver><intended-receiver>", "").Replace
		t.post(l)
		t.bothAnswer()
	}},
	{requirement: "85-04", title: "does not take an agent's resolver for the agent", run: func(t *trial) {
		m := t.ping()
		m.Receivers[0].Resolvers = []acl.AID{t.remote(t.unique("resolver"))}
		t.send(m)
		t.understood()
	}},
	{requirement: "85-05", title: "reads a received stamp", run: accepts(func(l *letter) {
		l.envelope[0].Received = acl.Stamp{By: earlierHop, From: earlierHop, Date: time.Now(), ID: "1", Via: "fipa.mts.mtp.http.std"}
	})},
	{requirement: "85-06", title: "reads received-by with a url child, as the DTD has it", run: acceptsEnvelope("</params>",
		`<received><received-by><url>`+earlierHop+`</url></received-by><received-date value="`+sampleDate+`"/></received></params>`)},
	{requirement: "85-07", title: "reads a user-defined field", run: acceptsEnvelope("</params>", `<user-defined href="X-Suite-Note">text</user-defined></params>`)},
	{requirement: "85-X1", title: "reads JADE's form of the date", run: accepts(func(l *letter) {
		l.envelope[0].Date = time.Time{}
		l.editEnvelope = replace("<intended-receiver>", "<date>20300102Z030405006</date><intended-receiver>")
	})},
}...)

// toBoth is a request to the AMS and the DF. Whatever each makes of it, each must answer.
func (t *trial) toBoth() acl.Message {
	m := t.ping()
	m.Receivers = []acl.AID{t.ams, t.df}
	return m
}

func (t *trial) bothAnswer() {
	for ams, df := false, false; !ams || !df; {
		a := t.outcome(t.me)
		t.require(a != nil, "an answer from both "+t.ams.Name+" and "+t.df.Name, "an answer from one at most")
		ams, df = ams || a.Sender.Is(t.ams), df || a.Sender.Is(t.df)
	}
}

func (t *trial) toNobody() acl.Message {
	return t.request(t.me, t.remote(t.unique("nobody")), "(get-description)")
}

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
	t.skip("it does not relay between other platforms")
	return l, nil
}

var transportChecks = []check{
	{requirement: "67-03", title: "leaves a relayed message's envelope and payload as they were", run: func(t *trial) {
		l, a := t.relay()
		sent, got := l.envelope[0], a.envelope[0]
		t.require(reflect.DeepEqual(got.To, sent.To) && reflect.DeepEqual(got.From, sent.From) && got.Comments == sent.Comments,
			"to, from and comments unchanged", string(a.envelopePart.data))
		t.equal("the payload", string(a.payloadPart.data), l.payload)
	}},
	{requirement: "67-04", title: "stamps a relayed message", run: func(t *trial) {
		_, a := t.relay()
		t.stamped(a)
	}},
	{requirement: "67-04", title: "stamps a message of its own agents", advice: true, run: func(t *trial) {
		t.stamped(t.ask(t.ping()))
	}},
	{requirement: "67-06", title: "delivers by to when there is no intended-receiver", run: accepts(func(l *letter) {
		l.envelope[0].IntendedReceivers = nil
	})},
	{requirement: "67-07", title: "delivers by intended-receiver, and then ignores to", run: func(t *trial) {
		l := t.letter(t.ping())
		l.envelope[0].To = []acl.AID{t.remote(t.unique("nobody"))}
		t.post(l)
		t.understood()
		t.hearNothing("no delivery to the agent in to", t.me)
	}},
	{requirement: "67-08", title: "reports an error to the envelope's from", run: func(t *trial) {
		m, other := t.toNobody(), t.agent("b")
		m.ReplyTo = []acl.AID{other}
		t.send(m)
		a := t.wait(t.Timeout, t.me, other)
		if a == nil {
			t.skip("it reports no error")
		}
		t.require(a.to.Is(t.me), "the failure at "+t.me.Name, "the failure at the message's reply-to")
	}},
	{requirement: "67-10", title: "tries an agent's addresses in turn", run: func(t *trial) {
		m := t.ping()
		m.Sender.Addresses = []string{t.Advertise + downPath, t.Advertise}
		t.send(m)
		t.understood()
	}},
	{requirement: "23-03", title: "asks a resolver for an agent that its address does not reach", run: func(t *trial) {
		m, resolver := t.ping(), t.agent("resolver")
		m.Sender.Addresses, m.Sender.Resolvers = []string{t.Advertise + downPath}, []acl.AID{resolver}
		l := t.letter(m)
		l.envelope[0].From.Resolvers = nil
		t.post(l)
		search := t.receive("a search at the resolver", resolver)
		t.answerSearch(search, "(ams-agent-description :name "+slAgent(t.me)+" :state active)")
		t.understood()
	}},
	{requirement: "67-11", title: "answers a message for no agent with a failure from its AMS", run: func(t *trial) {
		m := t.toNobody()
		a := t.expect(t.ask(m), acl.Failure)
		t.require(a.Sender.Is(t.ams), "a failure from "+t.ams.Name, a.summary())
		t.equal("conversation-id", a.ConversationID, m.ConversationID)
		t.equal("in-reply-to", a.InReplyTo, m.ReplyWith)
		t.require(strings.Contains(strings.ToLower(a.Content), "(internal-error"), "the reason internal-error", a.summary())
	}},
	{requirement: "67-13", title: "does not answer an undeliverable failure with another", run: func(t *trial) {
		m := t.toNobody()
		m.Performative, m.Content = acl.Failure, "("+action(t.me, "(wait)")+" true)"
		m.Sender = t.agent("ams")
		t.offer(t.letter(m))
		t.ask(t.ping())
		t.hearNothing("no answer", m.Sender)
	}},
}

func (t *trial) stamped(a *arrival) {
	stamp := a.envelope.Current().Received
	t.require(stamp.By != "" && !stamp.Date.IsZero(), "a received stamp with by and date", "none")
}
