// Solver is the whole nephrite command, with one more solver. A site asks for it with solver="due-date":
//
//	go run ./examples/solver plan examples/solver/case
package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/cmd/nephrite/cli"
)

func init() { agents.RegisterSolver("due-date", schedule.SolverFunc(byDueDate)) }

func main() { cli.Main() }

// byDueDate makes one order after another, the earliest due first, each on its product's first route.
// It knows nothing of shifts, batches, changeovers or parts. Where a site has those, its
// solution breaks a rule, and the order is refused with that rule's words.
func byDueDate(_ context.Context, p *schedule.Problem) (*schedule.Solution, error) {
	free := make([]int, len(p.Resources)) // the period from which each is free
	for r, resource := range p.Resources {
		for _, booking := range resource.Booked {
			free[r] = max(free[r], booking.To)
		}
	}
	queue := make([]int, len(p.Demands))
	for d := range queue {
		queue[d] = d
	}
	slices.SortStableFunc(queue, func(a, b int) int { return p.Demands[a].Due - p.Demands[b].Due })

	solution := &schedule.Solution{Report: schedule.Report{Method: "earliest due date"}}
	for _, d := range queue {
		demand := p.Demands[d]
		route := slices.IndexFunc(p.Routes, func(r schedule.Route) bool { return r.Part == demand.Part })
		if route < 0 {
			return nil, fmt.Errorf("no route makes %s", p.Parts[demand.Part].Name)
		}
		job := schedule.Job{Demand: d, Route: route, Quantity: demand.Quantity}
		ready := p.Now
		for k, step := range p.Routes[route].Steps {
			run := schedule.Run{Step: k, Start: ready, Quantity: job.Quantity}
			for _, need := range step.Modes[0].Needs {
				run.Resources = append(run.Resources, need.Resources[0])
				run.Start = max(run.Start, free[need.Resources[0]])
			}
			run.End = run.Start + step.Modes[0].Work(run.Quantity, p.Period)
			for _, r := range run.Resources {
				free[r] = run.End
			}
			ready = run.End
			job.Runs = append(job.Runs, run)
		}
		solution.Jobs = append(solution.Jobs, job)
		solution.Deliveries = append(solution.Deliveries, schedule.Delivery{Demand: d, At: ready + p.Routes[route].Shipping, Quantity: job.Quantity})
	}
	return solution, nil
}
