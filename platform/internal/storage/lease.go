package storage

import "errors"

// ErrLost is the cause when a container's lease on its store has ended.
var ErrLost = errors.New("the lease on the store has ended")

// Lease is implemented by an [Engine] that another container can take over.
type Lease interface {
	// Check returns an [ErrLost] from the moment that the store may be another's.
	Check() error
	// Terms returns the UUID of this lease, and that of the one which ran out before it, if any did.
	Terms() (own, previous string)
	// Ended is closed when the lease is lost, but not when the engine is closed.
	Ended() <-chan struct{}
}
