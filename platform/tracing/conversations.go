package tracing

import (
	"hash/maphash"
	"sync"

	"go.opentelemetry.io/otel/trace"
)

// generationSize is the least number of conversations that are remembered.
const generationSize = 50_000

var seed = maphash.MakeSeed()

// conversations has the latest span of each recent conversation, by the hash of its id.
// Nothing tells when one is over, so the older of two generations is dropped when the newer is full.
type conversations struct {
	mu           sync.Mutex
	newer, older map[uint64]trace.SpanContext
}

func (c *conversations) latest(id string) trace.SpanContext {
	key := maphash.String(seed, id)
	c.mu.Lock()
	defer c.mu.Unlock()
	if span, ok := c.newer[key]; ok {
		return span
	}
	return c.older[key]
}

func (c *conversations) remember(id string, span trace.SpanContext) {
	if id == "" {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.newer == nil || len(c.newer) >= generationSize {
		c.older = c.newer
		c.newer = map[uint64]trace.SpanContext{}
	}
	c.newer[maphash.String(seed, id)] = span
}
