package platformtest

import (
	"slices"
	"sort"
	"sync"
	"time"
)

// events runs what happens between containers, one thing at a time and in order, outside the callers' locks.
type events struct {
	mu      sync.Mutex
	queue   []func()
	later   []delayed
	running bool
	stopped bool
}

type delayed struct {
	due   time.Time
	event func()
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

// after keeps the order of events that fall due together, which their timers alone would not.
func (e *events) after(delay time.Duration, event func()) {
	due := time.Now().Add(delay)
	e.mu.Lock()
	at := sort.Search(len(e.later), func(i int) bool { return e.later[i].due.After(due) })
	e.later = slices.Insert(e.later, at, delayed{due, event})
	e.mu.Unlock()
	if delay <= 0 {
		e.add(e.runNext)
	} else {
		time.AfterFunc(delay, func() { e.add(e.runNext) })
	}
}

func (e *events) runNext() {
	e.mu.Lock()
	next := e.later[0]
	e.later = e.later[1:]
	e.mu.Unlock()
	next.event()
}

func (e *events) run() {
	for {
		e.mu.Lock()
		batch := e.queue
		e.queue = nil
		e.running = len(batch) > 0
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
