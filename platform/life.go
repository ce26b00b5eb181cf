package platform

import (
	"context"
	"sync/atomic"
	"time"
)

// life is an agent's time from one start to the end of its last behaviour. It is
// also the context of those behaviours. The channel and the list of derived contexts
// are made when first asked for, since an agent that only reacts needs neither.
type life struct {
	cancelled atomic.Bool
	signal    atomic.Pointer[lifeSignal]

	// The rest is guarded by the agent's lock.
	begun, ending, halted, over bool
	failure                     error
	timer                       *time.Timer
	reactions                   *reaction
	children                    map[*Agent]struct{}
}

type lifeSignal struct {
	context.Context
	cancel context.CancelFunc
}

func (*life) Deadline() (deadline time.Time, ok bool) { return deadline, false }

func (l *life) Done() <-chan struct{} { return l.openSignal().Done() }

func (l *life) Err() error {
	if !l.cancelled.Load() {
		return nil
	}
	l.openSignal() // Done must be closed by the time that Err says so
	return context.Canceled
}

// Value lets package context find the signal, and so derive contexts without a goroutine.
func (l *life) Value(key any) any {
	if signal := l.signal.Load(); signal != nil {
		return signal.Value(key)
	}
	return nil
}

func (l *life) openSignal() *lifeSignal {
	if l.signal.Load() == nil {
		ctx, cancel := context.WithCancel(context.Background())
		l.signal.CompareAndSwap(nil, &lifeSignal{ctx, cancel})
	}
	signal := l.signal.Load()
	if l.cancelled.Load() {
		signal.cancel()
	}
	return signal
}

func (l *life) cancel() {
	l.cancelled.Store(true)
	if signal := l.signal.Load(); signal != nil {
		signal.cancel()
	}
}

// lifeContext ends with the agent's life and has another context's values.
type lifeContext struct {
	*life
	values context.Context
}

func (c lifeContext) Value(key any) any {
	// The life comes first, so that contexts derived from this one find what cancels them.
	if value := c.openSignal().Value(key); value != nil {
		return value
	}
	return c.values.Value(key)
}
