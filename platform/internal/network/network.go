// Package network is a container's way to everything beyond its process: the
// message transport service over HTTP-MTP, and the streams, gossip and
// replication that make containers one platform.
package network

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

// answerGrace is how long a closing container waits for the requests under way.
const answerGrace = 250 * time.Millisecond

// Warnings and calls back are each limited to one a second, after a burst of so many.
const (
	warningBurst  = 20
	callBackBurst = 10
)

var errClosing = errors.New("this container is closing")

// Network is a [link.Network] on real sockets.
type Network struct {
	cfg     Config
	host    link.Host
	log     *slog.Logger
	address mtp.Address
	// boot tells this run of the container from all others.
	boot    string
	started time.Time
	// trust is nil without TLS.
	trust *certificates
	calls *callPolicy

	listener *limitListener
	server   *http.Server
	// bodyMemory is the budget for large bodies on their way in, and taking counts the requests that are being delivered.
	bodyMemory *semaphore.Weighted
	taking     group
	tunnels    tunnels
	repeats    repeats
	outboxes   outboxes
	// cluster is nil without gossip.
	cluster *cluster

	counts counters
	// warnings keeps what strangers can provoke from filling the log.
	warnings *rate.Limiter
	// callBacks limits the calls that doctors ask for.
	callBacks *rate.Limiter

	// ctx ends when Close has stopped waiting, and busy counts the goroutines that end with it.
	ctx       context.Context
	cancel    context.CancelCauseFunc
	busy      group
	closeOnce sync.Once
}

var _ link.Network = (*Network)(nil)

// Start listens and joins the platform. It returns once it has the entries of
// every container that it could reach; those it could not, it keeps trying.
// ctx bounds only the start.
func Start(ctx context.Context, cfg Config, host link.Host) (_ *Network, err error) {
	if err := cfg.fillDefaults(); err != nil {
		return nil, err
	}
	n := &Network{
		cfg: cfg, host: host, log: cfg.Logger, boot: cfg.bootID(), started: time.Now(),
		warnings: rate.NewLimiter(1, warningBurst), callBacks: rate.NewLimiter(1, callBackBurst),
		bodyMemory: semaphore.NewWeighted(int64(cfg.outboxBytes())),
	}
	n.trust, err = cfg.openTrust()
	if err != nil {
		return nil, err
	}
	if n.trust != nil {
		if err := cfg.checkOwnCertificate(n.trust.Store); err != nil {
			return nil, err
		}
	}
	n.ctx, n.cancel = context.WithCancelCause(context.Background())
	defer func() {
		if err != nil {
			stop, cancel := context.WithTimeout(context.Background(), time.Second)
			defer cancel()
			_ = n.Close(stop) // nothing is queued yet
		}
	}()
	if err := n.listen(ctx); err != nil {
		return nil, err
	}
	if cfg.Gossip != "" {
		n.cluster, err = newCluster(ctx, n)
		if err != nil {
			return nil, err
		}
	}
	n.serve()
	if n.trust != nil || cfg.GossipKeys != "" {
		n.busy.Go(n.followFiles)
	}
	if n.cluster != nil {
		if err := n.cluster.start(ctx); err != nil {
			return nil, err
		}
	}
	return n, nil
}

func (n *Network) listen(ctx context.Context) error {
	cfg := &n.cfg
	addresses, err := resolve(ctx, cfg.Listen)
	if err != nil {
		return fmt.Errorf("cannot listen: %w", err)
	}
	bind := addresses[0]
	if !bind.Addr().IsLoopback() && n.trust == nil && !cfg.Insecure {
		return fmt.Errorf("listening on %s would let anyone who reaches it pose as any agent: "+
			"give this site a certificate ('nephrite keygen', then --tls-cert and --tls-key), or accept that with --insecure", cfg.Listen)
	}
	listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(bind))
	if err != nil {
		return fmt.Errorf("cannot listen for HTTP-MTP: %w", err)
	}
	n.listener = newLimitListener(listener, n)
	bound := netip.AddrPortFrom(bind.Addr(), listener.Addr().(*net.TCPAddr).AddrPort().Port())
	advertise := cfg.Advertise
	if advertise == "" && bound.Addr().IsUnspecified() && n.trust != nil && len(n.trust.Self().Hosts) > 0 {
		advertise = n.trust.Self().Hosts[0]
	}
	n.address, err = advertisedURL(advertise, bound, n.trust != nil)
	if err != nil {
		return err
	}
	if n.trust != nil && !mayBeAt(n.trust.Self(), n.address.Host) {
		return fmt.Errorf("partners would not call %s, since %s lists only %s: set --advertise to one of those, or make a new certificate",
			n.address.URL, cfg.Certificate, strings.Join(n.trust.Self().Hosts, ", "))
	}
	n.calls, err = newCallPolicy(cfg.Allow, bind.Addr().IsLoopback(), n.trust)
	if err == nil {
		n.calls.known = n.hasSent
	}
	return err
}

func (n *Network) warnLimited(message string, args ...any) {
	if n.warnings.Allow() {
		n.log.Warn(message, args...)
	}
}

// Address returns the advertised HTTP-MTP URL.
func (n *Network) Address() string { return n.address.URL }

// Members lists the platform's containers, this one first. The caller must not change the list.
func (n *Network) Members() []link.Member {
	if n.cluster == nil {
		return []link.Member{{Name: n.cfg.Name, Address: n.address.URL, Alive: true}}
	}
	return n.cluster.members()
}

// ToContainer queues p on the stream to another container.
func (n *Network) ToContainer(name string, p link.Parcel) {
	if peer := n.cluster.named(name); peer == nil {
		n.returnUndelivered(p, fmt.Errorf("container %s is not a member of the platform", name))
	} else if err := peer.session.Send(&p); err != nil {
		peer.Undelivered(p, err)
	}
}

func (n *Network) returnUndelivered(p link.Parcel, cause error) {
	n.counts.undelivered.Add(1)
	n.host.Undelivered(p, cause)
}

// Publish changes one of this container's entries everywhere.
func (n *Network) Publish(e link.Entry) {
	if n.cluster != nil {
		n.cluster.publish(e)
	}
}

// Sync waits until this container and every live member have each other's current entries.
func (n *Network) Sync(ctx context.Context) error {
	if n.cluster == nil {
		return nil
	}
	return n.cluster.sync(ctx)
}

// stopServing lets the answers under way go out, so that no sender is left in doubt, and closes every connection.
func (n *Network) stopServing(ctx context.Context) {
	n.tunnels.closeAll()
	if n.server != nil {
		brief, cancel := context.WithTimeout(ctx, answerGrace)
		defer cancel()
		_ = n.server.Shutdown(brief) // what is left is cut below
	}
	if n.listener != nil {
		n.listener.shut()
	}
}

// Close sends what is queued while ctx lasts, gives back the rest, and leaves the platform.
func (n *Network) Close(ctx context.Context) (err error) {
	n.closeOnce.Do(func() {
		n.taking.Wait()
		drained := n.outboxes.drain(ctx)
		if n.cluster != nil {
			drained = n.cluster.leave(ctx) && drained
		}
		if !drained {
			err = fmt.Errorf("some messages were still on their way: %w", context.Cause(ctx))
		}
		n.cancel(errClosing)
		n.stopServing(ctx)
		if n.cluster != nil {
			n.cluster.stop(ctx)
		}
		n.busy.Wait()
		if n.cluster != nil {
			n.cluster.streams.Busy.Wait()
		}
	})
	return err
}
