package multilevel

import "github.com/nephrite-agents/nephrite/acl"

// withWaiting returns a buyer's commit or cancel, and those of the contract's other buyers that wait directly behind it.
//
// This is the group commit of databases. The record of a contract holds all its buyers, who may be thousands, so
// one write serves all who have asked meanwhile. No message overtakes another, and no buyer is in a group twice.
func (p *Party[T, B]) withWaiting(c *contract[T], v verb, first acl.Message) []acl.Message {
	group := []acl.Message{first}
	if len(c.Buyers) == 1 {
		return group
	}
	inGroup := map[edge]bool{senderOf(first).edge(): true}
	joins := func(m *acl.Message) bool {
		own, plain := verbOf(*m)
		from := senderOf(*m).edge()
		_, stillNegotiating := p.buyerOf(*m)
		return own == v && !plain && m.InReplyTo == "" && p.sold[from] == c.ID && !inGroup[from] && stillNegotiating == nil
	}
	for {
		m, ok := p.pollOldest(joins)
		if !ok {
			return group
		}
		inGroup[senderOf(m).edge()] = true
		group = append(group, m)
	}
}

// pollOldest takes the party's oldest waiting message, if the template picks that one.
func (p *Party[T, B]) pollOldest(template acl.Template) (acl.Message, bool) {
	passed := false
	return p.agent.Poll(func(m *acl.Message) bool {
		if passed || !p.ours(m) {
			return false
		}
		passed = true
		return template(m)
	})
}

// salesByBuyer indexes the sales of a contract, other than the customer's own.
func (r *record) salesByBuyer() map[edge]sale {
	sales := make(map[edge]sale, len(r.Buyers))
	for _, s := range r.Buyers {
		if !s.isOwn() {
			sales[s.edge()] = s
		}
	}
	return sales
}
