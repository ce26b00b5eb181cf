package multilevel

import (
	"errors"

	"github.com/nephrite-agents/nephrite/platform"
)

var (
	// ErrRejected ends a job whose buyers have all rejected it, cancelled or fallen silent.
	ErrRejected = errors.New("the bid was not taken")
	// ErrBusy marks a refusal that may not last, such as capacity that another
	// negotiation has just taken. Wrap it, and the customer negotiates again.
	ErrBusy = errors.New("busy")
	// ErrExpired is returned for a hold that has expired or was released.
	ErrExpired = errors.New("the hold has expired or was released")
	// ErrUndecided says that a commit is on disk and on its way, and has neither
	// succeeded nor failed yet. [Party.AwaitCommit] tells how it ends.
	ErrUndecided = errors.New("the commit is undecided")

	errCalledAgain  = errors.New("the buyer has called again")
	errNoSuppliers  = errors.New("there is nobody to call")
	errTermsNotKept = errors.New("the supplier's terms were not stored")
)

// The codes of the refusals that the package itself makes, anywhere in the chain.
const (
	// ErrSilent says that a party did not answer, or cannot be reached.
	ErrSilent platform.Code = "silent"
	// ErrCycle says that a party would have to supply itself.
	ErrCycle platform.Code = "cycle"
	// ErrTooDeep says that the chain would be longer than MaxDepth.
	ErrTooDeep platform.Code = "too-deep"
	// ErrTermsChanged says that [Config.Accept] turned down what a supplier holds.
	ErrTermsChanged platform.Code = "terms-changed"

	// codeExpired stands for ErrExpired on the wire.
	codeExpired platform.Code = "hold-expired"
)

// CounterOffer is the error for an award that was answered with another bid.
// To take it, award its Offer again, with a task that fits.
type CounterOffer[B any] struct {
	Offer Offer[B]
}

func (c *CounterOffer[B]) Error() string {
	return c.Offer.Supplier.Local() + " made a counter-offer"
}

// codeOf returns the code under which err travels, or "".
func codeOf(err error) platform.Code {
	if code, ok := errors.AsType[platform.Code](err); ok {
		return code
	}
	if errors.Is(err, ErrExpired) {
		return codeExpired
	}
	return ""
}

// undecidedError is ErrUndecided together with why the wait for the decision ended.
type undecidedError struct{ cause error }

func (e *undecidedError) Error() string   { return ErrUndecided.Error() + ": " + e.cause.Error() }
func (e *undecidedError) Unwrap() []error { return []error{ErrUndecided, e.cause} }
