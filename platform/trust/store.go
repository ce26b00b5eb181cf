package trust

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Store holds a site's own certificate and those of the partners that it trusts. It is safe for concurrent use.
type Store struct {
	certFile, keyFile string
	partners          []string
	now               atomic.Pointer[contents]
}

type contents struct {
	own  tls.Certificate
	self Site
	// trusted is by fingerprint, and includes self: the containers of one company may share a certificate.
	trusted map[string]Site
}

// Open reads a site's certificate and key, and its partners' certificates.
// Each partner path is a file, or a folder of .crt, .cer and .pem files.
func Open(certFile, keyFile string, partners ...string) (*Store, error) {
	s := &Store{certFile: certFile, keyFile: keyFile, partners: partners}
	if err := s.Reload(); err != nil {
		return nil, err
	}
	return s, nil
}

// Reload reads the files again. What can be read takes effect even if there
// is an error, so one bad file never keeps a removed partner trusted.
func (s *Store) Reload() error {
	next := &contents{trusted: map[string]Site{}}
	err := s.readOwn(next)
	if last := s.now.Load(); err != nil && last != nil {
		next.own = last.own
		next.self = last.self
	}
	next.trusted[next.self.Fingerprint] = next.self
	for _, path := range s.partners {
		files, listErr := certificateFiles(path)
		err = errors.Join(err, listErr)
		for _, file := range files {
			err = errors.Join(err, readPartners(file, next.trusted))
		}
	}
	s.now.Store(next)
	return err
}

func (s *Store) readOwn(into *contents) error {
	certificate, err := readText(s.certFile)
	if err != nil {
		return err
	}
	key, err := readText(s.keyFile)
	if err != nil {
		return err
	}
	into.own, err = tls.X509KeyPair(certificate, key)
	if err != nil {
		return fmt.Errorf("%s and %s are not a certificate and its key: %w", s.certFile, s.keyFile, err)
	}
	into.self = siteOf(into.own.Leaf)
	return nil
}

func certificateFiles(path string) ([]string, error) {
	if info, err := os.Stat(path); err != nil {
		return nil, err
	} else if !info.IsDir() {
		return []string{path}, nil
	}
	entries, err := os.ReadDir(path)
	var files []string
	for _, entry := range entries {
		name := strings.ToLower(entry.Name())
		if !entry.IsDir() && name[0] != '.' && slices.Contains([]string{".crt", ".cer", ".pem"}, filepath.Ext(name)) {
			files = append(files, filepath.Join(path, entry.Name()))
		}
	}
	return files, err
}

func readPartners(file string, into map[string]Site) error {
	text, err := readText(file)
	if err != nil {
		return err
	}
	return parsePartners(file, text, into)
}

func parsePartners(file string, text []byte, into map[string]Site) error {
	found := false
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "CERTIFICATE" {
			continue
		}
		c, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		site := siteOf(c)
		if site.Platform == "" {
			return fmt.Errorf("%s: the certificate names no platform in its organisation or common name", file)
		}
		into[site.Fingerprint] = site
		found = true
	}
	if !found {
		return fmt.Errorf("%s holds no certificate: one starts with -----BEGIN CERTIFICATE-----", file)
	}
	return nil
}

// readText reads a file that may have passed through mail or Notepad, and trims its lines.
func readText(path string) ([]byte, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return cleanText(raw), nil
}

func cleanText(raw []byte) (text []byte) {
	if decoded, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), raw); err == nil {
		raw = decoded
	}
	raw = bytes.ReplaceAll(bytes.ReplaceAll(raw, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	for line := range bytes.Lines(raw) {
		text = append(append(text, bytes.TrimSpace(line)...), '\n')
	}
	return text
}

// Self returns what the site's own certificate says.
func (s *Store) Self() Site { return s.now.Load().self }

// Sites returns every trusted site, the store's own too, by platform and container.
func (s *Store) Sites() []Site {
	return slices.SortedFunc(maps.Values(s.now.Load().trusted), func(a, b Site) int {
		return cmp.Or(cmp.Compare(a.Platform, b.Platform), cmp.Compare(a.Container, b.Container), a.Expires.Compare(b.Expires))
	})
}

// Trusted returns the site with that fingerprint, if it is trusted and its certificate valid now.
func (s *Store) Trusted(fingerprint string) (Site, error) {
	site, ok := s.now.Load().trusted[fingerprint]
	if !ok {
		return site, fmt.Errorf("the certificate %.16s… is not among the trusted partners", fingerprint)
	}
	return site, site.valid(time.Now())
}

// Peer is Trusted for the other end of a connection.
func (s *Store) Peer(state *tls.ConnectionState) (Site, error) {
	if state == nil || len(state.PeerCertificates) == 0 {
		return Site{}, errors.New("the other side showed no certificate")
	}
	claim := siteOf(state.PeerCertificates[0])
	site, err := s.Trusted(claim.Fingerprint)
	if err != nil && site.Fingerprint == "" {
		err = fmt.Errorf("%w (it claims to be %.200v)", err, claim)
	}
	return site, err
}

// Config returns TLS settings for a client or a server, which accept only a
// trusted site of that platform, or of any if platform is empty.
func (s *Store) Config(platform string) *tls.Config {
	return &tls.Config{
		MinVersion:           tls.VersionTLS13,
		GetCertificate:       func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return &s.now.Load().own, nil },
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &s.now.Load().own, nil },
		ClientAuth:           tls.RequireAnyClientCert,
		// The list of trusted certificates takes the place of chains and host names.
		InsecureSkipVerify: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			site, err := s.Peer(&state)
			if err == nil && platform != "" && !strings.EqualFold(site.Platform, platform) {
				return fmt.Errorf("the certificate there is that of %v, not of platform %q", site, platform)
			}
			return err
		},
	}
}
