package sl

import (
	"errors"
	"math"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/nephrite-agents/nephrite/acl"
)

type Header struct{ OrderID string }

type record struct {
	Header
	Count  int16
	Size   uint64 `sl:",omitempty"`
	Price  float64
	Urgent bool
	When   time.Time
	Within time.Duration
	Data   []byte
	Tags   []string `sl:"tag-set,set"`
	Facts  map[string]int
	Limit  *int
	Who    acl.AID
	Act    acl.Message
	Host   netip.Addr
	Extra  Term
	Parts  []record
	Secret string `sl:"-"`
}

func drawRecord(t *rapid.T, depth int) record {
	who := acl.AID{
		Name: awkwardText.Draw(t, "name"), Addresses: rapid.SliceOfN(awkwardText, 1, 2).Draw(t, "addresses"),
		Resolvers: acl.To("ams@p"), Params: []acl.Param{{Name: "X-a", Value: awkwardText.Draw(t, "param")}},
	}
	r := record{
		Header: Header{awkwardText.Draw(t, "id")},
		Count:  rapid.Int16().Draw(t, "count"), Size: rapid.Uint64().Draw(t, "size"),
		Price: rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64).Draw(t, "price"), Urgent: rapid.Bool().Draw(t, "urgent"),
		When:   time.UnixMilli(rapid.Int64Range(-6e13, 25e13).Draw(t, "when")),
		Within: time.Duration(rapid.Int64Range(-9e12, 9e12).Draw(t, "within")) * time.Millisecond,
		Data:   rapid.SliceOf(rapid.Byte()).Draw(t, "data"), Tags: rapid.SliceOf(awkwardText).Draw(t, "tags"),
		Facts: rapid.MapOf(awkwardText, rapid.Int()).Draw(t, "facts"), Limit: rapid.Ptr(rapid.IntRange(0, 1), true).Draw(t, "limit"),
		Who: who, Host: netip.IPv6Loopback(), Extra: drawTerm(t, 2),
		Act: acl.Message{Performative: acl.Inform, Sender: who, Receivers: []acl.AID{who}, Content: awkwardText.Draw(t, "content"), Params: who.Params},
	}
	if depth > 0 {
		r.Parts = []record{drawRecord(t, depth-1)}
	}
	return r
}

func TestAnyValueSurvivesBinding(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := drawRecord(t, 1)
		term, err := Marshal(want)
		if err != nil {
			t.Fatal(err)
		}
		if term, err = ParseTerm(term.String()); err != nil {
			t.Fatal(err)
		}
		got, err := UnmarshalStrict[record](term)
		if diff := cmp.Diff(want, got, cmpopts.EquateEmpty(), cmpopts.EquateComparable(netip.Addr{})); err != nil || diff != "" {
			t.Fatal(err, diff)
		}
	})
}

func TestEmptySlotsAreLeftOut(t *testing.T) {
	term, err := Marshal(record{Header: Header{"true"}, Tags: []string{"a"}, Secret: "s"})
	want := `(record :order-id "true" :count 0 :price 0.0 :urgent false :within +00000000T000000000 :tag-set (set a))`
	if err != nil || term.String() != want {
		t.Errorf("got %v, %v\nwant %s", term, err, want)
	}
}

type between struct {
	_    struct{} `sl:",positional"`
	Low  int
	High int `sl:",omitempty"`
}

func unmarshalError[T any](read func(Term) (T, error)) func(Term) error {
	return func(t Term) error {
		_, err := read(t)
		return err
	}
}

func TestUnmarshalErrors(t *testing.T) {
	lenient, strict := unmarshalError(Unmarshal[record]), unmarshalError(UnmarshalStrict[record])
	positional := unmarshalError(Unmarshal[between])
	for _, c := range []struct {
		read       func(Term) error
		text, want string
	}{
		{lenient, "(RECORD :COUNT 1 :colour red :tag-set (sequence a))", ""},
		{strict, "(record :X-colour red)", ""},
		{strict, "(record :colour red)", `slot "colour" of record: is not expected`},
		{lenient, "(record :count 1 :count 2)", `slot "count" of record: is not expected`},
		{lenient, "(book)", "expected (record ...), found (book)"},
		{lenient, "(record :count 40000)", "expected an integer of 16 bits, found 40000"},
		{lenient, "(record :count 1.5)", "expected an integer"},
		{lenient, "(record :size -1)", "expected an unsigned integer"},
		{lenient, "(record :price 1e999)", "expected a number"},
		{lenient, "(record :parts (set (record :urgent maybe)))", `slot "urgent" of record: expected true or false`},
		{lenient, "(record :who (agent-identifier))", `slot "name" of agent-identifier: is missing`},
		{positional, "(between 1)", ""},
		{positional, "(between)", `slot "low" of between: is missing`},
		{positional, "(between 1 2 3)", `slot "3" of between: is not expected`},
	} {
		err := c.read(mustParse(t, c.text))
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.text, err, c.want)
		}
	}
}

func TestMarshalErrors(t *testing.T) {
	type ring struct{ Next *ring }
	loop := new(ring)
	loop.Next = loop
	if _, err := Marshal(loop); !errors.Is(err, errTooDeep) {
		t.Errorf("a cycle gave %v", err)
	}
	type mistagged struct {
		A int `sl:",requird"`
	}
	for _, v := range []any{nil, math.NaN(), make(chan int), []*int{nil}, mistagged{}, time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC)} {
		if term, err := Marshal(v); err == nil {
			t.Errorf("%#v gave %v, want an error", v, term)
		}
	}
}

type celsius float64

func (c celsius) MarshalSL() (Term, error) {
	degrees, err := Marshal(float64(c))
	return Call("celsius", degrees), err
}

func (c *celsius) UnmarshalSL(t Term) error {
	degrees, err := Unmarshal[float64](t.Arg(0))
	*c = celsius(degrees)
	return err
}

func TestTypeChoosesItsTerm(t *testing.T) {
	term, _ := Marshal([]celsius{21.5})
	got, err := Unmarshal[[]celsius](term)
	if term.String() != "(sequence (celsius 21.5))" || err != nil || got[0] != 21.5 {
		t.Errorf("got %v, then %v, %v", term, got, err)
	}
}

func TestKebab(t *testing.T) {
	for name, want := range map[string]string{"DueDate": "due-date", "HTTPAddress": "http-address", "OrderIDs": "order-ids", "ISBN": "isbn"} {
		if got := kebab(name); got != want {
			t.Errorf("%s = %s, want %s", name, got, want)
		}
	}
}
