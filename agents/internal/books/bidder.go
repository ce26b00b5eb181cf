package books

import (
	"cmp"
	"context"

	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
)

// Bidder is what a resource and an inventory do differently in a negotiation.
type Bidder struct {
	// Propose answers a buyer's enquiry.
	Propose func(buyer wire.Request) (wire.Bid, error)
	// Check returns why the awards cannot be held now. It must not wait.
	Check func(awards []wire.Request) error
}

// Negotiate is the job of a seller with no suppliers: it proposes, waits out the
// rounds, and holds what it is awarded if that still passes. Begin is called with the enquiry.
func Negotiate[M any](ctx context.Context, s *Seller, assignment *host.Assignment[M], j *wire.Job, begin func(*M, wire.Enquiry, wire.Replacements) Bidder) error {
	files, err := assignment.ForJob()
	if err != nil {
		return err
	}
	if err := j.Survey(ctx, wire.Task{}); err != nil {
		return err
	}
	enquiry, old, done, err := s.Enquiry(j)
	if err != nil {
		return err
	}
	defer done()
	bidder := begin(files.Model, enquiry, old)
	if err := j.ProposeEach(ctx, bidder.Propose); err != nil {
		return err
	}
	if err := wire.AwaitAward(ctx, j); err != nil {
		return err
	}
	if err := cmp.Or(assignment.MayHold(files), bidder.Check(j.Requests())); err != nil {
		return err
	}
	if err := s.Reserve(files.Policy, j, old); err != nil {
		return err
	}
	return j.HoldEach(ctx, "", func(wire.Request) wire.Bid { return wire.Bid{} })
}
