// Package ontology gives messages typed content.
//
// [Encode] writes a Go value in the message's language, and [Decode] reads it back:
//
//	m := acl.Message{Performative: acl.Inform, Language: ontology.SL}
//	err := ontology.Encode(&m, Costs{Book: Book{Title: "Emma"}, Price: 12.5})
//	...
//	costs, err := ontology.Decode[Costs](m)
//
// In FIPA-SL, struct fields are bound by the tags of package sl; in XML and
// JSON, by those of encoding/xml and encoding/json. No tag is needed in any of
// them. [Action], [Done] and [Result] are the shapes that FIPA gives to
// requests and their answers.
package ontology

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// The content languages, for a message's Language. The SL profiles
// (fipa-sl0 and so on) and media types such as application/json are known too.
const (
	SL   = string(sl.Full)
	XML  = "xml"
	JSON = "json"
)

// ErrLanguage is the cause when a message's language is not SL, XML or JSON.
var ErrLanguage = errors.New("unknown content language")

// Encode sets m's content to v, written in m's language. A message with no
// language gets SL. In SL, v is the content's one expression, unless it is an
// [sl.Content] or a [Pair].
func Encode[T any](m *acl.Message, v T) error {
	language := m.Language
	if language == "" {
		language = SL
	}
	var content string
	var err error
	switch familyOf(language) {
	case SL:
		content, err = encodeSL(v, language)
	case XML:
		content, err = encodeXML(v)
	case JSON:
		var data []byte
		data, err = json.Marshal(v)
		content = string(data)
	default:
		err = fmt.Errorf("%w %q", ErrLanguage, language)
	}
	if err != nil {
		return fmt.Errorf("write %T as content: %w", v, err)
	}
	m.Content = content
	m.Language = language
	return nil
}

// Decode reads m's content as a T. With no language stated, the content's first
// character tells it. Content nested deeper than [sl.MaxDepth] is refused in every language.
//
// Of several SL expressions it reads the first that is a T, which finds the bid
// in a proposal's (action bid). An [sl.Content] or a [Pair] takes them all.
func Decode[T any](m acl.Message) (T, error) {
	var v, none T
	var err error
	content := strings.TrimPrefix(m.Content, "\ufeff")
	family := familyOf(m.Language)
	if m.Language == "" {
		family = guessFamily(content)
	}
	switch family {
	case SL:
		v, err = decodeSL[T](content, m.Language)
	case XML:
		v, err = decodeXML[T](content)
	case JSON:
		v, err = decodeJSON[T](content)
	default:
		err = fmt.Errorf("%w %q", ErrLanguage, m.Language)
	}
	if err != nil {
		return none, fmt.Errorf("read content as %T: %w", none, err)
	}
	return v, nil
}

func familyOf(language string) string {
	if _, ok := sl.ProfileOf(language); ok {
		return SL
	}
	language, _, _ = strings.Cut(strings.ToLower(language), ";")
	switch last := strings.TrimSpace(language[strings.LastIndexAny(language, "/+-")+1:]); last {
	case XML, JSON:
		return last
	}
	return ""
}

func guessFamily(content string) string {
	switch content = strings.TrimSpace(content); {
	case strings.HasPrefix(content, "("):
		return SL
	case strings.HasPrefix(content, "<"):
		return XML
	}
	return JSON
}

var errTooDeep = fmt.Errorf("the content is nested more than %d deep", sl.MaxDepth)

func decodeJSON[T any](content string) (v T, err error) {
	depth := 0
	inString := false
	for i := 0; i < len(content); i++ {
		switch c := content[i]; {
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			i++
		case inString:
		case c == '}', c == ']':
			depth--
		case c == '{', c == '[':
			depth++
			if depth > sl.MaxDepth {
				return v, errTooDeep
			}
		}
	}
	err = json.Unmarshal([]byte(content), &v)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("JSON at byte %d: %w", syntax.Offset, err)
	}
	return v, err
}
