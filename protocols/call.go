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
	// owed holds, for each party, the tag of the last message that it has yet to answer.
	owed   []string
	owing  int
	closed bool
}

func newCall(o Options, c codec, protocol string, a *platform.Agent, to ...acl.AID) *call {
	k := &call{Options: o, codec: c, protocol: protocol, agent: a,
		parties: make([]acl.AID, 0, len(to)), index: make(map[string]int, len(to))}
	for _, id := range to {
		if id = qualified(id, a); k.partyNamed(id.Name) < 0 {
			k.index[strings.ToLower(id.Name)] = len(k.parties)
			k.parties = append(k.parties, id)
		}
	}
	k.owed = make([]string, len(k.parties))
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
		if i, ok = k.index[strings.ToLower(name)]; !ok {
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
	if i = k.partyNamed(report.Receiver.Name); report.Receiver.Name == "" && len(k.parties) == 1 {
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

// ask sends m to a party, which then owes an answer. Each party gets a message
// of its own, so that none learns who the others are.
func (k *call) ask(ctx context.Context, party int, m *acl.Message) error {
	if len(m.Receivers) == 0 {
		m.Receivers = k.parties[party : party+1 : party+1]
		defer func() { m.Receivers = nil }()
	}
	if k.owed[party] == "" && m.ReplyWith != "" {
		k.owing++
	}
	k.owed[party] = m.ReplyWith
	return k.conv.Send(ctx, *m)
}

// tell sends a message that needs no answer. It can fail only if the agent has stopped.
func (k *call) tell(ctx context.Context, m acl.Message, tag string) {
	m.ReplyWith, m.Protocol, m.Ontology = tag, k.protocol, k.Ontology
	_ = k.conv.Send(ctx, m)
}

// answers reports whether m answers what the party was asked last. Some peers leave out in-reply-to.
func (k *call) answers(party int, m *acl.Message) bool {
	tag := k.owed[party]
	return tag != "" && (m.InReplyTo == tag || m.InReplyTo == "")
}

func (k *call) settle(party int) {
	if k.owed[party] != "" {
		k.owed[party] = ""
		k.owing--
	}
}

// misunderstand answers m with not-understood, and returns the cause with its sender's name.
func (k *call) misunderstand(ctx context.Context, m *acl.Message, cause error) error {
	k.tell(ctx, explain(m, acl.NotUnderstood, cause.Error()), tagRemark)
	return fmt.Errorf("%s from %s: %w", m.Performative, m.Sender.Name, cause)
}

// cancel starts the cancel meta-protocol with a party, about the message that opened the conversation.
func (k *call) cancel(ctx context.Context, party int, about *acl.Message) {
	m := k.message(acl.Cancel, tagCancel, time.Time{})
	if m.Language = ""; isSL(about.Language) {
		m.Language, m.Content = about.Language, about.Content
		if content, _ := sl.Parse(m.Content); len(content) > 1 {
			m.Content = content[:1].String() // a cancel names the action alone
		}
	}
	_ = k.ask(ctx, party, &m) // an agent that has stopped can do no more
}

// close ends the conversation. Answers that are still owed are met as they come,
// by a goroutine that does not keep the agent alive and ends with it.
func (k *call) close() {
	if k.closed {
		return
	}
	k.closed = true
	k.heartbeats.Stop()
	if k.owing == 0 {
		k.conv.Close()
		return
	}
	go func() {
		defer k.conv.Close()
		ctx, stop := context.WithTimeout(context.Background(), memoryTime)
		defer stop()
		for k.owing > 0 {
			m, err := k.conv.Receive(ctx, nil)
			if err != nil {
				return
			}
			k.meetLate(ctx, k.partyOf(&m), &m)
		}
	}()
}

// meetLate handles a message that nobody waits for any more.
func (k *call) meetLate(ctx context.Context, party int, m *acl.Message) {
	if party < 0 || k.owed[party] == "" {
		return
	}
	if m.Performative == acl.Propose {
		k.tell(ctx, explain(m, acl.RejectProposal, "too late"), tagReject)
	}
	if m.Performative == acl.Inform && m.InReplyTo == tagAward {
		k.agent.Log().Warn("an award was carried out after the wait for it had ended", "by", m.Sender.Name, "conversation", m.ConversationID)
	}
	if m.Performative != acl.Agree && k.answers(party, m) {
		k.settle(party)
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
