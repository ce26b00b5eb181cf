package multilevel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

func (p *Party[T, B]) buyerOf(m acl.Message) (*Job[T, B], *buyer[T]) {
	from := senderOf(m).edge()
	j := p.jobs[p.sold[from]]
	if j == nil {
		return nil, nil
	}
	at, found := slices.BinarySearchFunc(j.buyers, fold(m.Sender), func(b *buyer[T], name string) int { return strings.Compare(fold(b.Agent), name) })
	if !found {
		return nil, nil
	}
	return j, j.buyers[at]
}

// onRequest takes a survey, a call, a pass or an award.
func (p *Party[T, B]) onRequest(ctx context.Context, v verb, m acl.Message) {
	if j, b := p.buyerOf(m); b != nil {
		j.onRequest(b, v, m)
		return
	}
	if c := p.contracts[p.sold[senderOf(m).edge()]]; c != nil {
		p.onRepeatedAward(c, v, m)
		return
	}
	var err error
	switch j := p.jobs[m.ConversationID]; {
	case v == pass && !p.config.Joint:
		p.send(p.reply(m, passed))
	case v == pass, v == award, v == call && p.config.Joint && number(m, paramStep) > 1 && m.Param(paramPath) == "":
		lost := &Refusal{By: p.self, Reason: p.config.Name + " has no open bid: the bid has expired, or was lost in a restart", busy: true}
		p.send(p.explain(p.reply(m, failed), lost))
	case p.config.Work == nil:
		err = errors.New("no calls are taken here")
	case v == survey && !p.config.Joint:
		p.send(p.graphAnswer(m, p.graphLine(m.ConversationID, nil)))
	case v == survey && j != nil:
		err = j.addBuyer(m)
	default:
		err = p.startJob(ctx, v, m)
	}
	if unread, ok := errors.AsType[unreadable](err); ok {
		p.notUnderstood(m, unread)
	} else if err != nil {
		p.send(p.explain(p.reply(m, refusal), err))
	}
}

// onOversizeAnswer puts a failure in the place of an answer that was too large to reach its buyer.
func (p *Party[T, B]) onOversizeAnswer(report acl.Message) {
	undelivered, ok := errors.AsType[*platform.DeliveryError](platform.ErrorOf(report))
	if !ok || undelivered.Code != platform.ErrTooLarge {
		return
	}
	replace := func(answer *acl.Message) {
		if answer.ReplyWith != report.InReplyTo {
			return
		}
		failure := p.message(peer{Agent: undelivered.Receiver, Conversation: report.ConversationID}, failed)
		failure.Receivers = answer.Receivers
		failure.InReplyTo = answer.InReplyTo
		failure.Protocol = answer.Protocol
		*answer = p.explain(failure, fmt.Errorf("the answer is %w: %s", platform.Code(undelivered.Code), undelivered.Cause))
		p.send(*answer)
	}
	id := p.sold[edge{fold(undelivered.Receiver), report.ConversationID}]
	if j := p.jobs[id]; j != nil {
		for _, b := range j.buyers {
			replace(&b.answer)
		}
	}
	if c := p.contracts[id]; c != nil {
		for i := range c.answers {
			replace(&c.answers[i])
		}
	}
}

// maxIDLength bounds the id that a buyer gives a joint negotiation.
const maxIDLength = 128

// unreadable is the error for a request that gets a not-understood.
type unreadable struct{ error }

func (p *Party[T, B]) startJob(ctx context.Context, v verb, m acl.Message) error {
	j := p.newJob(uuid.NewString())
	if v == survey {
		j.id = m.ConversationID
		if j.id == "" || j.id != jobID(j.id) || len(j.id) > maxIDLength || p.contracts[j.id] != nil {
			return errors.New("the conversation id cannot name a negotiation")
		}
		j.origin = fromSurvey
	}
	j.path = listed[string](m, paramPath)
	j.avoid = listed[[]string](m, paramAvoid)
	j.maxDepth = min(j.maxDepth, cmp.Or(number(m, paramMaxDepth), j.maxDepth))
	if depth := number(m, paramDepth); depth > j.maxDepth {
		return fmt.Errorf("the call is %w: the limit is %d levels from the customer", ErrTooDeep, j.maxDepth)
	}
	if m.Param(paramWithin) == "" && !m.ReplyBy.IsZero() && m.ReplyBy.Before(time.Now()) {
		return errors.New("the call's reply-by has passed")
	}
	if err := p.admitJob(m.Sender); err != nil {
		return err
	}
	b := &buyer[T]{peer: senderOf(m)}
	if err := p.read(b, v, m); err != nil {
		return unreadable{err}
	}
	j.buyers = []*buyer[T]{b}
	j.first = b.task
	if j.isShared() {
		j.parent = b
	}
	j.collectRequests()
	p.jobs[j.id] = j
	p.sold[b.edge()] = j.id
	ctx, j.stop = context.WithCancelCause(ctx)
	p.agent.Go(ctx, j.run)
	return nil
}

func (p *Party[T, B]) newJob(id string) *Job[T, B] {
	return &Job[T, B]{party: p, id: id, origin: fromCall, maxDepth: p.config.MaxDepth, links: map[edge]*link{}, stop: func(error) {}}
}

// read makes m the buyer's pending request.
func (p *Party[T, B]) read(b *buyer[T], v verb, m acl.Message) error {
	switch {
	case v == pass:
	case v == award && (b.Plain || m.Content == ""):
		// A plain initiator's award has content of its own kind, or none: it takes the task as called.
		m.Content = b.last.Content
		m.Language = b.last.Language
	default:
		task, err := decode[T](m)
		if err != nil {
			return err
		}
		b.task = task
	}
	within := duration(m, paramWithin)
	if within == 0 && m.ReplyBy.After(time.Now()) {
		within = time.Until(m.ReplyBy)
	}
	b.deadline = time.Now().Add(min(p.config.Timeout, cmp.Or(within, p.config.Timeout)))
	b.last = m
	b.verb = v
	b.pending = true
	b.heard = time.Now()
	return nil
}

func (p *Party[T, B]) leaseIn(m acl.Message) time.Duration {
	return cmp.Or(duration(m, paramLease), min(p.config.Lease, p.config.MaxLease))
}

func (j *Job[T, B]) onRequest(b *buyer[T], v verb, m acl.Message) {
	p := j.party
	step := number(m, paramStep)
	last := number(b.last, paramStep)
	switch repeated := step == last && v == b.verb && m.ReplyWith == b.last.ReplyWith && m.Content == b.last.Content; {
	case b.pending && repeated && !b.Plain:
		p.send(p.reply(m, working))
	case b.pending, step < last:
	case repeated:
		p.send(b.answer)
	case v == survey, step == last && !b.Plain:
	case v == pass && !j.isShared():
		b.heard = time.Now()
		p.send(p.reply(m, passed))
	case v == award && (b.proposal == "" || !b.Plain && m.InReplyTo != b.proposal):
		p.send(p.explain(p.reply(m, failed), fmt.Errorf("the award is not for the open bid (%w)", ErrBusy)))
	case v == award && p.leaseIn(m) > p.config.MaxLease:
		p.send(p.explain(p.reply(m, failed), fmt.Errorf("a hold lasts at most %v", p.config.MaxLease)))
		j.drop(b)
	default:
		if err := p.read(b, v, m); err != nil {
			p.notUnderstood(m, err)
			j.drop(b)
		} else if j.isShared() && j.survey != surveyed {
			j.begin(listed[[]string](m, paramCuts))
		}
	}
}

// onWithdrawal takes a reject or a cancel.
func (p *Party[T, B]) onWithdrawal(v verb, m acl.Message) {
	done := p.acknowledgeRelease(m)
	j, b := p.buyerOf(m)
	switch c := p.contracts[p.sold[senderOf(m).edge()]]; {
	case b != nil:
		j.drop(b)
		if v == cancel && len(j.buyers) == 0 {
			j.deferredAcks = append(j.deferredAcks, done)
			return
		}
	case c != nil:
		p.onRelease(c, v, m)
		return
	}
	if v == cancel {
		p.send(done)
	}
}

func (j *Job[T, B]) run(ctx context.Context, _ *platform.Agent) error {
	work := j.party.config.Work
	err := work(ctx, j)
	for errors.Is(err, errCalledAgain) && ctx.Err() == nil {
		if !j.isJoint() {
			j.release(ctx)
		}
		err = work(ctx, j)
	}
	if err == nil {
		err = errors.New("no bid")
	}
	if j.isShared() && j.stage != holding {
		j.refuseToTheEnd(ctx, err)
	}
	j.end(ctx, err)
	return nil
}

// refuseToTheEnd gives every buyer the same reason, whenever its call comes.
func (j *Job[T, B]) refuseToTheEnd(ctx context.Context, reason error) {
	if j.Awarded() || ctx.Err() != nil {
		return
	}
	j.release(ctx)
	if j.parent != nil && j.report(ctx, "", nil) != nil {
		return
	}
	for !j.Awarded() {
		if j.ProposeEach(ctx, func(Request[T]) (none B, _ error) { return none, reason }) != nil {
			return
		}
	}
}

// end releases the suppliers first, so that a buyer who hears of a failure finds nothing still held.
func (j *Job[T, B]) end(ctx context.Context, reason error) {
	p := j.party
	j.release(ctx)
	for _, b := range slices.Clone(j.buyers) {
		if b.pending && p.life.Err() == nil {
			v := failed
			if b.verb == call && !j.isShared() {
				v = refusal
			}
			p.send(j.withUnanswered(p.explain(p.reply(b.last, v), reason)))
		}
		j.drop(b)
	}
	for _, m := range j.deferredAcks {
		p.send(m)
	}
	delete(p.jobs, j.id)
	j.stop(nil)
}

func samePlatform(a, b acl.AID) bool { return strings.EqualFold(a.Platform(), b.Platform()) }

// The limits count by platform, since a partner can make up any number of agents.
func (p *Party[T, B]) admitJob(from acl.AID) error {
	if len(p.jobs) < p.config.MaxJobs {
		return nil
	}
	count := 0
	for _, j := range p.jobs {
		if len(j.buyers) > 0 && samePlatform(j.buyers[0].Agent, from) {
			count++
		}
	}
	if count >= p.config.MaxJobs {
		return fmt.Errorf("%d bids are open for the platform %s (%w)", count, from.Platform(), ErrBusy)
	}
	return nil
}

func (p *Party[T, B]) admitHold(from acl.AID) error {
	if len(p.contracts) < p.config.MaxHolds {
		return nil
	}
	count := 0
	for _, c := range p.contracts {
		if slices.ContainsFunc(c.Buyers, func(s sale) bool { return s.inDoubt() && samePlatform(s.Agent, from) }) {
			count++
		}
	}
	if count >= p.config.MaxHolds {
		return fmt.Errorf("%d awards of the platform %s are held unconfirmed, which is the limit", count, from.Platform())
	}
	return nil
}
