package conformance

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// readsEveryParameter makes a check of a ping with all 13 parameters, three of which show in the answer.
func readsEveryParameter(form acl.Representation) func(*trial) {
	return func(t *trial) {
		m := t.ping()
		other := t.agent("b")
		m.ReplyTo = []acl.AID{other}
		m.Encoding = "US-ASCII"
		m.ReplyBy = time.Now().Add(time.Hour)
		m.InReplyTo = t.unique("earlier")
		t.post(t.letterIn(form, m))
		a := t.understood(other)
		t.equal("the answer at", a.to.Name, other.Name)
		t.equal("conversation-id", a.ConversationID, m.ConversationID)
		t.equal("in-reply-to", a.InReplyTo, m.ReplyWith)
	}
}

const readsAllParameters = "61-01/all"

var messageChecks = append(onAnswer(strayTokenRule, addressRule), []check{
	{id: readsAllParameters, title: "serves a request with all 13 parameters", needs: []string{followsReplyTo, keepsID, keepsReplyWith},
		run: readsEveryParameter(acl.StringForm)},
	{id: "61-02/other-act", title: "answers an act of another vocabulary", convention: true, run: func(t *trial) {
		m := t.ping()
		m.Performative = "x-haggle"
		t.expect(t.ask(m), acl.NotUnderstood, acl.Refuse)
	}},
	{id: "61-03/anonymous", title: "answers an anonymous message at its reply-to", convention: true, needs: []string{followsReplyTo}, run: func(t *trial) {
		m := t.ping()
		m.Sender = acl.AID{}
		m.ReplyTo = []acl.AID{t.me}
		l := t.letter(m)
		l.envelope[0].From = t.agent("from")
		t.post(l)
		t.answer(t.me)
	}},
	{id: deliversToEach, title: "delivers to each of several receivers", needs: []string{hasDF, readsEnvelope}, run: func(t *trial) {
		t.send(t.toBoth())
		t.bothAnswer()
	}},
	{id: followsReplyTo, title: "answers to reply-to, and not to the sender", run: func(t *trial) {
		m := t.ping()
		other := t.agent("b")
		m.ReplyTo = []acl.AID{other}
		t.send(m)
		t.require(t.understood(other).to.Is(other), "the answer at "+other.Name, "the answer at the sender")
		t.hearNothing("nothing at the sender", t.me)
	}},
	{id: "61-08/user-defined", title: "serves a request with user-defined parameters", run: func(t *trial) {
		m := t.ping()
		m.Params = []acl.Param{{Name: "X-suite-word", Value: "plain"}, {Name: "X-suite-text", Value: "two words"}}
		if t.expect(t.ask(m), t.baseline, acl.NotUnderstood).Performative != t.baseline {
			t.unproved("the target answers not-understood, as it may")
		}
	}},
	{id: keepsID, title: "repeats the conversation-id", run: func(t *trial) {
		m := t.ping()
		t.equal("conversation-id", t.ask(m).ConversationID, m.ConversationID)
	}},
	{id: keepsReplyWith, title: "puts reply-with into in-reply-to", run: func(t *trial) {
		m := t.ping()
		t.equal("in-reply-to", t.ask(m).InReplyTo, m.ReplyWith)
	}},
}...)

// token is a value as it is written, and as it must be read.
type token struct{ written, value string }

// echoesTokens makes a check that each token, sent as reply-with, comes back as in-reply-to.
// canonical removes the differences that a platform may make in writing it anew.
func echoesTokens(form acl.Representation, canonical func(string) string, tokens ...token) func(*trial) {
	return func(t *trial) {
		for _, token := range tokens {
			m := t.ping()
			m.ReplyWith = ""
			l := t.letterIn(form, m)
			body := l.payload[:len(l.payload)-1]
			end := l.payload[len(l.payload)-1:]
			if form == acl.BitEfficientForm {
				l.payload = body + replyWithCode + token.written + end
			} else {
				l.payload = body + " :reply-with " + token.written + end
			}
			if got := t.mustServe(l).InReplyTo; canonical(got) != canonical(token.value) {
				t.equal("in-reply-to", got, token.value)
			}
		}
	}
}

const replyWithCode = "\x05"

func verbatim(s string) string { return s }

func asList(s string) string {
	return strings.Join(strings.Fields(strings.NewReplacer("(", " ( ", ")", " ) ").Replace(s)), " ")
}

func asNumber(s string) string {
	if n, err := strconv.ParseFloat(s, 64); err == nil {
		return fmt.Sprint(n)
	}
	return s
}

var stringChecks = append(after(keepsReplyWith, []check{
	{id: "70-03/list", title: "reads a nested list as a value",
		run: echoesTokens(acl.StringForm, asList, token{"(a (b c) 1 ())", "(a (b c) 1 ())"})},
	{id: "70-07/signs", title: "reads a word with colons and other signs",
		run: echoesTokens(acl.StringForm, verbatim, token{"a:b/c@d-e_f*g", "a:b/c@d-e_f*g"})},
	{id: "70-08/escapes", title: "reads and writes escaped quotes, and leaves other backslashes",
		run: echoesTokens(acl.StringForm, verbatim, token{`"say \"hi\" (twice)"`, `say "hi" (twice)`}, token{`"C:\new \\ dir"`, `C:\new \\ dir`})},
	{id: "70-10/numbers", title: "reads integers and floats",
		run: echoesTokens(acl.StringForm, asNumber, token{"12", "12"}, token{"-7", "-7"}, token{"1.", "1"}, token{"+.99E-23", ".99e-23"}, token{"2e3", "2000"})},
}...), []check{
	{id: "70-01/any-order", title: "reads parameters in any order", run: readsContent(func(t *trial, m acl.Message) letter {
		l := t.letter(m)
		l.payload = fmt.Sprintf(`(request :conversation-id %s :protocol fipa-request :content "%s" :ontology %s :receiver (set %s) :language fipa-sl0 :sender %s)`,
			m.ConversationID, strings.ReplaceAll(m.Content, `"`, `\"`), m.Ontology, slAgent(t.ams), slAgent(m.Sender))
		return l
	})},
	{id: "70-02/empty-set", title: "reads an empty set of agents", run: readsParameter(":reply-to (set)", ":reply-to nobody")},
	{id: "70-04/resolvers", title: "reads an agent with resolvers and a slot of its own", needs: []string{followsReplyTo}, run: func(t *trial) {
		m := t.ping()
		other := t.agent("b")
		other.Resolvers = []acl.AID{t.agent("resolver")}
		other.Params = []acl.Param{{Name: "X-suite-shift", Value: "night"}}
		m.ReplyTo = []acl.AID{other}
		t.send(m)
		t.equal("the answer at", t.understood(other, t.agent("resolver")).to.Name, other.Name)
	}},
	{id: "70-05/capitals", title: "ignores the letter case of keywords", run: readsContent(func(t *trial, m acl.Message) letter {
		l := t.letter(m)
		for _, keyword := range []string{"(request", ":sender", "(agent-identifier", ":name", ":addresses", "(sequence", "(set", ":content"} {
			l.payload = replace(keyword, strings.ToUpper(keyword))(l.payload)
		}
		return l
	})},
	{id: "70-06/spacing", title: "skips tabs and line ends, and needs no space beside a bracket", run: readsContent(func(t *trial, m acl.Message) letter {
		l := t.letter(m)
		l.payload = strings.NewReplacer("(request ", "(\trequest\r\n\t", ":sender (", ":sender(", ") :receiver (set (", "):receiver\n(set(").Replace(l.payload)
		return l
	})},
	{id: "70-09/byte-length", title: "reads a byte-length string", run: readsContent(func(t *trial, m acl.Message) letter {
		content := m.Content
		m.Content = ""
		return t.withParameter(m, fmt.Sprintf(`:content #%d"%s`, len(content), content))
	})},
	{id: "70-11/no-zone", title: "reads a date with no zone", run: readsParameter(":reply-by 20990102T030405006", ":reply-by soon")},
	{id: "70-11/relative", title: "reads a relative date", run: readsParameter(":reply-by +00000000T011500035", ":reply-by soon")},
	{id: "70-X3/quoted-name", title: "reads an agent's name in quotes", convention: true, run: func(t *trial) {
		l := t.letter(t.ping())
		l.payload = replace(":name "+t.me.Name, `:name "`+t.me.Name+`"`)(l.payload)
		l.envelope[0].From = t.agent("from")
		t.mustServe(l)
	}},
}...)
