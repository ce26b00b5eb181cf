package conformance

import (
	"maps"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
)

func (t *trial) toEcho(act acl.Performative, content string) acl.Message {
	return acl.Message{Performative: act, Sender: t.me, Receivers: []acl.AID{t.responder(roleEcho)}, Content: content}
}

func (t *trial) echoed(content string) {
	t.equal("the content", t.expect(t.answer(t.me), acl.Inform).Content, content)
}

// echoes makes a check that the content comes back unharmed.
func echoes(content string) func(*trial) {
	return func(t *trial) {
		t.send(t.toEcho(acl.Request, content))
		t.echoed(content)
	}
}

func everyByte() string {
	all := make([]byte, 256)
	for i := range all {
		all[i] = byte(i)
	}
	return string(all)
}

var echoChecks = append([]check{
	{id: echoAnswers, title: "delivers each act that asks or tells", run: func(t *trial) {
		unanswered := []acl.Performative{acl.Failure, acl.NotUnderstood, acl.InformIf, acl.InformRef}
		for _, act := range slices.Sorted(maps.Keys(tuples)) {
			if !slices.Contains(unanswered, act) {
				a := t.ask(t.toEcho(act, string(act)))
				t.reached(t.responder(roleEcho), a)
				t.equal("the content", a.Content, string(act))
			}
		}
	}},
}, after(echoAnswers, []check{
	{id: "70-08/content", title: "carries content with quotes, backslashes and line ends", needs: []string{"70-08/escapes"},
		run: echoes("(say \"a \\\"b\\\"\")\n\tC:\\new\r\nend")},
	{id: "70-09/content", title: "carries every ASCII byte in a byte-length string", needs: []string{"70-09/byte-length"}, run: func(t *trial) {
		// A payload is ASCII unless its envelope says otherwise, and a platform may trim the ends of content.
		content := "<" + everyByte()[:128] + ">"
		t.post(t.withParameter(t.toEcho(acl.Request, ""), `:content #130"`+content))
		t.echoed(content)
	}},
	{id: "70-X2/backslash", title: "carries content that ends in a backslash", needs: []string{"70-09/content"}, run: func(t *trial) {
		m := t.toEcho(acl.Request, `C:\`)
		m.ConversationID = "two words" // Its quotes end a literal that was left open.
		t.send(m)
		t.echoed(m.Content)
	}},
	{id: "70-X4/base64", title: "carries binary content in JADE's Base64 convention", convention: true, run: echoes(everyByte())},
	{id: "67-12/utf-8", title: "carries UTF-8 text under payload-encoding", run: echoes("Größe 日本 😀")},
	{id: "67-12/large", title: "carries 256 KiB of content", convention: true, run: echoes(strings.Repeat("0123456789abcdef", 16<<10))},
}...)...)
