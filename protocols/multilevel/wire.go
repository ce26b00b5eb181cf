package multilevel

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

const (
	// Calls and awards keep FIPA's protocol name, so that a plain responder takes them.
	contractNet = "fipa-contract-net"
	extension   = "multilevel-contract-net"

	// tagPrefix starts every reply-with, which is how the AMS's failures find their way back.
	tagPrefix = "multilevel-"

	// wholeLot is the lot of an award that names none.
	wholeLot = "all"
)

const (
	paramVerb       = "X-Multilevel"
	paramStep       = "X-Step"
	paramDepth      = "X-Depth"
	paramMaxDepth   = "X-Max-Depth"
	paramWithin     = "X-Within"
	paramLease      = "X-Lease"
	paramLots       = "X-Lots"
	paramPath       = "X-Path"
	paramAvoid      = "X-Avoid"
	paramCuts       = "X-Cuts"
	paramBy         = "X-By"
	paramBusy       = "X-Busy"
	paramAlert      = "X-Alert"
	paramAlertCode  = "X-Alert-Code"
	paramCauses     = "X-Causes"
	paramUnanswered = "X-Unanswered"
	paramUndecided  = "X-Undecided"
)

// verb says what a message means in this protocol. A plain FIPA peer sends none.
type verb string

// From a buyer to a supplier.
const (
	survey verb = "survey"
	call   verb = "call"
	pass   verb = "pass"
	award  verb = "award"
	reject verb = "reject"
	commit verb = "commit"
	cancel verb = "cancel"
	open   verb = "open"
)

// From a supplier to a buyer.
const (
	graph     verb = "graph"
	bid       verb = "bid"
	refusal   verb = "refusal"
	passed    verb = "passed"
	working   verb = "working"
	held      verb = "held"
	failed    verb = "failed"
	committed verb = "committed"
	released  verb = "released"
	ask       verb = "ask"
	alert     verb = "alert"
)

var acts = map[verb]acl.Performative{
	survey: acl.CFP, call: acl.CFP, pass: acl.Inform, award: acl.AcceptProposal,
	reject: acl.RejectProposal, commit: acl.Confirm, cancel: acl.Cancel, open: acl.Inform,
	graph: acl.Inform, bid: acl.Propose, refusal: acl.Refuse, passed: acl.Inform,
	working: acl.Agree, held: acl.Agree, failed: acl.Failure, committed: acl.Inform,
	released: acl.Inform, ask: acl.QueryIf, alert: acl.Inform,
}

var plainVerbs = map[acl.Performative]verb{
	acl.CFP: call, acl.AcceptProposal: award, acl.RejectProposal: reject, acl.Cancel: cancel,
	acl.Propose: bid, acl.Refuse: refusal, acl.Agree: working, acl.Failure: failed,
	acl.NotUnderstood: failed, acl.Inform: committed,
}

// verbOf returns m's meaning, and whether it comes from a plain FIPA peer.
func verbOf(m acl.Message) (v verb, plain bool) {
	v = verb(m.Param(paramVerb))
	if v != "" && acts[v] == m.Performative {
		return v, false
	}
	return plainVerbs[m.Performative], true
}

// peer is the other end of a conversation.
type peer struct {
	Agent        acl.AID `json:"agent"`
	Conversation string  `json:"conversation"`
	Plain        bool    `json:"plain,omitempty"`
}

func senderOf(m acl.Message) peer {
	_, plain := verbOf(m)
	return peer{m.Sender, m.ConversationID, plain}
}

// edge identifies a peer in maps.
type edge struct{ agent, conversation string }

func (p peer) edge() edge { return edge{fold(p.Agent), p.Conversation} }

func (p peer) is(other peer) bool {
	return p.Conversation == other.Conversation && p.Agent.Is(other.Agent)
}

func fold(id acl.AID) string { return strings.ToLower(id.Name) }

// jobID returns the job that opened a conversation with its suppliers.
func jobID(conversation string) string {
	id, _, _ := strings.Cut(conversation, "/")
	return id
}

func with(m acl.Message, name, value string) acl.Message {
	if value != "" {
		m.Params = append(slices.Clip(m.Params), acl.Param{Name: name, Value: value})
	}
	return m
}

func number(m acl.Message, name string) int {
	n, _ := strconv.ParseInt(m.Param(name), 10, 32)
	return max(0, int(n))
}

// Spans of time travel as milliseconds from now, so that the clocks of two sites need not agree.
func millis(d time.Duration) string { return strconv.FormatInt(max(1, d.Milliseconds()), 10) }

func duration(m acl.Message, name string) time.Duration {
	const longest = 1 << 42 // 139 years, within what a Duration holds
	n, _ := strconv.ParseInt(m.Param(name), 10, 64)
	return time.Duration(max(0, min(n, longest))) * time.Millisecond
}

// list writes a parameter that holds several values.
func list[E string | []string | cause](values []E) string {
	if len(values) == 0 {
		return ""
	}
	text, _ := json.Marshal(values)
	return string(text)
}

// listed reads what list wrote. Anything else is an empty list.
func listed[E string | []string](m acl.Message, name string) []E {
	var values []E
	if text := m.Param(name); text == "" || json.Unmarshal([]byte(text), &values) != nil {
		return nil
	}
	return values
}
