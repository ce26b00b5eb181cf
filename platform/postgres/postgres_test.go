//go:build unix

package postgres_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/postgrestest"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/internal/storage"
	"github.com/nephrite-agents/nephrite/platform/internal/storage/storagetest"
	"github.com/nephrite-agents/nephrite/platform/postgres"
)

var (
	check = storagetest.Check
	quiet = slog.New(slog.DiscardHandler)
)

const (
	// shortLease is for an owner that is meant to lose it. Others keep the default, or a longer one.
	shortLease = "&lease=4s"
	longLease  = "&lease=10m"
)

func TestPostgres(t *testing.T) {
	server := postgrestest.Start(t)
	t.Run("side by side", func(t *testing.T) {
		for name, test := range map[string]func(*testing.T, *postgrestest.Server){
			"the suite":                 passesTheSuite,
			"a page is read by itself":  pageReadsOnlyItsRows,
			"a standby waits":           standbyWaitsForALiveOwner,
			"an owner is cut off":       cutOffOwnerIsFenced,
			"a write from an old term":  databaseRefusesAnOldTerm,
			"a stuck write":             standbyEndsAStuckWrite,
			"an answer is lost":         writeOutlastsALostAnswer,
			"a write is turned down":    refusedWriteChangesNothing,
			"damage and a later format": damageIsRefused,
			"restore past a standby":    restoreGoesBeforeAStandby,
		} {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				test(t, server)
			})
		}
	})
	t.Run("the database restarts", func(t *testing.T) { callsOutlastARestart(t, server) })
}

func passesTheSuite(t *testing.T, server *postgrestest.Server) {
	storagetest.RunDurable(t, func(*testing.T) string { return server.NewStore() })
}

func pageReadsOnlyItsRows(t *testing.T, server *postgrestest.Server) {
	if plan := postgres.RangePlan(t, server.NewStore()); strings.Contains(plan, "rows=5000") || !strings.Contains(plan, "rows=129") {
		t.Error(plan)
	}
}

// execute runs a statement as the database's administrator would.
func execute(t *testing.T, server *postgrestest.Server, sql string) {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), server.URL())
	check(t, err)
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	_, err = conn.Exec(t.Context(), sql)
	check(t, err)
}

func tryOpen(ctx context.Context, url string) (storage.Engine, error) {
	return storage.Open(ctx, storage.Settings{Location: url, Container: "standby", Log: quiet})
}

func expect(t *testing.T, e storage.Engine, key, want string) {
	t.Helper()
	if got, err := e.Get(key); err != nil || string(got) != want {
		t.Errorf("%s = %q, %v; want %q", key, got, err, want)
	}
}

func standbyWaitsForALiveOwner(t *testing.T, server *postgrestest.Server) {
	url := server.NewStore()
	owner := storagetest.Open(t, url+shortLease)
	// The owner's lease counts, not the standby's own.
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
	defer cancel()
	if _, err := tryOpen(ctx, url+"&lease=1s"); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("the standby of a live owner: %v", err)
	}
	check(t, storagetest.Put(owner, "k", "v"))
}

func cutOffOwnerIsFenced(t *testing.T, server *postgrestest.Server) {
	url := server.NewStore()
	network := startProxy(t, server.Address)
	start := func(name, data string) (*platform.Container, *platform.Agent) {
		c, err := platform.New(t.Context(), platform.Config{Platform: name, Data: data, Logger: quiet})
		check(t, err)
		t.Cleanup(func() { _ = c.Close(context.Background()) })
		a, err := c.Attach("agent")
		check(t, err)
		return c, a
	}
	partner, buyer := start("partner", "")
	owner, _ := start("site", strings.Replace(url, server.Address, network.address, 1)+shortLease)
	promise := acl.Message{Performative: acl.Inform, Receivers: []acl.AID{buyer.ID()}}
	_, err := owner.Spawn("seller", func(ctx context.Context, a *platform.Agent) error {
		err := errors.Join(a.Store().Put("order", []byte("kept")), a.Send(ctx, promise))
		<-ctx.Done()
		return errors.Join(err, a.Send(ctx, promise))
	})
	check(t, err)
	_, err = buyer.Receive(t.Context(), nil)
	check(t, err)

	network.cut.Store(true)
	standby, _ := start("site", url)
	if err := owner.CheckStore(); !errors.Is(err, platform.ErrStoreLost) {
		t.Errorf("the store has two owners: %v", err)
	}
	network.cut.Store(false)
	if err := owner.Store("s").Put("late", nil); err == nil {
		t.Error("the old owner wrote")
	}
	if err := owner.Wait(); !errors.Is(err, platform.ErrStoreLost) {
		t.Errorf("the old owner closed with %v", err)
	}
	if dead := owner.DeadLetters(); len(dead) != 1 || dead[0].Cause != platform.ErrStoreLost.Error() || partner.Stats().Received != 1 {
		t.Errorf("the old owner's last message was not held back: %v", dead)
	}
	seller, err := standby.Attach("seller")
	check(t, err)
	if kept, err := seller.Store().Get("order"); string(kept) != "kept" {
		t.Errorf("the standby found %q, %v", kept, err)
	}
}

// The owner's own clock is no help here: it takes its lease to have minutes left.
func databaseRefusesAnOldTerm(t *testing.T, server *postgrestest.Server) {
	for store, change := range map[string]string{"taken": "term = 'another'", "rewound": "writes = 0"} {
		url := server.URL() + "&store=" + store
		old := storagetest.Open(t, url+longLease)
		check(t, storagetest.Put(old, "k", "before"))
		execute(t, server, "UPDATE "+store+"_owner SET lease = '0', "+change)
		if err := old.Apply([]storage.Change{{Key: "k"}, {Key: "new", Value: []byte("v")}}); !errors.Is(err, storage.ErrLost) {
			t.Errorf("%s: the write gave %v", store, err)
		}
		storagetest.Expect(t, storagetest.Open(t, url), []storage.Change{{Key: "k", Value: []byte("before")}})
	}
}

func standbyEndsAStuckWrite(t *testing.T, server *postgrestest.Server) {
	url := server.URL() + "&store=stuck"
	storagetest.Open(t, url+shortLease)
	execute(t, server, "BEGIN; UPDATE stuck_owner SET writes = writes + 1")
	check(t, storagetest.Put(storagetest.Open(t, url), "k", "v"))
}

func writeOutlastsALostAnswer(t *testing.T, server *postgrestest.Server) {
	network := startProxy(t, server.Address)
	e := storagetest.Open(t, strings.Replace(server.NewStore(), server.Address, network.address, 1)+longLease)
	network.loseAnswer.Store(true)
	check(t, storagetest.Put(e, "k", marker))
	if network.loseAnswer.Load() {
		t.Error("no answer was lost")
	}
	check(t, storagetest.Put(e, "next", "v"))
	expect(t, e, "k", marker)
}

func refusedWriteChangesNothing(t *testing.T, server *postgrestest.Server) {
	e := storagetest.Open(t, server.URL()+"&store=picky"+longLease)
	execute(t, server, "ALTER TABLE picky_records ADD CONSTRAINT no_room CHECK (length(value) < 10)")
	err := e.Apply([]storage.Change{{Key: "small", Value: []byte{}}, {Key: "large", Value: make([]byte, 10)}})
	if trouble := e.Writable(); err == nil || trouble == nil || !strings.Contains(trouble.Error(), "no_room") {
		t.Errorf("the write gave %v, and the store says %v", err, trouble)
	}
	storagetest.Expect(t, e, nil)
	check(t, errors.Join(storagetest.Put(e, "k", "v"), e.Writable()))
}

func damageIsRefused(t *testing.T, server *postgrestest.Server) {
	url := server.URL() + "&store=damaged"
	e := storagetest.Open(t, url)
	check(t, storagetest.Put(e, "k", "v"))
	execute(t, server, "UPDATE damaged_records SET value = 'edited by hand'; UPDATE damaged_owner SET format = 2")
	_, getErr := e.Get("k")
	_, rangeErr := e.Range(storage.Query{})
	for _, err := range []error{getErr, rangeErr, e.Backup(new(bytes.Buffer))} {
		if !errors.Is(err, storage.ErrDamaged) {
			t.Errorf("a damaged record gave %v", err)
		}
	}
	if _, err := tryOpen(t.Context(), url); err == nil || !strings.Contains(err.Error(), "format is 2") {
		t.Errorf("a later format gave %v", err)
	}
}

func restoreGoesBeforeAStandby(t *testing.T, server *postgrestest.Server) {
	url := server.NewStore()
	owner := storagetest.Open(t, url+shortLease)
	var backup bytes.Buffer
	check(t, errors.Join(storagetest.Put(owner, "k", "old"), owner.Backup(&backup), storagetest.Put(owner, "k", "new")))
	restored := make(chan error, 1)
	released := make(chan struct{})
	go func() {
		restored <- storage.Restore(url, &backup, func() error {
			err := owner.Close()
			close(released)
			time.Sleep(time.Second) // the standby's chance
			return err
		})
	}()
	<-released
	expect(t, storagetest.Open(t, url), "k", "old")
	check(t, <-restored)
}

func callsOutlastARestart(t *testing.T, server *postgrestest.Server) {
	e := storagetest.Open(t, server.NewStore()+longLease)
	check(t, storagetest.Put(e, "before", "1"))
	closedURL := server.NewStore()
	closed := storagetest.Open(t, closedURL+longLease)
	server.Crash()
	check(t, closed.Close())
	written := make(chan error)
	go func() { written <- storagetest.Put(e, "during", "2") }()
	server.Resume()
	check(t, <-written)
	expect(t, e, "before", "1")
	expect(t, e, "during", "2")

	// A process does not wait out a lease that it has ended itself.
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	again, err := tryOpen(ctx, closedURL)
	check(t, err)
	check(t, again.Close())
}

func TestBadURLIsExplainedWithoutItsPassword(t *testing.T) {
	for url, want := range map[string]string{
		"postgres://me:se#cret/@127.0.0.1:x/plant":             "postgres://USER:PASSWORD@",
		"postgres://me:secret@127.0.0.1/plant?sslmode=perhaps": "postgres://USER:PASSWORD@",
		"postgres://me:secret@127.0.0.1/plant?lease=5":         `lease="5"`,
		"POSTGRESQL://me:secret@127.0.0.1/plant?store=a%22b":   `store="a\"b"`,
		"postgres://me:secret@/plant?host=" + t.TempDir():      "failed to connect",
	} {
		_, err := tryOpen(t.Context(), url)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "cret") {
			t.Errorf("%s: %v", url, err)
		}
	}
}
