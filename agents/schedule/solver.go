package schedule

import "context"

// Solver is a method of scheduling.
type Solver interface {
	// Solve must not change the problem, and should give equal problems equal
	// solutions. When ctx ends, it returns the best solution so far.
	Solve(ctx context.Context, problem *Problem) (*Solution, error)
}

// SolverFunc lets a function serve as a [Solver].
type SolverFunc func(ctx context.Context, problem *Problem) (*Solution, error)

// Solve calls f.
func (f SolverFunc) Solve(ctx context.Context, problem *Problem) (*Solution, error) {
	return f(ctx, problem)
}
