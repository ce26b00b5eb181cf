package agents_test

import (
	"slices"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

// deafTo loses all that is sent to an agent.
func deafTo(agent string) platformtest.Faults {
	return platformtest.Faults{Loss: 1, Only: func(m *acl.Message) bool { return m.Receivers[0].Local() == agent }}
}

func TestAKnownSilentRivalCostsNoWaitAndIsMissedNoLongerThanItIsAway(t *testing.T) {
	files := withRival(diamond())
	runChain(t, files, func(t *testing.T, c *chain) {
		c.pause(time.Second)
		c.SetFaults(deafTo("rival.W-rival"))
		c.place(files.Orders)
		began := time.Now()
		p := c.place(ordersLike(files, nil, "O2"))
		if time.Since(began) > 0 || !slices.Equal(p.Unanswered, []string{"W-rival (rival)"}) {
			t.Errorf("the order has waited %v, and no answer came from %q", time.Since(began), p.Unanswered)
		}
		c.SetFaults(platformtest.Faults{Delay: 150 * time.Millisecond, BetweenContainers: true})
		c.pause(5 * time.Second)
		if p := c.place(ordersLike(files, nil, "O3")); len(p.Unanswered) > 0 {
			t.Errorf("no answer came from %q", p.Unanswered)
		}
	})
}

func TestAnOnlySupplierThatIsJustBackIsNotPassedOver(t *testing.T) {
	files := twoSites()
	runChain(t, files, func(t *testing.T, c *chain) {
		c.pause(time.Second)
		c.SetFaults(deafTo("frames.W-frames"))
		c.place(files.Orders)
		c.wantStatus("O1", plan.Refused)
		c.pause(time.Hour)
		c.SetFaults(platformtest.Faults{Delay: 150 * time.Millisecond, BetweenContainers: true})
		c.place(files.Orders)
		c.wantStatus("O1", plan.Contracted)
	})
}
