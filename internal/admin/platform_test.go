package admin_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
	"github.com/nephrite-agents/nephrite/platform"
)

const greeting = `{"performative": "request", "receiver": "polly", "content": "hello"}`

func (p port) startParrot(container string) {
	p.t.Helper()
	p.call(http.StatusCreated, http.MethodPost, "/agents", encode(p.t, admin.NewAgent{Name: "polly", Kind: "parrot", Container: container, Settings: map[string]string{"prefix": "awk, "}}))
}

func TestAgentLifeCycle(t *testing.T) {
	p := start(t, admintest.Empty)
	wantIn(t, p.get("/kinds"), `"name":"parrot"`)
	p.startParrot("")
	p.call(http.StatusConflict, http.MethodPost, "/agents", `{"name": "polly", "kind": "parrot"}`)
	wantIn(t, p.call(http.StatusUnprocessableEntity, http.MethodPost, "/agents", `{"name": "x", "kind": "parrot", "settings": {"pitch": "1"}}`), "pitch")
	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/messages?wait=1m", greeting), "awk, hello")

	p.call(http.StatusNoContent, http.MethodPost, "/agents/polly/suspend", "")
	for range 2 {
		wantIn(t, p.call(http.StatusOK, http.MethodPost, "/messages?wait=0", greeting), `"replies":[]`)
	}
	if list := decode[admin.AgentList](t, p.get("/agents?q=SUSPENDED")); list.Total != 1 || list.Agents[0].Mailbox == 0 {
		t.Errorf("got %+v", list)
	}
	p.call(http.StatusNoContent, http.MethodPost, "/agents/polly/resume", "")
	if list := decode[admin.AgentList](t, p.get("/agents?limit=1")); len(list.Agents) != 1 || list.Total < 4 {
		t.Errorf("got %+v", list)
	}

	p.call(http.StatusNoContent, http.MethodDelete, "/agents/polly", "")
	p.call(http.StatusNotFound, http.MethodDelete, "/agents/polly", "")
	p.call(http.StatusConflict, http.MethodDelete, "/agents/DF", "")
	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/messages?wait=1m", "(inform :receiver (set (agent-identifier :name polly)))", "Content-Type", "application/octet-stream"), `"failure"`)
	wantIn(t, p.get("/dead-letters"), `"container":"head"`, "polly")
}

func TestPortAnswersWhileSupplyChainAgentsAreSuspendedOrStopped(t *testing.T) {
	p := start(t, admintest.Workshop)
	p.place("A", 1, time.Hour)
	for _, step := range [][2]string{{http.MethodPost, "/suspend"}, {http.MethodDelete, ""}} {
		for _, name := range []string{"head.orders", "mill.legs", "mill.lathe", "mill.optimizer"} {
			p.call(http.StatusNoContent, step[0], "/agents/"+name+step[1], "")
		}
		p.listen(http.MethodGet, "/events", "")("changed", "agents")
		wantIn(t, p.raw(http.MethodGet, "/metrics", "").body, "nephrite_agents")
		for _, path := range []string{"/orders", "/orders/A", "/products", "/sites/mill/contracts", lathe + "/calendar"} {
			if got := p.raw(http.MethodGet, "/api/v1"+path, ""); got.status != http.StatusOK && got.status != http.StatusServiceUnavailable {
				t.Errorf("%s: got %d %s", path, got.status, got.body)
			}
		}
	}
}

func TestAgentsOfOtherProcessesAreOnlyListed(t *testing.T) {
	p := start(t, admintest.Workshop, func(cfg *admin.Config) { cfg.Sites = cfg.Sites[:1] })
	wantIn(t, p.get("/agents?q=shop.bench"), `"local":false`)
	wantIn(t, p.call(http.StatusConflict, http.MethodDelete, "/agents/shop.bench", ""), "that container's admin port")
	wantIn(t, p.get("/containers"), `"name":"shop"`, `"stats"`)
	wantIn(t, p.get("/directory"), "shop.stools")
}

func TestStreamTellsOfChangesAndEachMessageOnce(t *testing.T) {
	p := start(t, admintest.Workshop)
	next := p.listen(http.MethodGet, "/events?messages=true", "")
	next("changed", "orders")
	p.startParrot("shop")
	reply := p.listen(http.MethodPost, "/messages", greeting)
	reply("reply", "awk, hello")
	p.call(http.StatusOK, http.MethodPost, "/messages?wait=0", `{"performative": "inform", "receiver": "polly", "content": "goodbye"}`)
	seen := ""
	for !strings.Contains(seen, "awk, goodbye") {
		seen += next("messages", "")
	}
	if asked, answered := strings.Count(seen, `"hello"`), strings.Count(seen, `"awk, hello"`); asked != 1 || answered != 1 {
		t.Errorf("the request shows %d times, and its answer %d", asked, answered)
	}
	p.place("A", 1, time.Hour)
	next("changed", "orders")
}

func TestReaderThatNeverReadsHoldsUpNoAgent(t *testing.T) {
	p := start(t, admintest.Empty)
	next := p.listen(http.MethodGet, "/events?messages=true", "")
	next("changed", "")
	p.startParrot("")
	a, err := p.Container.Attach("talker")
	if err != nil {
		t.Fatal(err)
	}
	// Far more than the sockets and the sniffer's buffer hold.
	m := acl.Message{Performative: acl.Request, Receivers: []acl.AID{{Name: "polly"}}, Content: strings.Repeat("x", 64<<10)}
	for range 1000 {
		if _, err := a.Request(t.Context(), m); err != nil {
			t.Fatal(err)
		}
	}
	for strings.Contains(next("messages", ""), `"missed":0`) {
		t.Log("a batch was whole")
	}
}

func TestCloseEndsStreams(t *testing.T) {
	p := start(t, admintest.Empty)
	p.listen(http.MethodGet, "/events", "")("changed", "")
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	if err := errors.Join(p.Server.Close(ctx), p.Server.Close(ctx)); err != nil {
		t.Error(err)
	}
}

func TestProbesAndMetrics(t *testing.T) {
	var joined atomic.Bool
	p := start(t, admintest.Empty, func(cfg *admin.Config) {
		cfg.Ready = func() error {
			if joined.Load() {
				return nil
			}
			return errors.New("still joining")
		}
	})
	expect := func(path string, status int, says string) {
		t.Helper()
		if got := p.raw(http.MethodGet, path, ""); got.status != status || !strings.Contains(got.body, says) {
			t.Errorf("%s: got %d %q, want %d %q", path, got.status, got.body, status, says)
		}
	}
	expect("/healthz", 200, "ok")
	expect("/readyz", 503, "still joining")
	wantIn(t, p.get("/status"), "still joining")
	joined.Store(true)
	expect("/readyz", 200, "ok")
	expect("/metrics", 200, `nephrite_members_alive{container="head"} 1`)
	expect("/metrics", 200, `nephrite_refusals_total{cause="stranger",container="head"} 0`)
	if err := p.Container.Close(t.Context()); err != nil {
		t.Fatal(err)
	}
	expect("/healthz", 503, "closed")
}

func TestBackupCanBeRestored(t *testing.T) {
	data := t.TempDir()
	p := start(t, admintest.Empty, func(cfg *admin.Config) {
		c, err := platform.New(t.Context(), platform.Config{Data: t.TempDir(), Logger: cfg.Container.Log()})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = c.Wait() }) // It closes with the test's context.
		cfg.Container = c
		cfg.Restore = func(backup io.Reader) error { return platform.Restore(data, backup, nil) }
	})
	if err := p.Container.Store("notes").Put("key", []byte("kept")); err != nil {
		t.Fatal(err)
	}
	backup := p.get("/backup")
	p.call(http.StatusUnprocessableEntity, http.MethodPost, "/restore", backup[:len(backup)/2])
	if err := p.Client.Restore(t.Context(), strings.NewReader(backup)); err != nil {
		t.Fatal(err)
	}
	restored, err := platform.New(t.Context(), platform.Config{Data: data, Logger: p.Container.Log()})
	if err != nil {
		t.Fatal(err)
	}
	defer restored.Close(t.Context())
	if value, err := restored.Store("notes").Get("key"); !bytes.Equal(value, []byte("kept")) {
		t.Errorf("got %q, %v", value, err)
	}
}
