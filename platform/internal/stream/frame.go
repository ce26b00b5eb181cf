// Package stream is the protocol between two containers of one platform. One
// connection carries parcels both ways, batched, acknowledged, in order and
// exactly once, together with each side's entries. A Session outlives its
// connections and resumes where the last one broke.
package stream

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// Protocol names this version of the stream in an HTTP upgrade.
const Protocol = "nephrite-stream/1"

// A frame is its kind, the length of its body in four bytes, and the body.
// Numbers in a body are varints, and texts and lists start with their length.
// Unknown kinds are skipped, so a later version may add some.
const (
	kindGreeting = iota + 1 // text: the caller's own, before a session takes the connection
	kindResume              // last parcel received, entry version held
	kindParcel              // sequence number, parcel
	kindAck                 // last parcel received
	kindRefused             // sequence number, reason
	kindEntry               // version, entry
	kindReset               // drop all entries; they follow anew
	kindPing                // number
	kindPong                // the ping's number, after all earlier entries
	kindNote                // text for the session's owner
	kindGoodbye             // the sender has left for good

	headerSize = 5
)

// The flags of a parcel, in the order in which they are written.
const (
	flagForwarded = 1 << iota
	flagResolved
	flagSoleReceiver
	flagReplyBy
)

var errMalformed = errors.New("malformed frame")

func begin(b []byte, kind byte) (_ []byte, start int) { return append(b, kind, 0, 0, 0, 0), len(b) }

func end(b []byte, start int) []byte {
	binary.BigEndian.PutUint32(b[start+1:], uint32(len(b)-start-headerSize))
	return b
}

func appendFrame(b []byte, kind byte, numbers ...uint64) []byte {
	b, start := begin(b, kind)
	for _, n := range numbers {
		b = binary.AppendUvarint(b, n)
	}
	return end(b, start)
}

func appendTextFrame(b []byte, kind byte, number uint64, text string) []byte {
	b, start := begin(b, kind)
	return end(appendTexts(binary.AppendUvarint(b, number), text), start)
}

func appendTexts(b []byte, texts ...string) []byte {
	for _, text := range texts {
		b = append(binary.AppendUvarint(b, uint64(len(text))), text...)
	}
	return b
}

func appendFlags(b []byte, flags ...bool) []byte {
	var bits byte
	for i, set := range flags {
		if set {
			bits |= 1 << i
		}
	}
	return append(b, bits)
}

func appendEntry(b []byte, version uint64, e *link.Entry) []byte {
	b, start := begin(b, kindEntry)
	b = appendFlags(binary.AppendUvarint(b, version), e.Removed)
	return end(appendTexts(b, e.Table, e.Key, e.Value), start)
}

func appendParcel(b []byte, seq uint64, p *link.Parcel) []byte {
	m := &p.Message
	b, start := begin(b, kindParcel)
	// Nearly always the parcel is for the message's one receiver, which then travels once.
	sole := len(m.Receivers) == 1 && samePlainAID(&m.Receivers[0], &p.To)
	b = appendFlags(binary.AppendUvarint(b, seq), p.Forwarded, p.Resolved, sole, !m.ReplyBy.IsZero())
	b = appendAIDs(appendAIDs(appendAID(b, &m.Sender), m.Receivers), m.ReplyTo)
	if !sole {
		b = appendAID(b, &p.To)
	}
	b = appendTexts(b, string(m.Performative), m.Content, m.Language, m.Encoding, m.Ontology,
		m.Protocol, m.ConversationID, m.ReplyWith, m.InReplyTo)
	if !m.ReplyBy.IsZero() {
		b = binary.AppendUvarint(binary.AppendUvarint(b, uint64(m.ReplyBy.Unix())), uint64(m.ReplyBy.Nanosecond()))
	}
	return end(appendParams(b, m.Params), start)
}

func samePlainAID(a, b *acl.AID) bool {
	return a.Name == b.Name && slices.Equal(a.Addresses, b.Addresses) &&
		len(a.Resolvers)+len(b.Resolvers)+len(a.Params)+len(b.Params) == 0
}

func appendAID(b []byte, id *acl.AID) []byte {
	b = binary.AppendUvarint(appendTexts(b, id.Name), uint64(len(id.Addresses)))
	return appendParams(appendAIDs(appendTexts(b, id.Addresses...), id.Resolvers), id.Params)
}

func appendAIDs(b []byte, ids []acl.AID) []byte {
	b = binary.AppendUvarint(b, uint64(len(ids)))
	for i := range ids {
		b = appendAID(b, &ids[i])
	}
	return b
}

func appendParams(b []byte, params []acl.Param) []byte {
	b = binary.AppendUvarint(b, uint64(len(params)))
	for _, p := range params {
		b = appendTexts(b, p.Name, p.Value)
	}
	return b
}

func bodySize(frame []byte) int { return int(binary.BigEndian.Uint32(frame[1:]) & math.MaxInt32) }

func readHeader(r *bufio.Reader) (kind byte, size int, err error) {
	header, err := r.Peek(headerSize)
	if err != nil {
		return 0, 0, err
	}
	kind = header[0]
	size = bodySize(header)
	_, err = r.Discard(headerSize)
	return kind, size, err
}

const maxGreeting = 8 << 10

// WriteGreeting sends the text with which each side introduces itself on a new connection.
func WriteGreeting(w io.Writer, text []byte) error {
	b, start := begin(nil, kindGreeting)
	_, err := w.Write(end(append(b, text...), start))
	return err
}

// ReadGreeting reads what WriteGreeting sent.
func ReadGreeting(r *bufio.Reader) ([]byte, error) {
	kind, size, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	if kind != kindGreeting || size > maxGreeting {
		return nil, fmt.Errorf("%w in place of a greeting", errMalformed)
	}
	text := make([]byte, size)
	_, err = io.ReadFull(r, text)
	return text, err
}
