package conformance

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
)

// arrival is an HTTP-MTP request from the target, or a piece of a file, read as far as it can be.
type arrival struct {
	acl.Message
	// request is nil if there is none, or it is no HTTP.
	request *http.Request
	// text is all of it, byte for byte.
	text string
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
	// offset is where data starts in the arrival's text.
	offset int
}

const (
	wholeBody   = "a body as long as the headers say"
	lineEndHint = "; has something changed its line ends?"
)

// readArrival reads one request, and tells its sender to go on if it waits for that.
func readArrival(wire *wireReader, sender io.Writer) *arrival {
	r, err := http.ReadRequest(wire.Reader)
	if err != nil {
		return &arrival{text: wire.cutAll(), fault: &fault{requirement: "84-01", due: "an HTTP request", got: err.Error()}}
	}
	if strings.EqualFold(r.Header.Get("Expect"), "100-continue") {
		_, _ = io.WriteString(sender, "HTTP/1.1 100 Continue\r\n\r\n") // A broken connection shows in the next read.
	}
	body, err := io.ReadAll(r.Body)
	a := &arrival{request: r, text: wire.cut()}
	if err != nil {
		a.fault = &fault{requirement: "84-02", due: wholeBody, got: fmt.Sprintf("%d bytes, then %v%s", len(body), err, lineEndHint), offset: len(a.text)}
		return a
	}
	if err := a.split(body); err != nil {
		a.fault = &fault{requirement: "84-03", due: "a MIME body of two parts, the envelope and the payload", got: err.Error(), offset: max(0, len(a.text)-len(body))}
		return a
	}
	a.readEnvelope()
	if a.fault == nil {
		a.readPayload()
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
			into.offset = max(0, strings.Index(a.text, string(into.data))) // Chunks may have cut it up.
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

// The first bytes of bit-efficient messages and envelopes.
const (
	firstMessageID   = 0xFA
	lastMessageID    = 0xFC
	extensionLayerID = 0xFD
	baseLayerID      = 0xFE
)

func isBitsEnvelope(data []byte) bool {
	const utf16Mark = "\xFE\xFF"
	return len(data) > 2 && (data[0] == extensionLayerID || data[0] == baseLayerID && !bytes.HasPrefix(data, []byte(utf16Mark)))
}

// readEnvelope reads the envelope's part, and returns what follows a bit-efficient envelope there.
func (a *arrival) readEnvelope() (rest []byte) {
	e, rest, err := acl.ParseEnvelope(a.envelopePart.data)
	switch {
	case err == nil:
		a.envelope = e
	case isBitsEnvelope(a.envelopePart.data):
		a.fault = syntaxFault("88-02", "a well-formed bit-efficient envelope", err, a.envelopePart.offset)
	default:
		a.fault = syntaxFault("85-01", "a well-formed XML envelope", err, a.envelopePart.offset)
	}
	return rest
}

// formOf guesses the form of a message by its first sign.
func formOf(data []byte) acl.Representation {
	text := bytes.TrimLeft(bytes.TrimLeft(data, "\xef\xbb\xbf\xff\xfe"), "\x00 \t\r\n")
	switch {
	case bytes.HasPrefix(text, []byte("<")):
		return acl.XMLForm
	case len(data) > 0 && data[0] >= firstMessageID && data[0] <= lastMessageID:
		return acl.BitEfficientForm
	}
	return acl.StringForm
}

// grammars are the requirements that a message of each form be well formed.
var grammars = map[acl.Representation]string{acl.StringForm: "70-01", acl.XMLForm: "71-01", acl.BitEfficientForm: "69-01"}

// readPayload reads the message in the form that the envelope names, or with no envelope in any.
func (a *arrival) readPayload() {
	now := a.envelope.Current()
	m, err := acl.ParsePayload(now.Representation, now.PayloadEncoding, a.payloadPart.data)
	if err == nil {
		a.Message = m
		return
	}
	grammar, known := grammars[now.Representation]
	if !known {
		grammar = grammars[formOf(a.payloadPart.data)]
	}
	a.fault = syntaxFault(grammar, "a well-formed message", err, a.payloadPart.offset)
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
	if a.fault != nil {
		return "a message that cannot be read"
	}
	content := a.Content
	const longestContent = 160
	if over := len(content) - longestContent; over > 0 {
		content = "..." + content[over:]
	}
	return strings.TrimSpace(fmt.Sprintf("%s from %s %s", a.Performative, a.Sender.Name, content))
}
