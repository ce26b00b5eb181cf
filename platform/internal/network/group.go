package network

import (
	"context"
	"sync"
	"time"
)

// group is a sync.WaitGroup that takes on nothing once Wait has been called.
type group struct {
	mu      sync.Mutex
	waiting bool
	running sync.WaitGroup
}

// enter reports whether the caller may go on, in which case it must call leave.
func (g *group) enter() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !g.waiting {
		g.running.Add(1)
	}
	return !g.waiting
}

func (g *group) leave() { g.running.Done() }

func (g *group) Go(f func()) bool {
	if !g.enter() {
		return false
	}
	go func() {
		defer g.leave()
		f()
	}()
	return true
}

func (g *group) Wait() {
	g.mu.Lock()
	g.waiting = true
	g.mu.Unlock()
	g.running.Wait()
}

// sleep reports whether all of d passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-ctx.Done():
		return false
	}
}
