package network

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"maps"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

func TestMain(m *testing.M) {
	// A probe that is under way when memberlist stops waits out its own timeout.
	goleak.VerifyTestMain(m, goleak.IgnoreAnyFunction("github.com/hashicorp/memberlist.(*Memberlist).probeNode"),
		goleak.IgnoreAnyFunction("github.com/hashicorp/memberlist.(*Memberlist).handleIndirectPing.func2"),
		// net/http sleeps for half a second before it closes a connection with an unread body.
		goleak.IgnoreAnyFunction("net/http.(*conn).closeWriteAndWait"))
}

const (
	// long bounds every wait for something that must happen.
	long = time.Minute
	// short is the patience in tests that wait for it to run out.
	short      = time.Second
	agentTable = "agents"
)

// site is a network with a host that records what it is told.
type site struct {
	*Network
	t        testing.TB
	name     string
	inbox    chan link.Parcel
	returned chan returned
	failed   chan error

	mu   sync.Mutex
	rows map[string]map[[2]string]string // by container, then table and key
}

type returned struct {
	link.Parcel
	cause string
	err   error
}

func tryStart(t testing.TB, cfg Config) (*site, error) {
	cfg.Name, cfg.Platform = cmp.Or(cfg.Name, "main"), cmp.Or(cfg.Platform, t.Name())
	cfg.AgentTable, cfg.Logger = agentTable, cmp.Or(cfg.Logger, slog.New(slog.DiscardHandler))
	s := &site{
		t: t, name: cfg.Name, inbox: make(chan link.Parcel, 64), returned: make(chan returned, 64), failed: make(chan error, 1),
		rows: map[string]map[[2]string]string{},
	}
	var err error
	if s.Network, err = Start(t.Context(), cfg, s); err == nil {
		t.Cleanup(s.crash)
	}
	return s, err
}

func start(t testing.TB, cfg Config) *site {
	t.Helper()
	s, err := tryStart(t, cfg)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// member starts a gossiping container that joins through the seeds.
func member(t testing.TB, cfg Config, seeds ...*site) *site {
	t.Helper()
	cfg.Gossip = cmp.Or(cfg.Gossip, "127.0.0.1:0")
	for _, seed := range seeds {
		cfg.Join = append(cfg.Join, seed.cluster.self.Gossip)
	}
	return start(t, cfg)
}

// crash stops the site without a word to anyone.
func (s *site) crash() {
	s.cancel(errClosing)
	s.listener.shut()
	if c := s.cluster; c != nil {
		c.sockets.Close()
		for _, p := range c.all() {
			p.session.Disconnect(errClosing)
		}
	}
	_ = s.Close(s.ctx) // it was cut short on purpose
}

func (s *site) Deliver(p link.Parcel) {
	select {
	case s.inbox <- p:
	case <-s.t.Context().Done():
	}
}

func (s *site) Undelivered(p link.Parcel, cause error) {
	select {
	case s.returned <- returned{p, cause.Error(), cause}:
	case <-s.t.Context().Done():
	}
}

func (s *site) Fail(cause error) { s.failed <- cause }

func (s *site) Learn(container string, e link.Entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.rows[container] == nil {
		s.rows[container] = map[[2]string]string{}
	}
	if e.Removed {
		delete(s.rows[container], [2]string{e.Table, e.Key})
	} else {
		s.rows[container][[2]string{e.Table, e.Key}] = e.Value
	}
}

func (s *site) Forget(container string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.rows, container)
}

func (s *site) Owner(agent string) (string, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := [2]string{agentTable, strings.ToLower(acl.AID{Name: agent}.Local())}
	if _, ok := s.rows[s.name][key]; ok {
		return s.name, true
	}
	for container, rows := range s.rows {
		if _, ok := rows[key]; ok {
			return container, true
		}
	}
	return "", false
}

func (s *site) change(e link.Entry) {
	s.Learn(s.name, e)
	s.Publish(e)
}

// spawn gives the site an agent of that name.
func (s *site) spawn(local string) acl.AID {
	s.change(link.Entry{Table: agentTable, Key: local, Value: s.boot})
	return s.id(local)
}

func (s *site) kill(local string) { s.change(link.Entry{Table: agentTable, Key: local, Removed: true}) }

func (s *site) id(local string) acl.AID {
	return acl.AID{Name: local + "@" + s.cfg.Platform, Addresses: []string{s.Address()}}
}

func (s *site) rowsOf(container string) map[[2]string]string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.rows[container])
}

func (s *site) living() (count int) {
	for _, m := range s.Members() {
		if m.Alive {
			count++
		}
	}
	return count
}

// agrees reports whether each site holds the entries of exactly these sites, and counts them as its members.
func agrees(sites ...*site) bool {
	for _, s := range sites {
		s.mu.Lock()
		known := len(s.rows)
		s.mu.Unlock()
		if known > len(sites) || s.living() != len(sites) {
			return false
		}
	}
	for _, owner := range sites {
		want := owner.rowsOf(owner.name)
		for _, s := range sites {
			if !maps.Equal(s.rowsOf(owner.name), want) {
				return false
			}
		}
	}
	return true
}

func parcel(from, to acl.AID, content string) link.Parcel {
	return link.Parcel{To: to, Message: acl.Message{Performative: acl.Request, Sender: from, Receivers: []acl.AID{to}, Content: content}}
}

func next[T any](t testing.TB, from <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-from:
	case <-time.After(long):
		t.Fatalf("no %T came", value)
	}
	return value
}

func (s *site) expect(content string) link.Parcel {
	s.t.Helper()
	p := next(s.t, s.inbox)
	if p.Message.Content != content {
		s.t.Fatalf("%s got %.40q, want %.40q", s.name, p.Message.Content, content)
	}
	return p
}

func (s *site) expectReturn(content string, cause ...string) {
	s.t.Helper()
	contains(s.t, s.nextReturn(content).Error(), cause...)
}

func (s *site) nextReturn(content string) error {
	s.t.Helper()
	r := next(s.t, s.returned)
	if r.Message.Content != content {
		s.t.Fatalf("%.40q came back (%s), want %.40q", r.Message.Content, r.cause, content)
	}
	return r.err
}

// expectCode is expectReturn for a message that cannot have arrived.
func (s *site) expectCode(content string, code link.Code) {
	s.t.Helper()
	if err := s.nextReturn(content); link.CodeOf(err) != code || errors.Is(err, link.ErrInDoubt) {
		s.t.Errorf("%.40q came back as %s (%v), want %s and no doubt", content, link.CodeOf(err), err, code)
	}
}

// reach sends to a member until a message arrives. With a short patience, a busy machine can cost a member its place for a while.
func (s *site) reach(to *site) {
	s.t.Helper()
	eventually(s.t, "reaching "+to.name, func() bool {
		s.ToContainer(to.name, parcel(s.id("x"), to.id("y"), "hello"))
		select {
		case <-to.inbox:
			return true
		case <-s.returned:
		case <-time.After(long):
		}
		return false
	})
}

func contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%.600q lacks %q", text, part)
		}
	}
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(long); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never happened: %s", what)
		}
	}
}

func (s *site) mustSync() {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), long)
	defer cancel()
	if err := s.Sync(ctx); err != nil {
		s.t.Fatal(err)
	}
}

// cable is a TCP proxy that can be broken.
type cable struct {
	net.Listener
	mu              sync.Mutex
	network, target string
	conns           []net.Conn
	// cut ends each connection at once, and silent holds it without a word.
	cut, silent bool
}

func newCable(t testing.TB) *cable {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	c := &cable{Listener: listener, network: "tcp"}
	var busy sync.WaitGroup
	t.Cleanup(func() {
		listener.Close()
		c.set(func() { c.cut, c.silent = true, false })
		busy.Wait()
	})
	busy.Go(func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			if far := c.connect(near); far != nil {
				for _, ends := range [][2]net.Conn{{near, far}, {far, near}} {
					busy.Go(func() {
						_, _ = io.Copy(ends[0], ends[1])
						ends[0].Close()
					})
				}
			}
		}
	})
	return c
}

func (c *cable) connect(near net.Conn) net.Conn {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.conns = append(c.conns, near)
	if c.silent {
		return nil
	}
	if !c.cut && c.target != "" {
		if far, err := net.Dial(c.network, c.target); err == nil {
			c.conns = append(c.conns, far)
			return far
		}
	}
	near.Close()
	return nil
}

// set changes the cable, and breaks its connections.
func (c *cable) set(change func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change()
	for _, conn := range c.conns {
		conn.Close()
	}
	c.conns = nil
}

func (c *cable) url() string { return "http://" + c.Addr().String() + "/acc" }

func (c *cable) leadTo(s *site) { c.set(func() { c.target = s.listener.Addr().String() }) }

// deadEnd returns an address that ends every connection, and that no other test can come to hold.
func deadEnd(t testing.TB) string { return newCable(t).url() }

// stalled returns an address that takes connections and never answers.
func stalled(t testing.TB) string {
	c := newCable(t)
	c.set(func() { c.silent = true })
	return c.url()
}
