package network

import (
	"crypto/sha256"
	"crypto/tls"
	"encoding/hex"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/platform/trust"
)

// trustRefresh is how old the view of the certificate files may be at a handshake. It bounds the reading that strangers can cause.
const trustRefresh = 250 * time.Millisecond

// untrustedReason comes with the 403 for a connection whose certificate is no longer trusted. A new one may be.
const untrustedReason = "the certificate of this connection is no longer trusted"

// errUntrusted marks this side's refusal of a certificate.
var errUntrusted = errors.New("not trusted")

// certificates is a trust store that follows its files.
type certificates struct {
	*trust.Store

	mu      sync.Mutex
	read    time.Time
	readErr error
}

// refresh reads the files again, unless it has just done so.
func (c *certificates) refresh() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.read) >= trustRefresh {
		c.read = time.Now()
		c.readErr = c.Reload()
	}
	return c.readErr
}

// serverConfig looks at the files before each handshake, so that a renewal needs no pause between its steps.
func (c *certificates) serverConfig() *tls.Config {
	config := c.Config("")
	config.GetConfigForClient = func(*tls.ClientHelloInfo) (*tls.Config, error) {
		_ = c.refresh() // followFiles reports it
		return nil, nil
	}
	return config
}

// clientConfig is serverConfig for a call to that platform.
func (c *certificates) clientConfig(platform string) *tls.Config {
	_ = c.refresh() // followFiles reports it
	config := c.Config(platform)
	verify := config.VerifyConnection
	config.VerifyConnection = func(state tls.ConnectionState) error {
		if err := verify(state); err != nil {
			return errorAs{err, errUntrusted}
		}
		return nil
	}
	return config
}

// errorAs is an error that also matches mark, with its text unchanged.
type errorAs struct {
	error
	mark error
}

func (e errorAs) Unwrap() []error { return []error{e.error, e.mark} }

// certificatePair has the fingerprints of both sides of a connection. They are empty without TLS.
type certificatePair struct{ own, theirs string }

// isCurrent reports whether a connection made under these certificates may still be used.
func (n *Network) isCurrent(pair certificatePair) bool {
	if n.trust == nil || pair.theirs == "" {
		return true
	}
	_, err := n.trust.Trusted(pair.theirs)
	return err == nil && pair.own == n.ownFingerprint()
}

func (n *Network) ownFingerprint() string {
	if n.trust == nil {
		return ""
	}
	return n.trust.Self().Fingerprint
}

// fingerprintAt returns that of the other side's certificate, or "" without TLS.
func fingerprintAt(conn net.Conn) string {
	secure, ok := conn.(*tls.Conn)
	if !ok {
		return ""
	}
	sum := sha256.Sum256(secure.ConnectionState().PeerCertificates[0].Raw)
	return hex.EncodeToString(sum[:])
}
