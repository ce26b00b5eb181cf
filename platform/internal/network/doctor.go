package network

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/gossip"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

// The verdicts of a Finding.
const (
	fine    = "ok"
	warning = "warning"
	fault   = "fault"
)

const (
	expiryNotice = 30 * 24 * time.Hour
	// Deadlines and leases travel as absolute times, and the shortest are a few seconds.
	skewWarning, skewFault = time.Second, 30 * time.Second
)

// Finding is one result of Diagnose.
type Finding struct{ Subject, Verdict, Detail string }

type findings []Finding

func (f *findings) add(subject, verdict, format string, args ...any) {
	*f = append(*f, Finding{subject, verdict, strings.ReplaceAll(fmt.Sprintf(format, args...), "\n", "; ")})
}

type doctor struct {
	cfg   Config
	calls *callPolicy
	keys  [][]byte
	// own is the container at this site's address, if any answers there.
	own Status
	// ownGossip is this site's gossip address while its container is not running.
	ownGossip netip.AddrPort
}

// Diagnose checks a container's settings, and the way to each address and back.
// If no container is running with these settings, it listens in its place meanwhile.
func Diagnose(ctx context.Context, cfg Config, addresses []string) []Finding {
	var found findings
	d := &doctor{cfg: cfg}
	if err := d.cfg.fillDefaults(); err != nil {
		found.add("settings", fault, "%v", err)
		return found
	}
	store, err := d.cfg.openTrust()
	if err != nil {
		found.add("certificates", fault, "%v", err)
		return found
	}
	if store != nil {
		d.cfg.Name = cmp.Or(cfg.Name, store.Self().Container)
		d.cfg.Platform = cmp.Or(cfg.Platform, store.Self().Platform)
		d.checkCertificates(&found, store.Store)
	}
	d.cfg.Platform = cmp.Or(d.cfg.Platform, "nephrite")
	d.keys, err = readKeys(cfg.GossipKeys)
	if err != nil {
		found.add("gossip keys", fault, "%v", err)
	} else if len(d.keys) > 0 {
		found.add("gossip keys", fine, "%d in %s, encrypting with %v", len(d.keys), cfg.GossipKeys, trust.Key(d.keys[0]))
		checkPrivate(&found, "gossip keys", cfg.GossipKeys)
	}
	d.calls = &callPolicy{trust: store, anywhere: true}
	defer d.checkOwnAddress(ctx, &found)()

	if len(addresses) == 0 {
		found.add("partner", warning, "none was examined: name partners' addresses, or give --federate")
	}
	results := make([]findings, len(addresses)+len(cfg.Join))
	var checks sync.WaitGroup
	for i, address := range addresses {
		checks.Go(func() { d.checkPartner(ctx, &results[i], address) })
	}
	for i, seed := range cfg.Join {
		checks.Go(func() { d.checkSeed(ctx, &results[len(addresses)+i], seed) })
	}
	checks.Wait()
	return append(found, slices.Concat(results...)...)
}

func (d *doctor) checkCertificates(found *findings, store *trust.Store) {
	sites := store.Sites()
	for _, site := range sites {
		subject := "partner"
		if site.Fingerprint == store.Self().Fingerprint {
			subject = "certificate"
		}
		if _, err := store.Trusted(site.Fingerprint); err != nil {
			found.add(subject, fault, "%v", err)
		} else if left := time.Until(site.Expires); left < expiryNotice {
			found.add(subject, warning, "%v expires soon, on %s", site, site.Expires.Format(time.DateOnly))
		} else {
			found.add(subject, fine, "%v until %s, fingerprint %.16s", site, site.Expires.Format(time.DateOnly), site.Fingerprint)
		}
	}
	if len(sites) == 1 {
		found.add("partner", warning, "none is trusted: put partners' certificates where --trust says")
	}
	checkPrivate(found, "certificate", d.cfg.Key)
}

func checkPrivate(found *findings, subject, path string) {
	const otherUsers = 0o007
	if info, err := os.Stat(path); err == nil && runtime.GOOS != "windows" && info.Mode().Perm()&otherUsers != 0 {
		found.add(subject, warning, "every user of this machine can read %s: chmod 600 it", path)
	}
}

// checkOwnAddress returns a function that stops the stand-in, if it had to start one.
func (d *doctor) checkOwnAddress(ctx context.Context, found *findings) (stop func()) {
	const subject = "this site"
	cfg := d.cfg
	cfg.Gossip = ""
	cfg.Join = nil
	cfg.GossipKeys = ""
	cfg.Logger = slog.New(slog.DiscardHandler)
	cfg.standIn = true
	n, err := Start(ctx, cfg, noHost{})
	if err == nil {
		d.own = Status{Boot: n.boot, Address: n.Address()}
		found.add(subject, fine, "%s is free, so doctor listens there in the container's place, as %s", cfg.Listen, n.Address())
		if d.cfg.Gossip != "" {
			_, d.ownGossip, err = d.cfg.gossipAddresses(ctx, n.address.Host)
			if err != nil {
				found.add(subject, fault, "%v", err)
			}
		}
		return func() { _ = n.Close(ctx) } // nothing is queued
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "listen" {
		if status, ok := d.askOwnPort(ctx); ok && strings.EqualFold(status.Platform, cfg.Platform) {
			d.own = status
			found.add(subject, fine, "%s is running at %s, and advertises %s", describe(status), cfg.Listen, mtp.Printable(status.Address))
			return func() {}
		} else if ok {
			err = fmt.Errorf("%s is held by %s, not by one of platform %q", cfg.Listen, describe(status), cfg.Platform)
		}
	}
	found.add(subject, fault, "%v", err)
	return func() {}
}

func (d *doctor) askOwnPort(ctx context.Context) (Status, bool) {
	binds, err := resolve(ctx, d.cfg.Listen)
	if err != nil {
		return Status{}, false
	}
	bind := binds[0]
	if bind.Addr().IsUnspecified() {
		bind = netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), bind.Port())
	}
	address, err := advertisedURL("", bind, d.calls.trust != nil)
	if err != nil {
		return Status{}, false
	}
	status, _, err := d.ask(ctx, address, "")
	return status, err == nil
}

func (d *doctor) ask(ctx context.Context, address mtp.Address, callBack string) (Status, *trust.Site, error) {
	ctx, cancel := context.WithTimeout(ctx, d.cfg.patience)
	defer cancel()
	return askStatus(ctx, d.calls, callee{address: address}, callBack)
}

func describe(s Status) string {
	return fmt.Sprintf("container %.100q of platform %.100q", s.Name, s.Platform)
}

func checkClock(found *findings, subject string, skew, doubt time.Duration) {
	verdict := warning
	way := "ahead of"
	if skew < 0 {
		skew = -skew
		way = "behind"
	}
	if skew-doubt <= skewWarning {
		found.add(subject, fine, "the clocks agree")
		return
	} else if skew-doubt > skewFault {
		verdict = fault
	}
	found.add(subject, verdict, "the partner's clock is %v %s this one, which shifts every deadline and lease: run NTP on both", skew.Round(100*time.Millisecond), way)
}

func (d *doctor) checkSeed(ctx context.Context, found *findings, seed string) {
	subject := "gossip " + seed
	addresses, err := resolve(ctx, seed)
	if slices.Contains(addresses, d.ownGossip) {
		found.add(subject, fine, "this site's own")
		return
	}
	var conn net.Conn
	if err == nil {
		conn, err = (&net.Dialer{Timeout: d.cfg.patience / 2}).DialContext(ctx, "tcp", addresses[0].String())
	}
	if err != nil {
		found.add(subject, fault, "cannot be reached by TCP: %v", err)
		return
	}
	conn.Close()
	if err := gossip.Ping(addresses[0], gossip.Config{Platform: d.cfg.Platform, Keys: d.keys}); err != nil {
		found.add(subject, warning, "reached by TCP, but no answer by UDP: the seed's platform is not %q, the gossip keys differ, or UDP is blocked (which only slows gossip)", d.cfg.Platform)
		return
	}
	found.add(subject, fine, "answers by TCP and UDP, with the same platform name and key")
}

// noHost is the stand-in's host. The stand-in takes no messages and has no peers, so none of this is called.
type noHost struct{ link.Host }

func (noHost) Fail(error) {}
