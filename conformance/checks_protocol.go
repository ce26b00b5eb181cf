package conformance

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
)

// The roles in Config.Responders.
const (
	roleAll         = "all"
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

// A cue in the content asks a responder for one path through its protocol. Another
// lawful path is no failure, but proves nothing.
const (
	cueSucceed = "(cue succeed)"
	cueRefuse  = "(cue refuse)"
	cueFail    = "(cue fail)"
	cueWait    = "(cue wait)"
)

func (t *trial) responder(role string) acl.AID {
	name := cmp.Or(t.Responders[role], t.Responders[roleAll])
	if name == "" {
		t.skip("needs a responder for " + role)
	}
	return t.remote(name)
}

// reached ends the trial if a is the AMS's report that a responder is not there, which is no fault of the platform.
func (t *trial) reached(peer acl.AID, a *arrival) {
	if a.Performative == acl.Failure && a.Sender.Is(t.ams) && !peer.Is(t.ams) && !peer.Is(t.df) {
		err := fmt.Errorf("the target cannot deliver to the responder %s: is its name right, and does it run?", peer.Name)
		t.noteSetUpError(err)
		t.skip(err.Error())
	}
}

// with makes a check of a dialogue with the responder of a protocol.
func with(role string, run func(t *trial, d *dialogue)) func(*trial) {
	return func(t *trial) { run(t, t.dialogue(t.me, t.responder(role), role)) }
}

// path is a cue, and the act with which a responder that obeys it ends.
type path struct {
	cue string
	end acl.Performative
}

var (
	succeeds, refuses, fails = path{cueSucceed, acl.Inform}, path{cueRefuse, acl.Refuse}, path{cueFail, acl.Failure}

	threeEndings = []path{succeeds, refuses, fails}
)

// eachPath makes a check that plays a dialogue once for each path. play returns the message that ended it.
func eachPath(role string, paths []path, play func(d *dialogue, cue string) *arrival) func(*trial) {
	return func(t *trial) {
		var speakers []acl.AID
		var strayed string
		for i, p := range paths {
			speakers = append(speakers, t.agent(fmt.Sprint("n", i)))
			if end := play(t.dialogue(speakers[i], t.responder(role), role), p.cue).Performative; end != p.end {
				strayed = fmt.Sprintf("the responder ends %s with %s, so its %s was not seen", p.cue, end, p.end)
			}
		}
		t.hearNothing("nothing after the end of the protocol", speakers...)
		if strayed != "" {
			t.unproved(strayed)
		}
	}
}

func (d *dialogue) task(cue string) string { return action(d.peer, cue) }

func reference(cue string) string { return "(iota ?x (value " + cue + " ?x))" }

func (d *dialogue) award(cue string) { d.say(acl.AcceptProposal, "("+d.task(cue)+" true)") }

func (d *dialogue) reject(cue string) { d.say(acl.RejectProposal, "("+d.task(cue)+" true true)") }

// call sends a cfp, and returns the propose or the refuse.
func (d *dialogue) call(cue string) *arrival {
	d.say(acl.CFP, "("+d.task(cue)+" "+reference(cue)+")")
	return d.hearBid()
}

func (d *dialogue) hearBid() *arrival {
	a := d.t.wait(d.t.Timeout, d.me)
	if a == nil {
		d.t.unproved("the responder does not answer a cfp, which is its right")
	}
	return d.accept(a, acl.Propose, acl.Refuse)
}

// bid calls for a proposal that the check needs.
func (d *dialogue) bid(cue string) {
	if d.call(cue).Performative != acl.Propose {
		d.t.unproved("the responder does not bid")
	}
}

// proxy asks for a request to be passed on to one of the suite's agents, and returns it as that agent gets it.
func (d *dialogue) proxy(target acl.AID) *arrival {
	inner := fmt.Sprintf(`(request :sender %s :content "(%s)" :language fipa-sl :protocol fipa-request)`, slAgent(d.peer), action(target, cueSucceed))
	d.say(acl.Proxy, fmt.Sprintf("((all ?x (= ?x %s)) %s true)", slAgent(target), action(d.peer, inner)))
	d.goOn(acl.Agree)
	a := d.t.expect(d.t.receive("the embedded request at its target", target), acl.Request)
	d.t.require(strings.Contains(a.Content, cueSucceed), "the embedded request's content", a.summary())
	return a
}

// subscribed opens a subscription, and hears its first two values.
func (d *dialogue) subscribed() {
	d.openStanding(acl.Subscribe, "("+reference(cueSucceed)+")")
	first := d.result()
	if first.Performative != acl.Inform {
		d.t.unproved("the responder answers with " + string(first.Performative))
	}
	second := d.t.wait(d.t.Timeout, d.me)
	if second == nil || d.accept(second, acl.Inform, acl.Failure).Performative != acl.Inform || second.Content == first.Content {
		d.t.unproved("the responder's value does not change")
	}
}

// auction calls a low price, and awards the bid. FIPA gives auctions no content, so it is plain text.
func auction(t *trial, d *dialogue) {
	d.language = ""
	d.say(acl.Inform, "lot")
	t.undo = append(t.undo, func() { d.say(acl.Inform, "closed") })
	d.say(acl.CFP, "1")
	if d.hearBid().Performative != acl.Propose {
		t.unproved("the responder does not bid")
	}
	d.say(acl.AcceptProposal, "1")
	d.over()
}

const (
	agreesWhen     = "28-01/agree"
	reportsAward   = "29-04/award"
	answersRevised = "30-01/revised"
	brokers        = "33-01/forward"
	answersCancel  = "IP-03/subscription"
)

var protocolChecks = after(keepsID, []check{
	{id: answersRequest, title: "ends a request with one refuse, inform or failure", run: eachPath(roleRequest, threeEndings, func(d *dialogue, cue string) *arrival {
		d.say(acl.Request, "("+d.task(cue)+")")
		return d.result()
	})},
	{id: "IP-03/request", title: "answers the cancel of a running request", needs: []string{answersRequest}, run: with(roleRequest, func(t *trial, d *dialogue) {
		d.openStanding(acl.Request, "("+d.task(cueWait)+")")
		for a := t.lateMessage(d.me); a != nil; a = t.lateMessage(d.me) {
			if d.heard != nil || d.accept(a, acl.Agree, acl.Refuse, acl.Inform, acl.Failure).Performative != acl.Agree {
				d.cancelled = true
				t.unproved("the responder ends the request at once")
			}
		}
		d.cancel()
	})},
	{id: "IP-04/not-understood", title: "does not answer a not-understood", convention: true, needs: []string{answersRequest},
		run: with(roleRequest, func(_ *trial, d *dialogue) {
			d.say(acl.NotUnderstood, "("+d.task(cueSucceed)+" true)")
			d.over()
		})},
	{id: "IP-04/out-of-turn", title: "does not understand an act that is out of turn", convention: true, needs: []string{answersCFP},
		run: with(roleContractNet, func(t *trial, d *dialogue) {
			d.bid(cueSucceed)
			t.undo = append(t.undo, func() { d.reject(cueSucceed) })
			d.say(acl.Confirm, "(true)")
			t.expect(t.receive("not-understood", d.me), acl.NotUnderstood)
		})},
	{id: "27-01/query-if", title: "ends a query-if with one refuse, inform or failure", run: eachPath(roleQuery, threeEndings, func(d *dialogue, cue string) *arrival {
		d.say(acl.QueryIf, "("+cue+")")
		return d.result()
	})},
	{id: "27-01/query-ref", title: "ends a query-ref with one refuse, inform or failure", needs: []string{"27-01/query-if"},
		run: eachPath(roleQuery, threeEndings, func(d *dialogue, cue string) *arrival {
			d.say(acl.QueryRef, "("+reference(cue)+")")
			return d.result()
		})},
	{id: agreesWhen, title: "agrees to a request-when before its condition holds", run: with(roleRequestWhen, func(_ *trial, d *dialogue) {
		d.openStanding(acl.RequestWhen, "("+d.task(cueWait)+" false)")
		d.goOn(acl.Agree)
	})},
	{id: "28-02/report", title: "reports on a request-when whose condition holds", needs: []string{agreesWhen},
		run: eachPath(roleRequestWhen, []path{succeeds, fails}, func(d *dialogue, cue string) *arrival {
			d.say(acl.RequestWhen, "("+d.task(cue)+" true)")
			d.goOn(acl.Agree)
			return d.hear(acl.Inform, acl.Failure, acl.Refuse) // SC00037 has a refuse where SC00028 has a failure.
		})},
	{id: answersCFP, title: "answers a cfp with propose or refuse",
		run: eachPath(roleContractNet, []path{{cueSucceed, acl.Propose}, refuses}, func(d *dialogue, cue string) *arrival {
			a := d.call(cue)
			if a.Performative == acl.Propose {
				d.t.undo = append(d.t.undo, func() { d.reject(cue) })
			}
			return a
		})},
	{id: "29-02/rejection", title: "keeps two calls apart, and is silent after a rejection", needs: []string{reportsAward}, run: with(roleContractNet, func(t *trial, d *dialogue) {
		other := t.dialogue(t.agent("b"), d.peer, d.protocol)
		d.bid(cueSucceed)
		other.bid(cueSucceed)
		d.reject(cueSucceed)
		other.award(cueSucceed)
		other.hear(acl.Inform, acl.Failure)
		d.over()
	})},
	{id: reportsAward, title: "ends an accepted proposal with one inform or failure", needs: []string{answersCFP},
		run: eachPath(roleContractNet, []path{succeeds, fails}, func(d *dialogue, cue string) *arrival {
			d.bid(cue)
			d.award(cue)
			return d.hear(acl.Inform, acl.Failure)
		})},
	{id: answersRevised, title: "answers a revised cfp in the same conversation", run: with(roleIterated, func(_ *trial, d *dialogue) {
		d.bid(cueSucceed)
		d.bid(cueSucceed)
		d.reject(cueSucceed)
		d.over()
	})},
	{id: "30-02/later-award", title: "reports on a proposal that is accepted in a later round", needs: []string{answersRevised},
		run: eachPath(roleIterated, []path{succeeds}, func(d *dialogue, cue string) *arrival {
			d.bid(cue)
			d.bid(cue)
			d.award(cue)
			return d.hear(acl.Inform, acl.Failure)
		})},
	{id: "31-01/bid", title: "bids in an English auction with a propose", run: with(roleEnglish, auction)},
	{id: "32-01/bid", title: "bids in a Dutch auction with a propose", run: with(roleDutch, auction)},
	{id: brokers, title: "agrees to broker, and sends the embedded act as its own", run: with(roleBrokering, func(t *trial, d *dialogue) {
		a := d.proxy(t.agent("target"))
		t.reply(a, acl.Inform, "(true)")
		t.require(a.Sender.Is(d.peer) || a.Sender.Name == "", "the broker as the sender", a.summary())
	})},
	{id: "33-02/relay", title: "relays the target's reply under the proxy's conversation-id", needs: []string{brokers}, run: with(roleBrokering, func(t *trial, d *dialogue) {
		mark := t.unique("reply")
		t.reply(d.proxy(t.agent("target")), acl.Inform, "("+mark+")")
		// A broker may first report on the forwarding itself.
		if !strings.Contains(d.hear(acl.Inform).Content, mark) {
			a := d.hear(acl.Inform)
			t.require(strings.Contains(a.Content, mark), "the target's reply", a.summary())
		}
	})},
	{id: "34-01/reply-to", title: "recruits so that replies go straight to the initiator", run: with(roleRecruiting, func(t *trial, d *dialogue) {
		a := d.proxy(t.agent("target"))
		t.require(len(a.ReplyTo) == 1 && a.ReplyTo[0].Is(d.me), "reply-to "+d.me.Name, fmt.Sprint("reply-to ", a.ReplyTo))
		t.equal("conversation-id", a.ConversationID, d.id)
	})},
	{id: answersSubscribe, title: "tells a subscriber the value, and its change", run: with(roleSubscribe, func(_ *trial, d *dialogue) { d.subscribed() })},
	{id: answersCancel, title: "answers the cancel of a subscription", needs: []string{answersSubscribe}, run: with(roleSubscribe, func(_ *trial, d *dialogue) {
		d.subscribed()
		d.cancel()
	})},
	{id: "35-02/cancel", title: "notifies no more after a cancel", needs: []string{answersCancel}, run: with(roleSubscribe, func(t *trial, d *dialogue) {
		d.subscribed()
		if d.cancel().Performative != acl.Inform {
			t.unproved("the cancel fails, as it may")
		}
		// A transport need not keep the order, so one notification may still be on its way.
		if t.lateMessage(d.me) != nil {
			d.over()
		}
	})},
	{id: "36-01/propose", title: "accepts or rejects a proposal",
		run: eachPath(rolePropose, []path{{cueSucceed, acl.AcceptProposal}, {cueRefuse, acl.RejectProposal}}, func(d *dialogue, cue string) *arrival {
			d.say(acl.Propose, "("+action(d.me, cue)+" true)")
			return d.hear(acl.AcceptProposal, acl.RejectProposal)
		})},
}...)
