package site

import (
	"cmp"
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/workflow"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

func (s *Supervisor) ownerOf(ctx context.Context, run string) (*workflow.Agent, error) {
	owners, err := s.owners(ctx, []string{run})
	if err != nil || owners[run] == nil {
		return nil, cmp.Or(err, s.unknownRun(run))
	}
	return owners[run], nil
}

// NearestStart returns a run's id as the site writes it, and the start on its order's grid that is nearest to a time.
func (s *Supervisor) NearestStart(ctx context.Context, run string, t time.Time) (id string, start time.Time, err error) {
	id = typedID(run)
	owner, err := s.ownerOf(ctx, id)
	if err != nil {
		return "", t, err
	}
	start, err = owner.NearestStart(ctx, id, t)
	return id, start, err
}

// Move pins a run at another time.
func (s *Supervisor) Move(ctx context.Context, id string, to model.Interval) error {
	owner, err := s.ownerOf(ctx, id)
	if err != nil {
		return err
	}
	return owner.Move(ctx, id, to)
}

// Projections returns each part's stock from now on, or none if this container keeps no stock of the site.
func (s *Supervisor) Projections(ctx context.Context) ([]plan.StockProjection, error) {
	if own := s.inventory(); own != nil {
		return own.Projections(ctx)
	}
	return nil, nil
}
