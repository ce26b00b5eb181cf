package protocols

import (
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

func TestRecentRemembersAGenerationAndStaysSmall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var r duplicateFilter
		repeats := func(n int) bool { return r.repeats(&acl.Message{ConversationID: strconv.Itoa(n)}) }
		const all = 5 * generationSize
		for n := range all {
			if repeats(n) || !repeats(n) || !repeats(max(0, n+1-generationSize)) {
				t.Fatalf("wrong after %d messages", n)
			}
		}
		if len(r.slots) > 4*generationSize || repeats(0) {
			t.Errorf("old messages are kept, in %d slots", len(r.slots))
		}
		if time.Sleep(lateAnswerTime); !repeats(0) {
			t.Error("a message was forgotten early")
		}
		if time.Sleep(2 * lateAnswerTime); repeats(0) {
			t.Error("a message is remembered for too long")
		}
	})
}
