package acl

import (
	"encoding/json"
	"testing"
)

func TestReplyContinuesTheConversation(t *testing.T) {
	m := everyParameter()
	same(t, "reply", m.Reply(Agree, "yes"), Message{
		Performative: Agree, Receivers: m.ReplyTo, Content: "yes", Language: "fipa-sl", Ontology: "trade",
		Protocol: "fipa-request", ConversationID: "conv-1", InReplyTo: "rw-1",
	})
	m.ReplyTo = nil
	same(t, "receivers", m.Reply(Agree, "").Receivers, []AID{m.Sender})
	same(t, "anonymous", Message{}.Reply(Agree, "").Receivers, nil)
}

func TestAgentNames(t *testing.T) {
	id := AID{Name: "a@b@Site", Addresses: []string{"u"}}
	same(t, "parts", []string{id.Local(), id.Platform(), AID{Name: "a"}.Platform()}, []string{"a@b", "Site", ""})
	same(t, "identity", []bool{id.Is(AID{Name: "A@B@site"}), id.Is(AID{Name: "a@b"})}, []bool{true, false})
}

func TestTemplates(t *testing.T) {
	m := everyParameter()
	yes, no := ByAct(Inform, Request), ByAct(Inform)
	for i, template := range []Template{
		nil, yes, Not(no), yes.And(nil), no.Or(yes), Not(yes.And(no)),
		BySender(AID{Name: "PROBE"}), BySender(AID{Name: "probe@HERE"}), Not(BySender(AID{Name: "probe@there"})),
		ByProtocol("FIPA-Request"), ByOntology("Trade"), ByLanguage("FIPA-SL"),
		ByConversation("conv-1"), Not(ByConversation("CONV-1")), ByInReplyTo("irt-0"), Not(ByInReplyTo("rw-1")),
	} {
		if !template.Match(&m) {
			t.Errorf("template %d does not match", i)
		}
	}
}

func TestJSONKeys(t *testing.T) {
	data, err := json.Marshal(Message{Performative: CFP, Sender: AID{Name: "a"}, Receivers: To("b"), Content: "\xff", InReplyTo: "r", ReplyBy: deadline, Params: []Param{{"X-k", "v"}}})
	same(t, "error", err, nil)
	same(t, "JSON", string(data), `{"performative":"cfp","sender":{"name":"a","addresses":[]},"receiver":[{"name":"b","addresses":[]}],`+
		`"content-base64":"/w==","in-reply-to":"r","reply-by":"2030-01-02T03:04:05.006Z","X-k":"v"}`)
}

func TestJSONAsPeopleTypeIt(t *testing.T) {
	var m Message
	err := json.Unmarshal([]byte(`{"performative":"INFORM", "sender":null, "receiver":"b", "reply-to":["c",{"name":"d"}], "reply-by":"20300102T030405006Z"}`), &m)
	same(t, "error", err, nil)
	same(t, "message", m, Message{Performative: Inform, Receivers: To("b"), ReplyTo: To("c", "d"), ReplyBy: deadline})

	for data, want := range map[string]string{
		"{\n \"addressee\": []}":                     `line 2, column 2: expected a message parameter, or a word that starts with "X-", found "addressee"`,
		`{"content": 12}`:                            "expected a string",
		`{"content": "a", "content-base64": "YQ=="}`: "expected one content",
		`{"content-base64": "*"}`:                    "content in Base64",
		`{"reply-by": "soon"}`:                       "expected a time",
		`{"sender": {"nom": "a"}}`:                   `found "nom"`,
		`[]`:                                         "a message as an object",
	} {
		wantError(t, data, json.Unmarshal([]byte(data), &m), want)
	}
}
