package multilevel

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	// grace is how long past its lease, or past a restart, a hold waits for the buyer's decision.
	grace = 30 * time.Second
	// longestPause is the most time between two repeats of a commit, a cancel or a question.
	longestPause = time.Minute
	// plainCancels is how often a plain responder, which need not answer it, is sent a cancel.
	plainCancels = 3
)

func (p *Party[T, B]) onRepeatedAward(c *contract[T], v verb, m acl.Message) {
	from := senderOf(m)
	at := slices.IndexFunc(c.Buyers, func(s sale) bool { return s.edge() == from.edge() })
	switch s := c.Buyers[at]; {
	case v != award:
	case s.Plain && len(s.Lots) > 0:
		if c.committed() {
			p.send(p.confirmation(c, at))
		}
	case s.Committed && len(s.Lots) > 0:
	case len(s.Lots) > 0 && c.answers != nil:
		p.send(c.answers[at])
	default:
		p.send(p.explain(p.reply(m, failed), fmt.Errorf("the answer was lost in a restart, or the hold was released (%w)", ErrBusy)))
	}
}

func (p *Party[T, B]) onCommit(first acl.Message) {
	fail := func(m acl.Message, err error) { p.send(p.explain(p.reply(m, failed), err)) }
	expired := fmt.Errorf("%w (%w)", ErrExpired, ErrBusy)
	c := p.contracts[p.sold[senderOf(first).edge()]]
	if c == nil {
		fail(first, expired)
		return
	}
	if c.failure != nil {
		expired = c.failure
	}
	sales := c.salesByBuyer()
	var standing, fresh []acl.Message
	committing := map[edge]bool{}
	for _, m := range p.withWaiting(c, commit, first) {
		from := senderOf(m).edge()
		switch s := sales[from]; {
		case len(s.Lots) == 0:
			fail(m, expired)
		case s.Committed:
			standing = append(standing, m)
		default:
			fresh = append(fresh, m)
			committing[from] = true
		}
	}
	news := !c.decided()
	if len(fresh) > 0 {
		err := p.changeFor(fresh, c, func(s *sale) { s.Committed = s.Committed || committing[s.edge()] })
		for _, m := range fresh {
			if err != nil {
				fail(m, fmt.Errorf("cannot store the contract: %w", err))
			} else {
				standing = append(standing, m)
			}
		}
	}
	if len(standing) == 0 {
		return
	}
	if c.confirmed {
		for _, m := range standing {
			p.send(p.reply(m, committed))
		}
	}
	p.advance(c, news)
}

// onRelease takes buyers' cancels of some or all of their own lots. A reject
// also releases a hold, but may be old, so it never touches a commitment.
func (p *Party[T, B]) onRelease(c *contract[T], v verb, first acl.Message) {
	sales := c.salesByBuyer()
	var taken, releasing []acl.Message
	gone := map[edge]lots{}
	for _, m := range p.withWaiting(c, v, first) {
		from := senderOf(m).edge()
		s := sales[from]
		if v == reject && s.Committed {
			continue
		}
		if m.Param(paramUndecided) != "" && s.Committed {
			// The buyer did commit, so its store has been put back since. The contract stays for the two to compare.
			p.send(p.acknowledgeRelease(m))
			continue
		}
		taken = append(taken, m)
		named := s.Lots
		if m.Param(paramLots) != "" {
			named = named.within(newLots(listed[string](m, paramLots)...))
		}
		if len(named) > 0 {
			gone[from] = named
			releasing = append(releasing, m)
		}
	}
	if len(taken) == 0 {
		return
	}
	if len(releasing) > 0 {
		err := p.changeFor(releasing, c, func(s *sale) {
			if named, ok := gone[s.edge()]; ok {
				s.Lots = s.Lots.without(named)
			}
		})
		if err != nil {
			return // with no answer, the buyers repeat it
		}
	}
	if v == cancel {
		if c.deferredAcks == nil {
			c.deferredAcks = map[edge]acl.Message{}
		}
		for _, m := range taken {
			c.deferredAcks[senderOf(m).edge()] = p.acknowledgeRelease(m)
		}
	}
	p.advance(c, len(releasing) > 0)
}

func (p *Party[T, B]) acknowledgeRelease(m acl.Message) acl.Message {
	return with(p.reply(m, released), paramLots, m.Param(paramLots))
}

// onSettlement takes a supplier's answer to a commit or a cancel. Each states a
// fact that stays true, so repeats and their order do not matter.
func (p *Party[T, B]) onSettlement(v verb, m acl.Message) {
	c := p.contracts[jobID(m.ConversationID)]
	if c == nil || c.supplier(senderOf(m)) == nil {
		return
	}
	s := c.supplier(senderOf(m))
	live := c.lots()
	gone := s.Lots.without(live)
	switch {
	case s.Plain && strings.HasSuffix(m.InReplyTo, string(cancel)):
		s.Lots = s.Lots.without(gone)
	case v == released:
		if m.Param(paramLots) != "" {
			gone = gone.within(newLots(listed[string](m, paramLots)...))
		}
		s.Lots = s.Lots.without(gone)
	case !c.decided() || s.Committed || len(gone) == len(s.Lots):
		return
	case v == committed:
		s.Committed = true
	case strings.HasSuffix(m.InReplyTo, string(commit)):
		p.abort(c, refusalIn(m, s.Agent))
		return
	default:
		return
	}
	c.unsaved = true
	p.advance(c, false)
}

// abort releases a contract that a supplier could not commit to. No buyer has been told that it stands.
func (p *Party[T, B]) abort(c *contract[T], reason *Refusal) {
	if p.change(c, func(s *sale) { s.Lots = nil }) != nil {
		return // the repeated commit brings the failure again
	}
	c.failure = reason
	reason.withdrew = true
	for _, s := range c.Buyers {
		if s.Committed && !s.isOwn() {
			m := p.explain(p.message(s.peer, failed), reason)
			m.InReplyTo = p.nonce + string(commit)
			if s.Plain {
				m.InReplyTo = s.Award
			}
			p.send(m)
		}
	}
	p.advance(c, true)
}

// advance gives the buyers the answers that have become due. With news it first tells the suppliers.
func (p *Party[T, B]) advance(c *contract[T], news bool) {
	if news {
		for i := range c.Suppliers {
			p.sendPending(c, &c.Suppliers[i])
		}
	}
	commits, cancels := c.outstanding()
	if c.unsaved && (!commits && !c.confirmed && len(c.lots()) > 0 || !commits && !cancels) {
		c.unsaved = p.save(c.record) != nil
	}
	if !c.confirmed && c.committed() {
		c.confirmed = true
		for i, s := range c.Buyers {
			if s.Committed && len(s.Lots) > 0 && !s.isOwn() {
				p.send(p.confirmation(c, i))
			}
		}
	}
	if c.deferredAcks != nil && c.isReleased() {
		for _, s := range c.Buyers {
			if m, ok := c.deferredAcks[s.edge()]; ok {
				p.send(m)
			}
		}
		c.deferredAcks = nil
	}
	inDoubt := slices.ContainsFunc(c.Buyers, sale.inDoubt)
	switch {
	case commits || cancels || c.unsaved || inDoubt:
		if news || c.due.IsZero() {
			p.schedule(c)
		}
	case len(c.lots()) == 0:
		delete(p.contracts, c.ID)
		for _, s := range c.Buyers {
			delete(p.sold, s.edge())
		}
	default:
		c.due = time.Time{}
		c.answers = nil
	}
}

func (p *Party[T, B]) confirmation(c *contract[T], buyer int) acl.Message {
	s := c.Buyers[buyer]
	if s.Plain && c.answers != nil {
		return c.answers[buyer]
	}
	m := p.message(s.peer, committed)
	if s.Plain {
		m.InReplyTo = s.Award
	}
	return m
}

// sendPending sends a supplier the commit or the cancel that it has yet to answer, if there is one.
func (p *Party[T, B]) sendPending(c *contract[T], s *purchase) (sent bool) {
	gone := s.Lots.without(c.lots())
	send := func(v, tag verb, lots lots) {
		m := p.message(s.peer, v)
		m.ReplyWith = p.nonce + string(tag)
		sent = true
		if s.Plain && v != cancel {
			m.InReplyTo = s.Proposal
			m.Content = s.Task
		}
		if v == cancel && !s.Plain && !c.decided() {
			m = with(m, paramUndecided, "true")
		}
		if !s.Plain && p.config.Note != nil {
			about := lots
			if v == commit {
				about = s.Lots.without(gone)
			}
			m.Content = p.config.Note(c.ID, slices.Clone(about))
			m.Language = ""
		}
		p.send(with(m, paramLots, list(lots)))
	}
	switch {
	case len(gone) == 0:
	case !s.Plain:
		send(cancel, cancel, gone)
	case len(gone) < len(s.Lots) || c.repeats >= plainCancels: // it knows of no lots
		s.Lots = s.Lots.without(gone)
		c.unsaved = true
		gone = nil
	case c.decided():
		send(cancel, cancel, nil)
	default:
		send(reject, reject, nil)
		s.Lots = nil
		c.unsaved = true
	}
	switch {
	case !c.decided() || s.Committed || len(gone) >= len(s.Lots):
	case s.Plain:
		send(award, commit, nil)
	default:
		send(commit, commit, nil)
	}
	return sent
}

// releaseTime is when a hold is released without the buyer's decision. That is safe:
// a commit that comes later fails, and takes the whole chain with it.
func (p *Party[T, B]) releaseTime(c *contract[T]) time.Time {
	switch {
	case c.Buyers[0].isOwn():
		return c.Expires
	case p.joined.After(c.Expires):
		return p.joined.Add(grace)
	}
	return c.Expires.Add(grace)
}

func (p *Party[T, B]) schedule(c *contract[T]) {
	now := time.Now()
	const repeatsPerDoubling, mostDoublings = 3, 16
	c.due = now.Add(min(longestPause, p.pause<<min(c.repeats/repeatsPerDoubling, mostDoublings)))
	if limit := p.releaseTime(c); limit.After(now) && slices.ContainsFunc(c.Buyers, sale.inDoubt) {
		c.due = earlier(c.due, limit)
	}
	p.nextRetry = earlier(p.nextRetry, c.due)
}

// retryLoop repeats what is unanswered and ends leases. It has no timer while all contracts are settled.
func (p *Party[T, B]) retryLoop(ctx context.Context, a *platform.Agent) error {
	a.Declare(ctx, &platform.Interest{})
	for {
		if err := a.Await(ctx, func() bool { return !p.nextRetry.IsZero() }); err != nil {
			return err
		}
		next := p.nextRetry
		if err := p.await(ctx, next, func() bool { return p.nextRetry.Before(next) }); err != nil {
			return err
		}
		var due []*contract[T]
		now := time.Now()
		p.nextRetry = time.Time{}
		for _, c := range p.contracts {
			if c.due.After(now) {
				p.nextRetry = earlier(p.nextRetry, c.due)
			} else if !c.due.IsZero() {
				due = append(due, c)
			}
		}
		for _, c := range due {
			p.retry(c, now)
		}
	}
}

func (p *Party[T, B]) retry(c *contract[T], now time.Time) {
	c.repeats++
	if slices.ContainsFunc(c.Buyers, sale.inDoubt) && !now.Before(p.releaseTime(c)) {
		p.agent.Log().Info("a hold has expired", "conversation", c.ID)
		_ = p.change(c, func(s *sale) { // after an error, the next retry tries again
			if s.inDoubt() {
				s.Lots = nil
			}
		})
	}
	for _, s := range c.Buyers {
		if s.inDoubt() && !s.isOwn() {
			p.send(p.message(s.peer, ask))
		}
	}
	if len(c.lots()) == 0 && !c.decided() && now.After(c.Expires.Add(2*grace)) {
		c.Suppliers = nil
		c.unsaved = true // their own leases end their holds
	}
	p.advance(c, true)
}
