package optimizer

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/search"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// builtInSolver is the name of the solver that a site gets if it names none.
const builtInSolver = "search"

var (
	solversMu sync.Mutex
	solvers   = map[string]schedule.Solver{builtInSolver: search.Solver{}}
)

// RegisterSolver panics if the name is empty or taken, since that is a mistake in the program.
func RegisterSolver(name string, solver schedule.Solver) {
	solversMu.Lock()
	defer solversMu.Unlock()
	if name == "" || solver == nil || solvers[name] != nil {
		panic(fmt.Sprintf("agents: the solver %q is nil, has no name, or is registered twice", name))
	}
	solvers[name] = solver
}

// SolverNamed returns a registered solver, and for no name the built-in one.
func SolverNamed(name string) (schedule.Solver, error) {
	solversMu.Lock()
	defer solversMu.Unlock()
	if name == "" {
		name = builtInSolver
	}
	if solver := solvers[name]; solver != nil {
		return solver, nil
	}
	return nil, fmt.Errorf("this program has no solver %q, only %s", name, strings.Join(slices.Sorted(maps.Keys(solvers)), ", "))
}
