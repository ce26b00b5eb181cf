package network

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

// Config sets up a network. The platform package's Config says what the settings mean.
type Config struct {
	Name, Platform string
	// Term is the id of the container's lease on its store, if it has one, and PreviousTerm that of the lease which it ended.
	Term, PreviousTerm string
	// AgentTable is the table whose keys are the local names of agents.
	AgentTable string
	// PerContainer reports whether every container runs an agent of that local name.
	PerContainer func(local string) bool
	Logger       *slog.Logger

	Listen, Advertise       string
	Gossip, GossipAdvertise string
	Join                    []string

	Certificate, Key, GossipKeys string
	Trust, Allow                 []string
	Insecure, Relay              bool

	MaxMessageBytes, MaxConnections, MaxRate, MaxOutbox int

	// standIn is set while Diagnose holds the container's port. It refuses messages, which it would lose.
	standIn bool
	// patience is how long any other party may stall. Tests shorten it.
	patience time.Duration
	// sockets makes streams use TCP however many containers the process runs.
	sockets bool
}

const (
	// loopbackRate and remoteRate are the default limits, in messages a second from one host.
	loopbackRate, remoteRate = 200_000, 10_000
	// outboxMessages sets the bytes that may wait for one peer: as many messages of the largest size.
	outboxMessages  = 8
	defaultPatience = 10 * time.Second
	idleTime        = 2 * time.Minute

	defaultMessageBytes = 16 << 20
	defaultConnections  = 1024
	defaultOutbox       = 100_000
	leastOutboxBytes    = 64 << 20
	// gibibyte is the most bytes that a message or an outbox can be allowed.
	gibibyte = 1 << 30
)

// All shorter times are fractions of the patience, so that a test can shorten them together.
const (
	checksPerPatience     = 5
	watchesPerPatience    = 10
	redialsPerPatience    = 20
	firstJoinsPerPatience = 100
	firstDialsPerPatience = 500
)

// checkPeriod is the time between two routine checks, and the most that one may take.
func (cfg *Config) checkPeriod() time.Duration { return cfg.patience / checksPerPatience }

// watchPeriod is the time between two looks for stalled streams.
func (cfg *Config) watchPeriod() time.Duration { return cfg.patience / watchesPerPatience }

// redialPause is the longest pause between two calls to a live peer.
func (cfg *Config) redialPause() time.Duration { return cfg.patience / redialsPerPatience }

func (cfg *Config) fillDefaults() error {
	if min(cfg.MaxMessageBytes, cfg.MaxConnections, cfg.MaxRate, cfg.MaxOutbox) < 0 {
		return errors.New("a limit on message size, connections, rate or outbox is negative")
	}
	if cfg.MaxMessageBytes > gibibyte {
		return errors.New("the limit on message size is at most 1 GiB")
	}
	cfg.MaxMessageBytes = cmp.Or(cfg.MaxMessageBytes, defaultMessageBytes)
	cfg.MaxConnections = cmp.Or(cfg.MaxConnections, defaultConnections)
	cfg.MaxOutbox = cmp.Or(cfg.MaxOutbox, defaultOutbox)
	cfg.patience = cmp.Or(cfg.patience, defaultPatience)
	cfg.Logger = cmp.Or(cfg.Logger, slog.Default())
	if cfg.PerContainer == nil {
		cfg.PerContainer = func(string) bool { return false }
	}
	cfg.Listen = cmp.Or(cfg.Listen, "127.0.0.1:0")
	if cfg.Gossip == "" && len(cfg.Join) > 0 {
		cfg.Gossip = "127.0.0.1:0"
	}
	for _, seed := range cfg.Join {
		if _, _, err := splitHostPort(seed); err != nil {
			return fmt.Errorf("cannot join: %w", err)
		}
	}
	return nil
}

func (cfg *Config) outboxBytes() int {
	return min(max(outboxMessages*cfg.MaxMessageBytes, leastOutboxBytes), gibibyte)
}

// openTrust returns nil if TLS is off.
func (cfg *Config) openTrust() (*certificates, error) {
	switch {
	case cfg.Certificate == "" && cfg.Key == "" && len(cfg.Trust) == 0:
		return nil, nil
	case cfg.Certificate == "" || cfg.Key == "":
		return nil, errors.New("TLS needs both this site's certificate (--tls-cert) and its key (--tls-key); 'nephrite keygen' makes them")
	}
	store, err := trust.Open(cfg.Certificate, cfg.Key, cfg.Trust...)
	if err != nil {
		return nil, err
	}
	return &certificates{Store: store, read: time.Now()}, nil
}

// checkOwnCertificate refuses to start a container that every partner would refuse.
func (cfg *Config) checkOwnCertificate(store *trust.Store) error {
	self, err := store.Trusted(store.Self().Fingerprint)
	if err != nil {
		return fmt.Errorf("%s: %w", cfg.Certificate, err)
	}
	if !certifies(self, cfg.Platform, cfg.Name) {
		return fmt.Errorf("%s is the certificate of %v, but this is container %q of platform %q", cfg.Certificate, self, cfg.Name, cfg.Platform)
	}
	return nil
}

func splitHostPort(text string) (host string, port uint16, err error) {
	host, digits, err := net.SplitHostPort(strings.TrimSpace(text))
	number, portErr := strconv.ParseUint(digits, 10, 16)
	if err != nil || portErr != nil {
		return "", 0, fmt.Errorf("%q is not HOST:PORT", text)
	}
	return host, uint16(number), nil
}

// resolve turns HOST:PORT into addresses, IPv4 first. No host means every interface.
func resolve(ctx context.Context, text string) ([]netip.AddrPort, error) {
	host, port, err := splitHostPort(text)
	if err != nil {
		return nil, err
	}
	if ip, err := netip.ParseAddr(cmp.Or(host, "0.0.0.0")); err == nil {
		return []netip.AddrPort{netip.AddrPortFrom(ip.Unmap(), port)}, nil
	}
	ips, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	var four, six []netip.AddrPort
	for _, ip := range ips {
		ip = ip.Unmap()
		if ip.Is4() {
			four = append(four, netip.AddrPortFrom(ip, port))
		} else {
			six = append(six, netip.AddrPortFrom(ip, port))
		}
	}
	return append(four, six...), err
}

// advertisedURL completes the advertise setting, which may be a URL, HOST:PORT, a host, or empty.
func advertisedURL(advertise string, bound netip.AddrPort, secure bool) (mtp.Address, error) {
	scheme := "http://"
	if secure {
		scheme = "https://"
	}
	text := strings.TrimSpace(advertise)
	if text == "" {
		if bound.Addr().IsUnspecified() {
			return mtp.Address{}, fmt.Errorf("listening on %v does not tell partners where to send replies: set --advertise to this site's host name or URL", bound)
		}
		text = bound.String()
	}
	if !strings.Contains(text, "://") {
		if _, _, err := net.SplitHostPort(text); err != nil && !strings.Contains(text, "/") {
			text = net.JoinHostPort(strings.Trim(text, "[]"), strconv.Itoa(int(bound.Port())))
		}
		text = scheme + text
	}
	address, err := mtp.ParseAddress(text)
	if err == nil && address.Path == "/" {
		address, err = mtp.ParseAddress(address.URL + "acc")
	}
	if err != nil {
		return address, fmt.Errorf("the advertised address %q is %w", advertise, err)
	}
	if secure && !address.TLS {
		return address, fmt.Errorf("the advertised address %q must start with https://, since TLS is on", advertise)
	}
	return address, nil
}

// gossipAddresses falls back on host, that of HTTP-MTP, when gossip is on every interface.
func (cfg *Config) gossipAddresses(ctx context.Context, host string) (bind, advertise netip.AddrPort, err error) {
	binds, err := resolve(ctx, cfg.Gossip)
	if err != nil {
		return bind, advertise, fmt.Errorf("cannot listen for gossip: %w", err)
	}
	bind = binds[0]
	if !bind.Addr().IsLoopback() && cfg.GossipKeys == "" && !cfg.Insecure {
		return bind, advertise, fmt.Errorf("gossip on %s would be open to anyone who reaches it: "+
			"give the platform a key ('nephrite gossip-key new FILE', then --gossip-keys FILE), or accept that with --insecure", cfg.Gossip)
	}
	text := cfg.GossipAdvertise
	if text == "" && !bind.Addr().IsUnspecified() {
		return bind, bind, nil
	}
	if _, _, err := net.SplitHostPort(text); err != nil {
		text = net.JoinHostPort(strings.Trim(cmp.Or(text, host), "[]"), "0")
	}
	found, err := resolve(ctx, text)
	if err != nil {
		return bind, advertise, fmt.Errorf("cannot find the IP address to advertise for gossip (--gossip-advertise): %w", err)
	}
	return bind, netip.AddrPortFrom(found[0].Addr(), cmp.Or(found[0].Port(), bind.Port())), nil
}
