package platform

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// The codes that only a watched conversation gets. The error's Receiver is then the partner.
const (
	// ErrPartnerLost says that a conversation's partner is gone. It may have acted first.
	ErrPartnerLost DeliveryCode = "partner-lost"
	// ErrMissedMessage says that this agent was too slow to take a message of the partner.
	ErrMissedMessage DeliveryCode = "missed-message"
)

// watchedPartners are the agents that a conversation depends on. The agent's lock guards it.
type watchedPartners struct {
	ids    []acl.AID
	anyone bool
	// reported holds, in lower case, the names that have had their one notice.
	reported map[string]bool
}

// Watch names the conversation's partners, so that it hears of trouble that no
// message would tell of. For each it gets at most one failure from the AMS, which
// [ErrorOf] reads: [ErrPartnerLost] when the platform drops the partner's container,
// or [ErrMissedMessage] in place of a message that found the mailbox full or waited
// too long in it. With no partner named, it gets one
// notice of a missed message, from whichever sender. The slice must not change afterwards.
func (c *Conversation) Watch(partners ...acl.AID) {
	c.agent.mu.Lock()
	defer c.agent.mu.Unlock()
	c.partners.ids = partners
	c.partners.anyone = len(partners) == 0
}

// notice returns the failure that tells of a partner, or nil if none is due. It needs the agent's lock.
func (c *Conversation) notice(partner acl.AID, cause error) *letter {
	key := strings.ToLower(partner.Name)
	if c.partners.anyone {
		key = ""
	} else if !slices.ContainsFunc(c.partners.ids, partner.Is) {
		return nil
	}
	if c.partners.reported[key] {
		return nil
	}
	if c.partners.reported == nil {
		c.partners.reported = map[string]bool{}
	}
	c.partners.reported[key] = true
	a := c.agent
	report := acl.Message{
		Performative: acl.Failure, Sender: acl.AID{Name: "ams@" + a.container.platform}, Receivers: []acl.AID{a.id},
		ConversationID: c.id, Language: string(sl.Full), Ontology: "fipa-agent-management",
		Content: sl.Content{
			sl.Call("action", termOf(a.id), sl.Call("ACLMessage")),
			sl.Call(mtsError, termOf(partner), sl.Call(internalError, sl.Text(cause.Error()))),
		}.String(),
		Params: codeParams(cause),
	}
	l := newLetter(&report)
	a.mail.arrivals++
	l.arrived = time.Since(a.container.started)
	l.number = a.mail.arrivals
	l.isNotice = true
	return l
}

// notify ignores the mailbox's limits, which is safe because each partner has one notice. It needs the agent's lock.
func (c *Conversation) notify(partner acl.AID, cause error) {
	if l := c.notice(partner, cause); l != nil && !c.agent.handOver(&c.inbox, l) {
		c.inbox.push(l)
	}
}

// noteOverflow tells the conversation whose inbox had no room for l. It needs the lock.
func (a *Agent) noteOverflow(in *inbox, l *letter) {
	for c := a.mail.conversations[l.message.ConversationID]; c != nil; c = c.older {
		if in == &c.inbox {
			c.notify(l.message.Sender, undeliverable(ErrMissedMessage, "the mailbox of "+a.id.Name+" was full"))
		}
	}
}

// takeExpired appends the conversation's old letters to expired, and leaves notices in their place. It needs the agent's lock.
func (c *Conversation) takeExpired(expired []*letter, tooOld func(*letter) bool) []*letter {
	others := len(expired)
	expired = c.inbox.takeAll(expired, func(l *letter) bool { return !l.isNotice && tooOld(l) })
	if len(expired) == others {
		return expired
	}
	a := c.agent
	cause := undeliverable(ErrMissedMessage, fmt.Sprintf("%s left a message unread for %v", a.id.Name, a.container.limits.MailboxAge))
	for _, l := range expired[others:] {
		if notice := c.notice(l.message.Sender, cause); notice != nil && !a.handOver(&c.inbox, notice) {
			c.inbox.link(nil, notice)
		}
	}
	return expired
}

// agentsIn returns the keys of the agents that another container runs.
func (c *Container) agentsIn(container string) map[string]bool {
	keys := map[string]bool{}
	c.directory.mu.RLock()
	defer c.directory.mu.RUnlock()
	for key, claims := range c.directory.listings {
		if claims[0].container == container {
			keys[key] = true
		}
	}
	return keys
}

// reportLost tells the conversations that watch the agents of a dropped container.
// That is rare, so it looks at all of them, and opening one costs no index.
func (c *Container) reportLost(container string, keys map[string]bool) {
	for key := range keys {
		if _, runsElsewhere := c.directory.get(key); runsElsewhere {
			delete(keys, key)
		}
	}
	if len(keys) == 0 {
		return
	}
	cause := undeliverable(ErrPartnerLost, "the platform has dropped its container "+container)
	for _, a := range c.localAgents() {
		a.reportLost(keys, cause)
	}
}

func (a *Agent) reportLost(keys map[string]bool, cause error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, c := range a.mail.conversations {
		for ; c != nil; c = c.older {
			for _, partner := range c.partners.ids {
				if key, ours := a.container.keyOf(&partner); ours && keys[key] {
					c.notify(partner, cause)
				}
			}
		}
	}
}
