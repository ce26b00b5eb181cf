package sl

import (
	"strconv"
	"strings"
)

// String returns t in SL. The zero Term gives "".
func (t Term) String() string {
	if t.IsZero() {
		return ""
	}
	var b strings.Builder
	b.Grow(t.size())
	t.write(&b)
	return b.String()
}

// String returns c as a message's content.
func (c Content) String() string {
	var b strings.Builder
	size := 2
	for i := range c {
		size += c[i].size()
	}
	b.Grow(size)
	b.WriteByte('(')
	for i := range c {
		if i > 0 {
			b.WriteByte(' ')
		}
		c[i].write(&b)
	}
	b.WriteByte(')')
	return b.String()
}

// MarshalText lets a Term be a field of JSON or XML content, as its SL text.
func (t Term) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText is the reverse of [Term.MarshalText].
func (t *Term) UnmarshalText(text []byte) (err error) {
	if len(text) == 0 {
		*t = Term{}
		return nil
	}
	*t, err = ParseTerm(string(text))
	return err
}

// size is enough room for t unless it needs escapes.
func (t *Term) size() int {
	n := len(t.Text) + len(t.Slot) + len(`: "" `)
	for i := range t.Args {
		n += t.Args[i].size()
	}
	return n
}

func (t *Term) write(b *strings.Builder) {
	switch t.Kind {
	case Number, Time:
		b.WriteString(t.Text)
	case Variable:
		b.WriteByte('?')
		writeString(b, t.Text, false)
	case Compound:
		b.WriteByte('(')
		writeString(b, t.Text, t.Quoted)
		for i := range t.Args {
			arg := &t.Args[i]
			if arg.Slot != "" {
				b.WriteString(" :")
				writeString(b, arg.Slot, false)
			}
			b.WriteByte(' ')
			arg.write(b)
		}
		b.WriteByte(')')
	default:
		writeString(b, t.Text, t.Quoted)
	}
}

func writeString(b *strings.Builder, s string, quoted bool) {
	switch {
	case !quoted && isPlainWord(s):
		b.WriteString(s)
	case strings.HasSuffix(s, `\`):
		// In a literal, the last backslash would escape the closing quote.
		b.WriteByte('#')
		b.WriteString(strconv.Itoa(len(s)))
		b.WriteByte('"')
		b.WriteString(s)
	default:
		b.WriteByte('"')
		b.WriteString(strings.ReplaceAll(s, `"`, `\"`))
		b.WriteByte('"')
	}
}

var unsafeInWord = func() (unsafe [byteValues]bool) {
	for c := range unsafe {
		unsafe[c] = c <= ' ' || c > '~' || strings.ContainsRune(`()"\`, rune(c))
	}
	return unsafe
}()

// isPlainWord is narrower than the grammar, so that every reader takes s for the same word.
func isPlainWord(s string) bool {
	if s == "" || isDigit(s[0]) || strings.IndexByte("#:-?+.", s[0]) >= 0 {
		return s == "+"
	}
	for i := range len(s) {
		if unsafeInWord[s[i]] {
			return false
		}
	}
	return true
}
