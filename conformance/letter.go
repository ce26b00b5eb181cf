package conformance

import (
	"cmp"
	"fmt"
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
	write := l.envelope.AppendXML
	envelopeType := xmlEnvelopeType
	if l.bitEnvelope {
		write = l.envelope.AppendBitEfficient
		envelopeType = bitsEnvelopeType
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
