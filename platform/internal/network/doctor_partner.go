package network

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

const defaultPort = 7778

// partnerCheck examines the way to one partner, and back.
type partnerCheck struct {
	*doctor
	found   *findings
	address mtp.Address
	status  Status
}

func (c *partnerCheck) add(verdict, format string, args ...any) {
	c.found.add(c.address.URL, verdict, format, args...)
}

// checkPartner takes an address, or PLATFORM=ADDRESS where the platform is known.
func (d *doctor) checkPartner(ctx context.Context, found *findings, text string) {
	platform, location, named := strings.Cut(text, "=")
	if !named || strings.Contains(platform, "://") {
		platform = ""
		location = text
	}
	address, err := advertisedURL(location, netip.AddrPortFrom(netip.IPv4Unspecified(), defaultPort), d.calls.trust != nil && !strings.Contains(location, "://"))
	if err != nil {
		found.add(mtp.Printable(text), fault, "not an HTTP-MTP address such as http://host:7778/acc")
		return
	}
	c := &partnerCheck{doctor: d, found: found, address: address}
	if !c.checkWayThere(ctx, platform) {
		return
	}
	c.checkAdvertised(ctx)
	if c.own.Boot == c.status.Boot {
		return
	}
	isMember := strings.EqualFold(c.status.Platform, d.cfg.Platform) && d.cfg.Gossip != ""
	c.checkPolicy(ctx, callee{address: address, platform: c.status.Platform, member: isMember})
	if isMember {
		c.checkStream(ctx)
	}
	if c.own.Boot != "" {
		c.checkWayBack(ctx, isMember)
	}
}

// checkWayThere reports whether a container has answered.
func (c *partnerCheck) checkWayThere(ctx context.Context, platform string) bool {
	asked := time.Now()
	status, site, err := c.ask(ctx, c.address, "")
	took := time.Since(asked)
	switch other, isHTTP := errors.AsType[*notNephriteError](err); {
	case isHTTP && isGatewayFailure(other.status):
		c.add(fault, "a proxy answers there, but cannot reach the platform behind it (status %d)", other.status)
	case isHTTP:
		c.add(warning, "%v, so its clock and the way back cannot be checked", err)
		c.checkPolicy(ctx, callee{address: c.address, platform: platform})
	case err != nil:
		c.add(fault, "cannot be reached from here: %s", mtp.Printable(err.Error()))
	}
	if err != nil {
		return false
	}
	c.status = status
	c.add(fine, "reached %s in %v", describe(status), took.Round(100*time.Microsecond))
	if platform != "" && !strings.EqualFold(platform, status.Platform) {
		c.add(fault, "--federate expects platform %q there: correct the name or the address", platform)
	}
	if site != nil && !certifies(*site, status.Platform, status.Name) {
		c.add(fault, "the partner's certificate is that of %v", site)
	}
	checkClock(c.found, c.address.URL, status.Time.Sub(asked.Add(took/2)), took/2)
	return true
}

// checkAdvertised follows the address that the partner's agents give for replies, whatever address reached it.
func (c *partnerCheck) checkAdvertised(ctx context.Context) {
	advertised, err := mtp.ParseAddress(c.status.Address)
	if err == nil && advertised == c.address {
		return
	}
	again := Status{}
	if err == nil {
		again, _, err = c.ask(ctx, advertised, "")
	}
	if err != nil || again.Boot != c.status.Boot {
		c.add(fault, "the partner advertises %s, which does not lead to it from here: correct its --advertise", mtp.Printable(c.status.Address))
	}
}

// checkPolicy asks whether the container would make the call that doctor has made.
func (c *partnerCheck) checkPolicy(ctx context.Context, to callee) {
	binds, bindErr := resolve(ctx, c.cfg.Listen)
	targets, targetErr := resolve(ctx, to.address.HostPort)
	if bindErr != nil || targetErr != nil {
		return // other checks have said so
	}
	policy, err := newCallPolicy(c.cfg.Allow, binds[0].Addr().IsLoopback(), c.calls.trust)
	if err == nil && !slices.ContainsFunc(targets, func(target netip.AddrPort) bool { return policy.check(to, target.Addr()) == nil }) {
		c.add(fault, "this site's first message to the partner would fail: %v", policy.check(to, targets[0].Addr()))
	}
}

// checkStream tries what containers of one platform do first.
func (c *partnerCheck) checkStream(ctx context.Context) {
	to := callee{address: c.address}
	conn, _, err := dialUpgraded(ctx, c.calls, to, c.cfg.patience)
	switch {
	case err == nil:
		conn.Close()
		c.add(fine, "a stream can be opened")
	case errors.Is(err, errNoStream):
		c.add(warning, "the way is clear for a stream, but the partner offers none: its doctor is listening, or it runs without --gossip or --join")
	case !errors.Is(err, errUpgradeStripped):
		c.add(fault, "no stream can be opened: %s", mtp.Printable(err.Error()))
	case c.status.Tunnels:
		c.add(warning, "%v, so the stream falls back to plain POSTs, which is slower; %s", errUpgradeStripped, passUpgrade)
	default:
		c.add(fault, "%v, and the partner's release cannot fall back to plain POSTs; %s", errUpgradeStripped, passUpgrade)
	}
}

const passUpgrade = `nginx passes it with: proxy_http_version 1.1; proxy_set_header Upgrade $http_upgrade; proxy_set_header Connection upgrade`

func (c *partnerCheck) checkWayBack(ctx context.Context, isMember bool) {
	status, _, err := c.ask(ctx, c.address, c.own.Address)
	switch {
	case err != nil:
		c.add(fault, "the way back could not be checked: %s", mtp.Printable(err.Error()))
		return
	case status.Reached == c.own.Boot:
		c.add(fine, "the partner reaches this site at %s", c.own.Address)
		return
	}
	cost := "replies will be lost"
	if isMember {
		cost = "a stream needs this site to call first, and other platforms' replies will be lost"
	}
	c.add(fault, "one way only: the partner cannot reach this site at %s, so %s: %s%s", c.own.Address, cost,
		mtp.Printable(cmp.Or(status.Trouble, "another container answers there")), c.explainNAT(ctx, status.Caller))
}

// explainNAT compares the address from which the partner saw this site call with the one that it advertises.
func (c *partnerCheck) explainNAT(ctx context.Context, caller string) string {
	seen, seenErr := netip.ParseAddr(caller)
	own, ownErr := mtp.ParseAddress(c.own.Address)
	if seenErr != nil || ownErr != nil || isThisMachine(seen) {
		return ""
	}
	advertised, _ := resolve(ctx, own.HostPort) // a name that does not resolve is not the one seen
	if slices.ContainsFunc(advertised, func(a netip.AddrPort) bool { return a.Addr() == seen }) {
		return fmt.Sprintf(". This site is behind NAT: forward %s to %s", own.HostPort, c.cfg.Listen)
	}
	return fmt.Sprintf(". The partner sees this site's calls come from %v, so NAT or a proxy is in between: "+
		"set --advertise to this site's public address, and forward that port to %s", seen, c.cfg.Listen)
}
