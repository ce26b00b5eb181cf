package multilevel

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/packing"
	"github.com/nephrite-agents/nephrite/platform"
)

// Offer is a supplier's answer to a call or an award.
type Offer[B any] struct {
	Supplier acl.AID
	Bid      B
	// Proposed is, in the answer to an award, the supplier's last bid. Bid is then what it holds, which may differ.
	Proposed B
	// Err is set, by the methods that answer for each supplier, in place of Bid.
	Err error

	link *link
}

// Call sends a call for proposals and returns the bids, in the order of the
// suppliers. With no bid at all, its error gives each supplier's reason. Every
// Call is a conversation of its own, so a job can call for several tasks.
func (j *Job[T, B]) Call(ctx context.Context, task T, suppliers ...acl.AID) ([]Offer[B], error) {
	if j.isJoint() {
		return nil, errors.New("after a survey, use CallEach")
	}
	if len(suppliers) == 0 {
		return nil, errNoSuppliers
	}
	j.calls++
	conversation := j.id + "/" + strconv.Itoa(j.calls)
	var links []*link
	var requests []Request[T]
	for _, supplier := range suppliers {
		if l := j.link(supplier, conversation); !slices.Contains(links, l) {
			links = append(links, l)
			requests = append(requests, Request[T]{Task: task})
		}
	}
	var bids []Offer[B]
	var reasons refusals
	for _, offer := range j.ask(ctx, call, links, requests, j.party.patience()) {
		if offer.Err != nil {
			reasons = append(reasons, offer.Err)
		} else {
			bids = append(bids, offer)
		}
	}
	if len(bids) == 0 || ctx.Err() != nil {
		return nil, cmp.Or[error](ctx.Err(), reasons)
	}
	return bids, nil
}

// Award awards the task to the first of the offers whose supplier holds it, and
// returns that supplier's answer. To split a task, award each part. Suppliers
// that get no award are rejected when the job ends. If none holds, the error has
// each one's [*Refusal] or [*CounterOffer].
func (j *Job[T, B]) Award(ctx context.Context, task T, offers ...Offer[B]) (Offer[B], error) {
	if len(offers) == 0 {
		return Offer[B]{}, errNoSuppliers
	}
	var reasons refusals
	for i, offer := range offers {
		if offer.link == nil || j.links[offer.link.edge()] != offer.link {
			return Offer[B]{}, errors.New("the offer was not made to this job")
		}
		patience := j.party.patience()
		if i < len(offers)-1 {
			// A silent winner must leave time for the next best.
			patience = min(patience, time.Until(j.until(ctx))/2)
		}
		answer := j.ask(ctx, award, []*link{offer.link}, []Request[T]{{Task: task}}, patience)[0]
		if answer.Err == nil {
			if offer.link.Plain {
				answer.Bid = offer.Bid
			}
			return answer, nil
		}
		if ctx.Err() != nil {
			return Offer[B]{}, ctx.Err()
		}
		reasons = append(reasons, answer.Err)
	}
	return Offer[B]{}, reasons
}

// CallEach is one round of an iterated negotiation: it sends each supplier its
// own task, in the conversation of the rounds before, and returns an offer for
// each request. After a survey it must be called once in every round, also
// with no requests, since the suppliers wait for all their buyers.
func (j *Job[T, B]) CallEach(ctx context.Context, requests ...Request[T]) []Offer[B] {
	links := j.linksOf(requests)
	if j.isJoint() {
		requests = slices.Clip(requests)
		for _, l := range j.others(links) {
			if !l.Plain {
				links = append(links, l)
			}
		}
	}
	return j.ask(ctx, call, links, requests, j.party.patience())[:len(requests)]
}

// AwardEach awards suppliers of [Job.CallEach] all at once, rejects the rest,
// and returns an answer for each request. Those with no Err hold. A plain
// responder hears of its award only at the commit, and its answer has no Bid.
func (j *Job[T, B]) AwardEach(ctx context.Context, requests ...Request[T]) []Offer[B] {
	links := j.linksOf(requests)
	for _, l := range j.others(links) {
		if l.Conversation == j.id && l.state != linkAwarded {
			j.endLink(l, ErrRejected)
		}
	}
	return j.ask(ctx, award, links, requests, j.party.patience())
}

// Reject ends the conversations of the offers before the job ends.
func (j *Job[T, B]) Reject(offers ...Offer[B]) {
	for _, offer := range offers {
		if offer.link.alive() {
			j.endLink(offer.link, ErrRejected)
		}
	}
}

func (j *Job[T, B]) linksOf(requests []Request[T]) []*link {
	links := make([]*link, len(requests))
	for i, r := range requests {
		known := len(j.order)
		links[i] = j.link(r.Agent, j.id)
		if j.isJoint() && len(j.order) > known {
			links[i].ended = refusalBy(j.party.self, "", "%s was not in the survey", r.Agent.Local())
		}
	}
	return links
}

func (j *Job[T, B]) others(links []*link) []*link {
	named := make(map[*link]bool, len(links))
	for _, l := range links {
		named[l] = true
	}
	return slices.DeleteFunc(slices.Clone(j.order), func(l *link) bool { return named[l] || !l.alive() })
}

// link returns the conversation with a supplier. One that must not be called is over from the start.
func (j *Job[T, B]) link(supplier acl.AID, conversation string) *link {
	self := j.party.self
	if supplier.Platform() == "" {
		supplier.Name += "@" + self.Platform()
	}
	l := &link{peer: peer{Agent: supplier, Conversation: conversation}}
	if known := j.links[l.edge()]; known != nil {
		return known
	}
	path := append(slices.Clip(j.path), self.Name)
	if at := slices.IndexFunc(path, func(name string) bool { return strings.EqualFold(name, supplier.Name) }); at >= 0 && !j.isJoint() {
		var names []string
		for _, name := range append(path[at:], supplier.Name) {
			names = append(names, acl.AID{Name: name}.Local())
		}
		l.ended = refusalBy(self, ErrCycle, "%s", cycleReason(names))
	}
	for _, avoided := range j.avoid {
		if len(avoided) >= 2 && strings.EqualFold(avoided[0], supplier.Name) {
			l.ended = refusalBy(supplier, platform.Code(strings.Join(avoided[2:], "")), "%s", avoided[1])
		}
	}
	j.links[l.edge()] = l
	j.order = append(j.order, l)
	return l
}

func cycleReason(names []string) string { return "there is a cycle: " + strings.Join(names, " needs ") }

// until returns the deadline for the suppliers' answers.
func (j *Job[T, B]) until(ctx context.Context) time.Time {
	until := earlier(j.deadline, time.Now().Add(j.party.config.Timeout))
	if limit, ok := ctx.Deadline(); ok {
		until = earlier(until, shrink(limit, j.depth))
	}
	return until
}

// ask sends each link its request, and a pass to the links beyond the requests.
func (j *Job[T, B]) ask(ctx context.Context, v verb, links []*link, requests []Request[T], patience time.Duration) []Offer[B] {
	offers := make([]Offer[B], len(links))
	exchanges := make([]*exchange, len(links))
	for i, l := range links {
		offers[i] = Offer[B]{Supplier: l.Agent, link: l}
		if i < len(requests) {
			exchanges[i], offers[i].Err = j.prepare(l, v, requests[i])
		} else {
			exchanges[i], offers[i].Err = j.prepare(l, pass, Request[T]{})
		}
	}
	j.party.converse(ctx, slices.DeleteFunc(slices.Clone(exchanges), func(x *exchange) bool { return x == nil }), j.until(ctx), patience)
	for i, x := range exchanges {
		if x != nil {
			offers[i].Bid, offers[i].Err = j.conclude(ctx, x)
		}
		if v == award && offers[i].Err == nil {
			offers[i].Err = j.review(&offers[i])
		}
		if r, ok := errors.AsType[*Refusal](offers[i].Err); ok && v == award {
			r.withdrew = true
		}
	}
	return offers
}

// review sets a supplier's bid beside what it holds, and releases the hold unless Accept takes it.
func (j *Job[T, B]) review(offer *Offer[B]) error {
	l := offer.link
	accept := j.party.config.Accept
	if l.proposal != "" || l.Plain {
		// The bid has been read once already.
		offer.Proposed, _ = decode[B](acl.Message{Performative: acl.Propose, Content: l.terms.Bid, Language: l.terms.Language})
	}
	if accept == nil || l.Plain {
		return nil
	}
	err := accept(offer.Proposed, offer.Bid)
	if err == nil {
		return nil
	}
	j.endLink(l, refusalBy(l.Agent, ErrTermsChanged, "%s holds other terms than it bid: %v", l.Agent.Local(), err))
	return l.ended
}

// prepare returns the exchange for a request, or nil if there is nothing to send.
func (j *Job[T, B]) prepare(l *link, v verb, r Request[T]) (*exchange, error) {
	p := j.party
	if l.alive() && j.depth >= j.maxDepth {
		j.endLink(l, refusalBy(p.self, ErrTooDeep, "%s cannot subcontract: the limit is %d levels", p.config.Name, j.maxDepth))
	}
	switch {
	case !l.alive():
		return nil, l.ended
	case l.lots != nil:
		return nil, errors.New(l.Agent.Local() + " holds an award of this call already")
	case v == award && l.proposal == "" && l.state == linkIdle:
		return nil, errors.New(l.Agent.Local() + " has made no bid")
	}
	m := p.message(l.peer, v)
	if v != pass {
		if err := encode(&m, r.Task); err != nil {
			j.endLink(l, err)
			return nil, err
		}
	}
	if v == award {
		m.InReplyTo = l.proposal
		j.firstAward = earlier(j.firstAward, time.Now())
		if l.Plain {
			l.lots = j.lotsOf(r)
			l.task = m.Content
			l.terms.Held = l.terms.Bid
			return nil, nil
		}
		l.state = linkAwarded
		m = with(with(m, paramLease, millis(j.lease)), paramLots, list(j.lotsOf(r)))
	} else if l.Plain && l.state == linkBidding {
		p.send(j.rejection(l)) // a plain responder takes each round as a new contract net
	}
	if l.unpacks {
		m = packing.Pack(p.agent.Container(), m)
	}
	l.step++
	x := &exchange{link: l, request: j.stamp(m, l, v), state: unacknowledged}
	if v != award && p.isKnownSilent(l.Agent) {
		x.state = knownSilent
	}
	return x, nil
}

// stamp adds what a supplier must know of the negotiation.
func (j *Job[T, B]) stamp(m acl.Message, l *link, v verb) acl.Message {
	m = with(with(m, paramStep, strconv.Itoa(l.step)), paramDepth, strconv.Itoa(j.depth+1))
	if v == survey || v == call {
		m = with(with(m, paramMaxDepth, strconv.Itoa(j.maxDepth)), paramAvoid, list(j.avoid))
	}
	if j.isJoint() && l.step == 2 {
		m = with(m, paramCuts, list(j.cuts))
	} else if !j.isJoint() && v == call {
		m = with(m, paramPath, list(append(slices.Clip(j.path), j.party.self.Name)))
	}
	return m
}

func (j *Job[T, B]) lotsOf(r Request[T]) lots {
	names := slices.Clone(r.Lots)
	if len(names) == 0 {
		for _, b := range j.requests {
			names = append(names, b.lots()...)
		}
	}
	if len(names) == 0 {
		return lots{wholeLot}
	}
	return newLots(names...)
}

// conclude reads a supplier's answer, and ends the conversation if that is due.
func (j *Job[T, B]) conclude(ctx context.Context, x *exchange) (value B, err error) {
	l := x.link
	asked := verb(x.request.Param(paramVerb))
	if x.verb == "" {
		err = ctx.Err()
		if err != nil {
			l.state = linkAwarded // so that the job's end cancels it, and waits for that
			return value, err
		}
		l.ended = refusalBy(l.Agent, ErrSilent, "%s did not answer in time", l.Agent.Local())
		j.noteUnanswered(l.Agent.Name)
		j.party.send(j.party.message(l.peer, cancel))
		return value, l.ended
	}
	if x.answer.Sender.Is(l.Agent) {
		_, l.Plain = verbOf(x.answer)
		l.unpacks = packing.Accepted(x.answer)
		j.noteUnanswered(listed[string](x.answer, paramUnanswered)...)
	} else {
		j.noteUnanswered(l.Agent.Name)
	}
	switch {
	case x.verb == passed && asked == pass, x.verb == graph && asked == survey:
		return value, nil
	case x.verb == refusal && (asked != survey || l.Plain) && asked != award:
		l.state = biddingIf(j.isJoint() && !l.Plain)
		return value, refusalIn(x.answer, l.Agent)
	case x.verb == bid && asked != pass, x.verb == held && asked == award:
		l.state = max(l.state, linkBidding)
		value, err = decode[B](x.answer)
		if err != nil && asked != survey {
			j.endLink(l, refusalBy(l.Agent, "", "the answer of %s cannot be read: %v", l.Agent.Local(), err))
			return value, l.ended
		}
		if x.verb == held {
			l.lots = listed[string](x.request, paramLots)
			l.terms.Held = x.answer.Content
			return value, nil
		}
		l.proposal = x.answer.ReplyWith
		l.state = linkBidding
		l.terms = terms{Bid: x.answer.Content, Language: x.answer.Language}
		if asked == award {
			return value, &CounterOffer[B]{Offer[B]{Supplier: l.Agent, Bid: value, link: l}}
		}
		return value, nil
	}
	l.state = biddingIf(l.step > 1 && (!x.answer.Sender.Is(l.Agent) || j.isJoint() && !l.Plain))
	j.endLink(l, refusalIn(x.answer, l.Agent))
	return value, l.ended
}

// endLink ends a conversation without waiting. If the rejection is lost, the supplier asks.
func (j *Job[T, B]) endLink(l *link, reason error) {
	if l.state != linkIdle {
		j.party.send(j.rejection(l))
	}
	l.ended = reason
}

func (j *Job[T, B]) rejection(l *link) acl.Message {
	m := j.party.message(l.peer, reject)
	m.InReplyTo = l.proposal
	return m
}

// release ends all conversations with suppliers, and waits for those that may hold to release that.
func (j *Job[T, B]) release(ctx context.Context) {
	p := j.party
	var cancels []*exchange
	for _, l := range j.others(nil) {
		if l.state == linkAwarded && !l.Plain {
			l.ended = ErrRejected
			cancels = append(cancels, &exchange{link: l, request: p.message(l.peer, cancel)})
		} else {
			j.endLink(l, ErrRejected)
		}
	}
	if !j.isJoint() {
		j.links = map[edge]*link{}
		j.order = nil
	}
	if p.life.Err() != nil {
		for _, x := range cancels {
			p.send(x.request)
		}
		return
	}
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(p.life, stop)()
	// The wait is short, since the buyer waits in turn, and a hold ends without it too.
	wait := 2 * p.pause
	if left := time.Until(j.deadline); !j.deadline.IsZero() && len(j.buyers) > 0 {
		wait = max(time.Millisecond, min(wait, left))
	}
	p.converse(ctx, cancels, time.Now().Add(wait), wait)
}
