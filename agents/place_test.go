package agents_test

import (
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/casegen"
	"github.com/nephrite-agents/nephrite/agents/model"
)

func TestPlansAreValidAndWaitOnNoTimer(t *testing.T) {
	for name, files := range map[string]*model.Case{
		"paper 1": casegen.Paper(1), "paper 2": casegen.Paper(2), "deep": casegen.Depth(8),
		"tight": casegen.Tight(1), "shared": casegen.Shared(1), "rivals": casegen.Rivals(1), "orders": casegen.Orders(1),
	} {
		t.Run(name, func(t *testing.T) {
			runChain(t, hasty(files), func(t *testing.T, c *chain) {
				began := time.Now()
				p := c.place(files.Orders)
				t.Log(c.verify(files.Orders, p))
				if waited := time.Since(began); waited > 0 {
					t.Errorf("the negotiation waited %v", waited)
				}
			})
		})
	}
}

// hasty makes the optimizers search little, since these tests are not about the plan's quality.
func hasty(files *model.Case) *model.Case {
	for _, s := range files.Sites {
		s.Effort = 0.02
	}
	return files
}
