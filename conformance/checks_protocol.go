package conformance

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
)

// The roles in Config.Responders.
const (
	roleEcho        = "echo"
	roleRequest     = "fipa-request"
	roleQuery       = "fipa-query"
	roleRequestWhen = "fipa-request-when"
	rolePropose     = "fipa-propose"
	roleSubscribe   = "fipa-subscribe"
	roleContractNet = "fipa-contract-net"
	roleIterated    = "fipa-iterated-contract-net"
	roleBrokering   = "fipa-brokering"
	roleRecruiting  = "fipa-recruiting"
	roleEnglish     = "fipa-auction-english"
	roleDutch       = "fipa-auction-dutch"
)

var roles = []string{
	roleEcho, roleRequest, roleQuery, roleRequestWhen, rolePropose, roleSubscribe,
	roleContractNet, roleIterated, roleBrokering, roleRecruiting, roleEnglish, roleDutch,
}

// A cue in the content asks a responder for one path through its protocol. It
// need not obey: any lawful path passes, or skips a check that needs another.
const (
	cueSucceed = "(cue succeed)"
	cueRefuse  = "(cue refuse)"
	cueFail    = "(cue fail)"
	cueWait    = "(cue wait)"
)

func (t *trial) responder(role string) acl.AID {
	name, ok := t.Responders[role]
	if !ok {
		t.skip("needs a responder for " + role)
	}
	return t.remote(name)
}

// with makes a check of a dialogue with the responder of a protocol.
func with(role string, run func(t *trial, d *dialogue)) func(*trial) {
	return func(t *trial) { run(t, t.dialogue(t.me, t.responder(role), role)) }
}

// eachCue makes a check that plays a dialogue once for each way in which it can end.
func eachCue(role string, run func(d *dialogue, cue string)) func(*trial) {
	return func(t *trial) {
		var speakers []acl.AID
		for i, cue := range []string{cueSucceed, cueRefuse, cueFail} {
			speakers = append(speakers, t.agent(fmt.Sprint("n", i)))
			run(t.dialogue(speakers[i], t.responder(role), role), cue)
		}
		t.hearNothing("nothing after the end of the protocol", speakers...)
	}
}

func (d *dialogue) task(cue string) string { return action(d.peer, cue) }

func reference(cue string) string { return "(iota ?x (value " + cue + " ?x))" }

func (d *dialogue) call(cue string) { d.say(acl.CFP, "("+d.task(cue)+" "+reference(cue)+")") }

func (d *dialogue) award(cue string) { d.say(acl.AcceptProposal, "("+d.task(cue)+" true)") }

func (d *dialogue) reject(cue string) { d.say(acl.RejectProposal, "("+d.task(cue)+" true true)") }

// bid calls for a proposal that the check needs.
func (d *dialogue) bid(cue string) {
	d.call(cue)
	d.goOn(acl.Propose)
}

// proxy asks for a request to be passed on to one of the suite's agents, and returns it as that agent gets it.
func (d *dialogue) proxy(target acl.AID) *arrival {
	inner := fmt.Sprintf(`(request :sender %s :content "(%s)" :language fipa-sl :protocol fipa-request)`, slAgent(d.peer), action(target, cueSucceed))
	d.say(acl.Proxy, fmt.Sprintf("((all ?x (= ?x %s)) %s true)", slAgent(target), action(d.peer, inner)))
	d.goOn(acl.Agree)
	return d.t.expect(d.t.receive("the embedded request at its target", target), acl.Request)
}

// auction calls a low price, and awards a bid if one comes. FIPA gives auctions no content, so it is plain text.
func auction(t *trial, d *dialogue) {
	d.language = ""
	d.say(acl.Inform, "lot")
	t.undo = append(t.undo, func() { d.say(acl.Inform, "closed") })
	d.say(acl.CFP, "1")
	a := t.wait(t.Timeout, d.me)
	if a == nil || d.accept(a, acl.Propose, acl.Refuse).Performative == acl.Refuse {
		t.skip("it does not bid")
	}
	d.say(acl.AcceptProposal, "1")
	d.over()
}

var protocolChecks = []check{
	{requirement: "26-01", title: "ends a request with one refuse, inform or failure", run: eachCue(roleRequest, func(d *dialogue, cue string) {
		d.say(acl.Request, "("+d.task(cue)+")")
		d.result()
	})},
	{requirement: "IP-03", title: "answers the cancel of a running request", run: with(roleRequest, func(t *trial, d *dialogue) {
		d.say(acl.Request, "("+d.task(cueWait)+")")
		t.undo = append(t.undo, d.withdraw)
		for range 2 {
			if a := t.wait(t.pause(), d.me); a != nil && d.accept(a, acl.Agree, acl.Refuse, acl.Inform, acl.Failure).Performative != acl.Agree {
				d.cancelled = true
				t.skip("it ends the request at once")
			}
		}
		d.cancel()
	})},
	{requirement: "IP-04", title: "does not answer a not-understood", run: with(roleRequest, func(_ *trial, d *dialogue) {
		d.say(acl.NotUnderstood, "("+d.task(cueSucceed)+" true)")
		d.over()
	})},
	{requirement: "IP-04", title: "does not understand an act that is out of turn", run: with(roleContractNet, func(t *trial, d *dialogue) {
		d.bid(cueSucceed)
		t.undo = append(t.undo, func() { d.reject(cueSucceed) })
		d.say(acl.Confirm, "(true)")
		t.expect(t.receive("not-understood", d.me), acl.NotUnderstood)
	})},
	{requirement: "27-01", title: "ends a query-if with one refuse, inform or failure", run: eachCue(roleQuery, func(d *dialogue, cue string) {
		d.say(acl.QueryIf, "("+cue+")")
		d.result()
	})},
	{requirement: "27-01", title: "ends a query-ref with one refuse, inform or failure", run: eachCue(roleQuery, func(d *dialogue, cue string) {
		d.say(acl.QueryRef, "("+reference(cue)+")")
		d.result()
	})},
	{requirement: "28-01", title: "agrees to a request-when or refuses, before any result", run: with(roleRequestWhen, func(t *trial, d *dialogue) {
		d.say(acl.RequestWhen, "("+d.task(cueWait)+" false)")
		t.undo = append(t.undo, d.withdraw)
		d.hear(acl.Agree, acl.Refuse)
	})},
	{requirement: "28-02", title: "reports on a request-when whose condition holds", run: eachCue(roleRequestWhen, func(d *dialogue, cue string) {
		d.say(acl.RequestWhen, "("+d.task(cue)+" true)")
		if d.hear(acl.Agree, acl.Refuse).Performative == acl.Agree {
			d.hear(acl.Inform, acl.Failure, acl.Refuse) // SC00037 has a refuse where SC00028 has a failure.
		}
	})},
	{requirement: "29-01", title: "answers a cfp with propose or refuse", run: eachCue(roleContractNet, func(d *dialogue, cue string) {
		d.call(cue)
		if d.hear(acl.Propose, acl.Refuse).Performative == acl.Propose {
			d.reject(cue)
		}
	})},
	{requirement: "29-02", title: "keeps two calls apart, and is silent after a rejection", run: with(roleContractNet, func(t *trial, d *dialogue) {
		other := t.dialogue(t.agent("b"), d.peer, d.protocol)
		d.bid(cueSucceed)
		other.bid(cueSucceed)
		d.reject(cueSucceed)
		other.award(cueSucceed)
		other.hear(acl.Inform, acl.Failure)
		d.over()
	})},
	{requirement: "29-04", title: "ends an accepted proposal with one inform or failure", run: with(roleContractNet, func(t *trial, d *dialogue) {
		for _, cue := range []string{cueSucceed, cueFail} {
			d = t.dialogue(d.me, d.peer, d.protocol)
			d.bid(cue)
			d.award(cue)
			d.hear(acl.Inform, acl.Failure)
		}
		d.over()
	})},
	{requirement: "30-01", title: "answers a revised cfp in the same conversation", run: with(roleIterated, func(_ *trial, d *dialogue) {
		d.bid(cueSucceed)
		d.call(cueSucceed)
		if d.hear(acl.Propose, acl.Refuse).Performative == acl.Propose {
			d.reject(cueSucceed)
		}
		d.over()
	})},
	{requirement: "30-02", title: "reports on a proposal that is accepted in a later round", run: with(roleIterated, func(_ *trial, d *dialogue) {
		d.bid(cueSucceed)
		d.bid(cueSucceed)
		d.award(cueSucceed)
		d.hear(acl.Inform, acl.Failure)
		d.over()
	})},
	{requirement: "31-01", title: "bids in an English auction with a propose", run: with(roleEnglish, auction)},
	{requirement: "32-01", title: "bids in a Dutch auction with a propose", run: with(roleDutch, auction)},
	{requirement: "33-01", title: "agrees to broker, and sends the embedded act as its own", run: with(roleBrokering, func(t *trial, d *dialogue) {
		a := d.proxy(t.agent("target"))
		t.reply(a, acl.Inform, "(true)")
		t.require(a.Sender.Is(d.peer), "the broker as the sender", a.summary())
	})},
	{requirement: "33-02", title: "relays the target's reply under the proxy's conversation-id", run: with(roleBrokering, func(t *trial, d *dialogue) {
		mark := t.unique("reply")
		t.reply(d.proxy(t.agent("target")), acl.Inform, "("+mark+")")
		// A broker may first report on the forwarding itself.
		if !strings.Contains(d.hear(acl.Inform).Content, mark) {
			a := d.hear(acl.Inform)
			t.require(strings.Contains(a.Content, mark), "the target's reply", a.summary())
		}
	})},
	{requirement: "34-01", title: "recruits so that replies go straight to the initiator", run: with(roleRecruiting, func(t *trial, d *dialogue) {
		a := d.proxy(t.agent("target"))
		t.require(len(a.ReplyTo) == 1 && a.ReplyTo[0].Is(d.me), "reply-to "+d.me.Name, fmt.Sprint("reply-to ", a.ReplyTo))
		t.equal("conversation-id", a.ConversationID, d.id)
	})},
	{requirement: "35-01", title: "answers a subscribe with a first inform, or refuses", run: with(roleSubscribe, func(t *trial, d *dialogue) {
		d.say(acl.Subscribe, "("+reference(cueSucceed)+")")
		t.undo = append(t.undo, d.withdraw)
		d.result()
	})},
	{requirement: "35-02", title: "ends a subscription on cancel", run: with(roleSubscribe, func(t *trial, d *dialogue) {
		d.say(acl.Subscribe, "("+reference(cueSucceed)+")")
		t.undo = append(t.undo, d.withdraw)
		if a := d.result(); a.Performative != acl.Inform {
			t.skip("it answers with " + string(a.Performative))
		}
		d.cancel()
		d.over()
	})},
	{requirement: "36-01", title: "accepts or rejects a proposal", run: eachCue(rolePropose, func(d *dialogue, cue string) {
		d.say(acl.Propose, "("+action(d.me, cue)+" true)")
		d.hear(acl.AcceptProposal, acl.RejectProposal)
	})},
}

func (t *trial) toEcho(act acl.Performative, content string) acl.Message {
	return acl.Message{Performative: act, Sender: t.me, Receivers: []acl.AID{t.responder(roleEcho)}, Content: content}
}

// echoes makes a check that the content comes back unharmed.
func echoes(content string) func(*trial) {
	return func(t *trial) {
		t.equal("the content", t.expect(t.ask(t.toEcho(acl.Request, content)), acl.Inform).Content, content)
	}
}

func everyByte() string {
	all := make([]byte, 256)
	for i := range all {
		all[i] = byte(i)
	}
	return string(all)
}

var echoChecks = []check{
	{requirement: "70-08", title: "carries content with quotes, backslashes and line ends", run: echoes("(say \"a \\\"b\\\"\")\n\tC:\\new\r\nend")},
	{requirement: "70-09", title: "carries every byte in a byte-length string", run: func(t *trial) {
		m := t.toEcho(acl.Request, everyByte())
		l := t.letter(m)
		l.payload = m.String()
		t.post(l)
		t.equal("the content", t.expect(t.answer(t.me), acl.Inform).Content, m.Content)
	}},
	{requirement: "70-X2", title: "carries content that ends in a backslash", run: func(t *trial) {
		m := t.toEcho(acl.Request, `C:\`)
		m.ConversationID = "two words"
		t.equal("the content", t.expect(t.ask(m), acl.Inform).Content, m.Content)
	}},
	{requirement: "70-X4", title: "carries binary content in JADE's Base64 convention", run: echoes(everyByte())},
	{requirement: "67-12", title: "carries UTF-8 text under payload-encoding", run: echoes("Größe 日本 😀")},
	{requirement: "67-12", title: "carries 256 KiB of content", run: echoes(strings.Repeat("0123456789abcdef", 16<<10))},
	{requirement: "61-02", title: "delivers each act that asks or tells", run: func(t *trial) {
		for act := range tuples {
			if act != acl.Failure && act != acl.NotUnderstood && act != acl.InformIf && act != acl.InformRef {
				t.equal("the content", t.ask(t.toEcho(act, string(act))).Content, string(act))
			}
		}
	}},
	{requirement: "35-02", title: "keeps one sender's messages in order", run: func(t *trial) {
		const count = 20
		for i := range count {
			t.send(t.toEcho(acl.Inform, strconv.Itoa(i)))
		}
		for i := range count {
			t.equal("the content", t.answer(t.me).Content, strconv.Itoa(i))
		}
	}},
}
