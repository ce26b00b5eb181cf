package protocols

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// codec reads and writes the contents of one protocol.
type codec struct {
	language string
	// verbatim takes strings as they stand, whatever language a peer states.
	verbatim bool
}

// codecFor returns the codec of a protocol that opens with a T.
func codecFor[T any](o *Options) codec {
	return codec{o.Language, o.Language == "" && reflect.TypeFor[T]().Kind() == reflect.String}
}

func isNothing[T any]() bool { return reflect.TypeFor[T]() == reflect.TypeFor[Nothing]() }

func isScalar(kind reflect.Kind) bool {
	return kind == reflect.String || kind >= reflect.Bool && kind <= reflect.Float64 && kind != reflect.Uintptr
}

// encode sets m's content to v, in m's language if it has one. In SL, frame gives it the form that m's act has in FIPA.
func encode[T any](c codec, m *acl.Message, v T, frame framing) error {
	kind := reflect.TypeFor[T]().Kind()
	if isScalar(kind) && m.Language == "" || kind == reflect.String && c.verbatim {
		m.Content = writeText(v)
		m.Language = ""
		return nil
	}
	if isNothing[T]() && !isSL(m.Language) {
		m.Content = ""
		m.Language = ""
		return nil
	}
	m.Language = cmp.Or(m.Language, c.language, ontology.SL)
	if isSL(m.Language) {
		return encodeSL(m, v, frame)
	}
	err := ontology.Encode(m, v)
	if errors.Is(err, ontology.ErrLanguage) && isScalar(kind) {
		m.Content = writeText(v)
		return nil
	}
	return err
}

// decode reads m's content as a T. In SL, an opening message has it first and an answer last.
func decode[T any](c codec, m *acl.Message, at position) (v T, err error) {
	kind := reflect.TypeFor[T]().Kind()
	switch {
	case isNothing[T]():
		return v, nil
	case isScalar(kind) && m.Language == "", kind == reflect.String && c.verbatim:
		return readText[T](m.Content)
	case isSL(m.Language), m.Language == "" && strings.HasPrefix(strings.TrimSpace(m.Content), "("):
		return decodeSL[T](m, at)
	}
	v, err = ontology.Decode[T](*m)
	if errors.Is(err, ontology.ErrLanguage) && isScalar(kind) {
		return readText[T](m.Content)
	}
	return v, err
}

func writeText[T any](v T) string {
	switch value := reflect.ValueOf(v); {
	case value.Kind() == reflect.String:
		return value.String()
	case value.CanInt():
		return strconv.FormatInt(value.Int(), 10)
	case value.CanUint():
		return strconv.FormatUint(value.Uint(), 10)
	case value.CanFloat():
		return strconv.FormatFloat(value.Float(), 'f', -1, value.Type().Bits())
	default:
		return strconv.FormatBool(value.Bool())
	}
}

func readText[T any](text string) (T, error) {
	var v T
	var err error
	value := reflect.ValueOf(&v).Elem()
	word := strings.TrimSpace(text)
	switch {
	case value.Kind() == reflect.String:
		value.SetString(text)
	case value.CanInt():
		var n int64
		n, err = strconv.ParseInt(word, 10, value.Type().Bits())
		value.SetInt(n)
	case value.CanUint():
		var n uint64
		n, err = strconv.ParseUint(word, 10, value.Type().Bits())
		value.SetUint(n)
	case value.CanFloat():
		var x float64
		// A bid that is no number would compare below every other.
		x, err = strconv.ParseFloat(word, value.Type().Bits())
		if math.IsNaN(x) || math.IsInf(x, 0) {
			err = strconv.ErrRange
		}
		value.SetFloat(x)
	default:
		var b bool
		b, err = strconv.ParseBool(word)
		value.SetBool(b)
	}
	if err != nil {
		var none T
		return none, fmt.Errorf("read content as %T: found %.60q", none, text)
	}
	return v, nil
}

// explain returns an answer to m that gives a reason, which in SL follows what it is about.
func explain(m *acl.Message, act acl.Performative, reason string) acl.Message {
	reply := m.Reply(act, reason)
	if !isSL(m.Language) {
		reply.Language = ""
		return reply
	}
	about, _ := sl.Parse(m.Content) // content that cannot be read is not repeated
	if act != acl.RejectProposal && len(about) > 1 {
		about = about[:1]
	}
	reply.Content = append(about, sl.Call("reason", sl.Text(reason))).String()
	return reply
}
