package admin

import (
	"context"
	"net/http"
	"slices"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/internal/report"
)

// nextPageHeader has the value of "after" for the next page. The body stays a plain list, for callers that do not page.
const nextPageHeader = "X-Next-Page"

func (s *Server) listOrders(w http.ResponseWriter, r *http.Request) error {
	query := queryOf(r)
	q := agents.OrderQuery{
		Status: plan.Status(query.Get("status")), Text: query.Get("q"), After: query.Get("after"), Limit: query.count("limit"),
		Open: query.flag("open"), AtRisk: query.flag("at_risk"), Late: query.flag("late"), NewestFirst: query.flag("newest"),
	}
	if query.err != nil {
		return query.err
	}
	if q.Status != "" && !slices.Contains(plan.Statuses(), q.Status) {
		return refuse(http.StatusBadRequest, "status %q is none of contracted, quoted, refused, cancelled, confirming and delivered", q.Status)
	}
	page, err := s.cfg.Desk.Find(r.Context(), q)
	if err != nil {
		return err
	}
	if page.Next != "" {
		query.Set("after", page.Next)
		w.Header().Set(nextPageHeader, page.Next)
		w.Header().Set("Link", "<?"+query.Encode()+`>; rel="next"`)
	}
	return writeJSON(w, http.StatusOK, report.WithLists(&plan.Plan{Orders: page.Orders}).Orders)
}

func (s *Server) countOrders(r *http.Request) (agents.OrderCounts, error) {
	return s.cfg.Desk.Count(r.Context())
}

// orderState changes whenever the list of orders does.
func (s *Server) orderState(ctx context.Context) (state struct {
	Counts agents.OrderCounts
	Event  uint64
}) {
	if s.checkDesk() == nil {
		state.Counts, _ = s.cfg.Desk.Count(ctx) // listOrders reports the cause
	}
	state.Event, _, _ = audit.Of(s.cfg.Container).Last()
	return state
}
