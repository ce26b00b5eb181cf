package multilevel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// Job is a party's share of one negotiation: towards its buyers it proposes
// and holds, and towards its suppliers it calls and awards. The customer's job
// has no buyers.
type Job[T, B any] struct {
	party *Party[T, B]
	id    string
	stop  context.CancelCauseFunc

	buyers       []*buyer[T] // by name; the dropped ones are removed
	requests     []*buyer[T] // those that the job is answering now
	first        T
	parent       *buyer[T]     // whose survey started the job, until it is answered
	deferredAcks []acl.Message // sent once the suppliers have released their holds

	origin   origin
	survey   surveyState
	stage    stage
	depth    int
	maxDepth int
	deadline time.Time // for the suppliers' answers; zero at the customer
	lease    time.Duration
	path     []string
	avoid    [][]string // name, reason and perhaps a code
	cuts     [][]string // buyer, supplier and reason

	links      map[edge]*link
	order      []*link
	calls      int
	firstAward time.Time
	unanswered []string // sorted
}

// origin is what started a job.
type origin uint8

const (
	// fromCall has one buyer, or none at the customer.
	fromCall origin = iota
	// fromSurvey gains a buyer with each further survey.
	fromSurvey
)

// surveyState is how far a job is in finding its links for a joint negotiation.
type surveyState uint8

const (
	// unsurveyed links to suppliers call by call.
	unsurveyed surveyState = iota
	surveying
	// surveyed has its cycles cut, and its rounds have begun.
	surveyed
)

// stage is how far a job has come with its buyers. A counter-offer goes back to bidding.
type stage uint8

const (
	bidding stage = iota
	awarded
	holding
)

func (j *Job[T, B]) isShared() bool { return j.origin == fromSurvey }
func (j *Job[T, B]) isJoint() bool  { return j.survey != unsurveyed }

// Request is a task together with the agent that it comes from, or goes to.
type Request[T any] struct {
	Agent acl.AID
	Task  T
	// Lots may name the parts of an award that the customer can cancel one by one.
	// A supplier's lots must be among its buyer's, and are all of those if left out.
	Lots []string
}

// ID returns the id of the job and of the contract that it may become. All the
// jobs of a joint negotiation have the same.
func (j *Job[T, B]) ID() string { return j.id }

// Party returns the party that the job belongs to.
func (j *Job[T, B]) Party() *Party[T, B] { return j.party }

// Depth returns the length of the longest path from the customer, whose own depth is 0.
func (j *Job[T, B]) Depth() int { return j.depth }

// Task returns the task of the first of the [Job.Requests], or else the one that started the job.
func (j *Job[T, B]) Task() T {
	if len(j.requests) > 0 {
		return j.requests[0].task
	}
	return j.first
}

// Requests returns the calls or the awards that wait for the job's answer,
// sorted by buyer. In a joint negotiation a round may bring none.
func (j *Job[T, B]) Requests() []Request[T] {
	requests := make([]Request[T], len(j.requests))
	for i, b := range j.requests {
		requests[i] = b.request()
	}
	return requests
}

// Buyers returns the buyers that have not dropped out, sorted by name.
func (j *Job[T, B]) Buyers() []acl.AID {
	ids := make([]acl.AID, len(j.buyers))
	for i, b := range j.buyers {
		ids[i] = b.Agent
	}
	return ids
}

// Awarded reports whether the [Job.Requests] are awards.
func (j *Job[T, B]) Awarded() bool { return j.stage != bidding }

// Propose bids, waits for the award, and returns the awarded task, which may be
// a part of the one called for. Proposing again after that is a counter-offer.
// Work should return the error: after [ErrRejected] the job ends, and if the
// buyer has sent a new call, Work starts again with it.
func (j *Job[T, B]) Propose(ctx context.Context, bid B) (task T, err error) {
	if err := j.ProposeEach(ctx, func(Request[T]) (B, error) { return bid, nil }); err != nil {
		return task, err
	}
	if !j.Awarded() {
		return task, errCalledAgain
	}
	return j.Task(), nil
}

// ProposeEach answers each of the [Job.Requests] with a bid or, for an error, a
// refusal. It returns when all buyers have sent the next round's calls or
// their awards, or with [ErrRejected].
func (j *Job[T, B]) ProposeEach(ctx context.Context, answer func(Request[T]) (B, error)) error {
	if j.stage == holding {
		return errors.New("the job holds already")
	}
	for _, b := range j.buyers {
		switch {
		case !b.pending:
		case b.verb == pass:
			j.answer(b, j.party.reply(b.last, passed))
		default:
			m := j.party.reply(b.last, bid)
			value, err := answer(b.request())
			if err == nil {
				err = encode(&m, value)
			}
			if err != nil {
				m = j.party.explain(j.party.reply(b.last, refusal), err)
			} else {
				b.proposal = m.ReplyWith
			}
			j.answer(b, j.party.packAnswer(b.last, m))
		}
	}
	return j.next(ctx)
}

func (j *Job[T, B]) answer(b *buyer[T], m acl.Message) {
	b.pending = false
	b.answer = j.withUnanswered(m)
	b.heard = time.Now()
	j.party.send(b.answer)
}

// next waits for a request from every buyer. It asks those that keep it
// waiting, and drops those that do not answer that either.
func (j *Job[T, B]) next(ctx context.Context) error {
	p := j.party
	j.requests = nil
	j.stage = bidding
	all := func() bool { return !slices.ContainsFunc(j.buyers, func(b *buyer[T]) bool { return !b.pending }) }
	expires := time.Now().Add(2 * p.config.Timeout)
	for !all() {
		wake := earlier(expires, time.Now().Add(2*p.pause))
		if err := p.await(ctx, wake, all); err != nil && len(j.buyers) > 0 {
			return err
		}
		for _, b := range slices.Clone(j.buyers) {
			b.heard = discountOwnDelay(b.heard, max(0, time.Since(wake)))
			switch {
			case b.pending:
			case !time.Now().Before(expires), !b.Plain && time.Since(b.heard) >= p.patience():
				if len(j.buyers) == 1 {
					j.stop(fmt.Errorf("%w: %s is %w", ErrRejected, b.Agent.Local(), ErrSilent))
				}
				j.drop(b)
			case !b.Plain && p.isWorthAsking(b):
				p.send(p.message(b.peer, ask))
			}
		}
	}
	if len(j.buyers) == 0 {
		return ErrRejected
	}
	j.collectRequests()
	return nil
}

// isWorthAsking spares a buyer in the same container, whose messages cannot be lost, for the first half of the patience.
func (p *Party[T, B]) isWorthAsking(b *buyer[T]) bool {
	c := p.agent.Container()
	_, here := c.Agent(b.Agent.Local())
	here = here && strings.EqualFold(b.Agent.Platform(), c.Platform())
	return !here || time.Since(b.heard)+2*p.pause >= p.patience()/2
}

// collectRequests makes the buyers' pending requests the current ones.
func (j *Job[T, B]) collectRequests() {
	if slices.ContainsFunc(j.buyers, func(b *buyer[T]) bool { return b.verb == award }) {
		j.stage = awarded
	}
	j.requests = nil
	j.deadline = time.Time{}
	j.lease = 0
	for _, b := range j.buyers {
		j.deadline = earlier(j.deadline, b.deadline)
		j.depth = max(j.depth, number(b.last, paramDepth), 1)
		j.lease = max(j.lease, j.party.leaseIn(b.last))
		if b.verb == award || b.verb == call && !j.Awarded() {
			j.requests = append(j.requests, b)
		}
	}
	j.deadline = shrink(j.deadline, j.depth)
}

// shrink keeps back the time that a level needs for its own answer. The share
// falls with depth, which leaves a fifth of the time at level 64 and a
// twentieth at level 256, where a fixed share would leave none.
func shrink(deadline time.Time, depth int) time.Time {
	const depthOffset = 15 // so that the first level keeps a sixteenth
	return deadline.Add(-max(0, time.Until(deadline)) / time.Duration(depth+depthOffset))
}

func (j *Job[T, B]) drop(b *buyer[T]) {
	j.buyers = slices.DeleteFunc(j.buyers, func(other *buyer[T]) bool { return other == b })
	b.pending = false
	delete(j.party.sold, b.edge())
	if len(j.buyers) == 0 {
		j.stop(ErrRejected)
	}
}

// Hold answers the award with a promise. From then on the job is among
// [Party.Contracts], with the suppliers that hold for it, and the party commits
// or releases it as the buyer says. Hold does not give way, so capacity that
// Work has just found free is still free.
func (j *Job[T, B]) Hold(ctx context.Context, bid B) error {
	return j.HoldEach(ctx, "", func(Request[T]) B { return bid })
}

// HoldEach is Hold with an answer for each buyer, and a note that is stored with the contract.
func (j *Job[T, B]) HoldEach(ctx context.Context, note string, answer func(Request[T]) B) error {
	p := j.party
	if j.stage != awarded {
		return errors.New("there is no award to hold")
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	c := j.contract(note, time.Now().Add(j.lease))
	for _, b := range j.requests {
		if !b.pending {
			continue
		}
		if err := p.admitHold(b.Agent); err != nil {
			return err
		}
		verb := held
		if b.Plain {
			verb = committed // a plain initiator knows of no second phase
		}
		m := p.reply(b.last, verb)
		if err := encode(&m, answer(b.request())); err != nil {
			return err
		}
		c.Buyers = append(c.Buyers, sale{
			peer: b.peer, Lots: b.lots(), Committed: b.Plain,
			Task: b.last.Content, Language: b.last.Language, Award: b.last.ReplyWith,
		})
		c.tasks = append(c.tasks, b.task)
		c.answers = append(c.answers, j.withUnanswered(p.packAnswer(b.last, m)))
	}
	if err := j.keep(c); err != nil {
		return err
	}
	for i, s := range c.Buyers {
		if !s.Plain {
			p.send(c.answers[i])
		}
	}
	p.advance(c, true)
	return nil
}

// contract returns a contract with the suppliers that hold.
func (j *Job[T, B]) contract(note string, expires time.Time) *contract[T] {
	c := &contract[T]{record: record{Version: formatVersion, ID: j.id, Note: note, Expires: expires}}
	for _, l := range j.order {
		if l.alive() && l.lots != nil {
			c.Suppliers = append(c.Suppliers, purchase{peer: l.peer, Lots: l.lots, Task: l.task, Proposal: l.proposal, Terms: l.terms.storable()})
		}
	}
	return c
}

// keep stores a contract and hands the job's part in it over to the party.
func (j *Job[T, B]) keep(c *contract[T]) error {
	p := j.party
	if err := p.save(c.record); err != nil {
		return fmt.Errorf("cannot store the hold: %w", err)
	}
	j.stage = holding
	p.contracts[c.ID] = c
	j.buyers = slices.DeleteFunc(j.buyers, func(b *buyer[T]) bool { return c.buyer(b.peer) != nil })
	for _, l := range j.order {
		if c.supplier(l.peer) != nil {
			l.ended = errors.New("the supplier holds already")
		}
	}
	return nil
}
