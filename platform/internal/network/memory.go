package network

import (
	"net/http"

	"golang.org/x/sync/semaphore"

	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

// memoryClaim is one request's share of the budget for large bodies.
type memoryClaim struct {
	budget *semaphore.Weighted
	bytes  int64
}

func (c *memoryClaim) grow(bytes int) error {
	if bytes < keptBuffer {
		return nil
	}
	if !c.budget.TryAcquire(int64(bytes)) {
		return mtp.Refuse(http.StatusServiceUnavailable, "too many large messages are coming in at once")
	}
	c.bytes += int64(bytes)
	return nil
}

func (c *memoryClaim) release() {
	if c.bytes > 0 {
		c.budget.Release(c.bytes)
	}
}
