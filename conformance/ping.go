package conformance

// Most checks send the AMS a ping that is changed in some way. An answer alone proves little,
// since a platform may answer anything. So where the change leaves no trace in the
// answer, a control follows: the same letter, changed so that a platform that really
// reads that part cannot serve it.

import (
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
)

const pingFunction = "(get-description)"

// ping is the plainest request that every platform serves.
func (t *trial) ping() acl.Message { return t.pingFrom(t.me) }

func (t *trial) pingFrom(sender acl.AID) acl.Message { return t.request(sender, t.ams, pingFunction) }

// controlPing is a ping from an agent of its own, whose answers are not mistaken for others.
func (t *trial) controlPing() acl.Message { return t.pingFrom(t.agent("control")) }

// understood ends the trial unless the target answers as it does to a plain ping.
func (t *trial) understood(agents ...acl.AID) *arrival {
	return t.expect(t.answer(append(agents, t.me)...), t.baseline)
}

// mustServe sends a letter that holds a ping, and ends the trial unless it is understood.
func (t *trial) mustServe(l letter) *arrival {
	t.post(l)
	return t.understood()
}

// servesControl sends a letter that holds a control ping, and returns the answer if it is that to a plain ping.
func (t *trial) servesControl(l letter) *arrival {
	if !t.offer(l).ok {
		return nil
	}
	for range maxWaiting {
		a := t.lateMessage(t.agent("control"))
		if a == nil || a.Performative == t.baseline {
			return a
		}
	}
	return nil
}

// accepts makes a check that a ping is understood after a change that a reader cannot pass over.
func accepts(change func(*letter)) func(*trial) {
	return func(t *trial) {
		l := t.letter(t.ping())
		change(&l)
		t.mustServe(l)
	}
}

// addressed returns a letter for m whose envelope names another receiver.
func (t *trial) addressed(m acl.Message, to acl.AID) letter {
	l := t.letter(m)
	l.envelope[0].To = []acl.AID{to}
	l.envelope[0].IntendedReceivers = []acl.AID{to}
	return l
}

// routes makes a check that a ping is delivered by its envelope after this change.
func routes(change func(*letter)) func(*trial) {
	return func(t *trial) {
		accepts(change)(t)
		t.requireEnvelopeRead(change)
	}
}

// requireEnvelopeRead ends the trial if the target serves a ping whose changed envelope is for no agent.
func (t *trial) requireEnvelopeRead(change func(*letter)) {
	control := t.addressed(t.controlPing(), t.absentAgent())
	change(&control)
	if t.servesControl(control) != nil {
		t.unproved("the AMS also answers when such an envelope names another receiver")
	}
}

// prefers makes a check that of two receivers in an envelope, the right one alone gets the message.
// arrange gets a letter that is addressed to the winner, and adds the loser.
func prefers(arrange func(l *letter, loser []acl.AID)) func(*trial) {
	return func(t *trial) {
		l := t.letter(t.ping())
		arrange(&l, []acl.AID{t.absentAgent()})
		t.mustServe(l)
		t.hearNothing("no second delivery", t.me)

		control := t.addressed(t.controlPing(), t.absentAgent())
		arrange(&control, []acl.AID{t.ams})
		if a := t.servesControl(control); a != nil {
			t.fail("no answer from the AMS, as the envelope's receiver is "+t.absentAgent().Name, a.summary())
		}
	}
}

// readsContent makes a check that a ping is understood when its letter is written in this way, and another function is not.
func readsContent(write func(*trial, acl.Message) letter) func(*trial) {
	return func(t *trial) {
		t.mustServe(write(t, t.ping()))
		control := t.controlPing()
		control.Content = replace(pingFunction, "(x-unknown)")(control.Content)
		if t.servesControl(write(t, control)) != nil {
			t.unproved("the AMS gives the same answer to a function that does not exist")
		}
	}
}

// readsParameter makes a check that a ping is understood with a parameter as written, and not with a malformed one.
func readsParameter(written, malformed string) func(*trial) {
	return func(t *trial) {
		t.mustServe(t.withParameter(t.ping(), written))
		if t.servesControl(t.withParameter(t.controlPing(), malformed)) != nil {
			t.unproved("the AMS also answers a message with " + malformed)
		}
	}
}

func (t *trial) withParameter(m acl.Message, written string) letter {
	l := t.letter(m)
	l.payload = strings.TrimSuffix(l.payload, ")") + " " + written + ")"
	return l
}
