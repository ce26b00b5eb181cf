package network

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

// certifies reports whether a certificate may be used by that container.
func certifies(s trust.Site, platform, container string) bool {
	return strings.EqualFold(s.Platform, platform) && (s.Container == "" || strings.EqualFold(s.Container, container))
}

// siteAt returns the trusted site at the other end of conn, or nil without TLS.
func (n *Network) siteAt(conn net.Conn) (*trust.Site, error) {
	if n.trust == nil {
		return nil, nil
	}
	var state *tls.ConnectionState
	switch conn := conn.(type) {
	case *tls.Conn:
		state = new(conn.ConnectionState())
	case *tunnelConn:
		state = conn.state
	}
	site, err := n.trust.Peer(state)
	return &site, err
}

func (n *Network) isOurs(id *acl.AID) bool {
	platform := id.Platform()
	return platform == "" || strings.EqualFold(platform, n.cfg.Platform)
}

// checkSender refuses a message whose claimed sender the other side may not
// speak for. site is nil without TLS, and member is set on a stream.
func (n *Network) checkSender(sender *acl.AID, act acl.Performative, site *trust.Site, member bool) error {
	if !n.isOurs(sender) {
		// A company's own containers may pass on what each has checked. A partner's container may not.
		relayed := member && site != nil && site.Container == ""
		if site == nil || relayed || strings.EqualFold(site.Platform, sender.Platform()) {
			return nil
		}
		return fmt.Errorf("the certificate of %v does not speak for %.100q", site, sender.Name)
	}
	if site != nil && !strings.EqualFold(site.Platform, n.cfg.Platform) {
		return fmt.Errorf("the certificate of %v does not speak for %.100q", site, sender.Name)
	}
	local := sender.Local()
	partner := site != nil && site.Container != ""
	name := sender.Name
	if sender.Platform() == "" {
		name = local + "@" + n.cfg.Platform
	}
	owner, owned := n.host.Owner(name)
	if strings.EqualFold(local, "ams") || strings.EqualFold(local, "df") || owner == n.cfg.Name && n.cfg.PerContainer(local) {
		// Every container has these. Another company's may answer, but may not ask for anything.
		if member && (!partner || isAnswer(act)) {
			return nil
		}
		return fmt.Errorf("%.100q is a service of this platform", sender.Name)
	}
	if partner {
		return n.checkClaim(local, site.Container)
	}
	if owner == n.cfg.Name {
		return fmt.Errorf("%.100q is an agent of the receiving container", sender.Name)
	}
	if owned && !member && site == nil {
		return fmt.Errorf("%.100q is an agent of container %q, which would have used its stream", sender.Name, owner)
	}
	return nil
}

func isAnswer(act acl.Performative) bool {
	return act == acl.Failure || act == acl.NotUnderstood || act == acl.Inform || act == acl.Agree || act == acl.Refuse
}

// checkClaim refuses a partner's use of an agent name that is another container's.
func (n *Network) checkClaim(local, container string) error {
	owner, owned := n.host.Owner(local + "@" + n.cfg.Platform)
	if owned && (owner == n.cfg.Name || !strings.EqualFold(owner, container)) {
		return fmt.Errorf("%.100q is an agent of container %q, not of %q", local, owner, container)
	}
	if owned {
		return nil
	}
	if holder := reservedFor(local, n.cfg.Platform, n.trust.Sites()); holder != "" && !strings.EqualFold(holder, container) {
		return fmt.Errorf("the name %.100q is kept for container %q", local, holder)
	}
	return nil
}

// reservedFor returns the container that an agent is named after, as NAME or
// NAME.more, with or without %-escapes, or "". Such a name stays that
// container's while it is down, when nothing else would protect it.
func reservedFor(local, platform string, sites []trust.Site) string {
	const longestEscapedName = len("%XX") * maxNameLength
	for end := min(len(local), longestEscapedName); end > 0; end-- {
		if end < len(local) && local[end] != '.' {
			continue
		}
		unescaped, _ := url.PathUnescape(local[:end]) // "" names no container
		for _, site := range sites {
			named := strings.EqualFold(site.Container, local[:end]) || strings.EqualFold(site.Container, strings.ReplaceAll(unescaped, "@", "_"))
			if named && site.Container != "" && strings.EqualFold(site.Platform, platform) {
				return site.Container
			}
		}
	}
	return ""
}

// followFiles applies changes to the certificates and gossip keys while the container runs.
func (n *Network) followFiles() {
	const longestPeriod = 2 * time.Second
	warned := ""
	for sleep(n.ctx, min(longestPeriod, n.cfg.checkPeriod())) {
		var err error
		if n.trust != nil {
			err = n.trust.refresh()
		}
		if n.cluster != nil {
			err = errors.Join(err, n.cluster.reloadKeys())
			n.cluster.dropUntrusted()
		}
		if err == nil {
			warned = ""
		} else if err.Error() != warned {
			warned = err.Error()
			n.log.Warn("cannot read a certificate or key file again", "error", err)
		}
	}
}
