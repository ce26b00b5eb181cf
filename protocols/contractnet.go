package protocols

import (
	"context"
	"errors"
	"strconv"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// ContractNet is fipa-contract-net: agents bid B for a task T, and the winner does it, with a result R.
type ContractNet[T, B, R any] Options

const (
	contractNet         = "fipa-contract-net"
	iteratedContractNet = "fipa-iterated-contract-net"
)

// Call calls for bids, and awards the task to the one that compare sorts first:
// cmp.Compare picks the lowest. It is Open, [Tender.Award] and [Tender.Close].
func (p ContractNet[T, B, R]) Call(ctx context.Context, a *platform.Agent, bidders []acl.AID, task T, compare func(x, y B) int) (Deal[B, R], error) {
	tender, err := p.Open(ctx, a, bidders, task)
	if err != nil {
		return Deal[B, R]{}, err
	}
	defer tender.Close(ctx)
	return tender.Award(ctx, compare)
}

// Open calls for bids, and returns when all have answered, or Timeout has passed,
// or half of the time that ctx has left. The caller must close the tender.
func (p ContractNet[T, B, R]) Open(ctx context.Context, a *platform.Agent, bidders []acl.AID, task T) (*Tender[T, B, R], error) {
	return openTender[T, B, R](ctx, Options(p), contractNet, a, bidders, task)
}

// Serve returns a behaviour that answers each call for bids with handle, which
// bids with [CFP.Propose] and does the task if it wins. An error before it bids is a refusal.
func (p ContractNet[T, B, R]) Serve(handle func(ctx context.Context, cfp *CFP[T, B]) (R, error)) platform.Behaviour {
	return serveBids(Options(p), contractNet, handle)
}

// IteratedContractNet is fipa-iterated-contract-net: a contract net whose
// initiator may ask some of the bidders again, with [Tender.Revise].
type IteratedContractNet[T, B, R any] Options

// Open calls for the first round of bids, as [ContractNet.Open] does.
func (p IteratedContractNet[T, B, R]) Open(ctx context.Context, a *platform.Agent, bidders []acl.AID, task T) (*Tender[T, B, R], error) {
	return openTender[T, B, R](ctx, Options(p), iteratedContractNet, a, bidders, task)
}

// Serve is [ContractNet.Serve], but [CFP.Propose] may also return [ErrRevised],
// with the new call in cfp. Handle can then bid again, or return that error to be called anew.
func (p IteratedContractNet[T, B, R]) Serve(handle func(ctx context.Context, cfp *CFP[T, B]) (R, error)) platform.Behaviour {
	return serveBids(Options(p), iteratedContractNet, handle)
}

// CFP is a call for bids on a task, as a bidder sees it.
type CFP[T, B any] struct {
	Incoming[T]
	// Round counts the calls of an iterated contract net, from 1.
	Round int
	// answered is the last round that has had a bid.
	answered int
}

func serveBids[T, B, R any](o Options, protocol string, handle func(context.Context, *CFP[T, B]) (R, error)) platform.Behaviour {
	r := role{Options: o, codec: codecFor[T](&o), protocol: protocol, opens: acl.CFP, refuses: acl.Refuse, errorsRefuse: true}
	r.converse = func(ctx context.Context, s *session) (acl.Message, error) {
		cfp := &CFP[T, B]{Round: 1}
		if err := cfp.read(s); err != nil {
			return acl.Message{}, err
		}
		for {
			round := cfp.Round
			result, err := handle(ctx, cfp)
			switch {
			case cfp.Round > round && cfp.Round > cfp.answered && errors.Is(err, ErrRevised):
			case err != nil:
				return acl.Message{}, err
			case !s.committed:
				return acl.Message{}, errNoBid
			default:
				return answer(s, acl.Inform, result, asResult)
			}
		}
	}
	return r.behaviour()
}

var errNoBid = errors.New("no bid")

// Propose sends the bid and waits for the verdict. Nil means that the bid has
// won. Otherwise the error is [ErrRejected], [ErrCancelled], [ErrExpired] or the
// like, and the handler should release what it holds for the bid and return.
// A bid stands for Timeout plus WorkTime after the call's deadline.
func (cfp *CFP[T, B]) Propose(ctx context.Context, bid B) error {
	s := cfp.session
	if cfp.answered == cfp.Round && s.over == nil {
		return errors.New("this call has had its bid")
	}
	m, err := answer(s, acl.Propose, bid, asTerms)
	if err != nil {
		return err
	}
	m.ReplyWith = "bid"
	m.ReplyBy = s.holdUntil(s.asked.ReplyBy)
	if cfp.Round > 1 {
		m.ReplyWith += strconv.Itoa(cfp.Round)
	}
	cfp.answered = cfp.Round
	response, err := s.bid(ctx, &m)
	if err != nil {
		return err
	}
	if response.Performative == acl.RejectProposal {
		s.stop(ErrRejected)
		return ErrRejected
	}
	if response.Performative == acl.AcceptProposal {
		// The result is about the task, whatever the award repeats of it.
		response.Content = s.asked.Content
		response.Language = s.asked.Language
	}
	s.asked = response
	s.committed = response.Performative == acl.AcceptProposal
	s.catchUp(ctx, nil)
	if s.over != nil || s.committed {
		return s.over
	}
	if err := cfp.read(s); err != nil {
		cfp.Round++
		cfp.answered = cfp.Round
		return err
	}
	cfp.Round++
	return ErrRevised
}

// bid sends a proposal and returns the initiator's answer.
func (s *session) bid(ctx context.Context, proposal *acl.Message) (acl.Message, error) {
	s.listening.Store(true)
	defer s.listening.Store(false)
	s.catchUp(ctx, nil)
	if err := s.sendStep(ctx, proposal); err != nil {
		return acl.Message{}, err
	}
	if s.protocol == iteratedContractNet {
		return s.listen(ctx, proposal.ReplyBy, acl.AcceptProposal, acl.RejectProposal, acl.CFP)
	}
	return s.listen(ctx, proposal.ReplyBy, acl.AcceptProposal, acl.RejectProposal)
}
