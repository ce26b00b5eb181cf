package acl

import (
	"encoding/json"
	"flag"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"
)

// TestMain fixes the seed of the property tests. Pass -rapid.seed=0 for a random one.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

var forms = []Representation{StringForm, XMLForm, BitEfficientForm}

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func same[T any](t failer, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// Pieces that mean something in one form or another.
var awkward = rapid.SampledFrom([]string{
	`"`, `\`, `\"`, `\\"`, "(", ")", " ", "\t", "\n", "\r", "\r\n", "#3\"", ":content", "<a>", "&amp;", "]]>", "'",
	"é", "日本", "😀", "\uFEFF", "\uFFFD", "12", "-1.5e3", "20300102T030405006Z", "set", "a@b", "http://127.0.0.1:1/acc",
})

func anyText(least int) *rapid.Generator[string] {
	return rapid.Map(rapid.SliceOfN(awkward, least, 4), func(parts []string) string { return strings.Join(parts, "") })
}

var anyContent = rapid.OneOf(anyText(0), rapid.String(), rapid.Map(rapid.SliceOf(rapid.Byte()), func(b []byte) string { return string(b) }))

var anyTime = rapid.Map(rapid.Int64Range(0, 253402300799999), func(ms int64) time.Time { return time.UnixMilli(ms).UTC() })

var anyParams = rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Param {
	return Param{rapid.StringMatching(`X-[a-z"<é:]{1,5}`).Draw(t, "name"), anyText(0).Draw(t, "value")}
}), 0, 2)

func anyAgent(depth int) *rapid.Generator[AID] {
	return rapid.Custom(func(t *rapid.T) AID {
		id := AID{
			Name:      anyText(1).Draw(t, "name"),
			Addresses: rapid.SliceOfN(anyText(0), 0, 5).Draw(t, "addresses"),
			Params:    anyParams.Draw(t, "params"),
		}
		if depth > 0 {
			id.Resolvers = rapid.SliceOfN(anyAgent(depth-1), 0, 2).Draw(t, "resolvers")
		}
		return id
	})
}

var anyAgents = rapid.SliceOfN(anyAgent(1), 0, 3)

func maybe[T any](t *rapid.T, g *rapid.Generator[T], label string) (value T) {
	if rapid.Bool().Draw(t, "has "+label) {
		value = g.Draw(t, label)
	}
	return value
}

var anyMessage = rapid.Custom(func(t *rapid.T) Message {
	m := Message{
		Performative: rapid.SampledFrom(append([]Performative{"X-Haggle"}, acts...)).Draw(t, "act"),
		Sender:       maybe(t, anyAgent(2), "sender"),
		Receivers:    anyAgents.Draw(t, "receivers"),
		ReplyTo:      anyAgents.Draw(t, "reply-to"),
		Content:      anyContent.Draw(t, "content"),
		ReplyBy:      maybe(t, anyTime, "reply-by"),
		Params:       anyParams.Draw(t, "params"),
	}
	for _, id := range textParams {
		*m.textField(id) = anyText(0).Draw(t, paramNames[id])
	}
	return m
})

func TestMessageSurvivesEveryForm(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := anyMessage.Draw(t, "message")
		for _, form := range forms {
			data, err := Append([]byte("kept"), form, m)
			if err != nil || !strings.HasPrefix(string(data), "kept") {
				t.Fatalf("%s: %q, %v", form, data, err)
			}
			for _, stated := range []Representation{form, ""} {
				got, err := Unmarshal(stated, data[len("kept"):])
				if err != nil {
					t.Fatalf("%q: %v", data, err)
				}
				same(t, string(form), got, m)
			}
		}
	})
}

func TestMessageSurvivesAsPayload(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, form := anyMessage.Draw(t, "message"), rapid.SampledFrom(forms).Draw(t, "form")
		data, charset, err := AppendPayload(nil, form, m)
		if err != nil {
			t.Fatal(err)
		}
		got, err := ParsePayload(form, charset, data)
		if err != nil {
			t.Fatalf("%q: %v", data, err)
		}
		same(t, string(form), got, m)
	})
}

func TestMessageSurvivesJSON(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := anyMessage.Draw(t, "message")
		data, err := json.MarshalIndent(m, "", " ")
		if err != nil {
			t.Fatal(err)
		}
		var got Message
		if err := json.Unmarshal(data, &got); err != nil {
			t.Fatalf("%s: %v", data, err)
		}
		same(t, "JSON", got, m)
	})
}

func anyLayer(first bool) *rapid.Generator[Layer] {
	return rapid.Custom(func(t *rapid.T) Layer {
		l := Layer{
			To:                anyAgents.Draw(t, "to"),
			From:              maybe(t, anyAgent(1), "from"),
			Comments:          anyText(0).Draw(t, "comments"),
			Representation:    maybe(t, rapid.SampledFrom(append([]Representation{"x.y"}, forms...)), "form"),
			PayloadLength:     rapid.IntRange(0, 1<<30).Draw(t, "length"),
			PayloadEncoding:   anyText(0).Draw(t, "encoding"),
			IntendedReceivers: anyAgents.Draw(t, "intended"),
			Params:            anyParams.Draw(t, "params"),
		}
		if first {
			l.Date = maybe(t, anyTime, "date")
		}
		if !first || rapid.Bool().Draw(t, "stamped") {
			l.Received = Stamp{
				By: anyText(1).Draw(t, "by"), From: anyText(0).Draw(t, "from"), Date: maybe(t, anyTime, "date"),
				ID: anyText(0).Draw(t, "id"), Via: anyText(0).Draw(t, "via"), Params: anyParams.Draw(t, "params"),
			}
		}
		return l
	})
}

func TestEnvelopeSurvivesBothForms(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := append(Envelope{anyLayer(true).Draw(t, "first")}, rapid.SliceOfN(anyLayer(false), 0, 2).Draw(t, "later")...)
		for payload, write := range map[string]func([]byte) ([]byte, error){"": e.AppendXML, "(inform)": e.AppendBitEfficient} {
			data, err := write(nil)
			if err != nil {
				t.Fatal(err)
			}
			got, rest, err := ParseEnvelope(append(data, payload...))
			if err != nil {
				t.Fatalf("%q: %v", data, err)
			}
			same(t, "envelope", got, e)
			same(t, "payload", string(rest), payload)
		}
	})
}

func TestLongContentSurvivesEveryLengthCode(t *testing.T) {
	for _, size := range []int{255, 256, 65535, 65536} {
		m := Message{Performative: Inform, Content: strings.Repeat("\xff", size)}
		for _, form := range forms {
			data, err := Append(nil, form, m)
			same(t, "error", err, nil)
			same(t, string(form), mustRead(t, string(data)), m)
		}
	}
}
