package agents

import (
	"github.com/nephrite-agents/nephrite/agents/internal/optimizer"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// RegisterSolver adds a solver that a site can name in its setting "solver".
// Call it from an init function of the program that runs the site's optimizer.
// It panics if the name is taken. The built-in solver is named "search".
func RegisterSolver(name string, solver schedule.Solver) { optimizer.RegisterSolver(name, solver) }
