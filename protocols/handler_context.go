package protocols

import (
	"context"
	"sync"
	"sync/atomic"
)

// handlerContext is a handler's context, which ends with its conversation. Most
// handlers never wait on it, so the watcher that a cancel needs, with its
// goroutine and its timer, is started by the first look at Done or Err.
type handlerContext struct {
	context.Context
	session *session

	mu     sync.Mutex
	live   atomic.Pointer[context.Context]
	cancel context.CancelCauseFunc
	cause  error
}

func (c *handlerContext) Done() <-chan struct{} { return c.arm().Done() }
func (c *handlerContext) Err() error            { return c.arm().Err() }

func (c *handlerContext) Value(key any) any {
	if live := c.live.Load(); live != nil {
		return (*live).Value(key)
	}
	return c.Context.Value(key)
}

func (c *handlerContext) armed() bool { return c.live.Load() != nil }

// arm may be called from any goroutine, and under the agent's lock.
func (c *handlerContext) arm() context.Context {
	if live := c.live.Load(); live != nil {
		return *live
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.armed() {
		live, cancel := context.WithCancelCause(c.Context)
		c.cancel = cancel
		if c.cause != nil {
			cancel(c.cause)
		} else {
			go c.session.agent.Do(context.Background(), c.session.watch) //nolint:errcheck // it fails only if the agent has stopped
		}
		c.live.Store(&live)
	}
	return *c.live.Load()
}

func (c *handlerContext) end(cause error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.cause == nil {
		c.cause = cause
	}
	if c.cancel != nil {
		c.cancel(cause)
	}
}
