package platformtest

import (
	"sync"
	"time"
)

// events runs what happens between containers, one thing at a time and in order, outside the callers' locks.
type events struct {
	mu      sync.Mutex
	queue   []func()
	running bool
	stopped bool
}

func (e *events) add(event func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.stopped {
		return
	}
	e.queue = append(e.queue, event)
	if !e.running {
		e.running = true
		go e.run()
	}
}

func (e *events) after(delay time.Duration, event func()) {
	if delay <= 0 {
		e.add(event)
	} else {
		time.AfterFunc(delay, func() { e.add(event) })
	}
}

func (e *events) run() {
	for {
		e.mu.Lock()
		batch := e.queue
		e.queue, e.running = nil, len(batch) > 0
		e.mu.Unlock()
		if len(batch) == 0 {
			return
		}
		for _, event := range batch {
			event()
		}
	}
}

// flush waits for the events that are due.
func (e *events) flush() {
	done := make(chan struct{})
	e.add(func() { close(done) })
	<-done
}

func (e *events) stop() {
	e.flush()
	e.mu.Lock()
	defer e.mu.Unlock()
	e.stopped = true
}
