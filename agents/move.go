package agents

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/balance"
	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/ripple"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// StockProjections returns each part's stock, with all that is still to take or fill it.
func (s *Site) StockProjections(ctx context.Context) ([]plan.StockProjection, error) {
	return s.supervisor.Projections(ctx)
}

// TryMove estimates what [Site.Move] would do, and changes nothing.
func (s *Site) TryMove(ctx context.Context, run string, start time.Time) (*plan.RunMove, error) {
	id, start, err := s.supervisor.NearestStart(ctx, run, start)
	if err != nil {
		return nil, err
	}
	site, err := s.rippleSite(ctx)
	if err != nil {
		return nil, err
	}
	moved := slices.IndexFunc(site.Runs, func(r plan.SiteRun) bool { return r.ID == id && !r.Held && r.Site == site.Files.Name })
	if moved < 0 {
		return nil, errkind.New(ErrConflict, "run %s is over", id)
	}
	shifted, err := ripple.Move(site, moved, start)
	if err == nil {
		err = s.checkParts(ctx, site.Runs[moved], start)
	}
	if why, impossible := errors.AsType[ripple.Impossible](err); impossible {
		return &plan.RunMove{Impossible: string(why), Runs: []plan.ShiftedRun{}, Orders: []plan.DelayedOrder{}}, nil
	}
	if err != nil {
		return nil, err
	}
	return &plan.RunMove{Runs: shifted, Orders: delays(site.Runs, shifted)}, nil
}

// Move pins a run at the start on its order's grid that is nearest to the given one, and returns
// the estimate. The customers of its order, and of those whose place it takes, then plan them again.
// An impossible move is an [ErrConflict].
func (s *Site) Move(ctx context.Context, run string, start time.Time) (*plan.RunMove, error) {
	move, err := s.TryMove(ctx, run, start)
	if err != nil {
		return nil, err
	}
	if move.Impossible != "" {
		return nil, errkind.New(ErrConflict, "%s", move.Impossible)
	}
	own := move.Runs[0]
	return move, s.supervisor.Move(ctx, own.ID, model.Interval{From: own.Start, To: own.End})
}

func (s *Site) rippleSite(ctx context.Context) (ripple.Site, error) {
	site := ripple.Site{Files: s.Model(), Down: map[string][]model.Interval{}, Now: time.Now()}
	runs, err := s.Runs(ctx, site.Now)
	if err != nil {
		return site, err
	}
	for _, r := range site.Files.Resources {
		c, err := s.Calendar(ctx, r.Name, site.Now, time.Time{})
		if err != nil {
			return site, err
		}
		for _, o := range c.Down {
			site.Down[r.Name] = append(site.Down[r.Name], model.Interval{From: o.From, To: cmp.Or(o.To, ledger.EndOfTime)})
		}
		for _, b := range c.Bookings {
			// The site cannot plan a partner's work on its open resources.
			if b.Site != site.Files.Name {
				b.ResourceSite = site.Files.Name
				runs = append(runs, plan.SiteRun{Run: b.Run, Order: b.Order, Pinned: true})
			}
		}
	}
	slices.SortStableFunc(runs, func(a, b plan.SiteRun) int { return a.Start.Compare(b.Start) })
	site.Runs = runs
	return site, nil
}

// checkParts refuses an earlier start at which a run's parts are not there yet.
func (s *Site) checkParts(ctx context.Context, run plan.SiteRun, start time.Time) error {
	files := s.Model()
	own := slices.IndexFunc(files.Workflows, func(w *model.Workflow) bool { return w.Name == run.Workflow })
	if own < 0 || !start.Before(run.Start) {
		return nil
	}
	takes := func(part string) bool { return ripple.Takes(files.Workflows[own], run.Operations, part) }
	lacks := func(part string, until time.Time) error {
		return ripple.Impossible(fmt.Sprintf("The run needs %s, of which there is not enough until %s.", part, ledger.FormatTime(until, files.Zone)))
	}
	contracts, err := s.ContractsSince(ctx, start)
	if err != nil {
		return err
	}
	for _, c := range contracts {
		if c.Order != run.Order || c.BuyerSite != files.Name || c.Buyer != run.Workflow || !takes(c.Part) {
			continue
		}
		for _, d := range slices.Backward(c.Deliveries) {
			if d.At.After(start) && !d.At.After(run.Start) {
				return lacks(c.Part, d.At)
			}
		}
	}
	projections, err := s.StockProjections(ctx)
	for _, p := range projections {
		if until := shortUntil(p, run); takes(p.Part) && until.After(start) {
			return lacks(p.Part, until)
		}
	}
	return err
}

// shortUntil returns from when the stock could spare what a run takes of it at its start.
func shortUntil(p plan.StockProjection, run plan.SiteRun) (until time.Time) {
	var taken float64
	for _, m := range p.Movements {
		if m.Order == run.Order && m.At.Equal(run.Start) {
			taken -= min(m.Quantity, 0)
		}
	}
	level, since := p.OnHand, time.Time{}
	for _, m := range p.Movements {
		if taken > 0 && m.At.After(since) && !m.At.After(run.Start) && level < taken-balance.Tolerance {
			until = m.At
		}
		level += m.Quantity
		since = m.At
	}
	return until
}

// delays returns the orders whose last run would end later.
func delays(runs []plan.SiteRun, shifted []plan.ShiftedRun) []plan.DelayedOrder {
	before, after := map[string]time.Time{}, map[string]time.Time{}
	for _, run := range runs {
		before[run.Order] = ledger.Later(before[run.Order], run.End)
	}
	for _, run := range shifted {
		after[run.Order] = ledger.Later(after[run.Order], run.End)
	}
	delayed := []plan.DelayedOrder{}
	for order, end := range after {
		if end.After(before[order]) {
			delayed = append(delayed, plan.DelayedOrder{ID: order, DelaySeconds: end.Sub(before[order]).Seconds()})
		}
	}
	slices.SortFunc(delayed, func(a, b plan.DelayedOrder) int { return cmp.Compare(a.ID, b.ID) })
	return delayed
}
