package main

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// sampleEvery keeps the clock's own cost out of the quickest loops. It is prime, so that it keeps step with no batch.
const sampleEvery = 17

// meter counts and times the exchanges of several loops.
type meter struct {
	counting atomic.Bool
	fault    chan error

	mu    sync.Mutex
	loops []*loop
}

type loop struct {
	done atomic.Int64
	// latencies are guarded by mu.
	mu        sync.Mutex
	latencies []time.Duration
}

func newMeter() *meter { return &meter{fault: make(chan error, 1)} }

// repeat runs the exchange until it fails or ctx ends.
func (m *meter) repeat(ctx context.Context, exchange func() error) error {
	l := &loop{}
	m.mu.Lock()
	m.loops = append(m.loops, l)
	m.mu.Unlock()
	var err error
	for i := 0; err == nil; i++ {
		if i%sampleEvery != 0 {
			err = exchange()
		} else if err = ctx.Err(); err == nil {
			began := time.Now()
			if err = exchange(); m.counting.Load() {
				took := time.Since(began)
				l.mu.Lock()
				l.latencies = append(l.latencies, took)
				l.mu.Unlock()
			}
		}
		l.done.Add(1)
	}
	m.fail(err)
	return err
}

func (m *meter) fail(err error) {
	select {
	case m.fault <- err:
	default:
	}
}

func (m *meter) total() (done int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, l := range m.loops {
		done += l.done.Load()
	}
	return done
}

func (m *meter) pass(d time.Duration) error {
	select {
	case err := <-m.fault:
		return err
	case <-time.After(d):
		return nil
	}
}

// read warms up, and returns the median rate of three windows.
func (m *meter) read() ([]figure, error) {
	if err := m.pass(*warmUp); err != nil {
		return nil, err
	}
	m.counting.Store(true)
	var rates []float64
	for range 3 {
		before, began := m.total(), time.Now()
		if err := m.pass(*window); err != nil {
			return nil, err
		}
		rates = append(rates, float64(m.total()-before)/time.Since(began).Seconds())
	}
	m.counting.Store(false)
	if slices.Contains(rates, 0) {
		return nil, errStalled
	}
	var latencies []time.Duration
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, l := range m.loops {
		l.mu.Lock()
		latencies = append(latencies, l.latencies...)
		l.mu.Unlock()
	}
	return []figure{{median(rates), percentile(latencies, 99)}}, nil
}

func percentile(latencies []time.Duration, p int) time.Duration {
	if len(latencies) == 0 {
		return 0
	}
	slices.Sort(latencies)
	return latencies[(len(latencies)-1)*p/100]
}

// start repeats the exchange on a goroutine of its own; read reports its failure.
func (m *meter) start(ctx context.Context, exchange func() error) {
	go func() { _ = m.repeat(ctx, exchange) }()
}
