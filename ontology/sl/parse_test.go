package sl

import (
	"errors"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestTokens(t *testing.T) {
	for _, c := range []struct {
		name, text string
		want       Term
	}{
		{"08-03 word", "a:b\"c", Word(`a:b"c`)},
		{"08-03 word starting with at", "@home", Word("@home")},
		{"08-03 word starting with plus", "+a", Word("+a")},
		{"08-03 ISO 2022 word", "a\x1b$B\x0eb\x0f", Word("a\x1b$B\x0eb\x0f")},
		{"08-04 literal", `"say \"hi\" \n"`, Word(`say "hi" \n`)},
		{"08-04 backslash before an escaped quote", `"a\\"b"`, Word(`a\"b`)},
		{"08-04 empty literal", `""`, Word("")},
		{"08-04 quoted symbol and slot", `("my f" :"my slot" ?"my x")`, Call("my f", Var("my x").In("my slot"))},
		{"08-05 byte-length string", "(f #4\"\x00)é b)", Call("f", Word("\x00)é"), Word("b"))},
		{"08-06 float", "+.99E-23", Term{Kind: Number, Text: "+.99E-23"}},
		{"08-06 hexadecimal", "-0X1f", Term{Kind: Number, Text: "-0X1f"}},
		{"08-07 date-time", "19960415T083000000Z", Term{Kind: Time, Text: "19960415T083000000Z"}},
		{"08-02 white space", "\r\n( f\t( g )x\n)\n", Call("f", Call("g"), Word("x"))},
		{"touching tokens", `(f"a""b"(g)c)`, Call(`f"a""b"`, Call("g"), Word("c"))},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got, err := ParseTerm(c.text); err != nil || !got.Equal(c.want) {
				t.Errorf("got %v, %v; want %v", got, err, c.want)
			}
		})
	}
}

func TestSyntaxErrorsGiveThePlace(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"08-01 nothing", "", `line 1, column 1: expected "(", found the end`},
		{"08-01 no expression", "()", `column 2: expected a term, found ")"`},
		{"08-01 text after the end", "(p))", `column 4: expected the end`},
		{"unclosed", "((p a", `column 6: expected ")", found the end`},
		{"08-03 neither word nor number", "((é\n é 27-sept-97))", `line 2, column 4: expected a word, a number or a date-time, found "27-sept-97"`},
		{"08-04 open literal", `((p "a\"))`, `column 5: expected a string with a closing quote`},
		{"08-05 too few bytes", `((p #9"ab))`, "expected a string of 9 bytes"},
		{"08-05 huge count", `((p #99999999999999999999"ab))`, "expected a byte count"},
		{"08-08 named then positional", "((f :a 1 2))", `expected a parameter name or ")"`},
		{"08-08 positional then named", "((f 2 :a 1))", `expected a term, found ":a"`},
		{"slot without value", "((f :a))", "expected a term"},
		{"number as symbol", "((1 2))", "expected a symbol"},
		{"08-X4 meta-variable", "((p ??x))", "expected a variable's name"},
		{"nesting", "(" + strings.Repeat("(f ", 1e6), "at most 100 levels"},
		{"size", "((f" + strings.Repeat(" a", MaxTerms) + "))", "at most 524288 terms"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := Parse(c.text)
			if _, ok := errors.AsType[*SyntaxError](err); !ok || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

func TestNumbers(t *testing.T) {
	t.Run("08-06", func(t *testing.T) {
		for text, want := range map[string]float64{"010": 10, "+7": 7, "-0x1F": -31, "5.": 5, ".5e1": 5, "1E3": 1000, "12L": 12, "2.5F": 2.5} {
			if got, err := Unmarshal[float64](mustParse(t, text)); err != nil || got != want {
				t.Errorf("%s = %v, %v; want %v", text, got, err, want)
			}
		}
	})
}

func TestDateTimes(t *testing.T) {
	t.Run("08-07", func(t *testing.T) {
		for text, want := range map[string]time.Time{
			"19960415T083000001Z": time.Date(1996, 4, 15, 8, 30, 0, 1e6, time.UTC),
			"19960415T083000000":  time.Date(1996, 4, 15, 8, 30, 0, 0, time.Local),
		} {
			if got, err := Unmarshal[time.Time](mustParse(t, text)); err != nil || !got.Equal(want) {
				t.Errorf("%s = %v, %v", text, got, err)
			}
		}
		for text, want := range map[string]time.Duration{
			"+00000000T011500035": 75*time.Minute + 35*time.Millisecond,
			"-00010100T000000000": -395 * 24 * time.Hour,
		} {
			if got, err := Unmarshal[time.Duration](mustParse(t, text)); err != nil || got != want {
				t.Errorf("%s = %v, %v", text, got, err)
			}
		}
		for _, text := range []string{"19960230T083000000Z", "+99990000T000000000", "tomorrow"} {
			if got, err := Unmarshal[time.Time](mustParse(t, text)); err == nil {
				t.Errorf("%s = %v, want an error", text, got)
			}
		}
	})
}

func mustParse(t testing.TB, text string) Term {
	t.Helper()
	term, err := ParseTerm(text)
	if err != nil {
		t.Fatal(err)
	}
	return term
}

var awkwardText = rapid.OneOf(
	rapid.StringOf(rapid.RuneFrom([]rune("a1\\\"() #:?+-.é\n\x00"))),
	rapid.SampledFrom([]string{"true", "set", "NOT", "19960415T083000000Z", "0x1F"}),
	rapid.Map(rapid.SliceOf(rapid.Byte()), func(b []byte) string { return string(b) }),
)

func drawTerm(t *rapid.T, depth int) Term {
	switch rapid.IntRange(0, min(2+depth, 4)).Draw(t, "kind") {
	case 0:
		return Text(awkwardText.Draw(t, "text"))
	case 1:
		return Var(awkwardText.Draw(t, "variable"))
	case 2:
		number, _ := Marshal(rapid.Float64Range(-1e300, 1e300).Draw(t, "number"))
		return number
	}
	term, named := Call(awkwardText.Draw(t, "symbol")), rapid.Bool().Draw(t, "named")
	for range rapid.IntRange(0, 3).Draw(t, "arguments") {
		arg := drawTerm(t, depth-1)
		if named {
			arg.Slot = awkwardText.Draw(t, "slot") + "s"
		}
		term.Args = append(term.Args, arg)
	}
	return term
}

func TestAnyTermSurvivesWriting(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := drawTerm(t, 4)
		if got, err := Parse(Content{want, want}.String()); err != nil || len(got) != 2 || !got[1].Equal(want) {
			t.Fatalf("%v came back as %v, %v", want, got, err)
		}
	})
}

const searchRequest = `((action (agent-identifier :name df@p :addresses (sequence http://127.0.0.1:7778/acc)) ` +
	`(search (df-agent-description :services (set (service-description :type weather))) (search-constraints :max-results -1))))`

func FuzzParse(f *testing.F) {
	f.Add(searchRequest)
	f.Add(`((forall ?x (B i (= ?x (iota ?y (p #2"a) "q\"" -0x1f +00000000T011500035))))))`)
	f.Add(`((record :when 19960415T083000000Z :who (agent-identifier :name a) :act (inform :content x) :facts (set (property :name a :value 1))))`)
	f.Fuzz(func(t *testing.T, text string) {
		content, err := Parse(text)
		if err != nil {
			return
		}
		again, err := Parse(content.String())
		if err != nil || !Call("c", content...).Equal(Call("c", again...)) {
			t.Fatalf("%v came back as %v, %v", content, again, err)
		}
		for i, smaller := range profiles[:len(profiles)-1] {
			if content.Check(smaller) == nil && content.Check(profiles[i+1]) != nil {
				t.Fatalf("%v is %s but not %s", content, smaller, profiles[i+1])
			}
		}
		if r, err := Unmarshal[record](content[0]); err == nil {
			_, _ = Marshal(r)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Parse(searchRequest); err != nil {
			b.Fatal(err)
		}
	}
}
