package conformance

import (
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// The checks that find out whether the target has an optional form.
const (
	readsXML          = "71-01/message"
	readsBits         = "69-01/message"
	readsBitsEnvelope = "88-02/envelope"
)

// hasForm skips the trial unless the ping m is served. Its conversation-id, which only the payload holds, must come back.
func (t *trial) hasForm(m acl.Message, l letter) {
	if t.offer(l).ok {
		if a := t.outcome(t.me); a != nil && a.Performative == t.baseline && a.ConversationID == m.ConversationID {
			return
		}
	}
	t.skip("the form is optional, and a plain request in it is not served")
}

func offersForm(form acl.Representation) func(*trial) {
	return func(t *trial) {
		m := t.ping()
		t.hasForm(m, t.letterIn(form, m))
	}
}

func inBitsEnvelope(l *letter) { l.bitEnvelope = true }

func eachAlone(checks ...check) []check {
	for i := range checks {
		checks[i].alone = true
	}
	return checks
}

// formChecks end with the form that is least often known.
var formChecks = eachAlone(after(keepsID, []check{
	{id: readsXML, title: "reads an XML message", run: offersForm(acl.XMLForm)},
	{id: "71-02/all", title: "reads every parameter in XML", needs: []string{readsXML, readsAllParameters}, run: readsEveryParameter(acl.XMLForm)},
	{id: "71-04/refid", title: "follows a refid to an earlier name", needs: []string{"71-02/all"}, run: func(t *trial) {
		m := t.ping()
		other := t.agent("b")
		m.Sender.Resolvers = []acl.AID{other}
		m.ReplyTo = []acl.AID{other}
		l := t.letterIn(acl.XMLForm, m)
		l.envelope[0].From = t.me
		l.payload = replace("<reply-to><agent-identifier><name id=", "<reply-to><agent-identifier><name refid=")(l.payload)
		t.post(l)
		t.equal("the answer at", t.understood(other).to.Name, other.Name)
	}},
	{id: "71-07/attribute", title: "reads the conversation-id as an attribute", convention: true, needs: []string{readsXML}, run: func(t *trial) {
		m := t.ping()
		id := m.ConversationID
		m.ConversationID = ""
		l := t.letterIn(acl.XMLForm, m)
		l.payload = replace(" act=", ` conversation-id="`+id+`" act=`)(l.payload)
		t.equal("conversation-id", t.mustServe(l).ConversationID, id)
	}},

	{id: readsBits, title: "reads a bit-efficient message", run: offersForm(acl.BitEfficientForm)},
	{id: "69-04/all", title: "reads every parameter's code", needs: []string{readsBits, readsAllParameters}, run: readsEveryParameter(acl.BitEfficientForm)},
	{id: "69-07/lengths", title: "reads strings with two-byte and four-byte lengths", needs: []string{readsBits, keepsReplyWith},
		run: echoesTokens(acl.BitEfficientForm, verbatim, token{"\x17\x00\x02ab", "ab"}, token{"\x19\x00\x00\x00\x02cd", "cd"})},
	{id: "69-08/numbers", title: "reads packed numbers", needs: []string{readsBits, "70-10/numbers"},
		run: echoesTokens(acl.BitEfficientForm, asNumber, token{"\x12\x23\x00", "12"}, token{"\x12\x23\x40", "123"})},
	{id: "69-12/brackets", title: "reads brackets joined with tokens", needs: []string{readsBits, "70-03/list"},
		run: echoesTokens(acl.BitEfficientForm, asList, token{"\x70a\x00\x70b\x00\x50c\x00\x40", "(a (b) c)"})},

	{id: readsBitsEnvelope, title: "routes by a bit-efficient envelope", needs: []string{readsEnvelope}, run: func(t *trial) {
		m := t.ping()
		l := t.letter(m)
		inBitsEnvelope(&l)
		t.hasForm(m, l)
		t.requireEnvelopeRead(inBitsEnvelope)
	}},
	{id: "88-10/foremost", title: "takes a field from the foremost extension envelope", needs: []string{readsBitsEnvelope, "67-07/over-to"},
		run: prefers(func(l *letter, loser []acl.AID) {
			inBitsEnvelope(l)
			winner := l.envelope[0].IntendedReceivers
			l.envelope[0].To = loser
			l.envelope[0].IntendedReceivers = loser
			l.envelope = append(l.envelope, acl.Layer{IntendedReceivers: winner, Received: acl.Stamp{By: earlierHop, Date: time.Now()}})
		})},
}...)...)
