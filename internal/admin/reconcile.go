package admin

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync"

	"github.com/nephrite-agents/nephrite/agents/plan"
)

// Reconcile asks for contracts to be compared with the partners'.
type Reconcile struct {
	Repair bool `json:"repair,omitempty"`
}

// reconciler is a desk or a site.
type reconciler interface {
	Reconcile(ctx context.Context, repair bool) (*plan.Reconciliation, error)
	Reconciled() *plan.Reconciliation
}

func (s *Server) reconcilers() (all []reconciler) {
	for _, site := range s.cfg.Sites {
		all = append(all, site.Agents)
	}
	if s.cfg.Desk != nil {
		all = append(all, s.cfg.Desk)
	}
	return all
}

// reconciled joins what the desk's and the sites' latest comparisons have found.
func (s *Server) reconciled(*http.Request) (plan.Reconciliation, error) {
	var results []*plan.Reconciliation
	for _, r := range s.reconcilers() {
		results = append(results, r.Reconciled())
	}
	return joined(results), nil
}

func (s *Server) reconcile(r *http.Request) (plan.Reconciliation, error) {
	asked, err := readJSON[Reconcile](r)
	if err != nil {
		return plan.Reconciliation{}, err
	}
	all := s.reconcilers()
	results, failures := make([]*plan.Reconciliation, len(all)), make([]error, len(all))
	var comparing sync.WaitGroup
	for i, each := range all {
		comparing.Go(func() { results[i], failures[i] = each.Reconcile(r.Context(), asked.Repair) })
	}
	comparing.Wait()
	if err := errors.Join(failures...); err != nil {
		return plan.Reconciliation{}, err
	}
	return joined(results), nil
}

func joined(results []*plan.Reconciliation) plan.Reconciliation {
	var all plan.Reconciliation
	for _, r := range results {
		all.Differences, all.Repaired = append(all.Differences, r.Differences...), append(all.Repaired, r.Repaired...)
		all.Unreached, all.Unsupported = append(all.Unreached, r.Unreached...), append(all.Unsupported, r.Unsupported...)
	}
	return plan.Reconciliation{Differences: unique(all.Differences), Repaired: unique(all.Repaired), Unreached: unique(all.Unreached), Unsupported: unique(all.Unsupported)}
}

// unique keeps the first of each value, and never returns nil.
func unique[T comparable](list []T) []T {
	seen := map[T]bool{}
	return orEmpty(slices.DeleteFunc(list, func(v T) bool {
		known := seen[v]
		seen[v] = true
		return known
	}))
}
