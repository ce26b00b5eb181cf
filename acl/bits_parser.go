package acl

import (
	"strconv"
	"strings"
)

const (
	bitsVersion = 0x10
	// bitsSwappedVersion is version 1.0 from writers that swap its nibbles.
	bitsSwappedVersion = 0x01

	bitsAgentParam = 0x04

	bitsClose      = 0x40
	bitsCloseToken = 0x50
	bitsOpen       = 0x60
	bitsOpenToken  = 0x70
	bitsStringExpr = 0xFF
)

type bitsParser struct {
	bitsReader
	// table is nil in a message that uses none.
	table   *CodeTable
	updates bool
	// expanded counts the bytes taken from the table, where two can stand for millions.
	expanded int
}

func parseBits(src string) (Message, error) { return parseBitsWith(src, nil) }

func parseBitsWith(src string, table *CodeTable) (m Message, err error) {
	p := bitsParser{bitsReader: bitsReader{cursor{src: src, binary: true}}}
	p.checkSize()
	const expectedID = "a message id, 0xFA to 0xFC"
	switch id := p.code(expectedID); id {
	case bitsPlain:
	case bitsTable, bitsFixedTable:
		if table == nil {
			table = &CodeTable{size: minTableSize}
		}
		p.table = table
		p.updates = id == bitsTable
	default:
		p.refuse(expectedID)
	}
	if version := p.code("a version"); version&highNibble != bitsVersion && version != bitsSwappedVersion {
		p.refuse("version 1")
	}
	m.Performative = p.performative()
	var seen paramSet
	for !p.ends() {
		p.parameter(&m, &seen)
	}
	if !p.atEnd() {
		p.fail("nothing after the message")
	}
	p.unwrapBase64(&m)
	if p.err != nil {
		return Message{}, p.err
	}
	return m, nil
}

func (p *bitsParser) performative() Performative {
	switch code := int(p.code("a performative")); {
	case code > len(acts):
		p.refuse("a performative")
		return ""
	case code > 0:
		return acts[code-1]
	}
	start := p.pos
	name := p.word()
	if !isActName(name) {
		p.failFound(start, "a performative", excerpt(name))
	}
	return performativeNamed(name)
}

func (p *bitsParser) parameter(m *Message, seen *paramSet) {
	id := param(p.code("a parameter"))
	if id > paramConversationID {
		p.refuse("a parameter, 0x00 to 0x0D")
		return
	}
	p.once(seen, id, p.pos-1)
	switch id {
	case paramOther:
		m.Params = append(m.Params, p.userParam())
	case paramSender:
		m.Sender = p.agent()
	case paramReceiver:
		m.Receivers = p.agents(m.Receivers, p.agent)
	case paramReplyTo:
		m.ReplyTo = p.agents(m.ReplyTo, p.agent)
	case paramContent:
		code := p.code("a string")
		if code < bitsString {
			p.refuse("a string")
		}
		m.Content = p.token(code, false)
	case paramReplyBy:
		m.ReplyBy = p.date()
	default:
		*m.textField(id) = p.expression()
	}
}

func (p *bitsParser) userParam() Param {
	p.countItem()
	start := p.pos
	name := p.word()
	if !isToken(name) {
		p.failFound(start, "a word as the parameter's name", excerpt(name))
	}
	return Param{userName(name), p.expression()}
}

func (p *bitsParser) agent() (id AID) {
	p.countItem()
	p.expect(bitsAgent, "an agent identifier, 0x02")
	id.Name = p.word()
	p.agentSlots(&id, p.word, p.agent)
	for !p.ends() {
		p.expect(bitsAgentParam, "a parameter of the agent, or the end marker 0x01")
		id.Params = append(id.Params, p.userParam())
	}
	return id
}

func (p *bitsParser) word() string { return p.token(p.code("a word"), true) }

// token reads the word, number or string whose code has been taken.
func (p *bitsParser) token(code byte, remember bool) (value string) {
	start := p.pos
	switch code {
	case bitsWord:
		value = p.text()
		if value == "" || !isToken(value) {
			p.failFound(start, "a word", excerpt(value))
		}
	case bitsString:
		value = p.string()
	case bitsBytes8, bitsBytes16, bitsBytes32:
		value = p.counted(code)
	case bitsNumber, bitsHexNumber:
		return p.digits()
	case bitsWordIndex, bitsStringIndex, bitsBytesIndex:
		return p.lookUp()
	default:
		p.refuse("a word, number or string")
	}
	if remember && p.updates && p.err == nil {
		p.table.add(value)
	}
	return value
}

// string reads text that is bare, or still has the quotes or the count of the string form.
func (p *bitsParser) string() string {
	if rest, ok := strings.CutPrefix(p.src[p.pos:], "#"); ok {
		digits := len(rest) - len(strings.TrimLeft(rest, "0123456789"))
		if n, err := strconv.Atoi(rest[:digits]); err == nil && strings.HasPrefix(rest[digits:], `"`) {
			p.pos += digits + 2
			value := p.take(n)
			p.expect(0, "0x00 after the string")
			return value
		}
	}
	text := p.text()
	if text == "" {
		p.refuse("a string")
	} else if text[0] == '"' {
		quoted := stringParser{cursor: cursor{src: text}}
		if value := quoted.literal(); quoted.err == nil && quoted.atEnd() {
			return value
		}
	}
	return text
}

func (p *bitsParser) lookUp() string {
	if p.table == nil {
		p.refuse("no code-table index in a message of id 0xFA")
		return ""
	}
	start := p.pos
	value, ok := p.table.use(p.number(p.table.indexSize()))
	if !ok {
		p.failAt(start, "the index of an entry in the code table")
	}
	p.expanded += len(value)
	if p.expanded > maxBytes {
		p.exceed(maxBytes, "bytes from the code table")
	}
	return value
}

// expression returns an atom's value, or a list as the string form writes it.
func (p *bitsParser) expression() string {
	p.takes(bitsStringExpr)
	if code := p.peek(); code != bitsOpen && code&highNibble != bitsOpenToken {
		return p.word()
	}
	var text []byte
	for outside := p.depth; p.err == nil; {
		p.takes(bitsStringExpr)
		code := p.code(`the expression's closing bracket`)
		switch {
		case code == bitsOpen || code&highNibble == bitsOpenToken:
			p.enter()
			text = append(separate(text), '(')
		case code == bitsClose || code&highNibble == bitsCloseToken:
			p.leave()
			text = append(text, ')')
		}
		if p.depth == outside {
			if code != bitsClose {
				p.refuse("a bare closing bracket, 0x40")
			}
			break
		}
		if code != bitsOpen && code != bitsClose {
			text = p.appendToken(separate(text), tokenCode(code))
		}
	}
	return string(text)
}

func separate(text []byte) []byte {
	if len(text) == 0 || text[len(text)-1] == '(' {
		return text
	}
	return append(text, ' ')
}

// tokenCode returns the code of the token that comes with a bracket. The last two are in the other order there.
func tokenCode(code byte) byte {
	if code&highNibble != bitsOpenToken && code&highNibble != bitsCloseToken {
		return code
	}
	switch code & lowNibble {
	case bitsBytesIndex & lowNibble:
		return bitsBytes32
	case bitsBytes32 & lowNibble:
		return bitsBytesIndex
	}
	return bitsWord | code&lowNibble
}

func (p *bitsParser) appendToken(text []byte, code byte) []byte {
	value := p.token(code, true)
	if code < bitsString {
		return append(text, value...)
	}
	return appendQuoted(text, value)
}
