package platform

import (
	"context"

	"github.com/nephrite-agents/nephrite/platform/internal/storage"
)

// ErrStoreLost is why a container closes when its lease on a store in a database
// has ended. A standby may have taken the store over.
var ErrStoreLost = storage.ErrLost

// watchLease closes the container once its store may be another's.
func (c *Container) watchLease() {
	if c.lease == nil {
		return
	}
	select {
	case <-c.closed:
	case <-c.lease.Ended():
		// What is still queued must not leave, so the network gets no time to send it.
		now, cancel := context.WithCancel(context.Background())
		cancel()
		_ = c.network.Close(now) // it says only that messages were left
		c.closeFor(c.lease.Check())
	}
}

// Fenced reports whether the container's store may be a standby's by now. Such a
// container writes and sends nothing, and is about to close. After a freeze its agents can
// run before it does, so ask this before acting on the world in any other way.
func (c *Container) Fenced() bool { return c.lease != nil && c.lease.Check() != nil }
