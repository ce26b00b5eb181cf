// Package trust makes and checks what keeps strangers out of a platform: site
// certificates for mutual TLS, and the keys that encrypt gossip.
//
// There is no certificate authority. Each site makes its own certificate with
// [NewCertificate] and hands it to its partners, who list it in their [Store].
// A certificate names the platform, and mostly the one container, whose agents
// its holder may speak for.
package trust

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"
)

// Site is what a certificate says of its holder.
type Site struct {
	// Platform is the certificate's organisation, or its common name if it has none.
	Platform string
	// Container is the common name beside an organisation. If it is empty, the
	// holder speaks for every container of the platform.
	Container string
	// Hosts are the names and IP addresses at which the holder may be called. Empty means any.
	Hosts   []string
	Expires time.Time
	// Fingerprint is the certificate's SHA-256 in hexadecimal, for partners to compare by telephone.
	Fingerprint string

	starts time.Time
}

// String names the site for a message.
func (s Site) String() string {
	if s.Container == "" {
		return fmt.Sprintf("platform %q", s.Platform)
	}
	return fmt.Sprintf("container %q of platform %q", s.Container, s.Platform)
}

func (s Site) valid(now time.Time) error {
	if now.After(s.Expires) {
		return fmt.Errorf("the certificate of %v expired on %s", s, s.Expires.Format(time.DateOnly))
	}
	if now.Before(s.starts) {
		return fmt.Errorf("the certificate of %v is not valid before %s", s, s.starts.Format(time.DateOnly))
	}
	return nil
}

// NewCertificate returns a self-signed certificate for s and its private key, both in PEM, and fills in s.Fingerprint.
func NewCertificate(s *Site) (certificate, key []byte, err error) {
	if s.Platform == "" {
		return nil, nil, errors.New("a certificate needs a platform name")
	}
	const backdating = 24 * time.Hour // for partners whose clocks are behind
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: s.Platform},
		NotBefore: time.Now().Add(-backdating), NotAfter: s.Expires,
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
		BasicConstraintsValid: true,
	}
	if s.Container != "" {
		template.Subject = pkix.Name{CommonName: s.Container, Organization: []string{s.Platform}}
	}
	for _, host := range s.Hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else if host == "" || strings.Trim(strings.ToLower(host), "abcdefghijklmnopqrstuvwxyz0123456789.-_") != "" {
			return nil, nil, fmt.Errorf("%q is neither a host name nor an IP address (leave out any port)", host)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	certificate, err = x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	if err != nil {
		return nil, nil, err
	}
	key, err = x509.MarshalPKCS8PrivateKey(private)
	if err != nil {
		return nil, nil, err
	}
	s.Fingerprint = fingerprint(certificate)
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), nil
}

func fingerprint(der []byte) string {
	sum := sha256.Sum256(der)
	return hex.EncodeToString(sum[:])
}

func siteOf(c *x509.Certificate) Site {
	s := Site{
		Platform: c.Subject.CommonName, Hosts: slices.Clone(c.DNSNames),
		Expires: c.NotAfter, starts: c.NotBefore, Fingerprint: fingerprint(c.Raw),
	}
	if len(c.Subject.Organization) > 0 {
		s.Platform = c.Subject.Organization[0]
		s.Container = c.Subject.CommonName
	}
	for _, ip := range c.IPAddresses {
		s.Hosts = append(s.Hosts, ip.String())
	}
	return s
}
