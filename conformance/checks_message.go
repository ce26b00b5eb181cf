package conformance

import (
	"fmt"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// full is a ping with every parameter but in-reply-to, which would make it a reply.
func (t *trial) full() acl.Message {
	m := t.ping()
	m.ReplyTo, m.Encoding, m.ReplyBy = []acl.AID{t.me}, "US-ASCII", time.Now().Add(time.Hour)
	return m
}

var messageChecks = append(onAnswer(messageRules...), []check{
	{requirement: "61-01", title: "reads all 13 parameters", run: func(t *trial) {
		m := t.full()
		m.InReplyTo = t.unique("earlier")
		t.send(m)
		t.understood()
	}},
	{requirement: "61-02", title: "answers an act of another vocabulary", advice: true, run: func(t *trial) {
		m := t.ping()
		m.Performative = "x-haggle"
		t.expect(t.ask(m), acl.NotUnderstood, acl.Refuse)
	}},
	{requirement: "61-03", title: "answers an anonymous message at its reply-to", advice: true, run: func(t *trial) {
		m := t.ping()
		m.Sender, m.ReplyTo = acl.AID{}, []acl.AID{t.me}
		l := t.letter(m)
		l.envelope[0].From = t.me
		t.post(l)
		t.answer(t.me)
	}},
	{requirement: "61-04", title: "delivers to each of several receivers", needs: featureDF, run: func(t *trial) {
		t.send(t.toBoth())
		t.bothAnswer()
	}},
	{requirement: "61-05", title: "answers to reply-to, and not to the sender", run: func(t *trial) {
		m, other := t.ping(), t.agent("b")
		m.ReplyTo = []acl.AID{other}
		t.send(m)
		t.require(t.understood(other).to.Is(other), "the answer at "+other.Name, "the answer at the sender")
		t.hearNothing("nothing at the sender", t.me)
	}},
	{requirement: "61-08", title: "bears user-defined parameters", run: func(t *trial) {
		m := t.ping()
		m.Params = []acl.Param{{Name: "X-suite-word", Value: "plain"}, {Name: "X-suite-text", Value: "two words"}}
		t.expect(t.ask(m), t.baseline, acl.NotUnderstood)
	}},
	{requirement: "61-10", title: "repeats the conversation-id", run: func(t *trial) {
		m := t.ping()
		t.equal("conversation-id", t.ask(m).ConversationID, m.ConversationID)
	}},
	{requirement: "61-13", title: "puts reply-with into in-reply-to", run: func(t *trial) {
		m := t.ping()
		t.equal("in-reply-to", t.ask(m).InReplyTo, m.ReplyWith)
	}},
}...)

// acceptsParameters makes a check that a ping is understood with more parameters, as written.
func acceptsParameters(text string) func(*trial) {
	return accepts(func(l *letter) { l.payload = strings.TrimSuffix(l.payload, ")") + " " + text + ")" })
}

// echoesToken makes a check that each reply-with, as written, comes back with its value.
func echoesToken(values map[string]string) func(*trial) {
	return func(t *trial) {
		for written, value := range values {
			m := t.ping()
			l := t.letter(m)
			l.payload = replace(":reply-with "+m.ReplyWith, ":reply-with "+written)(l.payload)
			t.post(l)
			if got := t.understood().InReplyTo; got != "" { // Its absence is another check's business.
				t.equal("in-reply-to", got, value)
			}
		}
	}
}

var stringChecks = []check{
	{requirement: "70-01", title: "reads parameters in any order", run: func(t *trial) {
		m := t.ping()
		l := t.letter(m)
		l.payload = fmt.Sprintf(`(request :conversation-id %s :protocol fipa-request :content "%s" :ontology %s :receiver (set %s) :language fipa-sl0 :sender %s)`,
			m.ConversationID, strings.ReplaceAll(m.Content, `"`, `\"`), m.Ontology, slAgent(t.ams), slAgent(t.me))
		t.post(l)
		t.understood()
	}},
	{requirement: "70-02", title: "reads an empty set of agents", run: acceptsParameters(":reply-to (set)")},
	{requirement: "70-03", title: "reads a nested list as a value", run: acceptsParameters(`:X-suite-list (a (b "c d") 1 ())`)},
	{requirement: "70-04", title: "reads an agent with resolvers and a slot of its own", run: func(t *trial) {
		m := t.ping()
		m.Sender.Resolvers, m.Sender.Params = []acl.AID{t.agent("resolver")}, []acl.Param{{Name: "X-suite-shift", Value: "night"}}
		l := t.letter(m)
		l.envelope[0].From = t.me
		t.post(l)
		t.understood()
	}},
	{requirement: "70-05", title: "ignores the letter case of keywords", run: accepts(func(l *letter) {
		for _, keyword := range []string{"(request", ":sender", "(agent-identifier", ":name", ":addresses", "(sequence", "(set", ":content"} {
			l.payload = replace(keyword, strings.ToUpper(keyword))(l.payload)
		}
	})},
	{requirement: "70-06", title: "skips tabs and line ends, and needs no space beside a bracket", run: accepts(func(l *letter) {
		l.payload = strings.NewReplacer("(request ", "(\trequest\r\n\t", ":sender (", ":sender(", ") :receiver (set (", "):receiver\n(set(").Replace(l.payload)
	})},
	{requirement: "70-07", title: "reads a word with colons and other signs", run: echoesToken(map[string]string{"a:b/c@d-e_f*g": "a:b/c@d-e_f*g"})},
	{requirement: "70-08", title: "reads and writes escaped quotes, and leaves other backslashes", run: echoesToken(map[string]string{
		`"say \"hi\" (twice)"`: `say "hi" (twice)`, `"C:\new \\ dir"`: `C:\new \\ dir`,
	})},
	{requirement: "70-09", title: "reads a byte-length string", run: func(t *trial) {
		m := t.ping()
		content := m.Content
		m.Content = ""
		l := t.letter(m)
		l.payload = fmt.Sprintf(`%s :content #%d"%s)`, strings.TrimSuffix(l.payload, ")"), len(content), content)
		t.post(l)
		t.understood()
	}},
	{requirement: "70-10", title: "reads integers and floats", run: acceptsParameters(":X-suite-a 12 :X-suite-b -7 :X-suite-c 1. :X-suite-d +.99E-23 :X-suite-e 2e3")},
	{requirement: "70-11", title: "reads a date with no zone", run: acceptsParameters(":reply-by 20990102T030405006")},
	{requirement: "70-11", title: "reads a relative date", run: acceptsParameters(":reply-by +00000000T011500035")},
	{requirement: "70-X3", title: "reads an agent's name in quotes", run: func(t *trial) {
		l := t.letter(t.ping())
		l.payload = replace(":name "+t.me.Name, `:name "`+t.me.Name+`"`)(l.payload)
		t.post(l)
		t.understood()
	}},
}

// offers makes the check that finds out whether the target has an optional form.
func offers(write func(*trial) letter) func(*trial) {
	return func(t *trial) {
		if t.offer(write(t)).ok {
			if a := t.outcome(t.me); a != nil && a.Performative == t.baseline {
				return
			}
		}
		t.skip("the form is optional, and a plain request in it is not served")
	}
}

// acceptsIn makes a check that a ping in a form is understood after an edit of its payload.
func acceptsIn(form acl.Representation, edit func(string) string) func(*trial) {
	return func(t *trial) {
		l := t.letterIn(form, t.ping())
		l.payload = edit(l.payload)
		t.post(l)
		t.understood()
	}
}

// addBits puts parameters before the end marker.
func addBits(parameters string) func(string) string {
	return func(s string) string { return s[:len(s)-1] + parameters + "\x01" }
}

func readsEveryParameter(form acl.Representation) func(*trial) {
	return func(t *trial) {
		m := t.full()
		t.post(t.letterIn(form, m))
		t.understood()
	}
}

func bitEnvelope(t *trial) letter {
	l := t.letter(t.ping())
	l.bitEnvelope = true
	return l
}

var formChecks = []check{
	{requirement: "71-01", title: "reads an XML message", stage: stageForms, gives: featureXML, run: offers(func(t *trial) letter {
		return t.letterIn(acl.XMLForm, t.ping())
	})},
	{requirement: "71-02", title: "reads every parameter in XML", stage: stageFormDetails, needs: featureXML, run: readsEveryParameter(acl.XMLForm)},
	{requirement: "71-04", title: "follows a refid to an earlier name", stage: stageFormDetails, needs: featureXML, run: func(t *trial) {
		l := t.letterIn(acl.XMLForm, t.full())
		l.payload = replace("<reply-to><agent-identifier><name id=", "<reply-to><agent-identifier><name refid=")(l.payload)
		t.post(l)
		t.understood()
	}},
	{requirement: "71-07", title: "reads the conversation-id as an attribute", stage: stageFormDetails, needs: featureXML, run: func(t *trial) {
		m := t.ping()
		id := m.ConversationID
		m.ConversationID = ""
		l := t.letterIn(acl.XMLForm, m)
		l.payload = replace(" act=", ` conversation-id="`+id+`" act=`)(l.payload)
		t.post(l)
		t.equal("conversation-id", t.understood().ConversationID, id)
	}},

	{requirement: "69-01", title: "reads a bit-efficient message", stage: stageForms, gives: featureBits, run: offers(func(t *trial) letter {
		return t.letterIn(acl.BitEfficientForm, t.ping())
	})},
	{requirement: "69-04", title: "reads every parameter's code", stage: stageFormDetails, needs: featureBits, run: readsEveryParameter(acl.BitEfficientForm)},
	{requirement: "69-07", title: "reads strings with two-byte and four-byte lengths", stage: stageFormDetails, needs: featureBits,
		run: acceptsIn(acl.BitEfficientForm, addBits("\x00\x10X-a\x00\x17\x00\x02ab"+"\x00\x10X-b\x00\x19\x00\x00\x00\x02ab"))},
	{requirement: "69-08", title: "reads packed numbers", stage: stageFormDetails, needs: featureBits,
		run: acceptsIn(acl.BitEfficientForm, addBits("\x00\x10X-a\x00\x12\x23\x00"+"\x00\x10X-b\x00\x12\x23\x40"))},
	{requirement: "69-12", title: "reads brackets joined with tokens", stage: stageFormDetails, needs: featureBits,
		run: acceptsIn(acl.BitEfficientForm, addBits("\x00\x10X-a\x00\x70a\x00\x70b\x00\x50c\x00\x40"))},

	{requirement: "88-02", title: "reads a bit-efficient envelope", stage: stageForms, gives: featureBitsEnvelope, run: offers(bitEnvelope)},
	{requirement: "88-10", title: "takes a field from the foremost extension envelope", stage: stageFormDetails, needs: featureBitsEnvelope, run: func(t *trial) {
		l := bitEnvelope(t)
		l.envelope[0].IntendedReceivers = []acl.AID{t.remote(t.unique("nobody"))}
		l.envelope = append(l.envelope, acl.Layer{IntendedReceivers: []acl.AID{t.ams}, Received: acl.Stamp{By: earlierHop, Date: time.Now()}})
		t.post(l)
		t.understood()
	}},
}
