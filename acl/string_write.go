package acl

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// String returns m in the string form.
func (m Message) String() string { return string(appendString(make([]byte, 0, m.roughSize()), &m)) }

func appendString(dst []byte, m *Message) []byte {
	dst = append(append(dst, '('), m.Performative...)
	if m.Sender.Name != "" {
		dst = appendAgent(append(dst, " :sender "...), &m.Sender)
	}
	dst = appendAgents(dst, " :receiver (set", m.Receivers)
	dst = appendAgents(dst, " :reply-to (set", m.ReplyTo)
	if m.Content != "" {
		dst = appendQuoted(append(dst, " :content "...), m.Content)
	}
	for _, id := range textParams {
		if value := *m.textField(id); value != "" {
			dst = append(append(append(dst, " :"...), paramNames[id]...), ' ')
			dst = appendValue(dst, value)
		}
	}
	if !m.ReplyBy.IsZero() {
		dst = AppendDate(append(dst, " :reply-by "...), m.ReplyBy)
	}
	return append(appendParams(dst, m.Params), ')')
}

func appendAgents(dst []byte, opening string, list []AID) []byte {
	if len(list) == 0 {
		return dst
	}
	dst = append(dst, opening...)
	for i := range list {
		dst = appendAgent(append(dst, ' '), &list[i])
	}
	return append(dst, ')')
}

func appendAgent(dst []byte, id *AID) []byte {
	dst = appendValue(append(dst, "(agent-identifier :name "...), id.Name)
	if len(id.Addresses) > 0 {
		dst = append(dst, " :addresses (sequence"...)
		for _, address := range id.Addresses {
			dst = appendValue(append(dst, ' '), address)
		}
		dst = append(dst, ')')
	}
	dst = appendAgents(dst, " :resolvers (sequence", id.Resolvers)
	return append(appendParams(dst, id.Params), ')')
}

func appendParams(dst []byte, params []Param) []byte {
	for _, p := range params {
		dst = append(append(append(dst, " :"...), userName(p.Name)...), ' ')
		dst = appendValue(dst, p.Value)
	}
	return dst
}

// plainBytes are those that every peer's lexer takes inside a word.
var plainBytes = func() (plain [byteValues]bool) {
	for b := byte('!'); b <= '~'; b++ {
		plain[b] = strings.IndexByte(`()"\`, b) < 0
	}
	return plain
}()

// isPlainWord reports whether no peer could take s for anything but a word.
func isPlainWord(s string) bool {
	if s == "" || !isLetter(s[0]) {
		return false
	}
	for i := 1; i < len(s); i++ {
		if !plainBytes[s[i]] {
			return false
		}
	}
	return true
}

func appendValue(dst []byte, s string) []byte {
	if isPlainWord(s) {
		return append(dst, s...)
	}
	return appendQuoted(dst, s)
}

// needsCount reports whether s must be written as a byte-length string.
func needsCount(s string) bool {
	return strings.HasSuffix(s, `\`) || !utf8.ValidString(s) || strings.IndexByte(s, 0) >= 0
}

func appendQuoted(dst []byte, s string) []byte {
	if needsCount(s) {
		dst = strconv.AppendInt(append(dst, '#'), int64(len(s)), 10)
		return append(append(dst, '"'), s...)
	}
	dst = append(dst, '"')
	for {
		n := strings.IndexByte(s, '"')
		if n < 0 {
			return append(append(dst, s...), '"')
		}
		dst = append(append(dst, s[:n]...), `\"`...)
		s = s[n+1:]
	}
}
