package sl

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// Marshaler is a type that chooses its own term.
type Marshaler interface {
	MarshalSL() (Term, error)
}

// Marshal returns the term for a Go value.
//
// A struct is a frame. Its symbol and slots are its type and field names in
// kebab case, unless a tag names them; the tag of a blank field stands for the
// frame's, and the fields of an embedded struct count as its own. The options are
//
//	positional  on the frame: arguments in field order, as predicates have them
//	required    always written, and an error to leave out
//	omitempty   left out when zero, as all but numbers and booleans are anyway
//	set         a slice is a set, not a sequence
//
// All arguments of a positional frame are required, but for omitempty ones at
// the end. A field whose tag is "-" is not content. The other types are
//
//	string, []byte   a word, a literal or a byte-length string, whichever it needs
//	number, bool     itself; on reading, a value that does not fit is an error
//	slice, array     (sequence ...)
//	map              (set (property :name K :value V) ...)
//	pointer          what it points to; a nil one is left out
//	time.Time        20270301T083000000Z; on reading, one without Z is local, and a relative one counts from now
//	time.Duration    +00000000T011500000; a month is 30 days and a year 365, as in JADE
//	acl.AID          (agent-identifier :name ...)
//	acl.Message      an embedded act: (inform :sender ... :content ...)
//	Term             itself, for a slot that may hold anything
//
// Times keep milliseconds. A type with MarshalText and UnmarshalText is a string,
// and one with MarshalSL and UnmarshalSL the term that it chooses.
func Marshal[T any](v T) (Term, error) {
	t, err := marshal(reflect.ValueOf(&v).Elem(), false, 0)
	if err == nil && t.IsZero() {
		err = errors.New("SL has no term for nil")
	}
	return t, err
}

var errTooDeep = fmt.Errorf("the value is nested more than %d deep", MaxDepth)

// marshal gives the zero Term for nil. v is addressable.
func marshal(v reflect.Value, set bool, depth int) (Term, error) {
	if depth > 2*MaxDepth { // a pointer is a level here, but not in the term
		return Term{}, errTooDeep
	}
	b := bindingOf(v.Type())
	switch b.form {
	case asTerm:
		return pointerTo[Term](v).In(""), nil
	case asTime:
		return timeTerm(*pointerTo[time.Time](v))
	case asDuration:
		return durationTerm(time.Duration(v.Int())), nil
	case asAID:
		return aidTerm(*pointerTo[acl.AID](v)), nil
	case asMessage:
		return actTerm(*pointerTo[acl.Message](v))
	case asBytes:
		return Text(string(v.Bytes())), nil
	case asText:
		text, err := v.Addr().Interface().(encoding.TextMarshaler).MarshalText()
		return Text(string(text)), err
	case asCustom:
		if m, ok := reflect.TypeAssert[Marshaler](v.Addr()); ok {
			return m.MarshalSL()
		}
	}
	switch kind := v.Kind(); {
	case kind == reflect.String:
		return Text(v.String()), nil
	case kind == reflect.Bool:
		return Word(strconv.FormatBool(v.Bool())), nil
	case v.CanInt():
		return Term{Kind: Number, Text: strconv.FormatInt(v.Int(), 10)}, nil
	case v.CanUint():
		return Term{Kind: Number, Text: strconv.FormatUint(v.Uint(), 10)}, nil
	case v.CanFloat():
		return floatTerm(v.Float(), v.Type().Bits())
	case kind == reflect.Struct:
		return b.marshal(v, depth+1)
	case kind == reflect.Slice, kind == reflect.Array:
		return marshalList(v, set, depth+1)
	case kind == reflect.Map:
		return marshalMap(v, depth+1)
	case kind == reflect.Pointer, kind == reflect.Interface:
		if v.IsNil() {
			return Term{}, nil
		}
		return marshal(addressable(v.Elem()), set, depth+1)
	}
	return Term{}, fmt.Errorf("SL has no term for a %v", v.Type())
}

func pointerTo[T any](v reflect.Value) *T { return v.Addr().Interface().(*T) }

func addressable(v reflect.Value) reflect.Value {
	if v.CanAddr() {
		return v
	}
	held := reflect.New(v.Type()).Elem()
	held.Set(v)
	return held
}

func (b *binding) marshal(v reflect.Value, depth int) (Term, error) {
	if b.err != nil {
		return Term{}, b.err
	}
	count := 0
	written := 0
	for i := range b.fields {
		if b.writes(&b.fields[i], v) {
			count = i + 1
			written++
		}
	}
	if b.positional {
		written = count
	}
	frame := Call(b.symbol)
	for i := range count {
		f := &b.fields[i]
		if !b.positional && !b.writes(f, v) {
			continue
		}
		arg, err := marshal(v.FieldByIndex(f.index), f.set, depth)
		if err == nil && arg.IsZero() {
			err = ErrMissing
		}
		if err != nil {
			return Term{}, b.fault(f.slot, err)
		}
		if !b.positional {
			arg.Slot = f.slot
		}
		if frame.Args == nil {
			frame.Args = make([]Term, 0, written)
		}
		frame.Args = append(frame.Args, arg)
	}
	return frame, nil
}

func (b *binding) writes(f *field, frame reflect.Value) bool {
	if f.required || b.positional && !f.omitEmpty {
		return true
	}
	v := frame.FieldByIndex(f.index)
	if v.Kind() == reflect.Slice || v.Kind() == reflect.Map {
		return v.Len() > 0
	}
	return !v.IsZero() || !f.omitEmpty && (v.Kind() == reflect.Bool || v.CanInt() || v.CanUint() || v.CanFloat())
}

func marshalElement(v reflect.Value, depth int) (Term, error) {
	t, err := marshal(addressable(v), false, depth)
	if err == nil && t.IsZero() {
		err = errors.New("an element is nil")
	}
	return t, err
}

func marshalList(v reflect.Value, set bool, depth int) (list Term, err error) {
	list = Call("sequence", make([]Term, v.Len())...)
	if set {
		list.Text = "set"
	}
	for i := range list.Args {
		list.Args[i], err = marshalElement(v.Index(i), depth)
		if err != nil {
			return Term{}, err
		}
	}
	return list, nil
}

func marshalMap(v reflect.Value, depth int) (Term, error) {
	properties := make([]Term, 0, v.Len())
	for key, value := range v.Seq2() {
		name, err := marshalElement(key, depth)
		if err != nil {
			return Term{}, err
		}
		held, err := marshalElement(value, depth)
		if err != nil {
			return Term{}, err
		}
		properties = append(properties, Call("property", name.In("name"), held.In("value")))
	}
	slices.SortFunc(properties, func(a, b Term) int { return cmp.Compare(a.Args[0].String(), b.Args[0].String()) })
	return Call("set", properties...), nil
}
