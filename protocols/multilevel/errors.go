package multilevel

import (
	"errors"
	"fmt"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
)

var (
	// ErrRejected ends a job whose buyers have all rejected it, cancelled or fallen silent.
	ErrRejected = errors.New("the bid was not taken")
	// ErrBusy marks a refusal that may not last, such as capacity that another
	// negotiation has just taken. Wrap it, and the customer negotiates again.
	ErrBusy = errors.New("busy")
	// ErrExpired is returned for a hold that has expired or was released.
	ErrExpired = errors.New("the hold has expired or was released")

	errCalledAgain = errors.New("the buyer has called again")
	errNoSuppliers = errors.New("there is nobody to call")
)

// Refusal is why a supplier gave no bid, or did not keep the one that it gave.
type Refusal struct {
	// By is the party that refused first, which may be far up the chain.
	By     acl.AID
	Reason string

	busy     bool
	withdrew bool // it came after the award
}

func (r *Refusal) Error() string { return r.Reason }

// Is makes a refusal that may not last match [ErrBusy].
func (r *Refusal) Is(target error) bool { return r.busy && target == ErrBusy }

// CounterOffer is the error for an award that was answered with another bid.
// To take it, award its Offer again, with a task that fits.
type CounterOffer[B any] struct {
	Offer Offer[B]
}

func (c *CounterOffer[B]) Error() string {
	return c.Offer.Supplier.Local() + " made a counter-offer"
}

func refusalBy(id acl.AID, format string, args ...any) *Refusal {
	return &Refusal{By: id, Reason: fmt.Sprintf(format, args...)}
}

// clip keeps reasons, which quote one another at each level, from growing without end.
func clip(reason string) string {
	const half = 1000
	if len(reason) <= 2*half {
		return reason
	}
	return strings.ToValidUTF8(reason[:half]+" … "+reason[len(reason)-half:], "")
}

// refusals is the errors of several suppliers, on one line.
type refusals []error

func (r refusals) Unwrap() []error { return r }

func (r refusals) Error() string {
	reasons := make([]string, len(r))
	for i, err := range r {
		reasons[i] = err.Error()
	}
	return strings.Join(reasons, "; ")
}
