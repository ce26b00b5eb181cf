package protocols

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/heartbeat"
	"github.com/nephrite-agents/nephrite/platform"
)

// Bid is one agent's offer.
type Bid[B any] struct {
	Bidder acl.AID
	Offer  B
}

// Deal is a bid that won, and the result of its task.
type Deal[B, R any] struct {
	Bid[B]
	Result R
}

// Tender is the initiator's side of a contract net whose bids are in. It is for one behaviour at a time.
type Tender[T, B, R any] struct {
	// Bids are this round's, in the order in which the bidders were listed. The caller may sort and filter them.
	Bids []Bid[B]
	// Missing says, for each of the others who were asked, why it has no bid.
	Missing []error

	call    *call
	round   int
	cfp     acl.Message
	bidders []bidder
}

// bidder is how far one party has come, with what is needed to answer its bid.
type bidder struct {
	stage                        stage
	replyTo                      []acl.AID
	replyWith, language, content string
	expires                      time.Time
	// lost is why the bidder will not hear of an award.
	lost error
}

type stage uint8

const (
	// absent has not been asked, or did not answer in time.
	absent stage = iota
	invited
	bidOpen
	awarded
	finished
)

func openTender[T, B, R any](ctx context.Context, o Options, protocol string, a *platform.Agent, to []acl.AID, task T) (*Tender[T, B, R], error) {
	t := &Tender[T, B, R]{call: newCall(o, codecFor[T](&o), protocol, a, to...)}
	t.bidders = make([]bidder, len(t.call.parties))
	everyone := make([]int, len(t.bidders))
	for i := range everyone {
		everyone[i] = i
	}
	if err := t.invite(ctx, task, everyone); err != nil {
		t.Close(ctx)
		return nil, err
	}
	return t, nil
}

// Revise starts the next round of an iterated contract net. It rejects every bid
// but those given, asks their bidders to bid on the new task, and replaces Bids and Missing.
func (t *Tender[T, B, R]) Revise(ctx context.Context, task T, keep ...Bid[B]) error {
	if t.call.protocol != iteratedContractNet {
		return errors.New("only an iterated contract net can be revised")
	}
	parties, err := t.partiesOf(keep)
	if err != nil {
		return err
	}
	for i := range t.bidders {
		if t.bidders[i].stage == bidOpen && !slices.Contains(parties, i) {
			t.reject(ctx, i, "not chosen")
		}
	}
	return t.invite(ctx, task, parties)
}

func (t *Tender[T, B, R]) partiesOf(bids []Bid[B]) ([]int, error) {
	parties := make([]int, len(bids))
	for n, bid := range bids {
		i := t.call.partyNamed(bid.Bidder.Name)
		if i < 0 || t.bidders[i].stage != bidOpen || slices.Contains(parties[:n], i) {
			return nil, fmt.Errorf("%s has no bid that is still open", bid.Bidder.Name)
		}
		parties[n] = i
	}
	return parties, nil
}

// invite holds one round of bidding.
func (t *Tender[T, B, R]) invite(ctx context.Context, task T, parties []int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	k := t.call
	tag := tagOpen
	t.round++
	if t.round > 1 {
		tag = tagPrefix + strconv.Itoa(t.round)
	}
	t.cfp = k.message(acl.CFP, tag, k.bidsBy(ctx))
	t.cfp.Params = heartbeat.Wanted
	for n, i := range parties {
		// Only SL names the actor.
		if n == 0 || isSL(t.cfp.Language) {
			if err := encode(k.codec, &t.cfp, task, framing{form: asCall, actor: k.parties[i].Name}); err != nil {
				return err
			}
		}
		t.cfp.Receivers = t.bidders[i].replyTo
		t.cfp.InReplyTo = t.bidders[i].replyWith
		if err := k.ask(ctx, i, &t.cfp); err != nil {
			return err
		}
		t.bidders[i].stage = invited
	}
	return t.collect(ctx, len(parties))
}

func (t *Tender[T, B, R]) collect(ctx context.Context, waiting int) error {
	k := t.call
	bids := make([]Bid[B], len(t.bidders))
	t.Bids = nil
	t.Missing = nil
	timed, stop := context.WithDeadline(ctx, t.cfp.ReplyBy)
	defer stop()
	for waiting > 0 {
		m, err := k.heartbeats.Next(timed)
		if err != nil && (ctx.Err() != nil || !errors.Is(err, context.DeadlineExceeded)) {
			return err
		} else if err != nil {
			break
		}
		i := k.partyOf(&m)
		if t.bidders[i].stage != invited || !k.answers(i, &m) {
			t.handleUnexpected(ctx, i, &m)
			continue
		}
		waiting--
		bids[i], err = t.takeBid(ctx, i, &m)
		if err != nil {
			t.Missing = append(t.Missing, err)
		}
	}
	t.Bids = bids[:0]
	for i := range t.bidders {
		switch t.bidders[i].stage {
		case bidOpen:
			t.Bids = append(t.Bids, bids[i])
		case invited:
			t.bidders[i].stage = absent
			t.Missing = append(t.Missing, noReply(k.parties[i], context.DeadlineExceeded))
		}
	}
	return nil
}

func (t *Tender[T, B, R]) takeBid(ctx context.Context, i int, m *acl.Message) (Bid[B], error) {
	k := t.call
	k.markAnswered(i)
	t.bidders[i].stage = finished
	if m.Performative != acl.Propose {
		return Bid[B]{}, k.fault(ctx, m)
	}
	offer, err := decode[B](k.codec, m, last)
	if err != nil {
		return Bid[B]{}, k.replyNotUnderstood(ctx, m, err)
	}
	t.bidders[i] = bidder{bidOpen, m.ReplyTo, m.ReplyWith, m.Language, m.Content, m.ReplyBy, nil}
	if len(m.ReplyTo) == 0 && len(k.parties[i].Addresses) == 0 {
		t.bidders[i].replyTo = []acl.AID{m.Sender}
	}
	return Bid[B]{m.Sender, offer}, nil
}

// handleUnexpected handles a message that the present step does not wait for: a late one, a repeat, or a bid's withdrawal.
func (t *Tender[T, B, R]) handleUnexpected(ctx context.Context, i int, m *acl.Message) {
	switch b := &t.bidders[i]; {
	case b.stage == absent:
		t.call.handleLate(ctx, i, m)
		if t.call.awaited[i] == "" {
			b.stage = finished
		}
	case b.stage == finished && m.Performative != acl.Propose:
		t.call.handleLate(ctx, i, m)
	case b.stage == bidOpen && errors.Is(errorOf(m), platform.ErrPartnerLost):
		b.lost = errorOf(m)
	}
}

// catchUp passes over the messages that came while the caller was choosing.
func (t *Tender[T, B, R]) catchUp(ctx context.Context) {
	for !t.call.closed {
		m, ok := t.call.conv.Poll(nil)
		if !ok {
			return
		}
		t.handleUnexpected(ctx, t.call.partyOf(&m), &m)
	}
}

// answerBid starts a reply to a party's bid.
func (t *Tender[T, B, R]) answerBid(i int, act acl.Performative, tag string) acl.Message {
	k := t.call
	b := &t.bidders[i]
	m := k.message(act, tag, time.Time{})
	m.Receivers = b.replyTo
	m.InReplyTo = b.replyWith
	m.Language = b.language
	m.Content = b.content
	if len(m.Receivers) == 0 {
		m.Receivers = k.parties[i : i+1 : i+1]
	}
	return m
}

func (t *Tender[T, B, R]) reject(ctx context.Context, i int, reason string) {
	m := t.answerBid(i, acl.RejectProposal, tagReject)
	why := explain(&m, acl.RejectProposal, reason)
	m.Content = why.Content
	m.Language = why.Language
	t.bidders[i].stage = finished
	t.call.tell(ctx, m, tagReject)
}

// Close rejects the bids that are still open, and any that come late. It is safe to call twice.
func (t *Tender[T, B, R]) Close(ctx context.Context) {
	for i := range t.bidders {
		switch t.bidders[i].stage {
		case bidOpen:
			t.reject(ctx, i, "not chosen")
		case invited:
			t.bidders[i].stage = absent
			t.call.cancel(ctx, i, &t.cfp)
		}
	}
	t.catchUp(ctx)
	t.call.close()
}
