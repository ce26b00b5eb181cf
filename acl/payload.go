package acl

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
)

// AppendPayload is Append for a message that goes to another platform, and also
// returns the envelope's payload-encoding: "UTF-8" for text beyond ASCII, or "".
// Binary content in the string form goes in Base64 under X-JADE-Encoding,
// because JADE decodes a payload as text before it counts a string's bytes.
func AppendPayload(dst []byte, form Representation, m Message) (payload []byte, payloadEncoding string, err error) {
	form, err = form.known()
	if err != nil {
		return dst, "", err
	}
	if form == StringForm && needsCount(m.Content) && (!isASCII(m.Content) || !strings.HasSuffix(m.Content, `\`)) {
		m.wrapBase64()
	}
	payload, err = Append(dst, form, m)
	if err == nil && form != BitEfficientForm && !isASCII(payload[len(dst):]) {
		payloadEncoding = "UTF-8"
	}
	return payload, payloadEncoding, err
}

// ParsePayload is Unmarshal for text in the character set that an envelope's
// payload-encoding names. The message's text is in UTF-8.
func ParsePayload(form Representation, payloadEncoding string, data []byte) (Message, error) {
	var err error
	if form != "" {
		form, err = form.known()
		if err != nil {
			return Message{}, err
		}
	}
	if len(data) > maxBytes {
		return Message{}, fmt.Errorf("a message of more than %d bytes: %w", maxBytes, ErrLimit)
	}
	if form == BitEfficientForm || form == "" && detectForm(data) == BitEfficientForm {
		return parseBits(string(data))
	}
	charset, err := charsetOf(payloadEncoding, data)
	if err != nil {
		return Message{}, err
	}
	singleByte, _ := charset.(*charmap.Charmap)
	if charset != nil && (singleByte == nil || form != StringForm) {
		data, err = charset.NewDecoder().Bytes(data)
		if err != nil {
			return Message{}, fmt.Errorf("the payload is not %s: %w", excerpt(payloadEncoding), err)
		}
		singleByte = nil
	}
	if form == XMLForm || form == "" && detectForm(data) == XMLForm {
		return parseXML(string(data), charset != nil)
	}
	return parseString(string(data), singleByte)
}

// charsetOf returns the character set of a byte-order mark or else of a name, and nil if bytes can stay as they are.
func charsetOf(name string, data []byte) (encoding.Encoding, error) {
	if bytes.HasPrefix(data, []byte("\xFF\xFE")) || bytes.HasPrefix(data, []byte("\xFE\xFF")) {
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), nil
	}
	if name == "" || sameName(name, "utf-8") || sameName(name, "us-ascii") || sameName(name, "ascii") || sameName(name, "utf8") {
		return nil, nil
	}
	if charset, err := ianaindex.IANA.Encoding(name); err == nil && charset != nil {
		return charset, nil
	}
	if charset, err := htmlindex.Get(name); err == nil && charset != encoding.Replacement {
		return charset, nil
	}
	return nil, fmt.Errorf("unknown character set %s", excerpt(name))
}

func isASCII[T string | []byte](s T) bool {
	var all byte
	for i := range len(s) {
		all |= s[i]
	}
	return all < utf8.RuneSelf
}

var base64Flag = Param{"X-JADE-Encoding", "Base64"}

func isBase64Flag(p Param) bool {
	return strings.EqualFold(p.Name, base64Flag.Name) && strings.EqualFold(p.Value, base64Flag.Value)
}

func (m *Message) wrapBase64() {
	m.Content = base64.StdEncoding.EncodeToString([]byte(m.Content))
	m.Params = append(slices.Clip(m.Params), base64Flag)
}

func (c *cursor) unwrapBase64(m *Message) {
	if c.err != nil || !slices.ContainsFunc(m.Params, isBase64Flag) {
		return
	}
	content, err := base64.StdEncoding.DecodeString(strings.TrimSpace(m.Content))
	if err != nil {
		c.failFound(max(0, strings.Index(c.src, m.Content)), "content in Base64, as X-JADE-Encoding says", excerpt(m.Content))
		return
	}
	m.Content = string(content)
	m.Params = slices.DeleteFunc(m.Params, isBase64Flag)
	if len(m.Params) == 0 {
		m.Params = nil
	}
}
