package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	// format is the version of the tables' layout.
	format = 1
	// headLength is how much of a key is indexed. An entry of an index must fit in a third of a page.
	headLength = 1024

	defaultLease   = 10 * time.Second
	leastLease     = time.Second
	connectTimeout = 5 * time.Second
)

// A value ends in a checksum, as in the store's file. The owner's one row is explained at [lease].
const createTables = `
CREATE TABLE {records} (
	key    bytea NOT NULL,
	value  bytea NOT NULL,
	head   bytea GENERATED ALWAYS AS (substring(key FOR {head})) STORED,
	digest bytea GENERATED ALWAYS AS (sha256(key)) STORED,
	PRIMARY KEY (head, digest));
CREATE TABLE {owner} (
	only_row  boolean PRIMARY KEY DEFAULT true CHECK (only_row),
	format    integer NOT NULL,
	term      text NOT NULL DEFAULT '',
	container text NOT NULL DEFAULT '',
	lease     interval NOT NULL DEFAULT '0',
	renewals  bigint NOT NULL DEFAULT 0,
	writes    bigint NOT NULL DEFAULT 0);
INSERT INTO {owner} (format) VALUES ({format})`

// Whatever the server's defaults, a commit must be on disk, and a statement that
// has waited for the owner's row must see what was written to it meanwhile.
// The planner is held to the index, or with no statistics it sorts all the records for each page.
const sessionSettings = `
SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
SET default_transaction_isolation = 'read committed';
SET enable_sort = off; SET enable_seqscan = off; SET jit = off;`

var storeName = regexp.MustCompile(`^[A-Za-z0-9_-]{1,30}$`)

// database is the way to one store's tables.
type database struct {
	// records and owner are apart, so that no load of reads and writes keeps a lease from being renewed.
	records, owner *pgxpool.Pool
	store          string
	// label names the store in errors, without the password.
	label string
	lease time.Duration
	names *strings.Replacer
}

// connect makes the store's tables if they are not there.
func connect(ctx context.Context, url string) (*database, error) {
	config, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	db, err := newDatabase(config.ConnConfig)
	if err != nil {
		return nil, err
	}
	config.AfterConnect = running(sessionSettings)
	single := config.Copy()
	single.MaxConns = 1
	single.AfterConnect = running(sessionSettings + `SET lock_timeout = '500ms'`)
	// The pools outlast the start of their container.
	lasting := context.WithoutCancel(ctx)
	db.records, err = pgxpool.NewWithConfig(lasting, config)
	if err != nil {
		return nil, db.explain(err)
	}
	db.owner, err = pgxpool.NewWithConfig(lasting, single)
	if err != nil {
		db.records.Close()
		return nil, db.explain(err)
	}
	if err := db.prepare(ctx); err != nil {
		db.close()
		return nil, db.explain(err)
	}
	return db, nil
}

func parseURL(url string) (*pgxpool.Config, error) {
	scheme, rest, _ := strings.Cut(url, ":")
	config, err := pgxpool.ParseConfig(strings.ToLower(scheme) + ":" + rest)
	if err != nil {
		// pgx quotes the URL, and cannot always find the password in one that is malformed.
		reason := "unknown syntax"
		if _, after, ok := strings.Cut(err.Error(), "`: "); ok {
			reason, _, _ = strings.Cut(after, " (")
		}
		return nil, fmt.Errorf("the store's URL cannot be used: %s; its form is postgres://USER:PASSWORD@HOST:PORT/DATABASE, with %%XX for special characters", reason)
	}
	config.ConnConfig.ConnectTimeout = cmp.Or(config.ConnConfig.ConnectTimeout, connectTimeout)
	return config, nil
}

// newDatabase takes the store's own parameters out of those that go to the server.
func newDatabase(config *pgx.ConnConfig) (*database, error) {
	params := config.RuntimeParams
	db := &database{store: cmp.Or(params["store"], "nephrite"), lease: defaultLease}
	if !storeName.MatchString(db.store) {
		return nil, fmt.Errorf("the store's URL has store=%q; use up to 30 letters, digits, - and _", db.store)
	}
	if text := params["lease"]; text != "" {
		var err error
		db.lease, err = time.ParseDuration(text)
		if err != nil || db.lease < leastLease {
			return nil, fmt.Errorf("the store's URL has lease=%q; use a time such as 10s, of at least %v", text, leastLease)
		}
	}
	delete(params, "store")
	delete(params, "lease")
	params["application_name"] = cmp.Or(params["application_name"], "nephrite")
	db.label = fmt.Sprintf("%q in PostgreSQL at %s:%d/%s", db.store, config.Host, config.Port, config.Database)
	lock := fnv.New32a()
	lock.Write([]byte("nephrite " + db.store))
	db.names = strings.NewReplacer(
		"{records}", db.table("records"),
		"{owner}", db.table("owner"),
		"{lock}", fmt.Sprint(lock.Sum32()),
		"{head}", strconv.Itoa(headLength),
		"{format}", strconv.Itoa(format))
	return db, nil
}

func running(sql string) func(context.Context, *pgx.Conn) error {
	return func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, sql)
		return err
	}
}

func (db *database) table(suffix string) string {
	return pgx.Identifier{db.store + "_" + suffix}.Sanitize()
}

// sql fills in a statement's names. {lock} is the key of the advisory lock that is held while the tables are made or restored.
func (db *database) sql(statement string) string { return db.names.Replace(statement) }

func (db *database) prepare(ctx context.Context) error {
	const exists = `SELECT to_regclass($1) IS NOT NULL`
	var there bool
	if err := db.records.QueryRow(ctx, exists, db.table("owner")).Scan(&there); err != nil {
		return err
	}
	if !there {
		_, err := db.records.Exec(ctx, db.sql(`SELECT pg_advisory_xact_lock({lock});`+createTables))
		// Another container may have been quicker.
		if err != nil && codeOf(err) != duplicateTable {
			return err
		}
	}
	var stated int
	if err := db.records.QueryRow(ctx, db.sql(`SELECT format FROM {owner}`)).Scan(&stated); err != nil {
		return fmt.Errorf("reading the table %s: %w", db.table("owner"), err)
	}
	if stated != format {
		return fmt.Errorf("the tables' format is %d, and this version of Nephrite reads format %d: use a newer one", stated, format)
	}
	return nil
}

// These are PostgreSQL's codes for errors.
const (
	duplicateTable   = "42P07"
	lockNotAvailable = "55P03"
)

func codeOf(err error) string {
	if answer, ok := errors.AsType[*pgconn.PgError](err); ok {
		return answer.Code
	}
	return ""
}

// rolledBack reports whether the server has turned a statement down. After any other error, it may have run.
func rolledBack(err error) bool {
	answer, ok := errors.AsType[*pgconn.PgError](err)
	return ok && answer.SeverityUnlocalized == "ERROR"
}

// explain names the store in an error.
func (db *database) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("store %s: %w", db.label, err)
}

// close does not wait long: pgx gives each connection to a server that is cut off 15 s to close.
func (db *database) close() {
	closed := make(chan struct{})
	go func() {
		db.records.Close()
		db.owner.Close()
		close(closed)
	}()
	select {
	case <-closed:
	case <-time.After(time.Second):
	}
}
