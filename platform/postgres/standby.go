package postgres

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

const pollInterval = 200 * time.Millisecond

// ownership is the owner's row. An empty term means that nobody owns the store.
type ownership struct {
	term, container string
	lease           time.Duration
	renewals        int64
}

// rowQuerier is a pool or a transaction.
type rowQuerier interface {
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
}

func (db *database) ownership(ctx context.Context, q rowQuerier) (o ownership, err error) {
	row := q.QueryRow(ctx, db.sql(`SELECT term, container, lease, renewals FROM {owner}`))
	err = row.Scan(&o.term, &o.container, &o.lease, &o.renewals)
	return o, err
}

// standby waits to own a store.
type standby struct {
	db        *database
	container string
	log       *slog.Logger
	// seen is the owner's row, and free the time from which the store may be claimed if that stays as it is.
	seen ownership
	free time.Time
	// waited is set once the store has had another owner.
	waited bool
}

// acquire returns when the store is this container's, however often the database goes away meanwhile.
func acquire(ctx context.Context, db *database, container string, log *slog.Logger) (*lease, error) {
	s := &standby{db: db, container: container, log: log}
	failing := false
	for polls := time.Tick(pollInterval); ; {
		l, err := s.try(ctx)
		if l != nil {
			return l, nil
		}
		if err != nil && !failing && ctx.Err() == nil {
			log.Warn("the standby cannot use the database, and keeps trying", "error", db.explain(err))
		}
		failing = err != nil
		select {
		case <-polls:
		case <-ctx.Done():
			return nil, fmt.Errorf("standing by for container %s: %w", s.seen.container, ctx.Err())
		}
	}
}

func (s *standby) try(ctx context.Context) (*lease, error) {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	now, err := s.db.ownership(ctx, s.db.owner)
	if err != nil {
		return nil, err
	}
	s.note(now)
	if time.Now().Before(s.free) {
		return nil, nil
	}
	return s.claim(ctx)
}

func (s *standby) note(now ownership) {
	_, ours := unreleased.LoadAndDelete(now.term)
	switch {
	case ours:
		s.free = time.Now()
	case now == s.seen:
	case now.term != "":
		s.free = time.Now().Add(now.lease)
		if now.term != s.seen.term {
			s.log.Info("standing by until the store's owner closes or falls silent", "store", s.db.label, "owner", now.container, "lease", now.lease.String())
		}
		s.waited = true
	case s.waited:
		// An owner that has only closed to start again, as after a restore, goes first.
		s.free = time.Now().Add(now.lease / marginsPerLease)
	}
	s.seen = now
}

const claimStore = `
UPDATE {owner} SET term = $1, container = $2, lease = $3, renewals = renewals + 1, writes = 0
WHERE term = $4 AND renewals = $5 AND pg_try_advisory_xact_lock({lock})`

// An owner that was cut off halfway through sending a write can hold its row until TCP gives up.
const endStuckWrites = `
SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
WHERE relation = $1::regclass AND datname = current_database() AND mode = 'RowExclusiveLock'
AND xact_start < now() - $2::interval`

func (s *standby) claim(ctx context.Context) (*lease, error) {
	db := s.db
	term := uuid.NewString()
	began := time.Now()
	result, err := db.owner.Exec(ctx, db.sql(claimStore), term, s.container, db.lease, s.seen.term, s.seen.renewals)
	if codeOf(err) == lockNotAvailable {
		_, err = db.owner.Exec(ctx, endStuckWrites, db.table("owner"), s.seen.lease/2)
		return nil, err
	}
	if err != nil || result.RowsAffected() == 0 {
		return nil, err
	}
	if s.waited {
		s.log.Warn("taking the store over", "store", db.label, "from", s.seen.container)
	}
	return startLease(db, term, s.seen.term, began), nil
}
