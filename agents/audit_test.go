package agents_test

import (
	"testing"

	"github.com/nephrite-agents/nephrite/agents/model"
)

func TestEachEditIsInTheAuditTrailOnce(t *testing.T) {
	runChain(t, twoSites(), func(t *testing.T, c *chain) {
		wantEdits := func(want int) {
			t.Helper()
			if actions := c.actions("frames", ""); len(actions) != want {
				t.Errorf("the trail has %q, want %d edits", actions, want)
			}
		}
		dearer := edited(c.site("frames"), func(_ *model.Site, w *model.Workflow, _ *model.Resource) { w.Price = 5 })
		must(t, c.sites["frames"].Apply(t.Context(), dearer))
		must(t, c.sites["frames"].Apply(t.Context(), dearer))
		wantEdits(1)
		c.restart("frames") // with the old files, as after a crash before they were saved
		wantEdits(2)
		c.restart("frames")
		wantEdits(2)
	})
}
