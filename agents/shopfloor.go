package agents

import (
	"context"
	"errors"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/site"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// Report takes reports from the shop floor, and returns a receipt for each. If one is at fault,
// none is taken, and the error is a [*FeedbackError]. An order whose work then differs from its
// plan is planned again by its customer: scrap is made again, and a delay reaches the buyer.
func (s *Site) Report(ctx context.Context, reports ...plan.Feedback) ([]plan.FeedbackResult, error) {
	receipts, err := s.supervisor.Report(ctx, reports)
	if faulty, ok := errors.AsType[*site.ReportError](err); ok {
		err = &FeedbackError{faulty.Index, faulty.Err}
	}
	return receipts, err
}

// FeedbackError says which of several reports is at fault, counted from 0.
type FeedbackError struct {
	Index int
	Err   error
}

func (e *FeedbackError) Error() string { return e.Err.Error() }
func (e *FeedbackError) Unwrap() error { return e.Err }

// Pin keeps a run where it is when its order is planned again, together with the order's earlier runs
// there and upstream. It moves only if a breakdown or a delay leaves no choice.
func (s *Site) Pin(ctx context.Context, run string) (plan.SiteRun, error) {
	return s.supervisor.Pin(ctx, run, true)
}

// Unpin undoes [Site.Pin].
func (s *Site) Unpin(ctx context.Context, run string) (plan.SiteRun, error) {
	return s.supervisor.Pin(ctx, run, false)
}

// Runs returns, by start, the runs of the site's workflows in all contracts that are not over by since.
func (s *Site) Runs(ctx context.Context, since time.Time) ([]plan.SiteRun, error) {
	runs, _, err := s.supervisor.Work(ctx, since)
	return runs, err
}

// Purchases returns, by arrival, the site's purchases in all contracts that are not over by since.
func (s *Site) Purchases(ctx context.Context, since time.Time) ([]plan.SitePurchase, error) {
	_, purchases, err := s.supervisor.Work(ctx, since)
	return purchases, err
}

// Stock returns the site's balance of each part.
func (s *Site) Stock(ctx context.Context) ([]plan.StockLevel, error) { return s.supervisor.Stock(ctx) }

// Withdrawal asks for a site's release from an order.
type Withdrawal struct {
	// Buyer is the buyer's site. It is needed only if several customers have an order of that id.
	Buyer string `json:"buyer,omitempty"`
	// Reason is told to the customer.
	Reason string `json:"reason,omitempty"`
	// Force ends contracts with no begun work as soon as the customer has heard, even if it finds no other supplier.
	Force bool `json:"force,omitempty"`
}

// Released is the result of a [Withdrawal].
type Released struct {
	Buyers []string `json:"buyers"`
	// Ended says that the contracts are gone, with all that the site had bought for them. Otherwise they
	// stand until the customer has a new plan or cancels.
	Ended bool `json:"ended"`
}

// Release withdraws the site from an order that it has contracted to deliver for. The customer is told, and turns to
// other suppliers; without any, the order stays at risk. Units that are made or under way can still be delivered.
func (s *Site) Release(ctx context.Context, order string, w Withdrawal) (Released, error) {
	buyers, ended, err := s.supervisor.Release(ctx, order, w.Buyer, w.Reason, w.Force)
	return Released{buyers, ended}, err
}

// Reconcile is [Desk.Reconcile] for the site's contracts.
func (s *Site) Reconcile(ctx context.Context, repair bool) (*plan.Reconciliation, error) {
	return s.supervisor.Reconcile(ctx, repair)
}

// Reconciled returns what the latest comparison has found. Do not change it.
func (s *Site) Reconciled() *plan.Reconciliation { return s.supervisor.Reconciled() }
