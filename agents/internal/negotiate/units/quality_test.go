package units_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/nephrite-agents/nephrite/agents/internal/casegen"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/negotiatetest"
	"github.com/nephrite-agents/nephrite/agents/model"
)

func TestPlansAreAsGoodAsBeforeInAsFewRounds(t *testing.T) {
	if testing.Short() {
		t.Skip("the searches run at full effort")
	}
	const mostRounds = 9
	for name, tc := range map[string]struct {
		files *model.Case
		best  float64
	}{
		"orders-1": {casegen.Orders(1), 1300},
		"orders-3": {casegen.Orders(3), 967},
		"shared-1": {casegen.Shared(1), 556},
		"shared-3": {casegen.Shared(3), 1556},
		"rivals-1": {casegen.Rivals(1), 3000},
		"rivals-2": {casegen.Rivals(2), 2877},
		"book":     {casegen.Book(1, 60, 50), 5169065},
	} {
		t.Run(name, func(t *testing.T) {
			n := &negotiatetest.Negotiation{Case: tc.files}
			if got := contract(t, n).Objective(); got > tc.best || n.Rounds > mostRounds {
				t.Errorf("objective %v after %d rounds, want at most %v after %d", got, n.Rounds, tc.best, mostRounds)
			}
		})
	}
}

func TestSearchesThatAreCutOffGiveValidPlansInOneRound(t *testing.T) {
	ended, end := context.WithCancel(t.Context())
	end()
	cases := map[string]*model.Case{"book": casegen.Book(1, 20, 20), "jobshop": casegen.JobShop(1), "tight": casegen.Tight(1)}
	for seed := range *seeds / 3 {
		cases[fmt.Sprint("mixed-", seed)] = casegen.Mixed(seed)
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			n := &negotiatetest.Negotiation{Case: c, Cutoff: negotiate.CutoffAt(ended)}
			if contract(t, n); n.Rounds != 1 {
				t.Errorf("%d rounds", n.Rounds)
			}
		})
	}
}
