package command

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/conformance"
)

// conformanceNetwork is how the suite and its target reach each other.
type conformanceNetwork struct {
	listen           string
	certificate, key string
	trust            []string
}

func (n *conformanceNetwork) addFlags(cmd *cobra.Command, config *conformance.Config) {
	flags := cmd.Flags()
	flags.StringVar(&n.listen, "reply-listen", "", "the `HOST:PORT` at which the suite takes the target's messages (default: loopback, at the port of --reply-url or a free one)")
	flags.StringVar(&config.Advertise, "reply-url", "", "the `URL` by which the target reaches --reply-listen, if not that address")
	flags.StringVar(&config.ReplyPlatform, "reply-platform", "", "the platform `NAME` that the suite plays (default: that of --tls-cert, or a new one)")
	flags.StringVar(&n.certificate, "tls-cert", "", "the suite's certificate `FILE`, shown to an https target and served at the reply address")
	flags.StringVar(&n.key, "tls-key", "", "the private key `FILE` of --tls-cert")
	flags.StringSliceVar(&n.trust, "trust", nil, "`PATH` of the target's certificate or its authority's, or of a folder of them (default: the system's authorities)")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
}

func isHTTPS(address string) bool { return strings.HasPrefix(strings.ToLower(address), "https:") }

// open gives a valid config its listener and its TLS settings.
func (n *conformanceNetwork) open(config *conformance.Config) (err error) {
	address, err := n.listenAddress(config.Advertise)
	if err != nil {
		return usageError(err)
	}
	var own []tls.Certificate
	if n.certificate != "" && (isHTTPS(config.Target) || isHTTPS(config.Advertise)) {
		pair, err := tls.LoadX509KeyPair(n.certificate, n.key)
		if err != nil {
			return fmt.Errorf("reading %s and %s: %w", n.certificate, n.key, err)
		}
		own = append(own, pair)
		config.ReplyPlatform = cmp.Or(config.ReplyPlatform, platformOfCertificate(pair.Leaf, *config))
	}
	if isHTTPS(config.Target) {
		if config.TLS, err = n.clientTLS(config.Target, own); err != nil {
			return err
		}
	}
	if config.Listener, err = net.Listen("tcp", address); err != nil {
		return err
	}
	// With no certificate, an https reply URL is that of a proxy that ends TLS.
	if own != nil && (config.Advertise == "" || isHTTPS(config.Advertise)) {
		config.Advertise = cmp.Or(config.Advertise, "https://"+config.Listener.Addr().String()+"/acc")
		config.Listener = tls.NewListener(config.Listener, &tls.Config{Certificates: own, MinVersion: tls.VersionTLS12})
	}
	return nil
}

func (n *conformanceNetwork) listenAddress(advertised string) (string, error) {
	if n.listen == "" {
		u, err := url.Parse(advertised)
		if err != nil {
			return "", err
		}
		return net.JoinHostPort("127.0.0.1", cmp.Or(u.Port(), "0")), nil
	}
	host, _, err := net.SplitHostPort(n.listen)
	if err != nil {
		return "", fmt.Errorf("--reply-listen: %w", err)
	}
	if advertised == "" && (host == "" || net.ParseIP(host).IsUnspecified()) {
		return "", errors.New("--reply-listen names every interface, so give --reply-url, the address at which the target reaches the suite")
	}
	return n.listen, nil
}

// platformOfCertificate returns the platform for which a Nephrite target lets the holder speak, or "" if the suite cannot play it.
func platformOfCertificate(leaf *x509.Certificate, config conformance.Config) string {
	config.ReplyPlatform = cmp.Or(append(slices.Clone(leaf.Subject.Organization), leaf.Subject.CommonName)...)
	if config.Validate() != nil {
		return ""
	}
	return config.ReplyPlatform
}

// clientTLS accepts a target whose own certificate is listed, whatever hosts that names, or whose chain leads to a listed one.
func (n *conformanceNetwork) clientTLS(target string, own []tls.Certificate) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if own != nil {
		// Left to itself, Go holds back a certificate whose issuer the server has not named.
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &own[0], nil }
	}
	if len(n.trust) == 0 {
		return config, nil
	}
	u, err := url.Parse(target)
	if err != nil {
		return nil, err
	}
	trusted, err := readTrustedCertificates(n.trust)
	if err != nil {
		return nil, err
	}
	config.InsecureSkipVerify = true // VerifyConnection takes its place.
	config.VerifyConnection = func(state tls.ConnectionState) error {
		leaf := state.PeerCertificates[0]
		if slices.ContainsFunc(trusted, leaf.Equal) {
			return nil
		}
		options := x509.VerifyOptions{DNSName: u.Hostname(), Roots: certificatePool(trusted), Intermediates: certificatePool(state.PeerCertificates[1:])}
		if _, err := leaf.Verify(options); err != nil {
			return fmt.Errorf("--trust does not vouch for the target's certificate: %w", err)
		}
		return nil
	}
	return config, nil
}

func certificatePool(certificates []*x509.Certificate) *x509.CertPool {
	pool := x509.NewCertPool()
	for _, certificate := range certificates {
		pool.AddCert(certificate)
	}
	return pool
}

func readTrustedCertificates(paths []string) (all []*x509.Certificate, err error) {
	for _, path := range paths {
		files := []string{path}
		if entries, err := os.ReadDir(path); err == nil {
			files = nil
			for _, entry := range entries {
				if slices.Contains([]string{".crt", ".cer", ".pem"}, strings.ToLower(filepath.Ext(entry.Name()))) {
					files = append(files, filepath.Join(path, entry.Name()))
				}
			}
		}
		before := len(all)
		for _, file := range files {
			data, err := os.ReadFile(file)
			if err != nil {
				return nil, err
			}
			all = append(all, certificatesIn(data)...)
		}
		if len(all) == before {
			return nil, fmt.Errorf("--trust: %s holds no certificate", path)
		}
	}
	return all, nil
}

// certificatesIn reads PEM, or DER as Java's keytool exports it.
func certificatesIn(data []byte) []*x509.Certificate {
	certificates, _ := x509.ParseCertificates(data) // PEM gives none.
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		if certificate, err := x509.ParseCertificate(block.Bytes); err == nil {
			certificates = append(certificates, certificate)
		}
	}
	return certificates
}
