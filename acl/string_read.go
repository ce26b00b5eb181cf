package acl

import (
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

// Parse reads a message in the string form. The message shares text's memory.
func Parse(text string) (Message, error) { return parseString(text, nil) }

type stringParser struct {
	cursor
	// charset, if set, is that of the words and literals. Byte-length strings have none.
	charset *charmap.Charmap
	// Addresses are cut from one block, to spare an allocation for each agent.
	block []string
}

func parseString(text string, charset *charmap.Charmap) (m Message, err error) {
	p := stringParser{cursor: cursor{src: strings.TrimPrefix(text, byteOrderMark)}, charset: charset}
	p.checkSize()
	p.open(`"(" to start a message`)
	p.skipSpace()
	start := p.pos
	act := p.token()
	if !isActName(act) {
		p.failAt(start, "a performative")
	}
	m.Performative = performativeNamed(p.decode(act))
	var seen paramSet
	for !p.closes() {
		p.parameter(&m, &seen)
	}
	p.skipSpace()
	if !p.atEnd() {
		p.fail("nothing after the message")
	}
	p.unwrapBase64(&m)
	if p.err != nil {
		return Message{}, p.err
	}
	return m, nil
}

func (p *stringParser) parameter(m *Message, seen *paramSet) {
	start := p.pos
	name, ok := strings.CutPrefix(p.token(), ":")
	id := paramNamed(name)
	if !ok || id == paramOther && !hasUserPrefix(name) {
		p.failAt(start, `a message parameter, one that starts with ":X-", or ")"`)
		return
	}
	p.once(seen, id, start)
	switch id {
	case paramSender:
		m.Sender = p.agent()
	case paramReceiver:
		m.Receivers = p.agents(m.Receivers, "set")
	case paramReplyTo:
		m.ReplyTo = p.agents(m.ReplyTo, "set")
	case paramContent:
		p.skipSpace()
		if p.peek() != '"' && p.peek() != '#' {
			p.fail("the content as a quoted string")
		}
		m.Content = p.atom("the content")
	case paramReplyBy:
		p.skipSpace()
		start := p.pos
		m.ReplyBy = p.dateAt(start, p.atom(expectedDate))
	case paramOther:
		p.countItem()
		m.Params = append(m.Params, Param{p.decode(name), p.expression()})
	default:
		*m.textField(id) = p.expression()
	}
}

func (p *stringParser) open(expected string) {
	p.skipSpace()
	if p.peek() != '(' {
		p.fail(expected)
		return
	}
	p.pos++
}

// closes takes the ")" that ends a list, if it is next.
func (p *stringParser) closes() bool {
	p.skipSpace()
	switch {
	case p.atEnd():
		p.fail(`")"`)
	case p.src[p.pos] == ')':
		p.pos++
	default:
		return false
	}
	return true
}

var tokenEnds = func() (table [byteValues]bool) {
	for b := range table {
		table[b] = b <= ' ' || b == '(' || b == ')'
	}
	return table
}()

// token takes all up to the next space or bracket.
func (p *stringParser) token() string {
	rest := p.src[p.pos:]
	n := 0
	for n < len(rest) && !tokenEnds[rest[n]] {
		n++
	}
	p.pos += n
	return rest[:n]
}

func (p *stringParser) openKeyword(keyword string) {
	p.skipSpace()
	start := p.pos
	if p.peek() == '(' {
		p.pos++
		p.skipSpace()
		if sameName(p.token(), keyword) {
			return
		}
	}
	p.failAt(start, `"(`+keyword+`"`)
}

func (p *stringParser) agents(list []AID, keyword string) []AID {
	p.openKeyword(keyword)
	for !p.closes() {
		if list == nil {
			list = make([]AID, 0, 1) // cheaper than growing from nothing
		}
		list = append(list, p.agent())
	}
	return list
}

func (p *stringParser) agent() (id AID) {
	p.enter()
	p.countItem()
	p.openKeyword("agent-identifier")
	for !p.closes() {
		start := p.pos
		switch slot := p.token(); {
		case sameName(slot, ":name") && id.Name == "":
			id.Name = p.atom("the agent's name")
		case sameName(slot, ":addresses") && id.Addresses == nil:
			id.Addresses = p.addresses()
		case sameName(slot, ":resolvers"):
			id.Resolvers = p.agents(id.Resolvers, "sequence")
		case len(slot) > 1 && slot[0] == ':' && !sameName(slot, ":name") && !sameName(slot, ":addresses"):
			p.countItem()
			id.Params = append(id.Params, Param{userName(p.decode(slot[1:])), p.expression()})
		default:
			p.failAt(start, `a further slot of the agent identifier, or ")"`)
		}
	}
	if id.Name == "" {
		p.failAt(p.pos-1, "the agent's :name")
	}
	p.leave()
	return id
}

func (p *stringParser) addresses() []string {
	p.openKeyword("sequence")
	if cap(p.block) == 0 {
		const usualAddresses = 3
		p.block = make([]string, 0, usualAddresses)
	}
	for !p.closes() {
		p.countItem()
		p.block = append(p.block, p.atom("an address"))
	}
	n := len(p.block)
	if n == 0 {
		return nil
	}
	list := p.block[:n:n]
	p.block = p.block[n:]
	return list
}

// expression returns an atom's value, or a list as it was written.
func (p *stringParser) expression() string {
	p.skipSpace()
	if p.peek() != '(' {
		return p.atom("a value")
	}
	start := p.pos
	p.pos++
	p.enter()
	for !p.closes() {
		p.skipExpression()
	}
	p.leave()
	return p.decode(p.src[start:p.pos])
}

func (p *stringParser) skipExpression() {
	charset := p.charset
	p.charset = nil
	p.expression()
	p.charset = charset
}

// atom reads a string, or a bare token. Tokens that are no words, such as a
// UUID that starts with a digit, pass: they are unambiguous, and peers write them.
func (p *stringParser) atom(expected string) string {
	p.skipSpace()
	switch p.peek() {
	case '"':
		return p.decode(p.literal())
	case '#':
		return p.counted()
	}
	start := p.pos
	token := p.token()
	if token == "" || token[0] == ':' && p.depth == 0 && paramNamed(token[1:]) != paramOther {
		p.failAt(start, expected)
	}
	return p.decode(token)
}

func (p *stringParser) literal() string {
	start := p.pos
	body := p.src[start+1:]
	lastEscape := -1
	for from := 0; ; {
		n := strings.IndexByte(body[from:], '"')
		if n < 0 {
			break
		}
		end := from + n
		if end == 0 || body[end-1] != '\\' {
			p.pos += end + 2
			if lastEscape < 0 {
				return body[:end]
			}
			return unescapeQuotes(body[:end])
		}
		lastEscape = end
		from = end + 1
	}
	if lastEscape < 0 {
		p.failFound(start, "a quote to close this string", "the end of the input")
		return ""
	}
	// JADE writes a final backslash bare, which makes the closing quote look escaped.
	p.pos += lastEscape + 2
	return unescapeQuotes(body[:lastEscape])
}

func unescapeQuotes(s string) string { return strings.ReplaceAll(s, `\"`, `"`) }

func (p *stringParser) counted() string {
	start := p.pos
	digits, body, ok := strings.Cut(p.src[start+1:], `"`)
	n, err := strconv.ParseUint(digits, 10, 62)
	switch {
	case !ok || err != nil:
		p.failAt(start, `a byte-length string such as #3"abc`)
		return ""
	case n > uint64(len(body)):
		p.failFound(start, strconv.FormatUint(n, 10)+" bytes", strconv.Itoa(len(body)))
		return ""
	}
	p.pos += len(digits) + 2 + int(n)
	return body[:n]
}

func (p *stringParser) decode(s string) string {
	if p.charset == nil {
		return s
	}
	return decodeBytes(p.charset, s)
}

func decodeBytes(charset *charmap.Charmap, s string) string {
	var text strings.Builder
	text.Grow(len(s))
	for i := range len(s) {
		text.WriteRune(charset.DecodeByte(s[i]))
	}
	return text.String()
}

// isWord reports whether s is a word of SC00070.
func isWord(s string) bool {
	return s != "" && !isDigit(s[0]) && strings.IndexByte(`#-@"`, s[0]) < 0 && isToken(s)
}

// isActName refuses a colon, which is legal in a word but here means that a space is missing.
func isActName(s string) bool { return isWord(s) && strings.IndexByte(s, ':') < 0 }

func isToken(s string) bool {
	for i := range len(s) {
		if tokenEnds[s[i]] {
			return false
		}
	}
	return true
}
