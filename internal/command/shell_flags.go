package command

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

const (
	defaultReplyWait   = 10 * time.Second
	replyHeaderTimeout = 10 * time.Second
	replyBuffer        = 64
)

// shellFlags say how a command reaches a platform, and how the replies reach the command.
type shellFlags struct {
	target, platform, from string
	listen, advertise      string
	wait                   time.Duration
	security               platform.Security
}

func (f *shellFlags) addTo(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.target, "target", "", "the platform's HTTP-MTP `URL`, or HOST:PORT (default 127.0.0.1:7778)")
	flags.StringVar(&f.platform, "platform", "nephrite", "the platform's `NAME`, for agents named without an @")
	flags.StringVar(&f.from, "from", "", "the sender's `NAME` (default: a random one)")
	flags.StringVar(&f.listen, "reply-listen", "", "`HOST:PORT` at which to take replies (default: a free port on the interface that leads to the target)")
	flags.StringVar(&f.advertise, "reply-advertise", "", "the `URL` at which the target reaches --reply-listen")
	flags.DurationVar(&f.wait, "wait", defaultReplyWait, "how long to wait for replies")
	flags.BoolVar(&f.security.Insecure, "insecure", false, "take replies beyond loopback without TLS")
	addTLSFlags(cmd, &f.security)
}

// agent names an agent of the target platform.
func (f *shellFlags) agent(name string) acl.AID {
	if !strings.Contains(name, "@") {
		name += "@" + f.platform
	}
	return acl.AID{Name: name}
}

func (f *shellFlags) open(ctx context.Context) (*shellAgent, error) {
	if f.wait < 0 {
		return nil, usageError(errors.New("--wait cannot be negative"))
	}
	s := &shellAgent{replies: make(chan acl.Message, replyBuffer), closed: make(chan struct{})}
	scheme := "http"
	ownPlatform := "shell"
	if files := f.security; files.Certificate != "" || files.Key != "" || len(files.Trust) > 0 {
		if files.Certificate == "" || files.Key == "" {
			return nil, usageError(errors.New("TLS needs both --tls-cert and --tls-key"))
		}
		store, err := trust.Open(files.Certificate, files.Key, files.Trust...)
		if err != nil {
			return nil, err
		}
		scheme = "https"
		ownPlatform = store.Self().Platform
		s.client.TLS = store.Config("")
	}
	target, err := completeURL(cmp.Or(f.target, "127.0.0.1:7778"), scheme)
	if err != nil {
		return nil, usageError(fmt.Errorf("--target: %w", err))
	}
	s.target = target.String()
	s.id.Name = cmp.Or(f.from, "shell-"+uuid.NewString()[:8])
	if s.id.Platform() == "" {
		s.id.Name += "@" + ownPlatform
	}
	if f.wait == 0 {
		return s, nil
	}
	listener, err := f.listenFor(ctx, target, s.client.TLS)
	if err != nil {
		return nil, err
	}
	address, err := completeURL(cmp.Or(f.advertise, listener.Addr().String()), scheme)
	if err != nil {
		return nil, errors.Join(usageError(fmt.Errorf("--reply-advertise: %w", err)), listener.Close())
	}
	s.id.Addresses = []string{address.String()}
	s.server = &http.Server{Handler: httpmtp.Handler(s.take), ReadHeaderTimeout: replyHeaderTimeout, ErrorLog: log.New(io.Discard, "", 0)}
	go s.server.Serve(listener) //nolint:errcheck // it ends with close, and any other end shows as a missing reply
	return s, nil
}

func completeURL(text, scheme string) (*url.URL, error) {
	full := text
	if !strings.Contains(text, "://") {
		full = scheme + "://" + text
	}
	address, err := url.Parse(full)
	if err != nil || address.Hostname() == "" || address.Scheme != "http" && address.Scheme != "https" {
		return nil, fmt.Errorf("%q is neither an http or https URL nor HOST:PORT", text)
	}
	if address.Path == "" || address.Path == "/" {
		address.Path = "/acc"
	}
	return address, nil
}

func (f *shellFlags) listenFor(ctx context.Context, target *url.URL, secure *tls.Config) (net.Listener, error) {
	listen := f.listen
	if listen == "" {
		// Connecting a UDP socket sends nothing, and tells which interface leads to the target.
		route, err := new(net.Dialer).DialContext(ctx, "udp", net.JoinHostPort(target.Hostname(), cmp.Or(target.Port(), "80")))
		if err != nil {
			return nil, fmt.Errorf("finding the way to %s: %w", target.Host, err)
		}
		defer route.Close()
		local := route.LocalAddr().(*net.UDPAddr).IP
		if local.IsLoopback() {
			local = net.IPv4(127, 0, 0, 1)
		}
		listen = net.JoinHostPort(local.String(), "0")
	}
	address, err := net.ResolveTCPAddr("tcp", listen)
	switch {
	case err != nil:
		return nil, usageError(fmt.Errorf("--reply-listen: %w", err))
	case !address.IP.IsLoopback() && secure == nil && !f.security.Insecure:
		return nil, usageError(fmt.Errorf("replies would come to %s, beyond loopback: give --tls-cert and --tls-key, or --insecure", listen))
	case (address.IP == nil || address.IP.IsUnspecified()) && f.advertise == "":
		return nil, usageError(fmt.Errorf("listening on %s does not tell the target where to reply: give --reply-advertise", listen))
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return nil, err
	}
	if secure != nil {
		return tls.NewListener(listener, secure), nil
	}
	return listener, nil
}
