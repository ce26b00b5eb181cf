package protocols

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/heartbeat"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

// An initiator's reply-with names the step, so that an answer tells what it answers.
const (
	tagPrefix = "ask."
	tagOpen   = tagPrefix + "1"
	tagAward  = tagPrefix + "award"
	tagReject = tagPrefix + "reject"
	tagCancel = tagPrefix + "cancel"
	tagRemark = tagPrefix + "remark"
	// tagRecruited is on the act that a recruiter passes on.
	tagRecruited = tagPrefix + "recruited"
)

// byInitiator tells the two directions apart when an agent converses with itself.
func byInitiator(m *acl.Message) bool { return strings.HasPrefix(m.ReplyWith, tagPrefix) }

// call is the initiator's side of a conversation with one or more parties.
type call struct {
	Options
	codec
	protocol   string
	agent      *platform.Agent
	conv       *platform.Conversation
	heartbeats heartbeat.Listener
	// parties and index do not change, so the conversation's template may read them.
	parties []acl.AID
	index   map[string]int
	// awaited holds, for each party, the tag of the last message that it has yet to answer. awaitedCount counts those parties.
	awaited      []string
	awaitedCount int
	closed       bool
}

func newCall(o Options, c codec, protocol string, a *platform.Agent, to ...acl.AID) *call {
	k := &call{Options: o, codec: c, protocol: protocol, agent: a,
		parties: make([]acl.AID, 0, len(to)), index: make(map[string]int, len(to))}
	for _, id := range to {
		id = qualified(id, a)
		if k.partyNamed(id.Name) < 0 {
			k.index[strings.ToLower(id.Name)] = len(k.parties)
			k.parties = append(k.parties, id)
		}
	}
	k.awaited = make([]string, len(k.parties))
	self := a.ID().Name
	k.conv = a.Converse("", func(m *acl.Message) bool {
		if protocol == recruiting && (m.InReplyTo == tagRecruited || m.ReplyWith == tagRecruited) {
			return m.InReplyTo == tagRecruited
		}
		return k.partyOf(m) >= 0 && (m.Sender.Name != self || !byInitiator(m))
	})
	k.heartbeats.Conversation = k.conv
	if len(k.parties) > 0 {
		k.conv.Watch(k.parties...)
	}
	return k
}

// qualified gives a bare name the platform of the agent that uses it.
func qualified(id acl.AID, a *platform.Agent) acl.AID {
	if id.Platform() == "" {
		id.Name += "@" + a.ID().Platform()
	}
	return id
}

func (k *call) partyNamed(name string) int {
	i, ok := k.index[name]
	if !ok {
		i, ok = k.index[strings.ToLower(name)]
		if !ok {
			return -1
		}
	}
	return i
}

// partyOf returns the party that sent m, or that an AMS says in m it cannot reach, or -1.
func (k *call) partyOf(m *acl.Message) int {
	i := k.partyNamed(m.Sender.Name)
	if i >= 0 || m.Performative != acl.Failure {
		return i
	}
	report, ok := errors.AsType[*platform.DeliveryError](platform.ErrorOf(*m))
	if !ok {
		return -1
	}
	i = k.partyNamed(report.Receiver.Name)
	if report.Receiver.Name == "" && len(k.parties) == 1 {
		i = 0
	}
	if i < 0 || !speaksFor(m.Sender, k.agent.ID(), k.parties[i]) {
		return -1
	}
	return i
}

// speaksFor reports whether ams is the AMS at either end of a conversation.
func speaksFor(ams, self, peer acl.AID) bool {
	return strings.EqualFold(ams.Local(), "ams") &&
		(strings.EqualFold(ams.Platform(), self.Platform()) || strings.EqualFold(ams.Platform(), peer.Platform()))
}

// message starts a message of the conversation.
func (k *call) message(act acl.Performative, tag string, replyBy time.Time) acl.Message {
	return acl.Message{Performative: act, Protocol: k.protocol, Ontology: k.Ontology, Language: k.Language, ReplyWith: tag, ReplyBy: replyBy}
}

// ask sends m to a party, from which an answer is then due. Each party gets a message
// of its own, so that none learns who the others are.
func (k *call) ask(ctx context.Context, party int, m *acl.Message) error {
	if len(m.Receivers) == 0 {
		m.Receivers = k.parties[party : party+1 : party+1]
		defer func() { m.Receivers = nil }()
	}
	if k.awaited[party] == "" && m.ReplyWith != "" {
		k.awaitedCount++
	}
	k.awaited[party] = m.ReplyWith
	return k.conv.Send(ctx, *m)
}

// tell sends a message that needs no answer. It can fail only if the agent has stopped.
func (k *call) tell(ctx context.Context, m acl.Message, tag string) {
	m.ReplyWith = tag
	m.Protocol = k.protocol
	m.Ontology = k.Ontology
	_ = k.conv.Send(ctx, m)
}

// answers reports whether m answers what the party was asked last. Some peers leave out in-reply-to.
func (k *call) answers(party int, m *acl.Message) bool {
	tag := k.awaited[party]
	return tag != "" && (m.InReplyTo == tag || m.InReplyTo == "")
}

func (k *call) markAnswered(party int) {
	if k.awaited[party] != "" {
		k.awaited[party] = ""
		k.awaitedCount--
	}
}

// replyNotUnderstood answers m with not-understood, and returns the cause with its sender's name.
func (k *call) replyNotUnderstood(ctx context.Context, m *acl.Message, cause error) error {
	k.tell(ctx, explain(m, acl.NotUnderstood, cause.Error()), tagRemark)
	return fmt.Errorf("%s from %s: %w", m.Performative, m.Sender.Name, cause)
}

// cancel starts the cancel meta-protocol with a party, about the message that opened the conversation.
func (k *call) cancel(ctx context.Context, party int, about *acl.Message) {
	m := k.message(acl.Cancel, tagCancel, time.Time{})
	m.Language = ""
	if isSL(about.Language) {
		m.Language = about.Language
		m.Content = about.Content
		if content, _ := sl.Parse(m.Content); len(content) > 1 {
			m.Content = content[:1].String() // a cancel names the action alone
		}
	}
	_ = k.ask(ctx, party, &m) // an agent that has stopped can do no more
}

// close ends the conversation. Answers that are still due are handled as they come,
// by a goroutine that does not keep the agent alive and ends with it.
func (k *call) close() {
	if k.closed {
		return
	}
	k.closed = true
	k.heartbeats.Stop()
	if k.awaitedCount == 0 {
		k.conv.Close()
		return
	}
	go func() {
		defer k.conv.Close()
		ctx, stop := context.WithTimeout(context.Background(), lateAnswerTime)
		defer stop()
		for k.awaitedCount > 0 {
			m, err := k.conv.Receive(ctx, nil)
			if err != nil {
				return
			}
			k.handleLate(ctx, k.partyOf(&m), &m)
		}
	}()
}

// handleLate handles a message that nobody waits for any more.
func (k *call) handleLate(ctx context.Context, party int, m *acl.Message) {
	if party < 0 || k.awaited[party] == "" {
		return
	}
	if m.Performative == acl.Propose {
		k.tell(ctx, explain(m, acl.RejectProposal, "too late"), tagReject)
	}
	if m.Performative == acl.Inform && m.InReplyTo == tagAward {
		k.agent.Log().Warn("an award was carried out after the wait for it had ended", "by", m.Sender.Name, "conversation", m.ConversationID)
	}
	if m.Performative != acl.Agree && k.answers(party, m) {
		k.markAnswered(party)
	}
}

// receive returns the conversation's next message, if it comes by the deadline.
func (k *call) receive(ctx context.Context, deadline time.Time) (acl.Message, error) {
	ctx, stop := context.WithDeadline(ctx, deadline)
	defer stop()
	if len(k.parties) == 1 && k.protocol != recruiting {
		return k.heartbeats.NextWhileAlive(ctx)
	}
	return k.heartbeats.Next(ctx)
}

// outcome waits for the one party's final answer.
func (k *call) outcome(ctx context.Context, asked *acl.Message, e exchange) (acl.Message, error) {
	deadline := asked.ReplyBy
	agreed := false
	for {
		m, err := k.receive(ctx, deadline)
		switch {
		case err != nil:
			return k.abandon(ctx, asked, e.succeeds, err)
		case m.Performative == acl.Agree && e.opens != acl.Propose:
			if !agreed {
				agreed = true
				deadline = k.deadlineOnceAgreed(ctx, e.standing)
			}
			continue
		}
		if m.Performative == e.succeeds {
			k.markAnswered(0)
			return m, nil
		}
		return m, k.conclude(ctx, asked, &m)
	}
}

// conclude is fault for the one party's last message. A party that may still be at work is sent a cancel.
func (k *call) conclude(ctx context.Context, asked, m *acl.Message) error {
	k.markAnswered(0)
	err := k.fault(ctx, m)
	if isBrokenOff(err) {
		k.cancel(ctx, 0, asked)
	}
	return err
}

func (k *call) deadlineOnceAgreed(ctx context.Context, standing bool) time.Time {
	if standing {
		return time.Now().Add(k.idle())
	}
	return k.resultBy(ctx)
}

// fault returns the error for a message other than the one hoped for.
func (k *call) fault(ctx context.Context, m *acl.Message) error {
	if err := errorOf(m); err != nil {
		return withCauses(err, m)
	}
	return k.replyNotUnderstood(ctx, m, outOfTurn(m))
}

// abandon cancels the call to the one party. Past a deadline it returns at once.
// Otherwise it waits briefly for the answer, and returns a result that crossed the cancel.
func (k *call) abandon(ctx context.Context, asked *acl.Message, succeeds acl.Performative, cause error) (acl.Message, error) {
	k.cancel(ctx, 0, asked)
	if errors.Is(cause, context.DeadlineExceeded) {
		return acl.Message{}, noReply(k.parties[0], cause)
	}
	if isBrokenOff(cause) {
		return acl.Message{}, cause
	}
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), cancelTime)
	defer stop()
	for ended := false; ; {
		m, err := k.conv.Receive(ctx, nil)
		switch {
		case err != nil:
			return m, fmt.Errorf("%w; %s has not confirmed the cancel", cause, k.parties[0].Name)
		case m.InReplyTo == tagOpen && m.Performative == succeeds:
			return m, nil
		case m.Performative == acl.Agree:
		case !k.answers(0, &m):
			ended = ended || errorOf(&m) != nil
		case m.Performative == acl.Inform || ended:
			k.markAnswered(0)
			return m, cause
		default:
			k.markAnswered(0)
			return m, fmt.Errorf("%w; the cancel failed: %w", cause, k.fault(ctx, &m))
		}
	}
}
