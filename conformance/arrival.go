package conformance

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/httputil"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
)

// fault is a requirement that a message does not meet.
type fault struct{ requirement, due, got string }

// arrival is an HTTP-MTP request from the target, or from a file, read as far as it can be.
type arrival struct {
	acl.Message
	request *http.Request
	text    string
	// The envelope's part and the payload's.
	envelopePart, payloadPart part
	envelope                  acl.Envelope
	// fault is what kept the request from being read.
	fault *fault
	// to is the suite's agent that took it.
	to acl.AID
}

type part struct {
	contentType string
	data        []byte
}

const maxRequest = 16 << 20

func readArrival(r *http.Request) *arrival {
	head, _ := httputil.DumpRequest(r, false)
	if r.URL.IsAbs() { // The dump then leaves out the Host header.
		head = bytes.Replace(head, []byte("\r\n"), []byte("\r\nHost: "+r.Host+"\r\n"), 1)
	}
	body, err := io.ReadAll(io.LimitReader(r.Body, maxRequest))
	a := &arrival{request: r, text: string(head) + string(body)}
	if err == nil {
		err = a.split(body)
	}
	if err != nil {
		a.fault = &fault{"84-03", "a MIME body of two parts, the envelope and the payload", err.Error()}
		return a
	}
	if a.envelope, _, a.fault = readEnvelope(a.envelopePart.data); a.fault == nil {
		now := a.envelope.Current()
		a.Message, a.fault = readMessage(now.Representation, now.PayloadEncoding, a.payloadPart.data)
	}
	return a
}

func (a *arrival) split(body []byte) error {
	_, params, err := mime.ParseMediaType(strings.Replace(a.request.Header.Get("Content-Type"), "multipart-", "multipart/", 1))
	if err != nil || params["boundary"] == "" {
		return errors.New("no boundary in the Content-Type")
	}
	reader := multipart.NewReader(bytes.NewReader(body), params["boundary"])
	for i, into := range []*part{&a.envelopePart, &a.payloadPart} {
		p, err := reader.NextRawPart()
		if err == nil {
			into.contentType = p.Header.Get("Content-Type")
			into.data, err = io.ReadAll(p)
		}
		if err != nil {
			return fmt.Errorf("part %d: %w", i+1, err)
		}
	}
	if _, err := reader.NextRawPart(); err == nil {
		return errors.New("a third part")
	}
	return nil
}

func isBitsEnvelope(data []byte) bool {
	return len(data) > 2 && (data[0] == 0xFD || data[0] == 0xFE && data[1] != 0xFF)
}

func readEnvelope(data []byte) (acl.Envelope, []byte, *fault) {
	e, rest, err := acl.ParseEnvelope(data)
	switch {
	case err == nil:
		return e, rest, nil
	case isBitsEnvelope(data):
		return nil, nil, &fault{"88-02", "a well-formed bit-efficient envelope", err.Error()}
	}
	return nil, nil, &fault{"85-01", "a well-formed XML envelope", err.Error()}
}

// formOf guesses the form of a message by its first sign.
func formOf(data []byte) acl.Representation {
	text := bytes.TrimLeft(bytes.TrimLeft(data, "\xef\xbb\xbf\xff\xfe"), "\x00 \t\r\n")
	switch {
	case bytes.HasPrefix(text, []byte("<")):
		return acl.XMLForm
	case len(data) > 0 && data[0] >= 0xFA && data[0] <= 0xFC:
		return acl.BitEfficientForm
	}
	return acl.StringForm
}

// grammars are the requirements that a message of each form be well formed.
var grammars = map[acl.Representation]string{acl.StringForm: "70-01", acl.XMLForm: "71-01", acl.BitEfficientForm: "69-01"}

func readMessage(form acl.Representation, charset string, data []byte) (acl.Message, *fault) {
	m, err := acl.ParsePayload(form, charset, data)
	if err == nil {
		return m, nil
	}
	if _, known := grammars[form]; !known {
		form = formOf(data)
	}
	return m, &fault{grammars[form], "a well-formed message", err.Error()}
}

// addressees are those of the envelope or, if that cannot be read, the first of the suite's agents that the request names.
func (a *arrival) addressees() (names []string) {
	now := a.envelope.Current()
	list := now.IntendedReceivers
	if len(list) == 0 {
		list = now.To
	}
	for _, id := range list {
		names = append(names, id.Name)
	}
	if len(names) == 0 {
		return ownAgent.FindAllString(a.text, 1)
	}
	return names
}

// summary gives the act, the sender, and the end of the content, where a reason stands.
func (a *arrival) summary() string {
	content := a.Content
	if over := len(content) - 160; over > 0 {
		content = "..." + content[over:]
	}
	return strings.TrimSpace(fmt.Sprintf("%s from %s %s", a.Performative, a.Sender.Name, content))
}
