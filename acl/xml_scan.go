package acl

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// xmlScanner walks a document without building a tree, and returns text as
// substrings wherever it can. It knows only the five built-in entities and
// refuses declarations of others, so nothing is ever expanded or fetched.
type xmlScanner struct{ cursor }

// element is a start tag that has been read. Exactly one of child (until it
// reports false), text and skip must follow, to get past the end tag.
type element struct {
	// name has no namespace prefix, and tag is the name as written.
	name, tag string
	pos       int
	// attrs and attrsEnd delimit the attributes in the source.
	attrs, attrsEnd int
	empty           bool
}

// root reads up to the start tag of the document's element. Unless decoded, it first obeys a declared encoding.
func (s *xmlScanner) root(src, name string, decoded bool) (e element) {
	s.src = strings.TrimPrefix(src, byteOrderMark)
	s.skipSpace()
	if !decoded && strings.HasPrefix(s.src[s.pos:], "<?xml ") {
		s.applyDeclaration()
	}
	if !utf8.ValidString(s.src) {
		s.src = s.notUTF8(name)
	}
	s.skipMisc()
	if s.accept("<!DOCTYPE") {
		n := strings.IndexAny(s.src[s.pos:], "[>")
		if n < 0 || s.src[s.pos+n] == '[' {
			s.failAt(s.pos+max(n, 0), "a DOCTYPE with no declarations of its own")
			return e
		}
		s.pos += n + 1
		s.skipMisc()
	}
	start := s.pos
	if s.peek() == '<' {
		s.startTag(&e)
	}
	if e.name != name {
		s.failAt(start, "<"+name+">")
	}
	return e
}

// notUTF8 decodes an envelope as ISO 8859-1, which JADE writes without saying so. Any other document is refused.
func (s *xmlScanner) notUTF8(root string) string {
	if root == "envelope" {
		return decodeBytes(charmap.ISO8859_1, s.src)
	}
	for pos, r := range s.src {
		if r == utf8.RuneError && !strings.HasPrefix(s.src[pos:], string(r)) {
			s.failAt(pos, "UTF-8, or a declaration of the encoding")
			break
		}
	}
	return s.src
}

func (s *xmlScanner) applyDeclaration() {
	declaration, _, _ := strings.Cut(s.src[s.pos:], "?>")
	_, value, ok := strings.Cut(declaration, "encoding")
	if !ok {
		return
	}
	value = strings.TrimLeft(value, " \t\r\n=\"'")
	if end := strings.IndexAny(value, `"'`); end >= 0 {
		value = value[:end]
	}
	// A declaration that reads as ASCII is not in UTF-16, whatever it says.
	if strings.HasPrefix(strings.ToLower(value), "utf-16") {
		return
	}
	charset, err := charsetOf(value, nil)
	if charset != nil {
		var text string
		text, err = charset.NewDecoder().String(s.src[s.pos:])
		if err == nil {
			s.src = s.src[:s.pos] + text
		}
	}
	if err != nil {
		s.failFound(s.pos, "a known encoding", excerpt(value))
	}
}

func (s *xmlScanner) end() {
	s.skipMisc()
	if !s.atEnd() {
		s.fail("nothing after the document")
	}
}

// skipMisc passes white space, comments and processing instructions.
func (s *xmlScanner) skipMisc() {
	for s.skipSpace(); s.skipComment(); {
		s.skipSpace()
	}
}

func (s *xmlScanner) skipComment() bool {
	switch {
	case s.accept("<!--"):
		s.until("-->")
	case s.accept("<?"):
		s.until("?>")
	default:
		return false
	}
	return true
}

func (s *xmlScanner) until(closing string) string {
	text, _, ok := strings.Cut(s.src[s.pos:], closing)
	if !ok {
		s.failAt(len(s.src), strconv.Quote(closing))
		return ""
	}
	s.pos += len(text) + len(closing)
	return text
}

var xmlNameBytes = func() (table [byteValues]bool) {
	for i := range table {
		b := byte(i)
		table[i] = isLetter(b) || isDigit(b) || b >= utf8.RuneSelf || strings.IndexByte("-_.:", b) >= 0
	}
	return table
}()

func (s *xmlScanner) name() string {
	rest := s.src[s.pos:]
	n := 0
	for n < len(rest) && xmlNameBytes[rest[n]] {
		n++
	}
	if n == 0 {
		s.fail("a name")
		return ""
	}
	s.pos += n
	return rest[:n]
}

func (s *xmlScanner) startTag(e *element) {
	e.pos = s.pos
	s.pos++
	e.tag = s.name()
	e.name = e.tag[strings.IndexByte(e.tag, ':')+1:]
	e.attrs = s.pos
	for s.skipSpace(); xmlNameBytes[s.peek()]; s.skipSpace() {
		s.attribute()
	}
	e.attrsEnd = s.pos
	switch e.empty = s.accept("/>"); {
	case e.empty:
	case s.accept(">"):
		s.enter()
	default:
		s.fail(`">"`)
	}
}

// attribute returns a name, and its value as written with the value's position.
func (s *xmlScanner) attribute() (name, raw string, pos int) {
	name = s.name()
	s.skipSpace()
	if !s.accept("=") {
		s.fail(`"="`)
	}
	s.skipSpace()
	if s.peek() != '"' && s.peek() != '\'' {
		s.fail("a quoted value")
		return "", "", 0
	}
	s.pos++
	pos = s.pos
	return name, s.until(s.src[pos-1 : pos]), pos
}

// attr returns an attribute's value without the white space around it, or "".
func (s *xmlScanner) attr(e *element, name string) string {
	tag := xmlScanner{cursor{src: s.src[:e.attrsEnd], pos: e.attrs}}
	for tag.skipSpace(); s.err == nil && !tag.atEnd(); tag.skipSpace() {
		if found, raw, pos := tag.attribute(); found == name {
			return s.unescape(trimSpace(raw, pos))
		}
	}
	return ""
}

func trimSpace(raw string, pos int) (string, int) {
	for raw != "" && isSpace(raw[0]) {
		raw = raw[1:]
		pos++
	}
	for raw != "" && isSpace(raw[len(raw)-1]) {
		raw = raw[:len(raw)-1]
	}
	return raw, pos
}

// endTag takes e's end tag, if an end tag is next.
func (s *xmlScanner) endTag(e *element) bool {
	start := s.pos
	if !s.accept("</") && !s.atEnd() {
		return false
	}
	matches := s.accept(e.tag)
	s.skipSpace()
	if !matches || !s.accept(">") {
		s.failAt(start, excerpt("</"+e.tag+">"))
	}
	s.leave()
	return true
}

// child reads the start tag of parent's next child into e, or parent's end tag.
func (s *xmlScanner) child(parent, e *element) bool {
	if parent.empty {
		return false
	}
	s.skipMisc()
	if s.endTag(parent) {
		return false
	}
	if s.peek() != '<' {
		s.fail("an element")
		return false
	}
	s.startTag(e)
	return s.err == nil
}

// characters takes the text up to the next markup, as written.
func (s *xmlScanner) characters() (raw string, pos int) {
	pos = s.pos
	raw, _, _ = strings.Cut(s.src[pos:], "<")
	s.pos += len(raw)
	return raw, pos
}

// text returns e's text. With trim it leaves out the white space that is written bare at either end.
func (s *xmlScanner) text(e *element, trim bool) string {
	if e.empty {
		return ""
	}
	raw, pos := s.characters()
	if s.endTag(e) {
		if trim {
			raw, pos = trimSpace(raw, pos)
		}
		return s.unescape(raw, pos)
	}
	var text strings.Builder
	text.WriteString(s.unescape(raw, pos))
	for !s.endTag(e) {
		switch {
		case s.accept("<![CDATA["):
			text.WriteString(normalizeLines(s.until("]]>")))
		case !s.skipComment():
			s.fail("text, with any < written as &lt;")
		}
		text.WriteString(s.unescape(s.characters()))
	}
	if trim {
		return strings.Trim(text.String(), " \t\r\n")
	}
	return text.String()
}

func (s *xmlScanner) skip(e *element) {
	for !e.empty {
		s.unescape(s.characters())
		switch {
		case s.endTag(e):
			return
		case s.accept("<![CDATA["):
			s.until("]]>")
		case !s.skipComment():
			var inner element
			s.startTag(&inner)
			s.skip(&inner)
		}
	}
}

// attrOrText returns an attribute, or the element's text where a peer put the value there.
func (s *xmlScanner) attrOrText(e *element, name string) string {
	value := s.attr(e, name)
	if text := s.text(e, true); value == "" {
		return text
	}
	return value
}

func normalizeLines(s string) string {
	if strings.IndexByte(s, '\r') < 0 {
		return s
	}
	return strings.ReplaceAll(strings.ReplaceAll(s, "\r\n", "\n"), "\r", "\n")
}

func (s *xmlScanner) unescape(raw string, pos int) string {
	if strings.IndexByte(raw, '&') < 0 {
		return normalizeLines(raw)
	}
	var text strings.Builder
	text.Grow(len(raw))
	for {
		before, after, more := strings.Cut(raw, "&")
		text.WriteString(normalizeLines(before))
		if !more {
			return text.String()
		}
		name, rest, ok := strings.Cut(after, ";")
		r := entity(name)
		if !ok || r < 0 {
			s.failAt(pos+len(before), "&amp;, &lt;, &gt;, &quot;, &apos; or a character reference")
			return ""
		}
		text.WriteRune(r)
		pos += len(raw) - len(rest)
		raw = rest
	}
}

// entity returns the character of a reference, or -1.
func entity(name string) rune {
	switch name {
	case "amp":
		return '&'
	case "lt":
		return '<'
	case "gt":
		return '>'
	case "quot":
		return '"'
	case "apos":
		return '\''
	}
	digits, ok := strings.CutPrefix(name, "#")
	base := 10
	if hex, isHex := strings.CutPrefix(digits, "x"); isHex {
		digits = hex
		base = 16
	}
	const runeBits = 21
	n, err := strconv.ParseUint(digits, base, runeBits)
	if !ok || err != nil || !isXMLChar(rune(n)) {
		return -1
	}
	return rune(n)
}

func isXMLChar(r rune) bool {
	return r >= ' ' && utf8.ValidRune(r) && r != '\uFFFE' && r != '\uFFFF' || r == '\t' || r == '\n' || r == '\r'
}
