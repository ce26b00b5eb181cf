package protocols

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

func isSL(language string) bool {
	if language == "" {
		return false
	}
	_, ok := sl.ProfileOf(language)
	return ok
}

// form is what FIPA puts around a value in SL.
type form uint8

const (
	bare form = iota
	// asAction is (action actor value).
	asAction
	// asCall is asAction, followed by the expression whose value a bid gives.
	asCall
	// asResult is (result subject value), or (done subject) with no value.
	asResult
	// asReferent is (= subject value).
	asReferent
	// asTruth is subject, or (not subject).
	asTruth
	// asTerms is subject and value side by side.
	asTerms
)

type framing struct {
	form  form
	actor string
	// about is the SL content whose first expression is the subject.
	about string
}

func (f framing) apply(values sl.Content, language string) sl.Content {
	asks := f.form == asAction || f.form == asCall
	if asks && len(values) > 0 && !values[0].Is("action") {
		values[0] = sl.Call("action", sl.Call("agent-identifier", sl.Text(f.actor).In("name")), values[0])
	}
	// The two smallest profiles have no referential expressions.
	if profile, _ := sl.ProfileOf(language); f.form == asCall && len(values) == 1 && profile != sl.SL0 && profile != sl.SL1 {
		return append(values, sl.Call("any", sl.Var("bid"), sl.Call("acceptable", sl.Var("bid"))))
	}
	if f.form == bare || asks || len(values) > 1 {
		return values
	}
	about, err := sl.Parse(f.about)
	if err != nil || len(about) == 0 {
		return values
	}
	switch subject := about[0]; {
	case len(values) == 0 && f.form == asResult:
		return sl.Content{sl.Call("done", subject)}
	case len(values) == 0:
		return about[:1]
	case f.form == asTerms:
		return sl.Content{subject, values[0]}
	case f.form == asTruth && values[0].Text == "true":
		return about[:1]
	case f.form == asTruth:
		return sl.Content{sl.Call("not", subject)}
	case values[0].Is("result"), values[0].Is("done"), values[0].Is("="):
		return values
	case f.form == asResult:
		return sl.Content{sl.Call("result", subject, values[0])}
	default:
		return sl.Content{sl.Call("=", subject, values[0])}
	}
}

func isPair[T any]() bool {
	t := reflect.TypeFor[T]()
	return strings.HasPrefix(t.Name(), "Pair[") && t.PkgPath() == reflect.TypeFor[ontology.Pair[int, int]]().PkgPath()
}

func encodeSL[T any](m *acl.Message, v T, frame framing) error {
	if whole, ok := any(v).(sl.Content); ok {
		return ontology.Encode(m, whole)
	}
	var values sl.Content
	if !isNothing[T]() {
		term, err := sl.Marshal(v)
		if err != nil {
			return fmt.Errorf("write %T as content: %w", v, err)
		}
		values = (sl.Content{term})
		if isPair[T]() {
			values = term.Args
		}
	}
	values = frame.apply(values, m.Language)
	if len(values) == 0 {
		m.Content = ""
		m.Language = ""
		return nil
	}
	return writeSL(m, values, frame.form)
}

// writeSL checks an opening message against its SL profile. An answer cannot always keep to
// the question's: "no" needs the not of SL1, and a value the = of SL2.
func writeSL(m *acl.Message, content sl.Content, f form) error {
	err := ontology.Encode(m, content)
	switch {
	case err == nil, f == bare, f == asAction, f == asCall:
		return err
	case f == asTruth:
		// JADE's examples know SL under the one name that they ask in, and expect this.
		m.Content = content.String()
		return nil
	}
	m.Language = ontology.SL
	return ontology.Encode(m, content)
}

// position is where a value stands among the expressions of an SL content.
type position bool

const first, last position = true, false

func decodeSL[T any](m *acl.Message, at position) (v T, err error) {
	read := acl.Message{Content: m.Content, Language: m.Language}
	if at == last && isSL(m.Language) {
		read.Language = ontology.SL // as in writeSL
	}
	content, err := ontology.Decode[sl.Content](read)
	if whole, ok := any(content).(T); ok || err != nil {
		return whole, err
	}
	if len(content) == 0 {
		return v, fmt.Errorf("read content as %T: the content is empty", v)
	}
	framed := content[len(content)-1]
	if at == first {
		framed = content[0]
	}
	inner := unframe(framed)
	if isPair[T]() && len(content) > 1 {
		one := content[0]
		two := content[1]
		framed = sl.Call("pair", one, two)
		inner = sl.Call("pair", unframe(one), two)
	}
	v, err = sl.Unmarshal[T](inner)
	if err == nil {
		return v, nil
	}
	// T may be one of FIPA's own forms, such as ontology.Result.
	if v, err := sl.Unmarshal[T](framed); err == nil {
		return v, nil
	}
	return v, fmt.Errorf("read content as %T: %w", v, err)
}

func unframe(t sl.Term) sl.Term {
	if len(t.Args) == 2 && (t.Is("action") || t.Is("result") || t.Is("=")) {
		return t.Arg(1)
	}
	return t
}

// truthOf reads the answer to a query-if in SL: the proposition that was asked, or its negation.
func truthOf(question string, answer *acl.Message) (bool, error) {
	asked, _ := sl.Parse(question) // a question in plain text matches no proposition
	said, err := sl.Parse(answer.Content)
	if err == nil && len(asked) > 0 && len(said) == 1 {
		p := asked[0]
		q := said[0]
		switch {
		case sameTerm(p, q):
			return true, nil
		case q.Is("not") && sameTerm(p, q.Arg(0)), p.Is("not") && sameTerm(p.Arg(0), q):
			return false, nil
		}
	}
	return decodeSL[bool](answer, last)
}

// sameTerm allows for a peer that writes a frame back with its slots reordered or its numbers reformatted.
func sameTerm(a, b sl.Term) bool {
	if a.Is("not") && b.Is("not") {
		return sameTerm(a.Arg(0), b.Arg(0))
	}
	return a.Kind == b.Kind && strings.EqualFold(a.Text, b.Text)
}
