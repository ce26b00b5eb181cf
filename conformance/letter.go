package conformance

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// letter is an HTTP-MTP request in pieces, any of which a check may change.
// The suite frames its requests itself, so that it shares no mistake with the transport that it tests.
type letter struct {
	// envelope gets its payload-length when the letter is framed.
	envelope acl.Envelope
	payload  string
	// editEnvelope changes the written envelope, and editHead the request line and headers.
	editEnvelope, editHead    func(string) string
	envelopeType, payloadType string
	bitEnvelope               bool
	preamble, trailer         string
}

const (
	boundary         = "fipa-conformance-5c1e7a"
	xmlEnvelopeType  = "application/fipa.mts.env.rep.xml.std"
	bitsEnvelopeType = "application/fipa.mts.env.rep.bitefficient.std"
)

func newLetter(m acl.Message, form acl.Representation, date time.Time) (letter, error) {
	payload, charset, err := acl.AppendPayload(nil, form, m)
	return letter{
		envelope: acl.Envelope{{To: m.Receivers, From: m.Sender, Representation: form, PayloadEncoding: charset, Date: date, IntendedReceivers: m.Receivers}},
		payload:  string(payload),
	}, err
}

func (t *trial) letter(m acl.Message) letter { return t.letterIn(acl.StringForm, m) }

func (t *trial) letterIn(form acl.Representation, m acl.Message) letter {
	l, err := newLetter(m, form, time.Now())
	if err != nil {
		t.skip("the suite cannot write its message: " + err.Error())
	}
	return l
}

// replace returns an edit that changes the first old into text.
func replace(old, text string) func(string) string {
	return func(s string) string { return strings.Replace(s, old, text, 1) }
}

func (l letter) frame(target *url.URL) (string, error) {
	first := &l.envelope[0]
	first.PayloadLength = len(l.payload)
	write, envelopeType := l.envelope.AppendXML, xmlEnvelopeType
	if l.bitEnvelope {
		write, envelopeType = l.envelope.AppendBitEfficient, bitsEnvelopeType
	}
	written, err := write(nil)
	envelope := string(written)
	if l.editEnvelope != nil {
		envelope = l.editEnvelope(envelope)
	}
	payloadType := "application/" + string(first.Representation)
	if first.Representation != acl.BitEfficientForm {
		payloadType += "; charset=" + cmp.Or(first.PayloadEncoding, "US-ASCII")
	}
	part := func(contentType, data string) string {
		return "--" + boundary + "\r\nContent-Type: " + contentType + "\r\n\r\n" + data + "\r\n"
	}
	body := l.preamble + part(cmp.Or(l.envelopeType, envelopeType), envelope) + part(cmp.Or(l.payloadType, payloadType), l.payload) + "--" + boundary + "--\r\n"
	head := fmt.Sprintf("POST %s HTTP/1.1\r\nHost: %s\r\nCache-Control: no-cache\r\nMime-Version: 1.0\r\n"+
		"Content-Type: multipart/mixed; boundary=%q\r\nContent-Length: %d\r\nConnection: close\r\n\r\n", target, target.Host, boundary, len(body))
	if l.editHead != nil {
		head = l.editHead(head)
	}
	return head + body + l.trailer, err
}

// line is a connection to the target.
type line struct {
	net.Conn
	reader *bufio.Reader
	target *url.URL
}

func (t *trial) dial() (*line, error) {
	target, err := url.Parse(t.Target)
	if err != nil {
		return nil, err
	}
	dialer := net.Dialer{Timeout: t.Timeout}
	conn, err := dialer.DialContext(t.ctx, "tcp", net.JoinHostPort(target.Hostname(), cmp.Or(target.Port(), "80")))
	if err != nil {
		return nil, err
	}
	return &line{conn, bufio.NewReader(io.LimitReader(conn, 1<<20)), target}, nil
}

// response is the head of the target's HTTP response.
type response struct {
	status string
	ok     bool
	header http.Header
	// delimited is whether its end can be told while the connection stays open.
	delimited bool
}

// postOn sends a letter. It reads only as much of the response as is sure to come.
func (t *trial) postOn(c *line, l letter) (response, error) {
	request, err := l.frame(c.target)
	if err != nil {
		t.skip("the suite cannot write its envelope: " + err.Error())
	}
	t.record(true, request)
	// An interruption lets the request finish, or it could reach the target after the one that takes it back.
	if err := c.SetDeadline(time.Now().Add(t.Timeout)); err != nil {
		return response{}, err
	}
	// A target may refuse before it has read all, and its response then says more than the write's error.
	_, writeErr := io.WriteString(c, request)
	r, err := http.ReadResponse(c.reader, nil) //nolint:bodyclose // Closing would wait for a body that may never end.
	if err != nil {
		return response{}, cmp.Or(writeErr, err)
	}
	result := response{r.Status, r.StatusCode == http.StatusOK, r.Header, r.ContentLength >= 0 || len(r.TransferEncoding) > 0}
	dump, _ := httputil.DumpResponse(r, result.delimited)
	if len(dump) == 0 {
		dump = []byte(r.Status)
	}
	t.record(false, string(dump))
	return result, nil
}

// offer sends a letter that the target may refuse, and says what became of it.
func (t *trial) offer(l letter) response {
	c, err := t.dial()
	if err != nil {
		return response{status: err.Error()}
	}
	defer c.Close()
	r, err := t.postOn(c, l)
	if err != nil {
		r.status = err.Error()
	}
	return r
}

// post sends a letter that the target must take.
func (t *trial) post(l letter) response {
	r := t.offer(l)
	t.require(r.ok, "HTTP status 200", r.status)
	return r
}
