package conformance

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
)

// Recordings of JADE and the list of requirements are not part of the project, so their tests run only where they are at hand.
const sharedDir = "../../shared"

func readShared(t *testing.T, name string) []byte {
	t.Helper()
	if _, err := os.Stat(sharedDir); err != nil {
		t.Skip("this test needs recordings of JADE's messages in", sharedDir)
	}
	data, err := os.ReadFile(filepath.Join(sharedDir, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// These types are JADE's reading of a recording, as expected.json has it.
type (
	notedAgent struct {
		Name        string
		Addresses   []string
		Resolvers   []notedAgent
		UserDefined map[string]string `json:"user_defined"`
	}
	notedMessage struct {
		Performative                           acl.Performative
		Sender                                 notedAgent
		Receiver                               []notedAgent
		ReplyTo                                []notedAgent `json:"reply_to"`
		Content                                *string
		ContentBase64                          []byte `json:"content_base64"`
		Language, Encoding, Ontology, Protocol string
		ConversationID                         string            `json:"conversation_id"`
		ReplyWith                              string            `json:"reply_with"`
		InReplyTo                              string            `json:"in_reply_to"`
		ReplyBy                                time.Time         `json:"reply_by"`
		UserDefined                            map[string]string `json:"user_defined"`
	}
	notedEnvelope struct {
		To               []notedAgent
		From             notedAgent
		Comments         string
		Representation   acl.Representation `json:"acl_representation"`
		PayloadLength    int                `json:"payload_length"`
		PayloadEncoding  string             `json:"payload_encoding"`
		Date             time.Time
		IntendedReceiver []notedAgent `json:"intended_receiver"`
		UserDefined      []struct {
			Name, Value string
			Bytes       []byte `json:"value_base64"`
		} `json:"user_defined"`
	}
)

func notedParams(values map[string]string) (params []acl.Param) {
	for _, name := range slices.Sorted(maps.Keys(values)) {
		params = append(params, acl.Param{Name: "X-" + strings.TrimPrefix(name, "X-"), Value: values[name]})
	}
	return params
}

func (n notedAgent) id() acl.AID {
	return acl.AID{Name: n.Name, Addresses: n.Addresses, Resolvers: ids(n.Resolvers), Params: notedParams(n.UserDefined)}
}

func ids(list []notedAgent) (out []acl.AID) {
	for _, n := range list {
		out = append(out, n.id())
	}
	return out
}

func (n notedMessage) message() acl.Message {
	m := acl.Message{
		Performative: n.Performative, Sender: n.Sender.id(), Receivers: ids(n.Receiver), ReplyTo: ids(n.ReplyTo), Content: string(n.ContentBase64),
		Language: n.Language, Encoding: n.Encoding, Ontology: n.Ontology, Protocol: n.Protocol,
		ConversationID: n.ConversationID, ReplyWith: n.ReplyWith, InReplyTo: n.InReplyTo, ReplyBy: n.ReplyBy, Params: notedParams(n.UserDefined),
	}
	if n.Content != nil {
		m.Content = *n.Content
	}
	return m
}

func (n notedEnvelope) layer() acl.Layer {
	l := acl.Layer{
		To: ids(n.To), From: n.From.id(), Comments: n.Comments, Representation: n.Representation, PayloadLength: n.PayloadLength,
		PayloadEncoding: n.PayloadEncoding, Date: n.Date, IntendedReceivers: ids(n.IntendedReceiver),
	}
	for _, p := range n.UserDefined {
		l.Params = append(l.Params, acl.Param{Name: p.Name, Value: p.Value + string(p.Bytes)})
	}
	return l
}

// lostByJADE names the recordings in which some of what was sent never reached the wire, and what that is.
var lostByJADE = map[string]string{
	"content-nonascii-default.http": "content", "content-nonascii-latin1.http": "content", "content-newlines.http": "content",
	"xml-all-params.http": "user_defined",
}

func TestRecordingsOfJADE(t *testing.T) {
	var notes map[string]struct {
		Kind      string
		Envelope  notedEnvelope
		ACL, Sent map[string]json.RawMessage
		Error     json.RawMessage
	}
	if err := json.Unmarshal(readShared(t, "jade/wire/expected.json"), &notes); err != nil {
		t.Fatal(err)
	}
	for name, note := range notes {
		t.Run(name, func(t *testing.T) {
			data := readShared(t, "jade/wire/"+name)
			p, err := httpmtp.ReadRequest(bytes.NewReader(data))
			var m acl.Message
			if err == nil {
				m, err = p.Message()
			}
			if malformed := note.Kind != "request" || note.Error != nil; malformed != (err != nil) {
				t.Fatalf("got error %v, where JADE has %s", err, note.Error)
			}
			if err != nil {
				return
			}
			delete(note.Sent, lostByJADE[name])
			maps.Copy(note.ACL, note.Sent)
			merged, _ := json.Marshal(note.ACL)
			var want notedMessage
			if err := json.Unmarshal(merged, &want); err != nil {
				t.Fatal(err)
			}
			anyOrder := cmpopts.SortSlices(func(a, b acl.Param) bool { return a.Name < b.Name })
			if diff := cmp.Diff(want.message(), m, anyOrder) + cmp.Diff(note.Envelope.layer(), p.Envelope.Current(), anyOrder); diff != "" {
				t.Error(diff)
			}
		})
	}
}
