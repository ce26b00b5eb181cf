package compatibility

import (
	"path/filepath"
	"testing"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

func TestFilesOfFirstReleaseStillPlanAndVerify(t *testing.T) {
	t.Parallel()
	first := firstRelease(t)
	starter := filepath.Join(t.TempDir(), "starter")
	first.run(t, "init", starter)
	for _, dir := range []string{starter, first.example("three-companies"), first.example("six-companies")} {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			files, err := model.ReadCase(dir)
			must(t, err)
			// Any plan will do, so the search is short.
			oldPlan := first.run(t, "plan", dir, "--json", "--effort", "0.1")
			newPlan := today.run(t, "plan", dir, "--json", "--effort", "0.1")
			for _, data := range [][]byte{oldPlan, newPlan} {
				_, err := plan.Verify(files, readPlan(t, data))
				must(t, err)
			}
			// Programs that read the first release's plans can read today's.
			first.run(t, "verify", dir, tempFile(t, "new.json", newPlan))
			today.run(t, "export", tempFile(t, "old.json", oldPlan), "--format", "csv")
		})
	}
}
