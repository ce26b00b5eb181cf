package postgres

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/storage"
)

// lease is a container's ownership of a store.
//
// The idea is that of Chubby's leases and sequencers (Burrows, 2006). The owner
// counts up the renewals in the owner's row. A standby that sees one count for the
// lease's whole time writes its own term, a random id, into the row. Two things keep
// the old owner from doing harm. Every write names its term, and the database takes
// none from an earlier one. And the owner counts its time from before each renewal,
// and a standby from after it: so the owner has stopped sending before a standby
// begins, and no two clocks are ever compared.
type lease struct {
	db                 *database
	term, previousTerm string
	// held ends with the lease, and gives the cause.
	held   context.Context
	cancel context.CancelCauseFunc
	lost   chan struct{}

	mu      sync.Mutex
	expires time.Time
	// fault is why the last renewal failed, if it did.
	fault error
}

// These are parts of the lease's time.
const (
	renewalsPerLease = 10
	// The owner gives up this part early, in case its clock runs slower than a standby's.
	marginsPerLease = 5
	// A renewal that takes this part is tried again, on a new connection.
	attemptsPerLease = 3
)

var (
	errClosed    = errors.New("the store is closed")
	errTakenOver = errors.New("another container has taken the store over, or the database has gone back in time")
)

// startLease keeps up a term that was claimed no earlier than at.
func startLease(db *database, term, previousTerm string, at time.Time) *lease {
	l := &lease{db: db, term: term, previousTerm: previousTerm, lost: make(chan struct{})}
	l.held, l.cancel = context.WithCancelCause(context.Background())
	l.expires = l.expiry(at)
	go l.keep()
	return l
}

func (l *lease) expiry(renewed time.Time) time.Time {
	return renewed.Add(l.db.lease - l.db.lease/marginsPerLease)
}

func (l *lease) keep() {
	ticks := time.NewTicker(l.db.lease / renewalsPerLease)
	defer ticks.Stop()
	for l.Check() == nil {
		select {
		case <-ticks.C:
			l.renew()
		case <-l.held.Done():
		}
	}
}

func (l *lease) renew() {
	if l.Check() != nil {
		return
	}
	began := time.Now()
	ctx, cancel := context.WithTimeout(l.held, l.db.lease/attemptsPerLease)
	defer cancel()
	result, err := l.db.owner.Exec(ctx, l.db.sql(`UPDATE {owner} SET renewals = renewals + 1 WHERE term = $1`), l.term)
	if err == nil && result.RowsAffected() == 0 {
		l.lose(errTakenOver)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.fault = err
	if err == nil {
		l.expires = l.expiry(began)
	}
}

// Check looks at the clock itself, since a timer may be late after a freeze.
func (l *lease) Check() error {
	l.mu.Lock()
	expires := l.expires
	fault := l.fault
	l.mu.Unlock()
	// Only the wall clock, which Round(0) selects, goes on while a machine sleeps.
	if now := time.Now(); now.After(expires) || now.Round(0).After(expires) {
		if fault == nil {
			fault = errors.New("the process or the database stood still")
		}
		l.lose(fmt.Errorf("no renewal came in time: %w", fault))
	}
	return context.Cause(l.held)
}

func (l *lease) Terms() (own, previous string) { return l.term, l.previousTerm }

func (l *lease) Ended() <-chan struct{} { return l.lost }

func (l *lease) lose(cause error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.held.Err() == nil {
		l.cancel(fmt.Errorf("%w: %w", storage.ErrLost, cause))
		close(l.lost)
	}
}

// trouble says why the lease is not being renewed, or returns nil.
func (l *lease) trouble() error {
	if err := l.Check(); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.fault
}

// release spares the next owner the wait. It is for a container that sends nothing more.
func (l *lease) release() {
	l.mu.Lock()
	l.cancel(errClosed)
	l.mu.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), l.db.lease/marginsPerLease)
	defer cancel()
	_, err := l.db.records.Exec(ctx, l.db.sql(`UPDATE {owner} SET term = '', renewals = renewals + 1 WHERE term = $1`), l.term)
	if err != nil {
		unreleased.Store(l.term, true)
	}
}

// unreleased has the terms that this process ended while their database was away.
// Others must wait for those to run out, but its own next container need not.
var unreleased sync.Map
