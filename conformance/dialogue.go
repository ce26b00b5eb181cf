package conformance

import (
	"fmt"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// dialogue is one conversation under a protocol, which one of the suite's agents has opened.
type dialogue struct {
	t                  *trial
	me, peer           acl.AID
	protocol, id       string
	language, ontology string
	opening            acl.Message
	heard              *arrival
	cancelled          bool
}

func (t *trial) dialogue(me, peer acl.AID, protocol string) *dialogue {
	return &dialogue{t: t, me: me, peer: peer, protocol: protocol, id: t.nextID("c"), language: string(sl.Full), ontology: "conformance"}
}

func (d *dialogue) message(act acl.Performative, content string) acl.Message {
	m := acl.Message{
		Performative: act, Sender: d.me, Receivers: []acl.AID{d.peer}, Content: content, Language: d.language, Ontology: d.ontology,
		Protocol: d.protocol, ConversationID: d.id, ReplyWith: d.t.nextID("r"),
	}
	if act == acl.CFP {
		m.ReplyBy = time.Now().Add(2 * d.t.Timeout)
	}
	if d.heard != nil {
		m.InReplyTo = d.heard.ReplyWith
	}
	if d.opening.Performative == "" {
		d.opening = m
	}
	return m
}

func (d *dialogue) say(act acl.Performative, content string) { d.t.send(d.message(act, content)) }

// hear returns the next message, which must be one of the acts that the protocol allows here.
func (d *dialogue) hear(acts ...acl.Performative) *arrival {
	return d.accept(d.t.receive(either(acts), d.me), acts...)
}

func (d *dialogue) accept(a *arrival, acts ...acl.Performative) *arrival {
	d.t.reached(d.peer, a)
	switch {
	case a.Performative == acl.NotUnderstood: // Every protocol allows it anywhere.
		d.t.unproved(a.summary())
	case a.ConversationID != d.id:
		d.t.failAs("IP-01", "the conversation-id that the suite chose", fmt.Sprintf("%q for %q, in %s", a.ConversationID, d.id, a.summary()))
	}
	d.heard = a
	return d.t.expect(a, acts...)
}

// goOn hears the act that the check needs, and skips it if the responder refuses, as it may.
func (d *dialogue) goOn(want acl.Performative) {
	if a := d.hear(want, acl.Refuse); a.Performative != want {
		d.t.unproved(a.summary())
	}
}

// result hears how a request ends: by refuse, or by inform or failure after an optional agree.
func (d *dialogue) result() *arrival {
	a := d.hear(acl.Refuse, acl.Agree, acl.Inform, acl.Failure)
	if a.Performative == acl.Agree {
		return d.hear(acl.Inform, acl.Failure)
	}
	return a
}

func (d *dialogue) over() { d.t.hearNothing("nothing after the end of the protocol", d.me) }

func (d *dialogue) cancellation() acl.Message {
	opening, _ := sl.Marshal(d.opening) // A message always has a term.
	return d.message(acl.Cancel, "("+action(d.me, opening.String())+")")
}

// cancel returns the answer to a cancel, passing over notifications that cross it.
func (d *dialogue) cancel() *arrival {
	m := d.cancellation()
	d.t.send(m)
	d.cancelled = true
	for deadline := time.Now().Add(d.t.Timeout); time.Now().Before(deadline); {
		a := d.accept(d.t.receive("inform or failure, in answer to the cancel", d.me), acl.Inform, acl.Failure, acl.Agree)
		if a.Performative == acl.Failure || a.InReplyTo == m.ReplyWith || strings.HasPrefix(strings.ToLower(strings.TrimLeft(a.Content, "("+space)), "done") {
			return a
		}
	}
	d.t.fail("an answer to the cancel", "only notifications")
	return nil
}

// openStanding opens a conversation that lasts until it is cancelled, and sees to that.
func (d *dialogue) openStanding(act acl.Performative, content string) {
	m := d.message(act, content)
	d.t.undo = append(d.t.undo, d.withdraw)
	d.t.send(m)
}

// withdraw cancels what would otherwise stand for ever. Not every platform answers.
func (d *dialogue) withdraw() {
	if !d.cancelled && d.t.offer(d.t.letter(d.cancellation())).ok {
		d.t.lateMessage(d.me)
	}
}
