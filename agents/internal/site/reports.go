package site

import (
	"slices"
	"sync"

	"github.com/nephrite-agents/nephrite/agents/plan"
)

// reports keeps the optimizer's recent reports, with the networks that no partner sees.
type reports struct {
	mu     sync.Mutex
	recent []orderReport
}

type orderReport struct {
	orders []string
	report plan.Report
}

func (r *reports) add(orders []string, reports []plan.Report) {
	const kept = 256
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, report := range reports {
		r.recent = append(r.recent[max(0, len(r.recent)-kept):], orderReport{orders, report})
	}
}

// about returns the latest report on each set of workflows that was planned for an order, or for any.
func (r *reports) about(order string) []plan.Report {
	r.mu.Lock()
	defer r.mu.Unlock()
	var reports []plan.Report
	for _, known := range r.recent {
		if order == "" || slices.Contains(known.orders, order) {
			reports = slices.DeleteFunc(reports, func(old plan.Report) bool { return slices.Equal(old.Workflows, known.report.Workflows) })
			reports = append(reports, known.report)
		}
	}
	return reports
}
