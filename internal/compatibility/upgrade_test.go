package compatibility

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nephrite-agents/nephrite/agents/plan"
)

// The frame works restores the first release's backup. The others open their stores in place.
func TestSitesUpgradeOneByOneAndKeepTheirContracts(t *testing.T) {
	t.Parallel()
	first := firstRelease(t)
	c := chain{sites: []*server{netSite(first, first, "frame-works"), netSite(first, first, "wheel-shop"), netSite(first, first, "bike-factory")}}
	c.start(t, onePlatform)
	frameWorks, desk := c.sites[0], c.sites[2]
	orders := orderFile(t, "kept", "bicycle")
	placed := readPlan(t, desk.call(t, 0, "order", orders, "--json"))
	c.verify(t, orders, placed)

	backup := filepath.Join(t.TempDir(), "frame-works.backup")
	frameWorks.call(t, 0, "backup", backup)
	frameWorks.data = t.TempDir()
	today.run(t, "restore", backup, "--data", frameWorks.data)

	for i, site := range c.sites {
		site.stop()
		site.release = today
		others := slices.Delete(slices.Clone(c.sites), i, i+1)
		site.start(t, onePlatform(site, others)...)
		awaitProducts(t, site, len(c.sites))
		c.awaitContracts(t, placed.Orders[0].Contracts)
	}
	// Scripts may still call the first release's command line.
	desk.release = first
	kept := readPlan(t, desk.call(t, 0, "orders", "kept", "--json"))
	if diff := cmp.Diff(placed.Orders, kept.Orders, cmpopts.IgnoreFields(plan.Run{}, "ID")); diff != "" {
		t.Error(diff)
	}
	c.cancel(t, desk, "kept")
}
