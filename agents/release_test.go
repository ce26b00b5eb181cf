package agents_test

import (
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
)

func TestAReleaseEndsAllOfASitesContractsOrNone(t *testing.T) {
	rival := lotShop("rival", "frame", "wheel")
	for _, w := range rival.Workflows {
		w.Price = 300
	}
	files := caseOf("bike", 1, 30, maker("bikes", "bike", "frame", "wheel"), lotShop("parts", "frame", "wheel"), rival)
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		before := len(contractsOf(c.sites["parts"]))
		c.Crash("rival")
		c.pause(time.Minute)

		// One workflow is away, so the withdrawal reaches it only after the restart.
		wheels, _ := c.Container("parts").Agent("parts.wheel")
		wheels.Stop()
		c.Settle()
		released, err := c.sites["parts"].Release(t.Context(), "O1", agents.Withdrawal{})
		must(t, err)
		c.restart("parts")
		c.pause(time.Minute)
		if left := len(contractsOf(c.sites["parts"])); released.Ended || left != before || !c.get("O1").AtRisk {
			t.Errorf("with no rival, %d of %d contracts are left after %+v", left, before, released)
		}

		c.start("rival")
		c.pause(time.Hour)
		c.wantSafe("O1")
		if left := contractsOf(c.sites["parts"]); len(left) > 0 {
			t.Errorf("the site still has %+v", left)
		}
	})
}
