package search_test

import (
	"flag"
	"runtime"
	"testing"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/sample"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/search"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

var proveLimits = flag.Bool("limits", false, "also show that half the effort, or the search without a method, misses each limit of quality")

// Each limit is on the sum over some seeds. It lies between what the search
// reaches, and what it does with half the effort or without the method.
var qualities = []struct {
	name, method string
	problem      func(seed uint64) *schedule.Problem
	effort       float64
	limit        float64
}{
	{"job shop", "tabu search", func(seed uint64) *schedule.Problem { return sample.JobShop(seed, 20, 15) }, 0.008, 5520},
	{"choice of machines", "tabu search", func(seed uint64) *schedule.Problem { return sample.Flexible(sample.JobShop(seed, 20, 10)) }, 0.008, 3660},
	{"nights and operators", "tabu search", func(seed uint64) *schedule.Problem { return sample.Manned(sample.JobShop(seed, 15, 15), 3) }, 0.008, 7235},
	{"flow shop", "iterated greedy", func(seed uint64) *schedule.Problem { return sample.FlowShop(seed, 50, 5) }, 0.004, 13_880},
	{"project", "evolution", func(seed uint64) *schedule.Problem { return sample.Project(seed, 60) }, 0.008, 434},
	{"one machine", "sequencing", func(seed uint64) *schedule.Problem { return sample.OneMachine(seed, 300) }, 0.004, 3_230_000},
	{"late orders", "annealing", func(seed uint64) *schedule.Problem { return sample.JobShopOrders(seed, 15, 5, 400) }, 0.008, 13_570},
	{"plant", "rolling windows", func(seed uint64) *schedule.Problem { return sample.Plant(seed, 300, 3) }, 0.05, 336_000},
	{"large plant", "dispatching", func(seed uint64) *schedule.Problem { return sample.Plant(seed, 800, 4) }, 0.01, 2_180_000},
	{"two routes", "netting", func(seed uint64) *schedule.Problem { return sample.Rerouted(sample.OneMachine(seed, 100)) }, 0.008, 152_100},
}

// allowance is for processors on which Go fuses multiplications and additions, so that the search takes another course.
func allowance() float64 {
	if runtime.GOARCH == "amd64" {
		return 1
	}
	return 1.15
}

func TestQuality(t *testing.T) {
	if testing.Short() {
		t.Skip("takes too long for -short")
	}
	for _, q := range qualities {
		t.Run(q.name, func(t *testing.T) {
			sum := func(solver search.Solver, effort float64) float64 {
				total := 0.0
				for seed := range uint64(4) {
					_, score := solve(t, solver, q.problem(seed), effort)
					total += score.Total()
				}
				return total
			}
			reached := sum(search.Solver{}, q.effort)
			if reached > q.limit*allowance() {
				t.Errorf("the sum is %.0f, above the limit of %.0f", reached, q.limit)
			}
			if *proveLimits {
				half, without := sum(search.Solver{}, q.effort/2), sum(search.Without(q.method), q.effort)
				t.Logf("reached %.0f; with half the effort %.0f; without %s %.0f", reached, half, q.method, without)
				if min(half, without) <= q.limit {
					t.Errorf("the limit of %.0f is too easy", q.limit)
				}
			}
		})
	}
}
