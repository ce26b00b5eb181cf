package acl

import (
	"errors"
	"strings"
	"testing"
	"time"
)

var deadline = time.Date(2030, 1, 2, 3, 4, 5, 6e6, time.UTC)

func everyParameter() Message {
	return Message{
		Performative: Request,
		Sender:       AID{Name: "probe@here", Addresses: []string{"http://127.0.0.1:7778/acc"}},
		Receivers:    []AID{{Name: "bob@there", Addresses: []string{"http://127.0.0.1:7790/acc"}}},
		ReplyTo:      []AID{{Name: "desk@there", Addresses: []string{"http://127.0.0.1:7790/acc"}}},
		Content:      "((price book 12))", Language: "fipa-sl", Encoding: "US-ASCII", Ontology: "trade",
		Protocol: "fipa-request", ConversationID: "conv-1", ReplyWith: "rw-1", InReplyTo: "irt-0",
		ReplyBy: deadline, Params: []Param{{"X-trace", "abc"}},
	}
}

func mustRead(t *testing.T, data string) Message {
	t.Helper()
	m, err := Unmarshal("", []byte(data))
	if err != nil {
		t.Fatalf("%q: %v", data, err)
	}
	return m
}

func readsAs(t *testing.T, cases map[string]Message) {
	t.Helper()
	for data, want := range cases {
		if want.Performative == "" {
			want.Performative = Inform
		}
		same(t, data, mustRead(t, data), want)
	}
}

func refuses(t *testing.T, cases map[string]string) {
	t.Helper()
	for data, want := range cases {
		_, err := Unmarshal("", []byte(data))
		wantError(t, data, err, want)
	}
}

func wantError(t *testing.T, input string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%.80q: got error %v, want %s", input, err, want)
	}
}

func TestStringGrammar(t *testing.T) {
	readsAs(t, map[string]Message{
		"(inform)":               {},
		"\uFEFF\r\n( INFORM )\n": {},
		"(haggle)":               {Performative: "haggle"},
		`(inform :CONTENT "a":Sender(AGENT-IDENTIFIER :NAME a:b"c))`: {Content: "a", Sender: AID{Name: `a:b"c`}},
		`(inform :receiver (set) :reply-to (set))`:                   {},
		`(inform :sender (agent-identifier :name "1 a" :addresses (sequence u v) :resolvers (sequence (agent-identifier :name r)) :X-k v))`: {
			Sender: AID{Name: "1 a", Addresses: []string{"u", "v"}, Resolvers: To("r"), Params: []Param{{"X-k", "v"}}},
		},
		`(inform :reply-with +.99E-23 :in-reply-to -7 :ontology (a ("b)" ()) 1))`: {ReplyWith: "+.99E-23", InReplyTo: "-7", Ontology: `(a ("b)" ()) 1)`},
		`(inform :conversation-id 20300102T030405006Z :x-a #2"() :X-b "")`:        {ConversationID: "20300102T030405006Z", Params: []Param{{"x-a", "()"}, {"X-b", ""}}},
		`(inform :reply-by 20300102T030405006Z)`:                                  {ReplyBy: deadline},
	})
}

func TestStringLiterals(t *testing.T) {
	readsAs(t, map[string]Message{
		`(inform :content "say \"a \\"b\\"\"")`:            {Content: `say "a \"b\""`},
		"(inform :content \"\\n \\+ \\\\ two\nlines\")":    {Content: "\\n \\+ \\\\ two\nlines"},
		`(inform :content #5"é\") )`:                       {Content: `é\")`},
		`(inform :content "from JADE \" )`:                 {Content: `from JADE \`},
		`(inform :X-JADE-Encoding Base64 :content "AP8=")`: {Content: "\x00\xff"},
		`(inform :X-JADE-Encoding Other :content "AP8=")`:  {Content: "AP8=", Params: []Param{{"X-JADE-Encoding", "Other"}}},
	})
}

func TestStringWriterQuotesWhatIsNoWord(t *testing.T) {
	m := Message{
		Performative: Inform, Sender: AID{Name: "a b@p"}, Receivers: To("c@p"), Content: `ends in \`,
		ConversationID: "1f-2e", Language: "fipa-sl", Ontology: "größe", ReplyBy: deadline, Params: []Param{{"hops", "3"}},
	}
	same(t, "text", m.String(), `(inform :sender (agent-identifier :name "a b@p") :receiver (set (agent-identifier :name c@p))`+
		` :content #9"ends in \ :language fipa-sl :ontology "größe" :conversation-id "1f-2e" :reply-by 20300102T030405006Z :X-hops "3")`)
}

func TestStringErrorsGivePlaceAndCause(t *testing.T) {
	refuses(t, map[string]string{
		"":                                                    `line 1, column 1: expected "(" to start a message, found the end of the input`,
		"(inform\n  :langage sl)":                             `line 2, column 3: expected a message parameter, one that starts with ":X-", or ")", found ":langage"`,
		`(inform :content "é" é)`:                             "line 1, column 22:",
		`(inform :content "open)`:                             "column 18: expected a quote to close this string",
		`(inform :content word)`:                              "expected the content as a quoted string",
		`(inform :content #9"short)`:                          "expected 9 bytes, found 6",
		`(inform :content #x"a)`:                              "expected a byte-length string",
		`(inform :content "a" :content "b")`:                  "expected one content, found a second",
		`(inform :language :ontology o)`:                      `expected a value, found ":ontology"`,
		`(inform :receiver bob)`:                              `expected "(set", found "bob)"`,
		`(inform :sender (agent-identifier))`:                 "expected the agent's :name",
		`(inform :sender (agent-identifier :name a :name b))`: `found ":name"`,
		`(inform :reply-by 20300230T000000000Z)`:              "expected a date",
		`(inform :X-JADE-Encoding Base64 :content "*")`:       "expected content in Base64",
		"(inform":           `expected ")"`,
		"(inform) (inform)": "expected nothing after the message",
		"(12)":              "expected a performative",
		"(inform \x1b[2J)":  `found "\x1b[2J)"`,
	})
}

func TestLimitsHoldInEveryForm(t *testing.T) {
	for name, data := range map[string]string{
		"string lists":     "(inform :language " + strings.Repeat("(", 1e5),
		"string resolvers": "(inform :sender " + strings.Repeat("(agent-identifier :name a :resolvers (sequence ", 1e3),
		"string items":     "(inform" + strings.Repeat(" :X-a b", maxItems+1) + ")",
		"XML resolvers":    `<fipa-message act="inform"><sender>` + strings.Repeat("<agent-identifier><resolvers>", 1e3),
		"XML unknown":      `<fipa-message act="inform"><sender><agent-identifier>` + strings.Repeat("<a>", 1e5),
		"bits lists":       "\xfa\x10\x08\x09" + strings.Repeat("\x60", 1e5),
		"bits resolvers":   "\xfa\x10\x08\x02" + strings.Repeat("\x02\x10a\x00\x03", 1e3),
		"bits items":       "\xfa\x10\x08\x03" + strings.Repeat("\x02\x10a\x00\x01", maxItems+1),
		"bits table":       "\xfb\x10\x08\x09\x10" + strings.Repeat("a", 1<<16) + "\x00\x02\x02\x10a\x00\x02" + strings.Repeat("\x11\x00", 2000),
	} {
		if _, err := Unmarshal("", []byte(data)); !errors.Is(err, ErrLimit) {
			t.Errorf("%s: got %v, want ErrLimit", name, err)
		}
	}
	if _, err := Unmarshal("", make([]byte, maxBytes+1)); !errors.Is(err, ErrLimit) {
		t.Errorf("size: got %v, want ErrLimit", err)
	}
	if _, err := Parse("(inform"); errors.Is(err, ErrLimit) {
		t.Error("a plain syntax error counts as ErrLimit")
	}
}

func TestAppendRefusesWhatCouldNotBeReadBack(t *testing.T) {
	cycle := make([]AID, 1)
	cycle[0] = AID{Name: "a", Resolvers: cycle}
	for want, m := range map[string]Message{
		"no performative":            {},
		`performative "a b" is not`:  {Performative: "a b"},
		"has no name":                {Performative: Inform, Receivers: To("")},
		`name "X-a :sender" is not`:  {Performative: Inform, Params: []Param{{"X-a :sender", "x"}}},
		"resolvers nested more than": {Performative: Inform, Receivers: cycle},
	} {
		for _, form := range forms {
			data, err := Append([]byte("kept"), form, m)
			wantError(t, string(form), err, want)
			same(t, "buffer", string(data), "kept")
		}
	}
	_, err := Append(nil, XMLForm, Message{Performative: Inform, Ontology: "a\x01"})
	wantError(t, "control character", err, "XML cannot carry")
	_, err = Append(nil, "fipa.acl.rep.morse", everyParameter())
	wantError(t, "form", err, `unknown ACL representation "fipa.acl.rep.morse"`)
}

func TestDates(t *testing.T) {
	zone := time.FixedZone("east", 2*3600)
	now := time.Date(2030, 1, 1, 12, 0, 0, 0, zone)
	for text, want := range map[string]time.Time{
		"19960415T083000000Z":  time.Date(1996, 4, 15, 8, 30, 0, 0, time.UTC),
		"19960415T083000000":   time.Date(1996, 4, 15, 8, 30, 0, 0, zone),
		"20280229t235959999z":  time.Date(2028, 2, 29, 23, 59, 59, 999e6, time.UTC),
		"20150701Z144152036":   time.Date(2015, 7, 1, 14, 41, 52, 36e6, time.UTC),
		"+00000000T011500035":  now.Add(75*time.Minute + 35*time.Millisecond),
		"-00010203T000000000Z": now.Add(-(365 + 60 + 3) * 24 * time.Hour),
	} {
		got, err := ParseDate(text, now)
		if err != nil || !got.Equal(want) {
			t.Errorf("%s: got %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "+", "19960415", "19960415T083000", "19961315T083000000", "20270229T000000000", "19960415T240000000", "1996041xT083000000", "19960415T0830000000"} {
		_, err := ParseDate(text, now)
		wantError(t, text, err, "expected a date")
	}
	same(t, "date", FormatDate(now), "20300101T100000000Z")
	same(t, "far date", FormatDate(now.AddDate(9000, 0, 0)), "99991231T235959999Z")
}

func TestPayloadCharacterSets(t *testing.T) {
	for _, c := range []struct {
		form                   Representation
		charset, data, content string
	}{
		{StringForm, "ISO-8859-1", "(inform :content \"caf\xe9\")", "café"},
		{StringForm, "ISO-8859-1", "(inform :language \"\xe9\" :content #2\"\xe9\xff)", "\xe9\xff"},
		{StringForm, "cp1252", "(inform :content \"\x80\")", "€"},
		{StringForm, "Shift_JIS", "(inform :content \"\x95\x5c\")", "表"},
		{StringForm, "", "(inform :content \"é\")", "é"},
		{"", "", "\xff\xfe" + strings.Join(strings.Split("(inform :content \"a\")", ""), "\x00") + "\x00", "a"},
		{XMLForm, "ISO-8859-1", "<fipa-message act='inform'><content>\xe9</content></fipa-message>", "é"},
		{XMLForm, "latin1", "<?xml version='1.0' encoding='latin1'?><fipa-message act='inform'><content>\xe9</content></fipa-message>", "é"},
		{XMLForm, "", "<?xml version='1.0' encoding='latin1'?><fipa-message act='inform'><content>\xe9</content></fipa-message>", "é"},
	} {
		m, err := ParsePayload(c.form, c.charset, []byte(c.data))
		if err != nil || m.Content != c.content {
			t.Errorf("%s %q: got %q, %v; want %q", c.charset, c.data, m.Content, err, c.content)
		}
	}
	_, err := ParsePayload(StringForm, "klingon", []byte("(inform)"))
	wantError(t, "klingon", err, `unknown character set "klingon"`)
}

func TestPayloadIsSafeForJADE(t *testing.T) {
	for content, want := range map[string][2]string{
		"plain":    {`(inform :content "plain")`, ""},
		"café":     {`(inform :content "café")`, "UTF-8"},
		`a\`:       {`(inform :content #2"a\)`, ""},
		`é\`:       {`(inform :content "w6lc" :X-JADE-Encoding Base64)`, ""},
		"\x00\xff": {`(inform :content "AP8=" :X-JADE-Encoding Base64)`, ""},
	} {
		data, charset, err := AppendPayload(nil, StringForm, Message{Performative: Inform, Content: content})
		same(t, "error", err, nil)
		same(t, content, [2]string{string(data), charset}, want)
	}
}
