package conformance

import (
	"cmp"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"
)

// connection is one to the target.
type connection struct {
	net.Conn
	wire   *wireReader
	target *url.URL
	// record is told of the bytes each way.
	record func(sent bool, text string)
}

// response is the head of the target's HTTP response.
type response struct {
	// status is the status line's end, or why there is none.
	status   string
	received bool
	ok       bool
	header   http.Header
	// delimited is whether its end can be told while the connection stays open.
	delimited bool
	// closing is whether it says that the connection ends with it.
	closing bool
}

// connectionClose finds the header in the bytes, since net/http removes it, and takes any response of no length for closing.
var connectionClose = regexp.MustCompile(`(?im)^connection:\s*close`)

func (t *trial) dial() (*connection, error) {
	target, err := url.Parse(t.Target)
	if err != nil {
		return nil, err
	}
	plain := &net.Dialer{Timeout: t.Timeout}
	dial := plain.DialContext
	port := "80"
	if target.Scheme == "https" {
		dial = (&tls.Dialer{NetDialer: plain, Config: t.TLS}).DialContext
		port = "443"
	}
	conn, err := dial(t.ctx, "tcp", net.JoinHostPort(target.Hostname(), cmp.Or(target.Port(), port)))
	if err != nil {
		return nil, err
	}
	return &connection{conn, newWireReader(conn), target, t.record}, nil
}

// postOn sends a letter. It reads only as much of the response as is sure to come.
func (t *trial) postOn(c *connection, l letter) response {
	request, err := l.frame(c.target)
	if err != nil {
		t.skip("the suite cannot write its envelope: " + err.Error())
	}
	c.record(true, request)
	// An interruption lets the request finish, or it could reach the target after the one that takes it back.
	if err := c.SetDeadline(time.Now().Add(t.Timeout)); err != nil {
		return response{status: err.Error()}
	}
	defer func() {
		if text := c.wire.cutAll(); text != "" {
			c.record(false, text)
		}
	}()
	// A target may refuse before it has read all, and its response then says more than the write's error.
	_, writeErr := io.WriteString(c, request)
	r, err := http.ReadResponse(c.wire.Reader, nil) //nolint:bodyclose // Closing would wait for a body that may never end.
	if err != nil {
		return response{status: "no HTTP response: " + cmp.Or(writeErr, err).Error()}
	}
	delimited := r.ContentLength >= 0 || len(r.TransferEncoding) > 0
	if delimited {
		_, _ = io.Copy(io.Discard, r.Body) // The status has said all that counts.
	}
	head, _, _ := strings.Cut(c.wire.seen.String(), "\r\n\r\n")
	closing := !r.ProtoAtLeast(1, 1) && r.Header.Get("Connection") == "" || connectionClose.MatchString(head)
	return response{status: r.Status, received: true, ok: r.StatusCode == http.StatusOK, header: r.Header, delimited: delimited, closing: closing}
}

// offer sends a letter that the target may refuse, and says what became of it.
func (t *trial) offer(l letter) response { return t.offerRecording(l, t.record) }

// offerAside is offer for a letter that stays out of the report.
func (t *trial) offerAside(l letter) response { return t.offerRecording(l, func(bool, string) {}) }

func (t *trial) offerRecording(l letter, record func(bool, string)) response {
	c, err := t.dial()
	if err != nil {
		return response{status: err.Error()}
	}
	defer c.Close()
	c.record = record
	return t.postOn(c, l)
}

// post sends a letter that the target must take.
func (t *trial) post(l letter) response { return t.taken(t.offer(l)) }

func (t *trial) taken(r response) response {
	const due = "HTTP status 200"
	if !r.received {
		t.failUnanswered(due, r.status)
	}
	t.require(r.ok, due, r.status)
	return r
}
