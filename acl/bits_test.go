package acl

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"
)

func inBits(params string) string { return "\xfa\x10\x08" + params + "\x01" }

func TestBitEfficientCodes(t *testing.T) {
	m := Message{
		Performative: Subscribe,
		Sender:       AID{Name: "a", Addresses: []string{"u"}, Resolvers: To("r"), Params: []Param{{"X-k", "v"}}},
		Receivers:    To("b"), ReplyTo: To("c"), Content: "hi", Language: "l", Encoding: "e", Ontology: "o o", Protocol: "p",
		ConversationID: "c", ReplyWith: "w", InReplyTo: "i", ReplyBy: time.Date(2009, 12, 1, 1, 1, 1, 111e6, time.UTC),
		Params: []Param{{"X-u", "v"}},
	}
	want := "\xfa\x10\x16" +
		"\x02\x02\x10a\x00\x02\x10u\x00\x01\x03\x02\x10r\x00\x01\x01\x04\x10X-k\x00\x10v\x00\x01" +
		"\x03\x02\x10b\x00\x01\x01" + "\x08\x02\x10c\x00\x01\x01" + "\x04\x16\x02hi" +
		"\x09\x10l\x00" + "\x0a\x10e\x00" + "\x0b\x14o o\x00" + "\x0c\x10p\x00" + "\x0d\x10c\x00" + "\x05\x10w\x00" + "\x07\x10i\x00" +
		"\x06\x24\x31\x1a\x23\x12\x12\x12\x12\x22\x20Z" + "\x00\x10X-u\x00\x10v\x00" + "\x01"
	got, err := Append(nil, BitEfficientForm, m)
	same(t, "error", err, nil)
	same(t, "bytes", string(got), want)
	same(t, "message", mustRead(t, want), m)

	for code, act := range map[byte]Performative{0x01: AcceptProposal, 0x04: CFP, 0x0B: NotUnderstood, 0x0C: Propagate, 0x0E: Proxy, 0x13: Request} {
		same(t, "act", mustRead(t, string([]byte{0xFA, 0x10, code, 0x01})).Performative, act)
	}
}

func TestBitEfficientTokensAndExpressions(t *testing.T) {
	readsAs(t, map[string]Message{
		"\xfa\x01\x00\x10haggle\x00\x01":           {Performative: "haggle"},
		inBits("\x04\x14bare\x00"):                 {Content: "bare"},
		inBits("\x04\x14\"a \\\"b\\\"\"\x00"):      {Content: `a "b"`},
		inBits("\x04\x14#2\"ab\x00"):               {Content: "ab"},
		inBits("\x04\x17\x00\x01a"):                {Content: "a"},
		inBits("\x04\x19\x00\x00\x00\x01a"):        {Content: "a"},
		inBits("\x05\x12\x23\x00\x07\x13\x36\x60"): {ReplyWith: "12", InReplyTo: "255"},
		inBits("\x05\x12\xe2\xf6\xdc\x40"):         {ReplyWith: "-1.5E+3"},
		inBits("\x09\xff\x14text\x00"):             {Language: "text"},
		inBits("\x09\x60\x40"):                     {Language: "()"},
		inBits("\x09\x70a\x00\x72\x20\x54s\x00\x78\x00\x00\x00\x01b\x40\x10c\x00\x40"): {Language: `(a (1) "s" ("b") c)`},
		inBits("\x00\x10trace\x00\x14abc\x00"):                                         {Params: []Param{{"X-trace", "abc"}}},
	})
}

func TestBitEfficientRelativeDates(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const oneHour = "\x11\x11\x11\x11\x12\x11\x11\x11\x10"
		readsAs(t, map[string]Message{
			inBits("\x06\x21" + oneHour):       {ReplyBy: time.Now().Add(time.Hour)},
			inBits("\x06\x26" + oneHour + "Z"): {ReplyBy: time.Now().Add(-time.Hour)},
		})
	})
}

func TestBitEfficientErrorsGivePlaceAndCause(t *testing.T) {
	refuses(t, map[string]string{
		"\xfa\x20\x08\x01":                 "byte 1: expected version 1, found 0x20",
		"\xfa\x10\x17\x01":                 "byte 2: expected a performative, found 0x17",
		"\xfa\x10\x08":                     "byte 3: expected the end marker",
		inBits("\x0e"):                     "byte 3: expected a parameter",
		inBits("") + "\x00":                "byte 4: expected nothing after",
		inBits("\x04\x19\x7f\xff\xff\xff"): "expected 2147483647 more bytes, found 1",
		inBits("\x09\x11\x00"):             "no code-table index in a message of id 0xFA",
		inBits("\x09\x10a b\x00"):          `expected a word, found "a b"`,
		inBits("\x05\x12\x02"):             "expected digits",
		"\xfb\x10\x08\x09\x11\x00\x01":     "the index of an entry in the code table",
		inBits("\x06\x20\x31\x1a\x20\x12\x12\x12\x12\x22\x20"): "byte 4: expected a date",
	})
}

func TestCodeTables(t *testing.T) {
	read := func(table *CodeTable, data string) Message {
		t.Helper()
		m, err := table.Unmarshal([]byte(data))
		if err != nil {
			t.Fatalf("%q: %v", data, err)
		}
		return m
	}
	wide, _ := NewCodeTable(1024)
	// The act and the parameter's name enter the table; the content and the number do not.
	read(wide, "\xfb\x10\x00\x10haggle\x00\x04\x14text\x00\x05\x12\x20\x00\x10X-a\x00\x14b c\x00\x01")
	read(wide, "\xfc\x10\x08\x09\x10unkept\x00\x01")
	same(t, "message", read(wide, "\xfb\x10\x00\x11\x00\x00\x00\x11\x00\x01\x15\x00\x02\x09\x10l\x00\x01"),
		Message{Performative: "haggle", Language: "l", Params: []Param{{"X-a", "b c"}}})
	same(t, "list", read(wide, "\xfc\x10\x08\x0b\x71\x00\x03\x79\x00\x02\x40\x40\x01").Ontology, `(l ("b c"))`)

	small, _ := NewCodeTable(256)
	add := func(word string) { read(small, "\xfb\x10\x08\x09\x10"+word+"\x00\x01") }
	at := func(index byte) string { return "\xfc\x10\x08\x09\x11" + string([]byte{index}) + "\x01" }
	for i := range 256 {
		add(fmt.Sprint("w", i))
	}
	read(small, at(0))
	add("new")
	for index, want := range map[byte]string{0: "w0", 1: "new", 33: "w33"} {
		same(t, "entry", read(small, at(index)).Language, want)
	}
	_, err := small.Unmarshal([]byte(at(32)))
	wantError(t, "dropped entry", err, "the index of an entry")

	_, err = NewCodeTable(255)
	wantError(t, "size", err, "256 to 65536")
}
