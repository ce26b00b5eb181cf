package platform

import (
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// The files hold records as they were first written, and never change.
func checkStoredRecord[T any](t *testing.T, name string, want *T) {
	t.Helper()
	path := "testdata/records/" + name
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := decodeRecord[T](data); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s reads as %+v, %v\nwant %+v", path, got, err, want)
	}
	data[0]++
	if _, err := decodeRecord[T](data); err == nil || !strings.Contains(err.Error(), "later release") {
		t.Errorf("a record of another format gives %v", err)
	}
}

func TestStoredRecordsStayReadable(t *testing.T) {
	when := time.Date(2030, 1, 2, 3, 4, 5, 6, time.UTC)
	id := acl.AID{Name: "a@p", Addresses: []string{"http://127.0.0.1:7778/acc"}, Resolvers: acl.To("ams@p")}
	m := acl.Message{
		Performative: acl.Request, Sender: id, Receivers: acl.To("b@p"), ReplyTo: acl.To("c@p"), Content: "\xff\x00",
		Language: "l", Encoding: "e", Ontology: "o", Protocol: "p", ConversationID: "c", ReplyWith: "w", InReplyTo: "r",
		ReplyBy: when, Params: []acl.Param{{Name: keepParam, Value: "1h"}},
	}
	checkStoredRecord(t, "kept-1", &keptLetter{To: id, Message: m, Stamp: when.UnixNano(), Longest: time.Hour, FromOutside: true})
	checkStoredRecord(t, "traveller-1", &snapshot{
		Name: "A", Kind: "echo", Settings: map[string]string{"s": "v"}, Born: when, RestartLimit: 5, RestartWindow: time.Minute,
		IsClone: true, Suspended: true, Store: []Record{{"k", []byte("v")}}, Registrations: map[string][]byte{"df": {1}},
		Mail: []acl.Message{m}, MoveID: "id", Destination: "b",
	})
}
