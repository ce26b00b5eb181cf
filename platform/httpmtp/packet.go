// Package httpmtp carries FIPA messages over HTTP (SC00084), for programs that
// talk to a platform without being one. A container does all this by itself.
//
// A [Packet] is an envelope and a payload. A [Client] posts packets, and
// [Handler] takes them. Both write what JADE needs and read what JADE writes.
// Neither routes, retries or checks who a sender is.
package httpmtp

import (
	"bufio"
	"fmt"
	"io"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

// maxBytes limits the body of a request that this package reads.
const maxBytes = 16 << 20

// Packet is a message as it travels.
type Packet struct {
	Envelope acl.Envelope
	// Payload is the message in the representation that the envelope names.
	Payload []byte
}

// Pack puts m, in the string form, into an envelope for the given receivers, or with none for all of its own.
func Pack(m acl.Message, to ...acl.AID) (Packet, error) {
	if len(to) == 0 {
		to = m.Receivers
	}
	layer, payload, err := mtp.Seal(nil, &m, to, time.Now())
	if err != nil {
		return Packet{}, err
	}
	return Packet{acl.Envelope{layer}, payload}, nil
}

// Message parses the payload.
func (p Packet) Message() (acl.Message, error) {
	now := p.Envelope.Current()
	return acl.ParsePayload(now.Representation, now.PayloadEncoding, p.Payload)
}

// Request returns the whole HTTP request that posts p to a transport address.
func (p Packet) Request(address string) ([]byte, error) {
	to, err := mtp.ParseAddress(address)
	if err != nil {
		return nil, fmt.Errorf("%q is %w", address, err)
	}
	envelope, err := p.Envelope.AppendXML(nil)
	if err != nil {
		return nil, err
	}
	now := p.Envelope.Current()
	envelopePart, payloadPart := mtp.Parts(envelope, &now, p.Payload)
	return mtp.AppendRequest(nil, to, envelopePart, payloadPart), nil
}

// ReadRequest reads one HTTP request of up to 16 MiB, such as a recorded one.
// It may read past the request's end unless r is a [bufio.Reader] and the request is sound.
func ReadRequest(r io.Reader) (Packet, error) {
	in, ok := r.(*bufio.Reader)
	if !ok {
		in = bufio.NewReaderSize(r, mtp.MaxHead)
	}
	var head mtp.Head
	if err := head.Read(in); err != nil {
		return Packet{}, fmt.Errorf("the HTTP headers: %w", err)
	}
	boundary, err := head.Check(maxBytes)
	if err != nil {
		return Packet{}, err
	}
	if head.Length < 0 && !head.Chunked {
		head.Length = maxBytes
	}
	// An editor that changes a recording's line ends leaves its length wrong, but the boundary still tells.
	body, short := head.ReadBody(in, maxBytes)
	p, err := unpack(body, boundary)
	if err != nil && short == nil && !head.Chunked {
		more, _ := io.ReadAll(io.LimitReader(in, maxBytes)) // what could be read is tried
		p, err = unpack(append(body, more...), boundary)
	}
	if err != nil && short != nil {
		return p, fmt.Errorf("the body ends after %d bytes: %w", len(body), err)
	}
	return p, err
}

func unpack(body []byte, boundary string) (Packet, error) {
	envelope, payload, err := mtp.Split(body, boundary)
	if err != nil {
		return Packet{}, err
	}
	e, err := mtp.Open(envelope, payload)
	return Packet{e, payload.Body}, err
}
