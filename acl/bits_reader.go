package acl

import (
	"fmt"
	"strings"
	"time"
)

type bitsReader struct{ cursor }

func (r *bitsReader) take(n int) string {
	if n < 0 || n > len(r.src)-r.pos {
		r.failFound(r.pos, fmt.Sprintf("%d more bytes", n), fmt.Sprint(len(r.src)-r.pos))
		return ""
	}
	r.pos += n
	return r.src[r.pos-n : r.pos]
}

// code takes one byte, and returns 0 after an error.
func (r *bitsReader) code(expected string) byte {
	if r.atEnd() {
		r.fail(expected)
		return 0
	}
	r.pos++
	return r.src[r.pos-1]
}

// refuse fails at the code just taken.
func (r *bitsReader) refuse(expected string) { r.failAt(r.pos-1, expected) }

func (r *bitsReader) takes(code byte) bool {
	if r.atEnd() || r.src[r.pos] != code {
		return false
	}
	r.pos++
	return true
}

// ends takes the marker that ends a list, if it is next.
func (r *bitsReader) ends() bool {
	if r.atEnd() {
		r.fail("the end marker 0x01")
		return true
	}
	return r.takes(bitsEnd)
}

func (r *bitsReader) number(size int) (n int) {
	for _, b := range []byte(r.take(size)) {
		n = n<<byteBits | int(b)
	}
	return n
}

func (r *bitsReader) text() string {
	n := strings.IndexByte(r.src[r.pos:], 0)
	if n < 0 {
		r.failFound(r.pos, "text that ends in 0x00", "the end of the input")
		return ""
	}
	return r.take(n + 1)[:n]
}

// counted reads the length and the bytes that follow bitsBytes8, 16 or 32.
func (r *bitsReader) counted(code byte) string {
	return r.take(r.number(int(code-bitsBytes8) + 1))
}

func (r *bitsReader) digits() string {
	var text []byte
	for r.err == nil {
		pair := r.code("digits")
		for _, nibble := range [...]byte{pair >> nibbleBits, pair & lowNibble} {
			switch {
			case nibbleText[nibble] != '?':
				text = append(text, nibbleText[nibble])
			case pair&lowNibble != 0 || nibble != 0 || len(text) == 0:
				r.refuse("digits")
			default:
				return string(text)
			}
		}
	}
	return ""
}

func (r *bitsReader) date() time.Time {
	start := r.pos
	code := r.code("a date")
	var buffer [len("+") + dateLength + len("0Z")]byte
	text := buffer[:0]
	switch code &^ bitsDateDesignator {
	case bitsDate:
	case bitsDate + 1:
		text = append(text, '+')
	case bitsDate + 2:
		text = append(text, '-')
	default:
		r.refuse("a date")
	}
	for i, pair := range []byte(r.take(dateBytes)) {
		if i == dayBytes {
			text = append(text, 'T')
		}
		text = append(text, nibbleText[pair>>nibbleBits])
		if i < dateBytes-1 || pair&lowNibble != 0 {
			text = append(text, nibbleText[pair&lowNibble])
		}
	}
	if code&bitsDateDesignator != 0 {
		text = append(text, r.code("a zone letter"))
	}
	return r.dateAt(start, string(text))
}

// agentSlots reads the addresses and resolvers of an identifier.
func (r *bitsReader) agentSlots(id *AID, address func() string, agent func() AID) {
	if id.Name == "" {
		r.refuse("the agent's name")
	}
	if r.takes(bitsAddresses) {
		for !r.ends() {
			r.countItem()
			id.Addresses = append(id.Addresses, address())
		}
	}
	if r.takes(bitsResolvers) {
		r.enter()
		id.Resolvers = r.agents(nil, agent)
		r.leave()
	}
}

func (r *bitsReader) agents(list []AID, agent func() AID) []AID {
	for !r.ends() {
		list = append(list, agent())
	}
	return list
}

func (r *bitsReader) expect(code byte, expected string) {
	if !r.takes(code) {
		r.fail(expected)
	}
}
