package stream

import (
	"encoding/binary"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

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

func (d *decoder) fail() {
	d.rest = ""
	d.bad = true
}

// number reads a varint, as encoding/binary would from bytes.
func (d *decoder) number() (n uint64) {
	const (
		bitsPerByte = 7
		more        = 1 << bitsPerByte
	)
	for i := 0; i < len(d.rest) && i < binary.MaxVarintLen64; i++ {
		c := d.rest[i]
		n |= uint64(c&(more-1)) << (bitsPerByte * i)
		if c < more {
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
	text = d.rest[:n]
	d.rest = d.rest[n:]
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
	d.ids = room.ids[:]
	d.addresses = room.addresses[:]
	flags := d.number()
	p.Forwarded = flags&flagForwarded != 0
	p.Resolved = flags&flagResolved != 0
	d.aid(&m.Sender, 0)
	m.Receivers = d.aids(0)
	m.ReplyTo = d.aids(0)
	switch {
	case flags&flagSoleReceiver == 0:
		d.aid(&p.To, 0)
	case len(m.Receivers) == 1:
		p.To = m.Receivers[0]
	default:
		d.fail()
	}
	m.Performative = acl.Performative(d.text())
	m.Content = d.text()
	m.Language = d.text()
	m.Encoding = d.text()
	m.Ontology = d.text()
	m.Protocol = d.text()
	m.ConversationID = d.text()
	m.ReplyWith = d.text()
	m.InReplyTo = d.text()
	if flags&flagReplyBy != 0 {
		m.ReplyBy = time.Unix(int64(d.number()), int64(d.number())).UTC()
	}
	m.Params = d.params()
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
	list = (*room)[:n:n]
	*room = (*room)[n:]
	return list
}
