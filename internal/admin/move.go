package admin

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// runMove asks for a run to be pinned at another time.
type runMove struct {
	Start  string `json:"start"`
	DryRun bool   `json:"dry_run,omitempty"`
}

func (s *Server) moveRun(r *http.Request) (*plan.RunMove, error) {
	site, err := s.activeSite(r)
	if err != nil {
		return nil, err
	}
	asked, err := readJSON[runMove](r)
	if err != nil {
		return nil, err
	}
	if asked.Start == "" {
		return nil, refuse(http.StatusBadRequest, "a move needs the run's new start")
	}
	start, err := timeOr("start", asked.Start, time.Time{}, site.zone())
	if err != nil {
		return nil, err
	}
	step := site.Agents.Move
	if asked.DryRun {
		step = site.Agents.TryMove
	}
	// The penalties are read first, since the orders are planned again as soon as the run is moved.
	orders, err := s.contractedOrders(r.Context())
	if err != nil {
		return nil, err
	}
	move, err := step(r.Context(), pathValue(r, "id"), start)
	if err != nil {
		return nil, err
	}
	for i, delayed := range move.Orders {
		if own := slices.IndexFunc(orders, func(o agents.ContractedOrder) bool { return o.Terms.ID == delayed.ID }); own >= 0 {
			delay := time.Duration(delayed.DelaySeconds * float64(time.Second))
			move.Orders[i].Penalty = new(penaltyAfter(orders[own], delay) - penaltyAfter(orders[own], 0))
		}
	}
	return move, nil
}

// contractedOrders returns none if the container takes no orders.
func (s *Server) contractedOrders(ctx context.Context) ([]agents.ContractedOrder, error) {
	if s.cfg.Desk == nil {
		return nil, nil
	}
	if err := s.checkDesk(); err != nil {
		return nil, err
	}
	return s.cfg.Desk.Contracted(ctx)
}

// penaltyAfter returns the penalty of an order's last delivery, if that came so much later.
func penaltyAfter(o agents.ContractedOrder, delay time.Duration) float64 {
	deliveries := o.Summary.Deliveries
	if len(deliveries) == 0 {
		return 0
	}
	last := deliveries[len(deliveries)-1]
	periods := float64(last.At.Add(delay).Sub(o.Terms.Due)) / float64(o.PenaltyPeriod)
	rate := o.Terms.Penalty.Late
	if periods < 0 {
		rate, periods = o.Terms.Penalty.Early, -periods
	}
	if o.Terms.Penalty.Flat && periods > 0 {
		periods = 1
	}
	return rate * periods * float64(last.Quantity)
}
