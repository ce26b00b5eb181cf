package order

import (
	"slices"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
)

func TestAnAlertThatNoNewPlanEndsIsAnsweredOnceAMinute(t *testing.T) {
	const cause = "the shop is short of sheet"
	unmoved := plan.Change{At: time.Now().Add(time.Hour), Cause: cause}
	moved, earlier, other := unmoved, unmoved, unmoved
	moved.Moved = []plan.Move{{Workflow: "clamps"}}
	earlier.At = time.Now().Add(-soonestRetry)
	other.Cause = "cut is late"
	for name, c := range map[string]struct {
		changes []plan.Change
		futile  bool
	}{
		"the first time":        {nil, false},
		"nothing moves":         {[]plan.Change{unmoved, unmoved, unmoved}, true},
		"a minute later":        {[]plan.Change{earlier, earlier, earlier}, false},
		"another cause between": {[]plan.Change{unmoved, unmoved, other, unmoved}, false},
		"a few moves":           {slices.Repeat([]plan.Change{moved}, 10), false},
		"moves without end":     {slices.Repeat([]plan.Change{moved}, 30), true},
	} {
		if got := isFutile(c.changes, cause); got != c.futile {
			t.Errorf("%s: futile is %v", name, got)
		}
	}
}
