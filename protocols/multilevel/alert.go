package multilevel

import (
	"slices"

	"github.com/google/uuid"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Alert is a supplier's notice to the customer that it cannot keep a contract as made.
type Alert struct {
	Contract string // the id that the party has for it
	Lots     []string
	Reason   string
	// Code may say what kind of trouble it is. A party of the first release passes none on.
	Code platform.Code
}

// Alert passes an alert down the chain to the customer's [Config.Alerted].
// It changes no contract and is not stored: repeat it while the trouble lasts.
func (p *Party[T, B]) Alert(a Alert) {
	_ = p.Unarchive(a.Contract) // the alert is repeated
	if c := p.contracts[a.Contract]; c != nil {
		p.forward(c, uuid.NewString(), newLots(a.Lots...), a.Reason, a.Code)
	}
}

func (p *Party[T, B]) onAlert(m acl.Message) {
	_ = p.Unarchive(jobID(m.ConversationID)) // the alert is repeated
	c := p.contracts[jobID(m.ConversationID)]
	id := m.Param(paramAlert)
	if c == nil || c.supplier(senderOf(m)) == nil {
		return
	}
	// A supplier's alert counts for its own lots only.
	affected := c.supplier(senderOf(m)).Lots
	if named := listed[string](m, paramLots); len(named) > 0 {
		affected = affected.within(newLots(named...))
	}
	if len(affected) > 0 {
		p.forward(c, id, affected, clip(m.Content), platform.Code(clip(m.Param(paramAlertCode))))
	}
}

func (p *Party[T, B]) forward(c *contract[T], id string, affected lots, reason string, code platform.Code) {
	// One alert may come by many paths.
	key := id + list(affected)
	if slices.Contains(c.alerts, key) {
		return
	}
	const remembered = 16
	c.alerts = append(c.alerts[max(0, len(c.alerts)-remembered):], key)
	for _, s := range c.Buyers {
		own := s.Lots
		if len(affected) > 0 {
			own = own.within(affected)
		}
		switch {
		case len(own) == 0 || s.Plain:
		case !s.isOwn():
			m := with(with(p.message(s.peer, alert), paramAlert, id), paramLots, list(own))
			m = with(m, paramAlertCode, string(code))
			m.Content = reason
			m.Language = ""
			p.send(m)
		case p.config.Alerted != nil:
			p.config.Alerted(Alert{Contract: c.ID, Lots: slices.Clone(own), Reason: reason, Code: code})
		}
	}
}
