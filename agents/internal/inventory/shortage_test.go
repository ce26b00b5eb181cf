package inventory

import (
	"slices"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/balance"
)

func TestAnOrderIsNotShortForWhatWasUsedBeforeItsPartsCame(t *testing.T) {
	now, taken := time.Unix(100, 0), time.Unix(200, 0)
	take := balance.Change{At: 200, Quantity: -46}
	receive := balance.Change{At: 50, Quantity: 46}
	borrowAt := func(at int) []balance.Change {
		return []balance.Change{{At: at, Quantity: -30}, {At: 300, Quantity: 30}}
	}
	for _, c := range []struct {
		name        string
		own, others []balance.Change
		want        bool
	}{
		{"another order was overdrawn before", []balance.Change{receive, take}, borrowAt(10), true},
		{"another order has used its parts", []balance.Change{receive, take}, borrowAt(60), false},
		{"another order will use its parts", []balance.Change{receive, take}, borrowAt(150), false},
		{"the parts are another order's", []balance.Change{take}, append(borrowAt(10), receive), false},
	} {
		if got := isMet(slices.Concat(c.own, c.others), c.own, taken, now); got != c.want {
			t.Errorf("%s: met is %t, want %t", c.name, got, c.want)
		}
	}
}
