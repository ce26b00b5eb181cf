package postgres

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/nephrite-agents/nephrite/platform/internal/storage"
)

const (
	retryInterval = 100 * time.Millisecond
	// attemptTime ends the wait on a connection that has died silently.
	attemptTime = 20 * time.Second
	// callTime bounds all the attempts of a call, for a database that renews the lease and does nothing else.
	callTime = time.Minute
	// faultTime is how long a write that was turned down counts against the store, unless a later one succeeds.
	faultTime = 10 * time.Second
)

// store is the records of a store, for as long as its lease lasts.
type store struct {
	db *database
	*lease

	// writing lets one write run at a time, and guards writes, their count in this term.
	writing sync.Mutex
	writes  int64
	refusal atomic.Pointer[refusal]
}

// refusal is a write that the database turned down.
type refusal struct {
	cause error
	at    time.Time
}

var _ storage.Lease = (*store)(nil)

// call runs attempt until the database answers, so that a restart of it within
// the lease fails no call. A result counts only if the lease has outlasted it.
func (s *store) call(attempt func(context.Context) error) error {
	for began := time.Now(); s.Check() == nil; time.Sleep(retryInterval) {
		ctx, cancel := context.WithTimeout(s.held, attemptTime)
		err := attempt(ctx)
		cancel()
		answered := err == nil || rolledBack(err) || errors.Is(err, storage.ErrDamaged)
		if s.Check() == nil && (answered || time.Since(began) > callTime) {
			return s.db.explain(err)
		}
	}
	return s.db.explain(s.Check())
}

func (s *store) Get(key string) (value []byte, err error) {
	const get = `SELECT value FROM {records} WHERE head = substring($1::bytea FOR {head}) AND key = $1`
	err = s.call(func(ctx context.Context) error {
		var sealed []byte
		err := s.db.records.QueryRow(ctx, s.db.sql(get), []byte(key)).Scan(&sealed)
		if errors.Is(err, pgx.ErrNoRows) {
			return nil
		}
		if err == nil {
			value, err = storage.Unseal([]byte(key), sealed)
		}
		return err
	})
	return value, err
}

// The conditions on the head let the index find the rows, which the others then pick from.
const selectRange = `
SELECT key, value FROM {records}
WHERE head >= substring($1::bytea FOR {head}) AND head <= substring($2::bytea || decode(repeat('ff', {head}), 'hex') FOR {head})
AND key >= $1 AND substring(key FOR length($2)) = $2
ORDER BY head, key LIMIT nullif($3::bigint, 0)`

func (s *store) Range(q storage.Query) (found []storage.Change, err error) {
	err = s.call(func(ctx context.Context) error {
		found = nil
		for record, err := range s.query(ctx, q) {
			if err != nil {
				return err
			}
			found = append(found, record)
		}
		return nil
	})
	return found, err
}

// query is one statement, and so sees the records as of one moment.
func (s *store) query(ctx context.Context, q storage.Query) storage.Records {
	return func(yield func(storage.Change, error) bool) {
		rows, _ := s.db.records.Query(ctx, s.db.sql(selectRange), []byte(q.Start()), []byte(q.Prefix), q.Limit) // rows.Err has the error
		defer rows.Close()
		for rows.Next() {
			var key, value []byte
			err := rows.Scan(&key, &value)
			if err == nil {
				value, err = storage.Unseal(key, value)
			}
			if !yield(storage.Change{Key: string(key), Value: value}, err) || err != nil {
				return
			}
		}
		if err := rows.Err(); err != nil {
			yield(storage.Change{}, err)
		}
	}
}

// write is one statement, so that an owner which freezes leaves no transaction open.
// It takes effect only in its term, and only as the next write or a repeat of the
// last: an attempt that was given up cannot arrive late and undo a later write.
const write = `
WITH fence AS (
	UPDATE {owner} SET writes = $2 WHERE term = $1 AND writes BETWEEN $2::bigint - 1 AND $2 RETURNING true
), removed AS (
	DELETE FROM {records} USING unnest($3::bytea[]) AS gone
	WHERE head = substring(gone FOR {head}) AND key = gone AND EXISTS (TABLE fence)
), put AS (
	INSERT INTO {records} (key, value) SELECT * FROM unnest($4::bytea[], $5::bytea[]) WHERE EXISTS (TABLE fence)
	ON CONFLICT (head, digest) DO UPDATE SET value = excluded.value
)
SELECT EXISTS (TABLE fence)`

func (s *store) Apply(changes []storage.Change) error {
	removed, keys, values := columnsOf(changes)
	s.writing.Lock()
	defer s.writing.Unlock()
	inDoubt := false
	err := s.call(func(ctx context.Context) error {
		var owned bool
		err := s.db.records.QueryRow(ctx, s.db.sql(write), s.term, s.writes+1, removed, keys, values).Scan(&owned)
		if err == nil && !owned {
			s.lose(errTakenOver)
		}
		inDoubt = inDoubt || err != nil && !rolledBack(err)
		return err
	})
	if err == nil {
		s.writes++
		s.refusal.Store(nil)
		return nil
	}
	if inDoubt {
		// The agents would take the write for undone. Only a new start from the store can tell.
		s.lose(fmt.Errorf("a write may or may not have been made: %w", err))
	}
	s.refusal.Store(&refusal{err, time.Now()})
	return err
}

// columnsOf keeps the last change of each key, since a statement may touch a row only once.
func columnsOf(changes []storage.Change) (removed, keys, values [][]byte) {
	last := make(map[string]int, len(changes))
	for i, c := range changes {
		last[c.Key] = i
	}
	for i, c := range changes {
		key := []byte(c.Key)
		switch {
		case last[c.Key] != i:
		case c.Value == nil:
			removed = append(removed, key)
		default:
			keys = append(keys, key)
			values = append(values, storage.Seal(key, c.Value))
		}
	}
	return removed, keys, values
}

func (s *store) Size() (size int64, err error) {
	ctx, cancel := context.WithTimeout(s.held, connectTimeout)
	defer cancel()
	err = s.db.records.QueryRow(ctx, `SELECT pg_total_relation_size($1::regclass)`, s.db.table("records")).Scan(&size)
	return size, s.db.explain(err)
}

// Writable needs no probe: each renewal of the lease is a write.
func (s *store) Writable() error {
	if err := s.trouble(); err != nil {
		return s.db.explain(err)
	}
	if last := s.refusal.Load(); last != nil && time.Since(last.at) < faultTime {
		return last.cause
	}
	return nil
}

func (s *store) Backup(w io.Writer) error {
	return s.db.explain(storage.WriteBackup(w, s.query(s.held, storage.Query{})))
}

func (s *store) Close() error {
	s.release()
	s.db.close()
	return nil
}
