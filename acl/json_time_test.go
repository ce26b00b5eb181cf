package acl_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

func TestReplyByIsReadAsOtherLanguagesWriteIt(t *testing.T) {
	want := time.Date(2030, 1, 2, 3, 4, 5, 6e6, time.UTC)
	for _, text := range []string{"2030-01-02 03:04:05.006Z", "2030-01-02 04:04:05.006000+01:00", "2030-01-02T04:04:05.006+0100", "2030-01-02 04:04:05.006+0100"} {
		var m acl.Message
		if err := json.Unmarshal([]byte(`{"performative": "inform", "reply-by": "`+text+`"}`), &m); err != nil || !m.ReplyBy.Equal(want) {
			t.Errorf("%s: got %v, %v", text, m.ReplyBy, err)
		}
	}
}
