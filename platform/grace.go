package platform

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// gracePeriod lets a rare writer wait for the readers that may have seen what it has just
// changed, as in read-copy-update. Readers never wait, so they may nest, which those of
// a sync.RWMutex may not. New readers join one count while the writer waits for the other.
type gracePeriod struct {
	writer  sync.Mutex
	current atomic.Uint32
	readers [2]atomic.Int32
}

// enter begins a read. The reader ends it by subtracting one from the count that is returned.
func (g *gracePeriod) enter() *atomic.Int32 {
	readers := &g.readers[g.current.Load()%2]
	readers.Add(1)
	return readers
}

// wait returns once every reader that entered before the call is done.
func (g *gracePeriod) wait() {
	g.writer.Lock()
	defer g.writer.Unlock()
	for range g.readers {
		old := (g.current.Add(1) - 1) % 2
		for g.readers[old].Load() > 0 {
			runtime.Gosched()
		}
	}
}
