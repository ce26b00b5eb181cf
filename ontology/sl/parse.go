package sl

import (
	"fmt"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"
)

// Past these limits, content is refused.
const (
	MaxDepth = 100     // brackets within brackets
	MaxTerms = 1 << 19 // terms in all
)

// SyntaxError says where text stops being SL.
type SyntaxError struct {
	// Offset counts bytes from 0; Line and Column count from 1.
	Offset, Line, Column int
	Expected, Found      string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("SL at line %d, column %d: expected %s, found %s", e.Line, e.Column, e.Expected, e.Found)
}

// Parse reads a message's content. It checks tokens, brackets and that no
// function mixes named and positional arguments; [Content.Check] does the rest.
// Its error is a [*SyntaxError].
func Parse(content string) (Content, error) {
	p := newParser(content)
	defer p.release()
	if p.peek() != '(' {
		return nil, p.expected(`"("`)
	}
	p.pos++
	for len(p.stack) == 0 || p.peek() != ')' {
		if err := p.term("", 1); err != nil {
			return nil, err
		}
	}
	p.pos++
	if err := p.end(); err != nil {
		return nil, err
	}
	return p.pop(0), nil
}

// ParseTerm reads one expression that has no brackets of a content around it.
func ParseTerm(text string) (Term, error) {
	p := newParser(text)
	defer p.release()
	if err := p.term("", 0); err != nil {
		return Term{}, err
	}
	if err := p.end(); err != nil {
		return Term{}, err
	}
	return p.stack[0], nil
}

type parser struct {
	text       string
	pos, terms int
	stack      []Term // arguments of the compounds that are still open
	slab       []Term // room for the arguments of closed ones
}

var parsers = sync.Pool{New: func() any { return new(parser) }}

func newParser(text string) *parser {
	p := parsers.Get().(*parser)
	p.text = text
	if strings.HasPrefix(text, "\ufeff") {
		p.pos = len("\ufeff")
	}
	return p
}

func (p *parser) release() {
	const largestKeptStack = 1024
	if cap(p.stack) <= largestKeptStack {
		clear(p.stack)
		*p = parser{stack: p.stack[:0]}
		parsers.Put(p)
	}
}

// peek skips white space and returns the next byte, or 0 at the end.
func (p *parser) peek() byte {
	for ; p.pos < len(p.text); p.pos++ {
		if c := p.text[p.pos]; c > ' ' {
			return c
		}
	}
	return 0
}

func (p *parser) end() error {
	if p.peek() != 0 {
		return p.expected("the end")
	}
	return nil
}

// pop moves the terms from stack[from:] to their final place.
func (p *parser) pop(from int) []Term {
	n := len(p.stack) - from
	if n == 0 {
		return nil
	}
	if n > len(p.slab) {
		const (
			bytesPerTerm = 16 // in management content, about
			largestSlab  = 512
		)
		p.slab = make([]Term, max(n, min(len(p.stack)+(len(p.text)-p.pos)/bytesPerTerm, largestSlab)))
	}
	args := p.slab[:n:n]
	p.slab = p.slab[n:]
	copy(args, p.stack[from:])
	clear(p.stack[from:])
	p.stack = p.stack[:from]
	return args
}

// term reads one term and pushes it.
func (p *parser) term(slot string, depth int) (err error) {
	first := p.peek()
	p.terms++
	if p.terms > MaxTerms {
		return p.expected(fmt.Sprintf("at most %d terms", MaxTerms))
	}
	t := Term{Kind: String, Slot: slot}
	switch first {
	case '(':
		err = p.compound(&t, depth+1)
	case 0, ')', ':':
		err = p.expected("a term")
	case '?':
		p.pos++
		t.Kind = Variable
		t.Text, _, err = p.symbol("a variable's name")
	case '"', '#':
		t.Text, t.Quoted, err = p.symbol("a string")
	default:
		t.Text = p.token()
		t.Kind = classify(t.Text)
		if t.Kind == 0 {
			return p.expected("a word, a number or a date-time")
		}
		p.pos += len(t.Text)
	}
	p.stack = append(p.stack, t)
	return err
}

func (p *parser) compound(t *Term, depth int) (err error) {
	if depth > MaxDepth {
		return p.expected(fmt.Sprintf("at most %d levels of brackets", MaxDepth))
	}
	p.pos++
	t.Kind = Compound
	if p.peek() == '-' && p.token() == "-" {
		// The grammar has no word for subtraction, yet the standard's examples use it.
		t.Text = "-"
		p.pos++
	} else if t.Text, t.Quoted, err = p.symbol("a symbol"); err != nil {
		return err
	}
	from := len(p.stack)
	named := p.peek() == ':'
	for p.peek() != ')' {
		var slot string
		if p.pos == len(p.text) {
			return p.expected(`")"`)
		}
		if named {
			slot, err = p.slot()
			if err != nil {
				return err
			}
		}
		err = p.term(slot, depth)
		if err != nil {
			return err
		}
	}
	p.pos++
	t.Args = p.pop(from)
	return nil
}

func (p *parser) slot() (string, error) {
	if p.text[p.pos] != ':' {
		return "", p.expected(`a parameter name or ")"`)
	}
	p.pos++
	start := p.pos
	name, _, err := p.symbol("a parameter name")
	if err == nil && name == "" {
		p.pos = start
		err = p.expected("a parameter name")
	}
	return name, err
}

// symbol reads a string in any of its three forms, with no white space before it.
func (p *parser) symbol(what string) (s string, quoted bool, err error) {
	if p.pos < len(p.text) {
		switch p.text[p.pos] {
		case '"':
			s, err = p.literal()
			return s, true, err
		case '#':
			s, err = p.counted()
			return s, true, err
		}
	}
	s = p.token()
	if s == "" || classify(s) != String {
		return "", false, p.expected(what)
	}
	p.pos += len(s)
	return s, false, nil
}

func (p *parser) literal() (string, error) {
	start := p.pos + 1
	escapes := false
	for at := start; ; at++ {
		n := strings.IndexByte(p.text[at:], '"')
		if n < 0 {
			return "", p.expected("a string with a closing quote")
		}
		at += n
		if p.text[at-1] == '\\' {
			escapes = true
			continue
		}
		p.pos = at + 1
		if escapes {
			return strings.ReplaceAll(p.text[start:at], `\"`, `"`), nil
		}
		return p.text[start:at], nil
	}
}

func (p *parser) counted() (string, error) {
	count, rest, found := strings.Cut(p.text[p.pos+1:], `"`)
	n, err := strconv.ParseUint(count, 10, 31)
	if !found || err != nil {
		return "", p.expected(`a byte count and a quote after "#"`)
	}
	if int(n) > len(rest) {
		return "", p.expected(fmt.Sprintf("a string of %d bytes", n))
	}
	p.pos = len(p.text) - len(rest) + int(n)
	return rest[:n], nil
}

var endsToken = func() (ends [byteValues]bool) {
	const escape, shiftOut, shiftIn = 0x1b, 0x0e, 0x0f // ISO 2022 text has them inside words
	for c := range ends {
		ends[c] = c == '(' || c == ')' || c <= ' ' && c != escape && c != shiftOut && c != shiftIn
	}
	return ends
}()

// token returns the bytes up to the next white space or bracket, without taking them.
func (p *parser) token() string {
	rest := p.text[p.pos:]
	for i := range len(rest) {
		if endsToken[rest[i]] {
			return rest[:i]
		}
	}
	return rest
}

func (p *parser) expected(what string) error {
	found := "the end"
	if p.pos < len(p.text) {
		found = strconv.Quote(clip(p.text[p.pos : p.pos+max(len(p.token()), 1)]))
	}
	before := p.text[:p.pos]
	line := before[strings.LastIndexByte(before, '\n')+1:]
	return &SyntaxError{
		Offset: p.pos, Line: 1 + strings.Count(before, "\n"), Column: 1 + utf8.RuneCountInString(line),
		Expected: what, Found: found,
	}
}
