package postgres

import (
	"context"
	"iter"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/nephrite-agents/nephrite/platform/internal/storage"
)

// restore is one transaction. Its advisory lock keeps a standby from taking the store once the owner has let go.
func restore(ctx context.Context, db *database, records storage.Records, release func() error) error {
	return pgx.BeginFunc(ctx, db.records, func(tx pgx.Tx) error {
		const begin = `SELECT pg_advisory_xact_lock({lock}); CREATE TEMPORARY TABLE restored (key bytea, value bytea) ON COMMIT DROP`
		if _, err := tx.Exec(ctx, db.sql(begin)); err != nil {
			return err
		}
		if err := stage(ctx, tx, records); err != nil {
			return err
		}
		if err := release(); err != nil {
			return err
		}
		if err := evict(ctx, db, tx); err != nil {
			return err
		}
		return replace(ctx, db, tx)
	})
}

func stage(ctx context.Context, tx pgx.Tx, records storage.Records) error {
	next, stop := iter.Pull2(records)
	defer stop()
	_, err := tx.CopyFrom(ctx, pgx.Identifier{"restored"}, []string{"key", "value"}, pgx.CopyFromFunc(func() ([]any, error) {
		record, err, more := next()
		if err != nil || !more {
			return nil, err
		}
		key := []byte(record.Key)
		return []any{key, storage.Seal(key, record.Value)}, nil
	}))
	return err
}

// evict waits out the lease of an owner that has died, and refuses if the owner lives.
func evict(ctx context.Context, db *database, tx pgx.Tx) error {
	first, err := db.ownership(ctx, tx)
	if err != nil {
		return err
	}
	for began := time.Now(); first.term != "" && time.Since(began) < first.lease; {
		time.Sleep(pollInterval)
		now, err := db.ownership(ctx, tx)
		if err != nil {
			return err
		}
		if now != first {
			break
		}
	}
	result, err := tx.Exec(ctx, db.sql(`UPDATE {owner} SET term = '', renewals = renewals + 1 WHERE term = '' OR renewals = $1`), first.renewals)
	if err == nil && result.RowsAffected() == 0 {
		return storage.ErrInUse
	}
	return err
}

func replace(ctx context.Context, db *database, tx pgx.Tx) error {
	var filled bool
	if err := tx.QueryRow(ctx, db.sql(`SELECT EXISTS (TABLE {records})`)).Scan(&filled); err != nil {
		return err
	}
	statements := `DELETE FROM {records}; INSERT INTO {records} (key, value) TABLE restored`
	if filled {
		kept := db.table("replaced_" + time.Now().UTC().Format("20060102T150405.000Z"))
		statements = `CREATE TABLE ` + kept + ` AS SELECT key, value FROM {records};` + statements
	}
	_, err := tx.Exec(ctx, db.sql(statements))
	return err
}
