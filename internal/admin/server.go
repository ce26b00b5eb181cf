// Package admin serves a container's admin port: the JSON API under /api/v1,
// the web console, health, readiness and metrics. [Client] is its other end.
package admin

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/trace"
	"golang.org/x/net/netutil"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/internal/webhook"
	"github.com/nephrite-agents/nephrite/platform"
)

// TokenVariable is the environment variable that holds the admin token, for server and client.
const TokenVariable = "NEPHRITE_TOKEN"

const (
	maxConnections = 256 + maxSockets
	closeGrace     = 5 * time.Second
)

// ErrUnguarded is why Start refuses to listen beyond loopback with no token.
var ErrUnguarded = errors.New("other machines can reach it, so it needs a token: set " + TokenVariable)

// Config sets up an admin port. Only Container is required.
type Config struct {
	// Listen is a host:port. Empty means a free loopback port.
	Listen string
	// Token, when set, is the administrator's. Every call of the API then needs it, or a token that it has issued.
	Token string
	// Insecure allows listening beyond loopback with no token.
	Insecure bool
	// CertFile and KeyFile turn on HTTPS.
	CertFile, KeyFile string
	Version           string

	Container *platform.Container
	// Desk places orders. With none, the API takes no orders.
	Desk *agents.Desk
	// Sites are those that this process runs, in Container or in others.
	Sites []Site
	// Webhooks is the container's dispatcher, which the caller closes. With none, the port runs its own.
	Webhooks *webhook.Dispatcher

	// Traces, when set, gets a span for each call that changes something.
	Traces trace.TracerProvider

	// Ready says why the process cannot take work yet. Nil means that it can.
	Ready func() error
	// Restore replaces the store with a backup. It must not wait for the server to close.
	// Nil means that the container has no store on disk.
	Restore func(backup io.Reader) error
}

// Site is a site that the console shows and edits.
type Site struct {
	Dir string
	// Container runs its agents. Nil means the Config's.
	Container *platform.Container
	Agents    *agents.Site
}

// Server is a running admin port.
type Server struct {
	cfg Config
	// containers are all that this process runs, the Config's first.
	containers []*platform.Container
	log        *slog.Logger
	url        string
	http       *http.Server
	// closing ends when Close is called. Live streams end with it.
	closing    context.Context
	beginClose context.CancelFunc
	// writes counts the calls that may have changed something.
	writes       atomic.Uint64
	streams      atomic.Int32
	negotiations negotiations
	halted       halted
	editing      sync.Mutex
	sockets      sockets
	throttle     tokenThrottle
	keyring      *keyring
	webhooks     *webhook.Dispatcher

	attaching sync.Mutex
	sender    *platform.Agent
}

// Start opens the admin port. It serves until ctx ends or it is closed.
func Start(ctx context.Context, cfg Config) (*Server, error) {
	listener, err := listen(ctx, cfg)
	if err != nil {
		return nil, fmt.Errorf("admin port %s: %w", cfg.Listen, err)
	}
	s := newServer(cfg)
	if s.webhooks = cfg.Webhooks; s.webhooks == nil {
		if s.webhooks, err = webhook.Start(cfg.Container); err != nil {
			s.beginClose()
			return nil, errors.Join(err, listener.Close())
		}
	}
	bound := listener.Addr().(*net.TCPAddr)
	s.url = publicURL(bound, cfg.CertFile != "")
	if !bound.IP.IsLoopback() && cfg.CertFile == "" {
		s.log.Warn("the admin port has no TLS, so its token and data cross the network in clear", "address", bound)
	}
	for _, site := range s.cfg.Sites {
		if why := site.readOnly(); why != "" && site.Dir != "" {
			s.log.Warn("the console cannot edit a site", "cause", why)
		}
	}
	s.http = &http.Server{
		Handler:           s.handler(),
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelDebug),
	}
	go func() {
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			s.log.Error("the admin port has stopped", "error", err)
		}
	}()
	detach := context.AfterFunc(ctx, func() {
		grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), closeGrace)
		defer cancel()
		_ = s.Close(grace) // Past the grace it has cut the connections, which is all there is to do.
	})
	context.AfterFunc(s.closing, func() { detach() })
	return s, nil
}

func newServer(cfg Config) *Server {
	s := &Server{cfg: cfg, log: cfg.Container.Log(), containers: []*platform.Container{cfg.Container}}
	s.keyring = newKeyring(cfg.Container)
	s.closing, s.beginClose = context.WithCancel(context.Background())
	s.cfg.Sites = slices.Clone(cfg.Sites)
	for i := range s.cfg.Sites {
		site := &s.cfg.Sites[i]
		site.Container = cmp.Or(site.Container, cfg.Container)
		if !slices.Contains(s.containers, site.Container) {
			s.containers = append(s.containers, site.Container)
		}
	}
	s.halted.agents = map[string]platform.AgentInfo{}
	for _, c := range s.containers {
		context.AfterFunc(s.closing, s.halted.watch(c))
	}
	return s
}

func listen(ctx context.Context, cfg Config) (net.Listener, error) {
	address, err := net.ResolveTCPAddr("tcp", cmp.Or(cfg.Listen, "127.0.0.1:0"))
	if err != nil {
		return nil, err
	}
	if !address.IP.IsLoopback() && cfg.Token == "" && !cfg.Insecure {
		return nil, ErrUnguarded
	}
	var secure *tls.Config
	if cfg.CertFile != "" || cfg.KeyFile != "" {
		if secure, err = servingConfig(cfg.CertFile, cfg.KeyFile, cfg.Container.Log()); err != nil {
			return nil, fmt.Errorf("certificate %q and key %q: %w", cfg.CertFile, cfg.KeyFile, err)
		}
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address.String())
	if err != nil {
		return nil, err
	}
	listener = netutil.LimitListener(listener, maxConnections)
	if secure != nil {
		listener = tls.NewListener(listener, secure)
	}
	return listener, nil
}

func publicURL(bound *net.TCPAddr, secure bool) string {
	address := *bound
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	if secure {
		return "https://" + address.String()
	}
	return "http://" + address.String()
}

// URL returns the console's address, with no slash at its end.
func (s *Server) URL() string { return s.url }

// Close ends the live streams and its own webhooks, and waits for other calls until ctx ends. It is safe to call twice.
func (s *Server) Close(ctx context.Context) error {
	s.beginClose()
	if s.cfg.Webhooks == nil {
		s.webhooks.Close()
	}
	if err := s.http.Shutdown(ctx); err != nil && ctx.Err() != nil {
		return errors.Join(err, s.http.Close())
	}
	return nil
}
