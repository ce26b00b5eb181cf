package network

import (
	"bufio"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
	"github.com/nephrite-agents/nephrite/platform/internal/stream"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

// errAbsent marks an answer, as against silence, that shows the peer is not at its address.
var errAbsent = errors.New("the container is not running there")

// greeting is what each side says first on a stream.
type greeting struct {
	Identity identity `json:"card,omitzero"`
	Platform string   `json:"platform,omitempty"`
	// To is the name of the container that the greeting is for.
	To string `json:"to,omitempty"`
	// Proof shows that the sender has the gossip key, which matters where there is no TLS.
	Proof []byte `json:"proof,omitempty"`
	// Refusal, in an answer, stands in place of all else. Absent is set if the caller has the wrong container.
	Refusal string `json:"refusal,omitempty"`
	Absent  bool   `json:"absent,omitempty"`
	// Holder, in a refusal, is the run that has the caller's name.
	Holder identity `json:"holder,omitzero"`
}

func (g *greeting) proof(key []byte) []byte {
	mac := hmac.New(sha256.New, key)
	fmt.Fprintf(mac, "%s %s %q %q", stream.Protocol, encode(g.Identity), g.Platform, g.To)
	return mac.Sum(nil)
}

func (c *cluster) greeting(to string) greeting {
	g := greeting{Identity: c.self, Platform: c.n.cfg.Platform, To: to}
	if keys := *c.keys.Load(); len(keys) > 0 {
		g.Proof = g.proof(keys[0])
	}
	return g
}

func (c *cluster) greet(conn net.Conn, to string) error {
	return stream.WriteGreeting(conn, encode(c.greeting(to)))
}

// checkGreeting makes sure that a greeting is from a container of this platform, and for this one.
func (c *cluster) checkGreeting(g *greeting) error {
	switch keys := *c.keys.Load(); {
	case g.Absent:
		return errAbsent
	case g.Refusal != "":
		c.noteNameClaim(g.Holder)
		return fmt.Errorf("the container refused the stream: %s", mtp.Printable(g.Refusal))
	case !strings.EqualFold(g.Platform, c.n.cfg.Platform) || !c.isOwnName(g.To):
		return errAbsent
	case len(keys) > 0 && !slices.ContainsFunc(keys, func(key []byte) bool { return hmac.Equal(g.Proof, g.proof(key)) }):
		return errors.New("the gossip keys differ")
	}
	return nil
}

// readGreeting reads the other side's greeting, and checks it against its certificate. site is nil without TLS.
func (c *cluster) readGreeting(conn net.Conn, in *bufio.Reader) (of identity, site *trust.Site, err error) {
	var g greeting
	text, err := stream.ReadGreeting(in)
	if err == nil {
		err = json.Unmarshal(text, &g)
	}
	if err == nil {
		err = c.checkGreeting(&g)
	}
	if err == nil {
		site, err = c.n.siteAt(conn)
	}
	if platform := c.n.cfg.Platform; err == nil && site != nil && !certifies(*site, platform, g.Identity.Name) {
		err = fmt.Errorf("the certificate of %v is not that of container %.100q of platform %q", site, g.Identity.Name, platform)
	}
	return g.Identity, site, err
}

// dial makes one try at a stream.
func (p *peer) dial() (err error) {
	c := p.c
	n := p.c.n
	if err := c.checkNameFree(p.identity); err != nil {
		return err
	}
	if local := localClusters.find(c, p.Address); local != nil {
		return p.connectInMemory(local)
	}
	conn, in, err := n.connectStream(callee{address: p.address, platform: n.cfg.Platform, member: true})
	if isRefused(err) {
		return fmt.Errorf("%w (%w)", errAbsent, err)
	} else if err != nil {
		return err
	}
	defer context.AfterFunc(n.ctx, func() { conn.Close() })()
	defer func() {
		if err != nil {
			conn.Close()
		}
	}()
	if err := c.greet(conn, p.Name); err != nil {
		return err
	}
	// The answer may come from a later run of the same container, which is just as welcome.
	of, site, err := c.readGreeting(conn, in)
	if err != nil {
		return err
	}
	_ = conn.SetDeadline(time.Time{}) // a failure shows in the session
	return c.admit(of, site, conn, in, c.self.Boot < of.Boot)
}

// isRefused reports whether a dial was answered with "nobody listens here", whose number differs by system.
func isRefused(err error) bool {
	failure, ok := errors.AsType[*os.SyscallError](err)
	return ok && strings.Contains(failure.Error(), "refused")
}

// answer takes a stream that another container has dialled.
func (c *cluster) answer(conn net.Conn, r io.Reader) {
	in := bufio.NewReaderSize(r, firstBuffer)
	of, site, err := c.readGreeting(conn, in)
	if err == nil {
		err = c.checkNameFree(of)
	}
	if err != nil {
		absent := errors.Is(err, errAbsent)
		if !absent && !errors.Is(err, errNameInUse) && !errors.Is(err, io.EOF) && c.n.ctx.Err() == nil {
			c.n.counts.strangers.Add(1)
			c.n.warnLimited("refused a stream", "from", conn.RemoteAddr(), "cause", err)
		}
		refusal := greeting{Refusal: err.Error(), Absent: absent}
		if holder := c.named(of.Name); holder != nil && errors.Is(err, errNameInUse) {
			refusal.Holder = holder.identity
		}
		_ = stream.WriteGreeting(conn, encode(refusal)) // the caller will try again
	} else if err = c.greet(conn, of.Name); err == nil {
		_ = conn.SetDeadline(time.Time{}) // a failure shows in the session
		err = c.admit(of, site, conn, in, of.Boot < c.self.Boot)
	}
	if err != nil {
		conn.Close()
	}
}

var errNameInUse = errors.New("another container of that name is running")

// checkNameFree refuses a new run while the name's holder has a stream. That
// stream is tested, so that a holder which has crashed soon gives way.
func (c *cluster) checkNameFree(of identity) error {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if c.leaving || c.isOwnName(of.Name) {
		return errAbsent
	}
	if holder := c.byName[strings.ToLower(of.Name)]; holder != nil && holder.Boot != of.Boot && !of.succeeds(holder.identity) && holder.session.Connected() {
		holder.session.Ping()
		return errNameInUse
	}
	return nil
}

// admit makes the run at the other end of conn a member, in place of any earlier run of its name.
func (c *cluster) admit(of identity, site *trust.Site, conn io.WriteCloser, in *bufio.Reader, preferred bool) error {
	c.admitting.Lock()
	defer c.admitting.Unlock()
	if err := c.checkNameFree(of); err != nil {
		return err
	}
	name := strings.ToLower(of.Name)
	c.mu.Lock()
	p := c.learn(of)
	earlier := c.byName[name]
	c.mu.Unlock()
	if p == nil {
		return errors.New("the container's card is malformed, or there are too many containers")
	}
	if earlier != nil && earlier != p {
		earlier.drop(errors.New("the container has restarted"), true)
	}
	p.site.Store(site)
	// The session must be open before it is found, and found before its first parcel is answered.
	p.session.Attach(conn, in, preferred, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if !p.alive {
			c.n.log.Info("a container has joined", "peer", p.Name, "address", p.Address)
			if _, tunnelled := conn.(*tunnelConn); tunnelled {
				c.n.log.Warn("a proxy strips the Upgrade header, so the stream goes in plain POSTs", "peer", p.Name)
			}
		}
		c.byName[name] = p
		c.listed = nil
		p.alive = true
		p.since = time.Now()
		_, p.inMemory = conn.(*stream.End)
		p.askRoster()
	})
	p.markTried()
	return nil
}
