package acl

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"
)

// jsonTime is RFC 3339 to the millisecond, the precision of the other forms.
const jsonTime = "2006-01-02T15:04:05.000Z07:00"

// jsonTimeLayouts are RFC 3339, also with a space for its T as Python prints it, and with no colon in the offset as strftime does.
var jsonTimeLayouts = []string{time.RFC3339, "2006-01-02 15:04:05Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02 15:04:05Z0700"}

// MarshalJSON writes an object whose keys are "performative" and the FIPA
// parameter names. Content that is not UTF-8 text is under "content-base64".
func (m Message) MarshalJSON() ([]byte, error) {
	var w jsonWriter
	w.text("performative", string(m.Performative))
	if m.Sender.Name != "" {
		writeMember(&w, "sender", m.Sender)
	}
	writeList(&w, "receiver", m.Receivers)
	writeList(&w, "reply-to", m.ReplyTo)
	if !utf8.ValidString(m.Content) || strings.IndexByte(m.Content, 0) >= 0 {
		w.text("content-base64", base64.StdEncoding.EncodeToString([]byte(m.Content)))
	} else if m.Content != "" {
		w.text("content", m.Content)
	}
	for _, id := range textParams {
		if value := *m.textField(id); value != "" {
			w.text(paramNames[id], value)
		}
	}
	if !m.ReplyBy.IsZero() {
		w.text("reply-by", m.ReplyBy.UTC().Format(jsonTime))
	}
	return w.closeWith(m.Params)
}

// MarshalJSON writes an object with "name" and "addresses", and any "resolvers" and user-defined parameters.
func (id AID) MarshalJSON() ([]byte, error) {
	var w jsonWriter
	w.text("name", id.Name)
	writeMember(&w, "addresses", append([]string{}, id.Addresses...))
	writeList(&w, "resolvers", id.Resolvers)
	return w.closeWith(id.Params)
}

// jsonWriter writes one object with its members in order.
type jsonWriter struct {
	buf bytes.Buffer
	err error
}

func writeJSON[T any](w *jsonWriter, value T) {
	encoder := json.NewEncoder(&w.buf)
	encoder.SetEscapeHTML(false) // The caller's encoder escapes, if it is set to.
	if err := encoder.Encode(value); err != nil {
		w.err = err
		return
	}
	w.buf.Truncate(w.buf.Len() - len("\n"))
}

func writeMember[T any](w *jsonWriter, key string, value T) {
	if w.buf.Len() == 0 {
		w.buf.WriteByte('{')
	} else {
		w.buf.WriteByte(',')
	}
	writeJSON(w, key)
	w.buf.WriteByte(':')
	writeJSON(w, value)
}

func writeList(w *jsonWriter, key string, list []AID) {
	if len(list) > 0 {
		writeMember(w, key, list)
	}
}

func (w *jsonWriter) text(key, value string) { writeMember(w, key, value) }

func (w *jsonWriter) closeWith(params []Param) ([]byte, error) {
	for _, p := range params {
		w.text(userName(p.Name), p.Value)
	}
	w.buf.WriteByte('}')
	return w.buf.Bytes(), w.err
}

// UnmarshalJSON reads what MarshalJSON writes, and refuses an unknown key.
// A lone agent may stand for a list of one, and "reply-by" may be a FIPA date.
func (m *Message) UnmarshalJSON(data []byte) error {
	return readJSON(data, m, (*jsonParser).message)
}

// UnmarshalJSON reads what MarshalJSON writes, or a bare name.
func (id *AID) UnmarshalJSON(data []byte) error {
	return readJSON(data, id, (*jsonParser).agent)
}

// jsonParser reads in one pass, to keep parameters in order and to know where an error is.
type jsonParser struct {
	cursor
}

func readJSON[T any](data []byte, into *T, read func(*jsonParser) T) error {
	if !json.Valid(data) {
		return errors.New("not valid JSON")
	}
	p := jsonParser{cursor{src: string(data)}}
	p.checkSize()
	if p.next("null") {
		return nil
	}
	value := read(&p)
	if p.err == nil {
		*into = value
	}
	return p.result()
}

func (p *jsonParser) next(token string) bool {
	p.skipSpace()
	return p.accept(token)
}

// more reports whether the list or object goes on. The text is known to be valid JSON.
func (p *jsonParser) more(closing string) bool {
	p.next(",")
	return !p.next(closing) && p.err == nil
}

func (p *jsonParser) text(expected string) (value string) {
	p.skipSpace()
	start := p.pos
	if !p.accept(`"`) {
		p.fail(expected)
		return ""
	}
	for p.src[p.pos] != '"' {
		if p.src[p.pos] == '\\' {
			p.pos++
		}
		p.pos++
	}
	p.pos++
	if err := json.Unmarshal([]byte(p.src[start:p.pos]), &value); err != nil {
		p.failAt(start, expected)
	}
	return value
}

// members calls read at the value of each member that is not null.
func (p *jsonParser) members(expected string, read func(key string, pos int)) {
	if !p.next("{") {
		p.fail(expected)
	}
	p.enter()
	for p.more("}") {
		pos := p.pos
		key := p.text("a key")
		p.next(":")
		if !p.next("null") {
			read(key, pos)
		}
	}
	p.leave()
}

func (p *jsonParser) message() (m Message) {
	var seen paramSet
	p.members("a message as an object", func(key string, pos int) {
		id := paramNamed(key)
		if key == "content-base64" {
			id = paramContent
		}
		p.once(&seen, id, pos)
		switch {
		case key == "performative":
			m.Performative = performativeNamed(p.text("a performative"))
		case key == "content-base64":
			content, err := base64.StdEncoding.DecodeString(p.text("a string"))
			if err != nil {
				p.failFound(pos, "content in Base64", fmt.Sprint(err))
			}
			m.Content = string(content)
		case id == paramSender:
			m.Sender = p.agent()
		case id == paramReceiver:
			m.Receivers = p.agents(m.Receivers)
		case id == paramReplyTo:
			m.ReplyTo = p.agents(m.ReplyTo)
		case id == paramContent:
			m.Content = p.text("a string")
		case id == paramReplyBy:
			m.ReplyBy = p.time()
		case id == paramOther:
			m.Params = append(m.Params, p.userParam(key, pos, "a message parameter"))
		default:
			*m.textField(id) = p.text("a string")
		}
	})
	return m
}

func (p *jsonParser) time() time.Time {
	pos := p.pos
	text := p.text("a time")
	for _, layout := range jsonTimeLayouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t.UTC()
		}
	}
	t, err := ParseDate(text, time.Now())
	if err != nil && text != "" {
		p.failFound(pos, "a time such as 2030-12-31T23:59:59Z", excerpt(text))
	}
	return t
}

func (p *jsonParser) userParam(key string, pos int, expected string) Param {
	p.countItem()
	if !hasUserPrefix(key) || !isToken(key) {
		p.failFound(pos, expected+`, or a word that starts with "X-"`, excerpt(key))
	}
	return Param{key, p.text("a string")}
}

func (p *jsonParser) agents(list []AID) []AID {
	if !p.next("[") {
		return append(list, p.agent())
	}
	for p.more("]") {
		list = append(list, p.agent())
	}
	return list
}

func (p *jsonParser) agent() (id AID) {
	p.countItem()
	p.skipSpace()
	if p.peek() == '"' {
		return AID{Name: p.text("a name")}
	}
	p.members("an agent as an object or a name", func(key string, pos int) {
		switch key {
		case "name":
			id.Name = p.text("a name")
		case "addresses":
			if !p.next("[") {
				p.fail("a list of addresses")
			}
			for p.more("]") {
				p.countItem()
				id.Addresses = append(id.Addresses, p.text("an address"))
			}
		case "resolvers":
			id.Resolvers = p.agents(id.Resolvers)
		default:
			id.Params = append(id.Params, p.userParam(key, pos, `"name", "addresses", "resolvers"`))
		}
	})
	return id
}
