package sl

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// Unmarshaler is a type that reads its own term.
type Unmarshaler interface {
	UnmarshalSL(t Term) error
}

// The causes in a [SlotError] that are not about the slot's value.
var (
	ErrMissing    = errors.New("is missing")
	ErrUnexpected = errors.New("is not expected")
)

// SlotError names the innermost slot or argument at which a term and a Go type do not fit.
type SlotError struct {
	Frame, Slot string
	Err         error
}

func (e *SlotError) Error() string {
	return fmt.Sprintf("slot %q of %s: %v", clip(e.Slot), e.Frame, e.Err)
}

func (e *SlotError) Unwrap() error { return e.Err }

func slotFault(frame, slot string, err error) error {
	if _, inner := errors.AsType[*SlotError](err); inner || errors.Is(err, errTooDeep) {
		return err
	}
	return &SlotError{frame, slot, err}
}

func (b *binding) fault(slot string, err error) error { return slotFault(b.symbol, slot, err) }

// Unmarshal is the reverse of [Marshal]. It ignores the letter case of symbols
// and slots, takes a set for a sequence and the reverse, and skips slots that T lacks.
func Unmarshal[T any](t Term) (T, error) { return read[T](reader{}, t) }

// UnmarshalStrict is [Unmarshal], but a slot that T lacks is an error unless its name starts with "X-".
func UnmarshalStrict[T any](t Term) (T, error) { return read[T](reader{strict: true}, t) }

type reader struct{ strict bool }

func read[T any](r reader, t Term) (T, error) {
	var v, none T
	if t.IsZero() {
		return none, errors.New("expected a term, found none")
	}
	if err := r.value(&t, reflect.ValueOf(&v).Elem()); err != nil {
		return none, err
	}
	return v, nil
}

func (r reader) value(t *Term, v reflect.Value) (err error) {
	b := bindingOf(v.Type())
	switch b.form {
	case asTerm:
		*pointerTo[Term](v) = t.In("")
	case asTime:
		*pointerTo[time.Time](v), err = t.instant()
	case asDuration:
		*pointerTo[time.Duration](v), err = t.duration()
	case asAID:
		err = r.aid(t, pointerTo[acl.AID](v))
	case asMessage:
		*pointerTo[acl.Message](v), err = r.act(*t)
	case asBytes:
		var s string
		s, err = t.text()
		v.SetBytes([]byte(s))
	case asText:
		var s string
		s, err = t.text()
		if err == nil {
			err = v.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(s))
		}
	case asCustom:
		if u, ok := reflect.TypeAssert[Unmarshaler](v.Addr()); ok {
			return u.UnmarshalSL(t.In(""))
		}
		fallthrough
	default:
		err = r.byKind(b, t, v)
	}
	return err
}

// text takes any constant: a name that looks like a number is still a name.
func (t *Term) text() (string, error) {
	if t.Kind == Compound || t.Kind == Variable {
		return "", t.mismatch("a string")
	}
	return t.Text, nil
}

func (r reader) byKind(b *binding, t *Term, v reflect.Value) error {
	switch kind := v.Kind(); {
	case kind == reflect.String:
		s, err := t.text()
		v.SetString(s)
		return err
	case kind == reflect.Bool:
		if t.Kind != String || !sameName(t.Text, "true") && !sameName(t.Text, "false") {
			return t.mismatch("true or false")
		}
		v.SetBool(sameName(t.Text, "true"))
		return nil
	case v.CanInt():
		n, err := t.integer(v.Type().Bits())
		v.SetInt(n)
		return err
	case v.CanUint():
		n, err := t.natural(v.Type().Bits())
		v.SetUint(n)
		return err
	case v.CanFloat():
		f, err := t.float(v.Type().Bits())
		v.SetFloat(f)
		return err
	case kind == reflect.Struct:
		return r.frame(b, t, v)
	case kind == reflect.Slice, kind == reflect.Array:
		return r.list(t, v)
	case kind == reflect.Map:
		return r.properties(t, v)
	case kind == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return r.value(t, v.Elem())
	case kind == reflect.Interface && v.NumMethod() == 0:
		v.Set(reflect.ValueOf(t.In("")))
		return nil
	}
	return fmt.Errorf("SL has no term for a %v", v.Type())
}

func (r reader) frame(b *binding, t *Term, v reflect.Value) error {
	switch {
	case b.err != nil:
		return b.err
	case t.Kind == String && len(b.fields) == 0 && sameName(t.Text, b.symbol):
		return nil // a proposition without arguments is a bare symbol
	case !t.Is(b.symbol):
		return t.mismatch("(" + b.symbol + " ...)")
	case len(t.Args) > len(b.fields) && !t.hasSlots():
		return b.fault(strconv.Itoa(len(b.fields)+1), ErrUnexpected)
	}
	var few [32]bool
	seen := few[:]
	if len(b.fields) > len(few) {
		seen = make([]bool, len(b.fields))
	}
	for i := range t.Args {
		arg := &t.Args[i]
		at := i
		if arg.Slot != "" {
			at = b.fieldOf(arg.Slot)
		} else if r.strict && !b.positional {
			return b.fault(strconv.Itoa(i+1), ErrUnexpected)
		}
		if at < 0 && r.skips(arg.Slot) {
			continue
		}
		if at < 0 || at >= len(b.fields) || seen[at] {
			return b.fault(arg.Slot, ErrUnexpected)
		}
		seen[at] = true
		if err := r.value(arg, v.FieldByIndex(b.fields[at].index)); err != nil {
			return b.fault(b.fields[at].slot, err)
		}
	}
	for i := range b.fields {
		if f := &b.fields[i]; !seen[i] && (f.required || b.positional && !f.omitEmpty) {
			return b.fault(f.slot, ErrMissing)
		}
	}
	return nil
}

func (r reader) skips(slot string) bool { return !r.strict || isExtension(slot) }

func isExtension(slot string) bool {
	return strings.HasPrefix(slot, "X-") || strings.HasPrefix(slot, "x-")
}

func (r reader) list(t *Term, v reflect.Value) error {
	if !t.isCollection() {
		return t.mismatch("a set or sequence")
	}
	if v.Kind() == reflect.Slice {
		v.Grow(len(t.Args))
		v.SetLen(len(t.Args))
	} else if len(t.Args) != v.Len() {
		return t.mismatch(fmt.Sprintf("%d elements", v.Len()))
	}
	for i := range t.Args {
		if err := r.value(&t.Args[i], v.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func (r reader) properties(t *Term, v reflect.Value) error {
	if !t.isCollection() || v.Type().Key().Kind() == reflect.Interface {
		return t.mismatch("a set of properties")
	}
	v.Set(reflect.MakeMapWithSize(v.Type(), len(t.Args)))
	for _, property := range t.Args {
		name := property.Get("name")
		value := property.Get("value")
		if !property.Is("property") || name.IsZero() || value.IsZero() {
			return property.mismatch("a property with a name and a value")
		}
		key := reflect.New(v.Type().Key()).Elem()
		held := reflect.New(v.Type().Elem()).Elem()
		if err := errors.Join(r.value(&name, key), r.value(&value, held)); err != nil {
			return err
		}
		v.SetMapIndex(key, held)
	}
	return nil
}
