package multilevel

import (
	"encoding"
	"reflect"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// encode writes a task or a bid in m's language. With none, a number is plain text.
func encode[V any](m *acl.Message, v V) error {
	switch v := any(v).(type) {
	case string:
		m.Content = v
		return nil
	case encoding.TextMarshaler:
		text, err := v.MarshalText()
		m.Content = string(text)
		return err
	}
	if kind := reflect.TypeFor[V]().Kind(); m.Language == "" && kind >= reflect.Bool && kind <= reflect.Float64 {
		m.Language = ontology.JSON
		defer func() { m.Language = "" }()
	}
	return ontology.Encode(m, v)
}

// decode reads a task or a bid. In SL, FIPA wraps a task in an action, and puts that before a bid.
func decode[V any](m acl.Message) (v V, err error) {
	switch into := any(&v).(type) {
	case *string:
		*into = m.Content
		return v, nil
	case encoding.TextUnmarshaler:
		err = into.UnmarshalText([]byte(m.Content))
		return v, err
	}
	framed := strings.HasPrefix(strings.TrimSpace(m.Content), "(")
	if _, isSL := sl.ProfileOf(m.Language); isSL && !framed {
		m.Language = "" // a reply keeps the call's language, whatever its author writes
	}
	content, err := sl.Parse(m.Content)
	if !framed || err != nil {
		return ontology.Decode[V](m)
	}
	if m.Performative == acl.Propose {
		slices.Reverse(content)
	}
	for _, term := range content {
		if term.Is("action") && len(term.Args) == 2 {
			term = term.Arg(1)
		}
		if v, err := sl.Unmarshal[V](term); err == nil {
			return v, nil
		}
	}
	return ontology.Decode[V](m)
}
