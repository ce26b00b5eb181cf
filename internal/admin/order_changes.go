package admin

import (
	"net/http"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// Amendment is a change to a contracted order. Its times are written as in an order file.
type Amendment struct {
	Quantity *int   `json:"quantity,omitempty"`
	Due      string `json:"due,omitempty"`
	Latest   string `json:"latest,omitempty"`
}

func (s *Server) amendOrder(w http.ResponseWriter, r *http.Request) error {
	asked, err := readJSON[Amendment](r)
	if err != nil {
		return err
	}
	id := pathValue(r, "id")
	p, err := s.cfg.Desk.Get(r.Context(), id)
	if err != nil {
		return err
	}
	zone := s.zone()
	if own, err := time.LoadLocation(p.Zone); err == nil && p.Zone != "" {
		zone = own
	}
	var change agents.Amendment
	if asked.Quantity != nil {
		if change.Quantity = *asked.Quantity; change.Quantity < 1 {
			return refuse(http.StatusUnprocessableEntity, "the quantity must be at least 1; to order none, cancel")
		}
	}
	if change.Due, err = timeOr("due", asked.Due, time.Time{}, zone); err != nil {
		return err
	}
	if change.Latest, err = timeOr("latest", asked.Latest, time.Time{}, zone); err != nil {
		return err
	}
	if p, err = s.cfg.Desk.Amend(r.Context(), id, change); err != nil {
		return err
	}
	return writePlan(w, p)
}

// Replan asks for orders to be planned again. With none named, it means all that are contracted.
type Replan struct {
	Orders []string `json:"orders,omitempty"`
	DryRun bool     `json:"dry_run,omitempty"`
}

func (s *Server) replanOrders(r *http.Request) (*plan.Replanning, error) {
	asked, err := readJSON[Replan](r)
	if err != nil {
		return nil, err
	}
	if asked.DryRun {
		return s.cfg.Desk.TryReplan(r.Context(), asked.Orders...)
	}
	return s.cfg.Desk.Replan(r.Context(), asked.Orders...)
}
