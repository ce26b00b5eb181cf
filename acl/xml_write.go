package acl

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// xmlWriter writes ASCII alone, so that no peer can mistake the character set.
type xmlWriter struct {
	buf []byte
	err error
}

func (w *xmlWriter) raw(markup string) { w.buf = append(w.buf, markup...) }

// result returns the document, or on an error the buffer as it was before.
func (w *xmlWriter) result(before []byte) ([]byte, error) {
	if w.err != nil {
		return before, w.err
	}
	return w.buf, nil
}

var xmlPlainBytes = func() (plain [byteValues]bool) {
	for b := byte('!'); b <= '~'; b++ {
		plain[b] = strings.IndexByte(`<>&"`, b) < 0
	}
	return plain
}()

// text escapes s for an element or an attribute. White space that a reader
// would trim or normalise becomes a character reference.
func (w *xmlWriter) text(s string) {
	written := 0
	for i := 0; i < len(s); {
		if xmlPlainBytes[s[i]] || s[i] == ' ' && i > 0 && i < len(s)-1 {
			i++
			continue
		}
		w.raw(s[written:i])
		r, size := utf8.DecodeRuneInString(s[i:])
		switch {
		case r == '<':
			w.raw("&lt;")
		case r == '>':
			w.raw("&gt;")
		case r == '&':
			w.raw("&amp;")
		case r == '"':
			w.raw("&quot;")
		case !isXMLChar(r) || r == utf8.RuneError && size == 1:
			w.err = fmt.Errorf("XML cannot carry the value %s", excerpt(s))
			return
		default:
			w.raw("&#")
			w.buf = append(strconv.AppendInt(w.buf, int64(r), 10), ';')
		}
		i += size
		written = i
	}
	w.raw(s[written:])
}

func isXMLText(s string) bool {
	return utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return !isXMLChar(r) })
}

// between writes a value inside its markup, and nothing for an empty one.
func (w *xmlWriter) between(opening, value, closing string) {
	if value != "" {
		w.raw(opening)
		w.text(value)
		w.raw(closing)
	}
}

func (w *xmlWriter) date(opening string, t time.Time, closing string) {
	if !t.IsZero() {
		w.raw(opening)
		w.buf = AppendDate(w.buf, t)
		w.raw(closing)
	}
}

func (w *xmlWriter) userDefined(name, attributes, value string) {
	w.raw(`<user-defined href="`)
	w.text(name)
	w.raw(`"`)
	w.raw(attributes)
	w.raw(">")
	w.text(value)
	w.raw("</user-defined>")
}
