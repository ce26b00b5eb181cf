package search

import (
	"context"
	"math/rand/v2"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/anneal"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/dispatch"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/genetic"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/greedy"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/netting"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/rolling"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/sequence"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/tabu"
)

// methods are the ways to search. Each one's start returns nil for a network that has no use for it.
var methods = []struct {
	name           string
	start          func(*placement.Worker, *placement.Plan) placement.Method
	changesNetwork bool
}{
	{name: "annealing", start: func(w *placement.Worker, p *placement.Plan) placement.Method { return anneal.New(w, p.Net) }},
	{name: "tabu search", start: tabu.New},
	{name: "iterated greedy", start: greedy.New},
	{name: "sequencing", start: sequence.New},
	{name: "evolution", start: genetic.New},
	{name: "dispatching", start: dispatch.New},
	{name: "rolling windows", start: rolling.New},
	{name: "netting", start: netting.New, changesNetwork: true},
}

// worker has its own state of every method, for one network at a time.
type worker struct {
	*placement.Worker
	net     *network.Network
	methods []placement.Method
}

func newWorker(ctx context.Context, c *network.Catalogue, number uint64) *worker {
	return &worker{Worker: &placement.Worker{
		Meter:   placement.NewMeter(ctx),
		Random:  rand.New(rand.NewPCG(c.Problem.Seed, number)),
		Builder: network.NewBuilder(c),
	}}
}

func (w *worker) prepare(best *placement.Plan) {
	if w.net == best.Net {
		return
	}
	w.net = best.Net
	w.methods = w.methods[:0]
	for _, method := range methods {
		w.methods = append(w.methods, method.start(w.Worker, best))
	}
}
