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
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
	"github.com/nephrite-agents/nephrite/platform/trust"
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
	flags.StringVar(&f.listen, "reply-listen", "", "`HOST:PORT` at which to take replies (default: a free port that faces the target)")
	flags.StringVar(&f.advertise, "reply-advertise", "", "the `URL` at which the target reaches --reply-listen")
	flags.DurationVar(&f.wait, "wait", 10*time.Second, "how long to wait for replies")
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

// shellAgent is a command's presence as an agent, for one conversation with one address.
type shellAgent struct {
	id      acl.AID
	target  string
	client  httpmtp.Client
	server  *http.Server
	replies chan acl.Message
	closed  chan struct{}
}

func (f *shellFlags) open(ctx context.Context) (*shellAgent, error) {
	if f.wait < 0 {
		return nil, usageError(errors.New("--wait is negative"))
	}
	s := &shellAgent{replies: make(chan acl.Message, 64), closed: make(chan struct{})}
	scheme, home := "http", "shell"
	if files := f.security; files.Certificate != "" || files.Key != "" || len(files.Trust) > 0 {
		if files.Certificate == "" || files.Key == "" {
			return nil, usageError(errors.New("TLS needs both --tls-cert and --tls-key"))
		}
		store, err := trust.Open(files.Certificate, files.Key, files.Trust...)
		if err != nil {
			return nil, err
		}
		scheme, home, s.client.TLS = "https", store.Self().Platform, store.Config("")
	}
	target, err := completeURL(cmp.Or(f.target, "127.0.0.1:7778"), scheme)
	if err != nil {
		return nil, usageError(fmt.Errorf("--target: %w", err))
	}
	s.target = target.String()
	if s.id.Name = cmp.Or(f.from, "shell-"+uuid.NewString()[:8]); s.id.Platform() == "" {
		s.id.Name += "@" + home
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
	s.server = &http.Server{Handler: httpmtp.Handler(s.take), ReadHeaderTimeout: 10 * time.Second, ErrorLog: log.New(io.Discard, "", 0)}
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
		facing := route.LocalAddr().(*net.UDPAddr).IP
		if facing.IsLoopback() {
			facing = net.IPv4(127, 0, 0, 1)
		}
		listen = net.JoinHostPort(facing.String(), "0")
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

func (s *shellAgent) take(p httpmtp.Packet) error {
	m, err := p.Message()
	if err != nil {
		return err
	}
	select {
	case s.replies <- m:
	case <-s.closed:
	}
	return nil
}

func (s *shellAgent) close() {
	close(s.closed)
	s.client.Close()
	if s.server != nil {
		// The last reply's sender must get its 200, or it would send again.
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_ = s.server.Shutdown(ctx) // the process is about to end anyway
	}
}

// send posts m to the target, whatever addresses its receivers have.
func (s *shellAgent) send(ctx context.Context, m acl.Message, form acl.Representation) error {
	m.Sender = s.id
	m.ConversationID = cmp.Or(m.ConversationID, "shell-"+uuid.NewString())
	m.ReplyWith = cmp.Or(m.ReplyWith, m.ConversationID)
	p, err := httpmtp.Pack(m)
	if err == nil && form != acl.StringForm {
		layer := &p.Envelope[0]
		p.Payload, layer.PayloadEncoding, err = acl.AppendPayload(nil, form, m)
		layer.Representation, layer.PayloadLength = form, len(p.Payload)
	}
	if err == nil {
		err = s.client.Post(ctx, s.target, p)
	}
	if err != nil {
		return fmt.Errorf("sending to %s: %w", s.target, err)
	}
	return nil
}

func (s *shellAgent) receive(ctx context.Context) (acl.Message, error) {
	select {
	case m := <-s.replies:
		return m, nil
	case <-ctx.Done():
		return acl.Message{}, ctx.Err()
	}
}

func (s *shellAgent) silence(wait time.Duration) error {
	return fmt.Errorf("%s took the message, but no answer came to %s within %v", s.target, s.id.Addresses[0], wait)
}

// escapeControls keeps a peer's text from steering the terminal. The characters in kept pass.
func escapeControls(text, kept string) string {
	var b strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		steers := unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == utf8.RuneError && size == 1
		if steers && !strings.ContainsRune(kept, r) {
			b.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		} else {
			b.WriteString(text[:size])
		}
		text = text[size:]
	}
	return b.String()
}

// peerError is err as it may be shown, given that its text is partly a peer's.
func peerError(err error) error { return errors.New(escapeControls(err.Error(), "")) }
