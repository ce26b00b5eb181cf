package conformance

import (
	"iter"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/nephrite-agents/nephrite/acl"
)

// The parsers keep no positions, so this file finds them again for the faults that come after parsing.

// source is a text in which offsets are turned into lines and columns.
type source struct {
	text       string
	lineStarts []int
}

func newSource(text string) source {
	s := source{text: text, lineStarts: []int{0}}
	for i := range len(text) {
		if text[i] == '\n' {
			s.lineStarts = append(s.lineStarts, i+1)
		}
	}
	return s
}

func (s source) line(offset int) int {
	line, _ := slices.BinarySearch(s.lineStarts, min(offset, len(s.text))+1)
	return line
}

// place returns the line and the column, in characters, both from 1.
func (s source) place(offset int) (line, column int) {
	line = s.line(offset)
	return line, 1 + utf8.RuneCountInString(s.text[s.lineStarts[line-1]:min(offset, len(s.text))])
}

// excerpt returns the text around an offset, and under it a line that points there.
func (s source) excerpt(offset int) string {
	const reach = 50
	offset = min(offset, len(s.text))
	from := max(s.lineStarts[s.line(offset)-1], offset-reach)
	rest, _, _ := strings.Cut(s.text[offset:min(len(s.text), offset+reach)], "\n")
	show := func(text string) string {
		return printable(strings.NewReplacer("\t", " ", "\r", "").Replace(text), maxTransferBytes)
	}
	before := show(s.text[from:offset])
	return before + show(rest) + "\n" + strings.Repeat(" ", utf8.RuneCountInString(before)) + "^"
}

// lexeme is a bracket, a string or a bare token of the string form or of SL, which share these.
type lexeme struct {
	text   string
	offset int
	bare   bool
}

func lexemes(text string) iter.Seq[lexeme] {
	return func(yield func(lexeme) bool) {
		for rest := strings.TrimLeft(text, space); rest != ""; rest = strings.TrimLeft(rest, space) {
			size, bare := measureLexeme(rest)
			if !yield(lexeme{text: rest[:size], offset: len(text) - len(rest), bare: bare}) {
				return
			}
			rest = rest[size:]
		}
	}
}

func measureLexeme(text string) (size int, bare bool) {
	// In SL, the name of a slot or a variable may be quoted too.
	if strings.HasPrefix(text, `:"`) || strings.HasPrefix(text, `?"`) {
		size, _ = measureLexeme(text[1:])
		return 1 + size, false
	}
	switch text[0] {
	case '(', ')':
		return 1, false
	case '"':
		for i := 1; i < len(text); i++ {
			if text[i] == '"' && text[i-1] != '\\' {
				return i + 1, false
			}
		}
		return len(text), false
	case '#':
		digits, rest, quoted := strings.Cut(text[1:], `"`)
		if count, err := strconv.Atoi(digits); quoted && err == nil && count >= 0 {
			return len(text) - len(rest) + min(count, len(rest)), false
		}
	}
	if end := strings.IndexAny(text, space+"()"); end >= 0 {
		return end, true
	}
	return len(text), true
}

// span is where a term stands. Its children match the term's arguments one for one.
type span struct {
	offset int
	// slotOffset is where its slot's name stands, if it has one.
	slotOffset int
	children   []*span
}

// child returns the span of an argument, or s itself if there is none.
func (s *span) child(i int) *span {
	if i < 0 || i >= len(s.children) {
		return s
	}
	return s.children[i]
}

// outline returns the span of SL content that has been parsed without error.
func outline(content string) *span {
	root := &span{}
	open := []*span{root}
	slotOffset := 0
	atSymbol := false
	for l := range lexemes(content) {
		parent := open[len(open)-1]
		switch {
		case atSymbol:
			atSymbol = false
		case l.text == ")":
			open = open[:max(1, len(open)-1)]
		case l.text[0] == ':':
			slotOffset = l.offset
		default:
			term := &span{offset: l.offset, slotOffset: slotOffset}
			parent.children = append(parent.children, term)
			if l.text == "(" {
				atSymbol = parent != root // The brackets of the content itself have no symbol.
				open = append(open, term)
			}
		}
	}
	return root.child(0)
}

// offsetInPayload returns where the byte at an offset of a message's content stands in the message as written.
func offsetInPayload(payload, content string, offset int) int {
	offset = min(offset, len(content))
	switch formOf([]byte(payload)) {
	case acl.StringForm:
		return offsetInString(payload, offset)
	case acl.XMLForm:
		return offsetInXML(payload, content[:offset])
	}
	return max(0, strings.Index(payload, content)) + offset
}

func offsetInString(payload string, offset int) int {
	depth := 0
	atContent := false
	for l := range lexemes(payload) {
		switch {
		case atContent && l.text[0] == '#':
			return l.offset + strings.Index(l.text, `"`) + 1 + offset
		case atContent:
			i := 1
			for ; offset > 0 && i < len(l.text); offset-- {
				if strings.HasPrefix(l.text[i:], `\"`) {
					i++
				}
				i++
			}
			return l.offset + i
		case l.text == "(":
			depth++
		case l.text == ")":
			depth--
		}
		atContent = depth == 1 && strings.EqualFold(l.text, ":content")
	}
	return 0
}

// offsetInXML walks over the start of the content, as references and CDATA sections spell it.
func offsetInXML(payload, before string) int {
	const openData, closeData = "<![CDATA[", "]]>"
	i := max(0, strings.Index(payload, "<content"))
	i += strings.Index(payload[i:], ">") + 1
	inData := false
	for left := utf8.RuneCountInString(before); i < len(payload); {
		switch rest := payload[i:]; {
		case !inData && strings.HasPrefix(rest, openData):
			inData = true
			i += len(openData)
		case inData && strings.HasPrefix(rest, closeData):
			inData = false
			i += len(closeData)
		case left == 0:
			return i
		case strings.HasPrefix(rest, "\r\n"):
			i++
		case !inData && rest[0] == '&':
			i += max(1, strings.Index(rest, ";")+1)
			left--
		default:
			_, size := utf8.DecodeRuneInString(rest)
			i += size
			left--
		}
	}
	return i
}
