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
	"slices"
	"time"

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

// A list item takes far more memory than its few bytes in a frame, so their number and depth are limited.
const (
	maxItems = 1 << 18
	maxDepth = 64
)

// decoder reads one frame's body. Its texts are slices of that body, so a
// message costs one allocation for all of them. After a fault it yields zeros.
type decoder struct {
	rest  string
	items int
	bad   bool
	// addresses and ids are room for the first lists of a parcel.
	addresses []string
	ids       []acl.AID
}

// usualLists has room for one receiver, and an address each for it and the sender, in one allocation.
type usualLists struct {
	ids       [1]acl.AID
	addresses [2]string
}

// take cuts a list of n from room, or makes one.
func take[T string | acl.AID](room *[]T, n int) (list []T) {
	if n > len(*room) {
		return make([]T, n)
	}
	list, *room = (*room)[:n:n], (*room)[n:]
	return list
}

func (d *decoder) fail() { d.rest, d.bad = "", true }

func (d *decoder) number() (n uint64) {
	for i := 0; i < len(d.rest) && i < binary.MaxVarintLen64; i++ {
		c := d.rest[i]
		n |= uint64(c&0x7f) << (7 * i)
		if c < 0x80 {
			d.rest = d.rest[i+1:]
			return n
		}
	}
	d.fail()
	return 0
}

func (d *decoder) text() (text string) {
	n := d.number()
	if n > uint64(len(d.rest)) {
		d.fail()
		return ""
	}
	text, d.rest = d.rest[:n], d.rest[n:]
	return text
}

func (d *decoder) count() int {
	n := d.number()
	if n > uint64(min(len(d.rest), maxItems-d.items)) {
		d.fail()
		return 0
	}
	d.items += int(n)
	return int(n)
}

func (d *decoder) aid(id *acl.AID, depth int) {
	if depth > maxDepth {
		d.fail()
	}
	id.Name = d.text()
	if n := d.count(); n > 0 {
		id.Addresses = take(&d.addresses, n)
		for i := range id.Addresses {
			id.Addresses[i] = d.text()
		}
	}
	id.Resolvers = d.aids(depth + 1)
	id.Params = d.params()
}

func (d *decoder) aids(depth int) (ids []acl.AID) {
	if n := d.count(); n > 0 {
		ids = take(&d.ids, n)
		for i := range ids {
			d.aid(&ids[i], depth)
		}
	}
	return ids
}

func (d *decoder) params() (params []acl.Param) {
	if n := d.count(); n > 0 {
		params = make([]acl.Param, n)
		for i := range params {
			params[i] = acl.Param{Name: d.text(), Value: d.text()}
		}
	}
	return params
}

func (d *decoder) entry() link.Entry {
	return link.Entry{Removed: d.number()&1 != 0, Table: d.text(), Key: d.text(), Value: d.text()}
}

func (d *decoder) parcel(p *link.Parcel) {
	m := &p.Message
	room := new(usualLists)
	d.ids, d.addresses = room.ids[:], room.addresses[:]
	flags := d.number()
	p.Forwarded, p.Resolved = flags&1 != 0, flags&2 != 0
	d.aid(&m.Sender, 0)
	m.Receivers, m.ReplyTo = d.aids(0), d.aids(0)
	if sole := flags&4 != 0; !sole {
		d.aid(&p.To, 0)
	} else if len(m.Receivers) == 1 {
		p.To = m.Receivers[0]
	} else {
		d.fail()
	}
	m.Performative, m.Content, m.Language = acl.Performative(d.text()), d.text(), d.text()
	m.Encoding, m.Ontology, m.Protocol = d.text(), d.text(), d.text()
	m.ConversationID, m.ReplyWith, m.InReplyTo = d.text(), d.text(), d.text()
	if flags&8 != 0 {
		m.ReplyBy = time.Unix(int64(d.number()), int64(d.number())).UTC()
	}
	m.Params = d.params()
}

func bodySize(frame []byte) int { return int(binary.BigEndian.Uint32(frame[1:]) & (1<<31 - 1)) }

func readHeader(r *bufio.Reader) (kind byte, size int, err error) {
	header, err := r.Peek(headerSize)
	if err != nil {
		return 0, 0, err
	}
	kind, size = header[0], bodySize(header)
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
