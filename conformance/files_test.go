package conformance

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
)

func TestFilesAreJudged(t *testing.T) {
	message := func(act, rest string) string {
		return "(" + act + " :sender (agent-identifier :name a) :receiver (set (agent-identifier :name b)) " + rest + ")"
	}
	for data, want := range map[string]string{
		message("inform", `:content "1 #2" :reply-with #3"1-a :in-reply-to -1.5e3`): "",
		message("inform", `:conversation-id 1f0e-77`):                               "fail 70-07",
		message("inform", `:protocol fipa-request`):                                 "fail 61-10",
		message("inform-if", ""):                                                    "fail 37-X2",
		message("haggle", ""):                                                       "warn 61-02",
		message("inform", `:language fipa-sl :content "((open)"`):                   "fail 08-01",
		message("query-ref", `:language fipa-sl0 :content "((iota ?x (p ?x)))"`):    "fail 08-14",
		message("query-ref", `:language fipa-sl :content "((iota ?x (p ?x)))"`):     "",
		message("refuse", `:language fipa-sl :content "(busy)"`):                    "fail 37-17",
		message("refuse", `:language kif :content "(("`):                            "",
		"(inform":             "fail 70-01",
		"<fipa-message/>":     "fail 71-01",
		"\xfa\x01\x08\x01":    "warn 61-03, warn 69-X4",
		"\xfa\x10":            "fail 69-01",
		"\xfe\x00\x01":        "fail 88-02",
		"<envelope/>":         "fail 85-01",
		"POST / HTTP/1.1\n\n": "fail 84-03",
		`<envelope><params index="1"><date>20300102Z030405006</date><comments/></params></envelope>`: "fail 67-01, fail 85-03, warn 85-X1",
	} {
		if got := findings(Report{Results: checkFile("f", []byte(data))}); got != want {
			t.Errorf("%q: got %q, want %q", data, got, want)
		}
	}
}

func TestFaultsArePlaced(t *testing.T) {
	const parties = ":sender (agent-identifier :name a) :receiver (set (agent-identifier :name b))"
	const good = "(inform " + parties + ")\n"
	const actor = "(agent-identifier :name df@p)"
	managing := func(act, function string) string {
		return "(" + act + " " + parties + " :language fipa-sl0 :ontology fipa-agent-management\n:content \"((action " + actor + "\n" + function + "))\")"
	}
	request := func(payload string) string {
		l, _ := newLetter(acl.Message{Performative: acl.Inform, Sender: acl.AID{Name: "a"}, Receivers: acl.To("b")}, acl.StringForm, sampleTime)
		l.payload = payload
		framed, _ := l.frame(&url.URL{Scheme: "http", Host: "127.0.0.1:7778", Path: "/acc"})
		return framed
	}
	const xmlParties = `<sender><agent-identifier><name id="a"/></agent-identifier></sender><receiver><agent-identifier><name id="b"/></agent-identifier></receiver>`
	const goodXML = "<?xml version=\"1.0\"?>\n<fipa-message act=\"inform\">" + xmlParties + "</fipa-message>\n"
	const bits = "\xfa\x10\x08\x02\x02\x10a\x00\x01\x03\x02\x10b\x00\x01\x01\x01"
	for name, c := range map[string]struct{ data, want string }{
		"several":           {good + "(inform :sender) x)\n" + good + good, "pass 1, 70-01 2:16, pass 3, pass 4"},
		"one left open":     {"(inform\n" + good, "70-01 2:1, pass 2"},
		"several in XML":    {goodXML + goodXML + "<fipa-message/>\n" + goodXML, "pass 1, pass 3, 71-01 5:1, pass 6"},
		"several packed":    {bits + bits + bits[:5], "pass 0, pass 0, 69-01 0:0"},
		"several contents":  {"((p 1))\n((p\n", "pass 1, 08-01 3:1"},
		"a long one":        {strings.Replace(good, ")\n", ` :content "`+strings.Repeat("x ", 5000)+"\")\n", 1) + good, "pass 1, pass 2"},
		"a bare UUID":       {"(inform " + parties + "\n :content \"1f\" :reply-with 1f)", "70-07 2:28"},
		"second request":    {request(good) + "\r\n" + request("(inform :sender)"), "pass 1, 70-01 37:16"},
		"line ends changed": {strings.ReplaceAll(request("(inform)"), "\r", "") + request(good), "84-02 18:28, pass 19"},
		"both directions":   {request(good) + "HTTP/1.1 200 OK\r\n\r\n<html/>\r\n" + request(good) + "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok" + request(good), "pass 1, pass 23, pass 45"},
		"frames":            {managing("request", `(register (df-agent-description :name \"a b\" :services (service-description) :colour red))`), "23-12 3:39, 23-12 3:57, 23-12 3:79"},
		"within a service":  {managing("request", `(search (df-agent-description :services (set (service-description :type 7 :X-own 1))) (search-constraints :max-results all))`), "23-13 3:73, 23-22 3:120"},
		"too few arguments": {managing("request", `(search (df-agent-description))`), "23-15 3:1"},
		"the wrong frame":   {managing("request", `(search (ams-agent-description) (search-constraints))`), "23-15 3:9"},
		"no name":           {managing("request", `(modify (df-agent-description))`), "23-17 3:9"},
		"a quoted fault":    {managing("refuse", `(modify (df-agent-description :colour red))) (why 1`), "pass 0"},
		"frames in XML": {`<fipa-message act="inform">` + xmlParties + "<language>fipa-sl</language><ontology>fipa-agent-management</ontology>\n" +
			`<content>((p &quot;&lt;&quot; <![CDATA[(ams-agent-description :state asleep)]]>))</content></fipa-message>`, "23-11 2:70"},
	} {
		var got []string
		for _, r := range checkFile("f", []byte(c.data)) {
			if r.Outcome == Pass {
				got = append(got, fmt.Sprint("pass ", r.Line))
			} else {
				got = append(got, fmt.Sprintf("%s %d:%d", r.Requirement, r.Line, r.Column))
			}
		}
		if strings.Join(got, ", ") != c.want {
			t.Errorf("%s: got %s, want %s\n%s", name, got, c.want, text(Report{Results: checkFile("f", []byte(c.data))}))
		}
	}
}

func TestEachActHasItsTuple(t *testing.T) {
	terms := strings.NewReplacer("A", "(action a (do it))", "P", "(p 1)", "R", "(any ?x (p ?x))")
	if len(tuples) != 22 {
		t.Fatalf("%d acts", len(tuples))
	}
	for act, tuple := range tuples {
		m := acl.Message{Performative: act, Language: "fipa-sl", Content: "(" + terms.Replace(tuple.kinds) + ")"}
		if f := contentFault(m); f != nil {
			t.Errorf("%s: %v", m, f)
		}
		m.Content = "(" + terms.Replace(tuple.kinds+"P") + ")"
		if f := contentFault(m); f == nil || cite(f.requirement).Section != "3."+strings.TrimPrefix(tuple.requirement[3:], "0") {
			t.Errorf("%s: got %v", m, f)
		}
	}
}

// readExported reads a file as an implementer's parser would.
func readExported(name string, data []byte) (e acl.Envelope, m *acl.Message, err error) {
	p := httpmtp.Packet{Payload: data}
	switch filepath.Dir(name) {
	case "http":
		p, err = httpmtp.ReadRequest(bufio.NewReader(bytes.NewReader(data)))
	case "envelope":
		p.Envelope, p.Payload, err = acl.ParseEnvelope(data)
	}
	if err != nil || len(p.Payload) == 0 {
		return p.Envelope, nil, err
	}
	read, err := p.Message()
	return p.Envelope, &read, err
}

func TestExportedFilesReadAsTheIndexSays(t *testing.T) {
	dir := t.TempDir()
	if err := Export(dir); err != nil {
		t.Fatal(err)
	}
	var index struct{ Files []sample }
	data, _ := os.ReadFile(filepath.Join(dir, "index.json"))
	if err := json.Unmarshal(data, &index); err != nil || len(index.Files) < 50 {
		t.Fatalf("%d files, %v", len(index.Files), err)
	}
	for _, s := range index.Files {
		data, err := os.ReadFile(filepath.Join(dir, s.File))
		if err != nil {
			t.Fatal(err)
		}
		e, m, err := readExported(s.File, data)
		failed := Report{Results: checkFile(s.File, data)}.Count(Fail) > 0
		if s.Malformed != (err != nil) || s.Malformed && !failed || failed && !s.Malformed {
			t.Errorf("%s: got %v, and %v", s.File, err, checkFile(s.File, data))
		}
		if err != nil {
			continue
		}
		var fields *envelopeFields
		if now := e.Current(); e != nil {
			fields = &envelopeFields{now.To, now.From, now.IntendedReceivers, now.Representation, now.Date}
		}
		if diff := cmp.Diff(s.Message, m) + cmp.Diff(s.Envelope, fields); diff != "" {
			t.Errorf("%s:\n%s", s.File, diff)
		}
	}
	if err := Export(dir); err == nil {
		t.Error("wrote over a folder that is in use")
	}
}

func FuzzCheckFile(f *testing.F) {
	all, _ := samples()
	for _, s := range all {
		f.Add([]byte(s.data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		report := Report{Results: checkFile("f", data)}
		if len(report.Results) == 0 || strings.ContainsAny(text(report), "\x00\x1b\r") {
			t.Errorf("%q", text(report))
		}
	})
}
