package workflow

import (
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

// move is a planner's wish for a run's time. The next negotiation takes it as it takes a
// report, so other runs make way. In the contracts after that, the run is only pinned.
type move struct {
	Contract string    `json:"contract,omitempty"` // that has the run at its old time
	Start    time.Time `json:"start,omitzero"`
	End      time.Time `json:"end,omitzero"`
}

// pendingMove returns where a run is to go, if its contract does not have it there yet.
func (w work) pendingMove(id string) (move, bool) {
	_, reported := w.log.Runs[id]
	m := w.log.Moves[id]
	return m, m.Contract == w.deal.ID && !reported
}

// wasReported reports whether a contract has a run as the shop floor reported it, and not as a planner moved it.
func (w work) wasReported(planned plan.Run) bool {
	_, moved := w.log.Moves[planned.ID]
	return planned.Reported && !moved
}

func (a *Agent) movableRun(id string) (subject, error) {
	s, err := contracted(a.find([]string{id}), id)
	if err == nil && s.run == nil {
		err = errkind.New(errkind.ErrInvalid, "%s is a purchase, and only a run can be moved", id)
	}
	return s, err
}

// NearestStart returns the start on a run's grid that is nearest to a time.
func (a *Agent) NearestStart(ctx context.Context, id string, t time.Time) (start time.Time, err error) {
	err = a.Look(ctx, func(context.Context) error {
		s, err := a.movableRun(id)
		if err != nil {
			return err
		}
		g := grid.Grid(s.commitment.Grid)
		if !s.isNearPlan(t) {
			return errkind.New(errkind.ErrInvalid, "%s is too far from the plan of %s", ledger.FormatTime(t, nil), id)
		}
		start = g.At(g.Floor(t.Add(g.Period / 2)))
		return nil
	})
	return start, err
}

// Move pins a run at another time, and has its customer plan the order again.
func (a *Agent) Move(ctx context.Context, id string, to model.Interval) error {
	return a.Look(ctx, func(ctx context.Context) error {
		s, err := a.movableRun(id)
		if err != nil {
			return err
		}
		g, log := grid.Grid(s.commitment.Grid), s.log.clone()
		log.Pins[id] = true
		if !to.From.Equal(s.run.Start) {
			log.Moves[id] = move{Contract: s.deal.ID, Start: to.From, End: g.At(g.Ceil(to.To))}
		}
		event := audit.Event{Action: "run.moved", Site: a.site, Subject: id, OrderID: s.order, Detail: "to " + ledger.FormatTime(to.From, a.Latest().Zone)}
		return a.saveLogs(ctx, map[customerOrder]*orderLog{s.customerOrder(): log}, []audit.Event{event})
	})
}
