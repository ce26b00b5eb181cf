package admin

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/platform/trust"
)

// certificateRefresh is how old the view of the certificate's files may be at a handshake.
const certificateRefresh = 250 * time.Millisecond

// servingConfig shows the certificate that the files hold at the time, or the last good one while they are being replaced.
func servingConfig(certFile, keyFile string, log *slog.Logger) (*tls.Config, error) {
	store, err := trust.Open(certFile, keyFile)
	if err != nil {
		return nil, err
	}
	current := store.Config("").GetCertificate
	var mu sync.Mutex
	read, failing := time.Now(), false
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: func(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
		mu.Lock()
		defer mu.Unlock()
		if time.Since(read) >= certificateRefresh {
			err := store.Reload()
			if err != nil && !failing {
				log.Warn("the admin port keeps its earlier certificate", "error", err)
			}
			read, failing = time.Now(), err != nil
		}
		return current(hello)
	}}, nil
}

// Trusting returns TLS settings for calling an admin port at host. They accept a certificate
// that is in the file, whatever host it names, and one for host that the file's have issued.
func Trusting(certificateFile, host string) (*tls.Config, error) {
	pinned, err := readCertificates(certificateFile)
	if err != nil {
		return nil, err
	}
	return &tls.Config{
		InsecureSkipVerify: true, // VerifyConnection takes its place
		VerifyConnection: func(state tls.ConnectionState) error {
			if err := verify(state.PeerCertificates, pinned, host); err != nil {
				return fmt.Errorf("%s does not vouch for the port's certificate: %w", certificateFile, err)
			}
			return nil
		},
	}, nil
}

func verify(chain, pinned []*x509.Certificate, host string) error {
	options := x509.VerifyOptions{Roots: poolOf(pinned), Intermediates: poolOf(chain[1:])}
	if !slices.ContainsFunc(pinned, chain[0].Equal) {
		options.DNSName = host
	}
	_, err := chain[0].Verify(options)
	if _, wrongHost := errors.AsType[x509.HostnameError](err); wrongHost {
		// Where the certificate is a stranger's, that says more than its host does.
		options.DNSName = ""
		if _, issuerErr := chain[0].Verify(options); issuerErr != nil {
			return issuerErr
		}
	}
	return err
}

func poolOf(certificates []*x509.Certificate) *x509.CertPool {
	pool := x509.NewCertPool()
	for _, c := range certificates {
		pool.AddCert(c)
	}
	return pool
}

func readCertificates(file string) (certificates []*x509.Certificate, err error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if c, err := x509.ParseCertificate(block.Bytes); err == nil {
			certificates = append(certificates, c)
		}
	}
	if len(certificates) == 0 {
		return nil, fmt.Errorf("%s: there is no PEM certificate in it", file)
	}
	return certificates, nil
}
