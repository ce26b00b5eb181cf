package sl

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/nephrite-agents/nephrite/acl"
)

// binding is how one Go type appears in SL.
type binding struct {
	form form
	// The rest describes a struct's frame.
	symbol     string
	positional bool
	fields     []field
	err        error
}

type field struct {
	slot                     string
	index                    []int
	required, omitEmpty, set bool
}

// form picks the types that are not bound by their reflect.Kind.
type form int

const (
	byKind form = iota
	asTerm
	asTime
	asDuration
	asAID
	asMessage
	asBytes
	asCustom
	asText
)

var (
	bindings sync.Map // reflect.Type to *binding

	fixedForms = map[reflect.Type]form{
		reflect.TypeFor[Term]():          asTerm,
		reflect.TypeFor[time.Time]():     asTime,
		reflect.TypeFor[time.Duration](): asDuration,
		reflect.TypeFor[acl.AID]():       asAID,
		reflect.TypeFor[acl.Message]():   asMessage,
	}
	plain = new(binding)
)

func bindingOf(t reflect.Type) *binding {
	if t == reflect.TypeFor[string]() || t.Kind() == reflect.Pointer {
		return plain
	}
	if b, ok := bindings.Load(t); ok {
		return b.(*binding)
	}
	b := &binding{form: formOf(t)}
	if t.Kind() == reflect.Struct {
		name, _, _ := strings.Cut(t.Name(), "[")
		b.symbol = kebab(name)
		b.addFields(t, nil)
		if b.symbol == "" {
			b.symbol = "frame"
		}
	}
	bindings.Store(t, b)
	return b
}

func formOf(t reflect.Type) form {
	if f, ok := fixedForms[t]; ok {
		return f
	}
	switch pointer := reflect.PointerTo(t); {
	case pointer.Implements(reflect.TypeFor[Marshaler]()), pointer.Implements(reflect.TypeFor[Unmarshaler]()):
		return asCustom
	case pointer.Implements(reflect.TypeFor[encoding.TextMarshaler]()) && pointer.Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return asText
	case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return asBytes
	}
	return byKind
}

func (b *binding) addFields(t reflect.Type, path []int) {
	for i := range t.NumField() {
		goField := t.Field(i)
		name, options, _ := strings.Cut(goField.Tag.Get("sl"), ",")
		index := append(slices.Clone(path), i)
		switch {
		case goField.Name == "_":
			if path == nil {
				b.nameFrame(t, name, options)
			}
		case name == "-", goField.Name == "XMLName":
		case goField.Anonymous && name == "" && goField.Type.Kind() == reflect.Struct && formOf(goField.Type) == byKind:
			b.addFields(goField.Type, index)
		case goField.IsExported():
			if name == "" {
				name = kebab(goField.Name)
			}
			b.addField(t, field{slot: name, index: index}, options)
		}
	}
}

func (b *binding) nameFrame(t reflect.Type, symbol, option string) {
	if symbol != "" {
		b.symbol = symbol
	}
	b.positional = option == "positional"
	if !b.positional && option != "" {
		b.err = fmt.Errorf("%v: a frame has no option %q", t, option)
	}
}

func (b *binding) addField(t reflect.Type, f field, options string) {
	for option := range strings.SplitSeq(options, ",") {
		switch option {
		case "required":
			f.required = true
		case "omitempty":
			f.omitEmpty = true
		case "set":
			f.set = true
		case "":
		default:
			b.err = fmt.Errorf("%v: slot %s has no option %q", t, f.slot, option)
		}
	}
	if b.fieldOf(f.slot) >= 0 {
		b.err = fmt.Errorf("%v: two fields have the slot %s", t, f.slot)
	}
	b.fields = append(b.fields, f)
}

func (b *binding) fieldOf(slot string) int {
	for i := range b.fields {
		if sameName(b.fields[i].slot, slot) {
			return i
		}
	}
	return -1
}

// kebab turns DueDate into due-date, and HTTPAddress into http-address.
func kebab(name string) string {
	runes := []rune(name)
	var b strings.Builder
	for i, r := range runes {
		if i > 0 && unicode.IsUpper(r) {
			wordFollows := i+1 < len(runes) && unicode.IsLower(runes[i+1]) && string(runes[i+1:]) != "s"
			if !unicode.IsUpper(runes[i-1]) || wordFollows {
				b.WriteByte('-')
			}
		}
		b.WriteRune(unicode.ToLower(r))
	}
	return b.String()
}
