package ontology_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

func roundTrip[T any](t rapid.TB, want T) {
	t.Helper()
	for _, language := range []string{"", "FIPA-SL", "XML", "application/json; charset=utf-8"} {
		m := acl.Message{Language: language}
		if err := ontology.Encode(&m, want); err != nil {
			t.Fatalf("%q: %v", language, err)
		}
		for _, m.Language = range []string{m.Language, ""} {
			got, err := ontology.Decode[T](m)
			if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); err != nil || diff != "" {
				t.Fatalf("%q: %s: %v %s", language, m.Content, err, diff)
			}
		}
	}
}

type tagged[T any] struct{ Value T }

func TestAnyValueSurvivesEveryLanguage(t *testing.T) {
	text := rapid.StringOf(rapid.RuneFrom([]rune("a1 \\\"'()<>&{}é語\ufffd\n")))
	rapid.Check(t, func(t *rapid.T) {
		book := Book{Title: text.Draw(t, "title"), Authors: rapid.SliceOf(text).Draw(t, "authors")}
		action := ontology.Action[Sell]{Actor: acl.AID{Name: "shop@town", Addresses: []string{"http://127.0.0.1:1/acc"}}, Act: Sell{book}}
		roundTrip(t, book.Title)
		roundTrip(t, rapid.Int().Draw(t, "number"))
		roundTrip(t, book.Authors)
		roundTrip(t, []Book{book, book})
		roundTrip(t, &book)
		roundTrip(t, struct{ Title string }{book.Title})
		roundTrip(t, tagged[Book]{book})
		roundTrip(t, ontology.Done[Sell]{Action: action})
		roundTrip(t, ontology.Result[Sell, []Book]{Action: action, Value: []Book{book}})
		roundTrip(t, ontology.Pair[ontology.Action[Sell], Costs]{First: action, Second: Costs{Book: book, Price: 1.5}})
	})
}

// Covers the content shapes of 37-01, 37-02, 37-07, 37-13 and 37-17.
func TestSeveralExpressions(t *testing.T) {
	m := acl.Message{Language: "fipa-sl0", Content: "((action shop (sell)) (costs (book :title Emma) 3))"}
	if costs, err := ontology.Decode[Costs](m); err != nil || costs.Price != 3 {
		t.Errorf("the second: %v, %v", costs, err)
	}
	if pair, err := ontology.Decode[ontology.Pair[ontology.Action[Sell], sl.Term]](m); err != nil || !pair.Second.Is("costs") {
		t.Errorf("both: %v, %v", pair, err)
	}
	all, err := ontology.Decode[sl.Content](m)
	again := acl.Message{Language: m.Language}
	if err = errors.Join(err, ontology.Encode(&again, all)); err != nil || again.Content != m.Content {
		t.Errorf("all: %q, %v", again.Content, err)
	}
}

func TestContentAsOthersWriteIt(t *testing.T) {
	for _, m := range []acl.Message{
		{Content: "\ufeff\r\n( (BOOK :Title \"Café\" :shelf 3) )\r\n"},
		{Content: "\ufeff {\"title\": \"Caf\\u00e9\", \"shelf\": \"[[\\\"\"}\n"},
		{Content: "<?xml version='1.0' encoding='ISO-8859-1'?>\n<!-- x --><Book><Title>Caf\xe9</Title></Book>\n", Language: "text/xml"},
		{Content: "<?xml version='1.0' encoding='ISO-8859-1'?><Book><Title>Café</Title></Book>"},
	} {
		if book, err := ontology.Decode[Book](m); err != nil || book.Title != "Café" {
			t.Errorf("%q: %v, %v", m.Content, book, err)
		}
	}
}

func TestBadContent(t *testing.T) {
	for _, c := range []struct{ language, content, want string }{
		{"kif", "(book)", `unknown content language "kif"`},
		{"fipa-sl", "((book :title", "line 1, column 14"},
		{"fipa-sl", "(true (book :title (f)))", `slot "title" of book: expected a string`},
		{"fipa-sl0", "((not (book a)))", "not needs fipa-sl1"},
		{"json", `{"Title": }`, "byte 11"},
		{"json", strings.Repeat("[", 1000), "nested more than 100 deep"},
		{"xml", strings.Repeat("<a>", 1000), "nested more than 100 deep"},
		{"xml", "<Book/><Book/>", "one XML root element, found 2"},
		{"xml", "<Book><Title></Book>", "line 1"},
		{"xml", `<!DOCTYPE b [<!ENTITY e "expanded">]><Book><Title>&e;</Title></Book>`, "entity &e;"},
	} {
		book, err := ontology.Decode[Book](acl.Message{Language: c.language, Content: c.content})
		if err == nil || !strings.Contains(err.Error(), c.want) || !reflect.DeepEqual(book, Book{}) {
			t.Errorf("%.40s: got %v, %v; want %q", c.content, book, err, c.want)
		}
	}
}

func TestFailedEncodeLeavesTheMessage(t *testing.T) {
	for _, language := range []string{"kif", "fipa-sl0"} {
		m := acl.Message{Language: language, Content: "before"}
		if err := ontology.Encode(&m, sl.Call("p", sl.Var("x"))); err == nil || m.Content != "before" {
			t.Errorf("%s: content %q, %v", language, m.Content, err)
		}
	}
}

func TestXMLRefusesTextThatItWouldChange(t *testing.T) {
	for _, title := range []string{"a\x00", "\xff"} {
		m := acl.Message{Language: ontology.XML}
		if err := ontology.Encode(&m, Book{Title: title}); err == nil {
			t.Errorf("%q became %q", title, m.Content)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(`((action shop (sell :book (book :title Emma :authors (set a)))))`)
	f.Add(`<action><actor><Name>a</Name></actor><act><Book><Title>x</Title></Book></act></action>`)
	f.Add(`{"actor": "shop", "act": {"Book": {"Title": "x"}}}`)
	f.Fuzz(func(t *testing.T, content string) {
		v, err := ontology.Decode[ontology.Action[Sell]](acl.Message{Content: content})
		var m acl.Message
		if err == nil && ontology.Encode(&m, v) != nil {
			t.Errorf("%q was read as %+v, which cannot be written", content, v)
		}
	})
}
