package host

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// plansLots reports whether a site has anything that single units on activities cannot express.
func plansLots(files *model.Site) bool {
	return files.Solver != "" || len(files.Stock)+len(files.Suppliers) > 0 ||
		slices.ContainsFunc(files.Workflows, workflowNeedsLots) || slices.ContainsFunc(files.Resources, resourceNeedsLots)
}

func workflowNeedsLots(w *model.Workflow) bool {
	return len(w.Modes) > 0 || len(w.Operations) == 0 || len(w.Branches) > 1 || w.Minimum > 1 || w.Multiple > 1 ||
		slices.ContainsFunc(w.Inputs, func(in model.Input) bool { return in.Fraction != 0 })
}

func resourceNeedsLots(r *model.Resource) bool {
	return len(r.Changeovers) > 0 || slices.ContainsFunc(r.Activities, func(a model.Activity) bool { return a.Pauses })
}
