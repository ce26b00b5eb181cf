package site

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/inventory"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/internal/workflow"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// MostReports is how many one call takes.
const MostReports = 100_000

// ReportError is the fault of one among several reports.
type ReportError struct {
	Index int
	Err   error
}

func (e *ReportError) Error() string { return e.Err.Error() }
func (e *ReportError) Unwrap() error { return e.Err }

// reporter is an agent that takes reports.
type reporter interface {
	Report(ctx context.Context, reports []plan.Feedback, trial bool) ([]plan.FeedbackResult, error)
}

func (s *Supervisor) workflows() (all []*workflow.Agent) {
	for _, a := range s.sorted() {
		if w, ok := a.agent.(workflowAgent); ok && w.Running() {
			all = append(all, w.Agent)
		}
	}
	return all
}

func (s *Supervisor) inventory() *inventory.Agent {
	a, _ := s.agent(inventoryKey)
	own, _ := a.agent.(inventoryAgent)
	return own.Agent
}

// owners returns the workflow of each run or purchase that has one. The archives are read only for the rest.
func (s *Supervisor) owners(ctx context.Context, ids []string) (map[string]*workflow.Agent, error) {
	owners := map[string]*workflow.Agent{}
	for _, archived := range []bool{false, true} {
		for _, w := range s.workflows() {
			if ids = slices.DeleteFunc(ids, func(id string) bool { return owners[id] != nil }); len(ids) == 0 {
				return owners, nil
			}
			owned, err := w.Owns(ctx, ids, archived)
			if err != nil {
				return nil, err
			}
			for _, id := range owned {
				owners[id] = w
			}
		}
	}
	return owners, nil
}

func (s *Supervisor) unknownRun(id string) error {
	return errkind.New(errkind.ErrUnknownRun, "site %s has no run or purchase %s; 'nephrite runs' at the run's own site lists them", s.name, textfile.Quote(id))
}

// typedID returns an id as it is, however it was typed.
func typedID(id string) string { return strings.ToLower(strings.TrimSpace(id)) }

// Report hands reports to their agents. All are tried before any is stored, so a faulty one changes nothing.
func (s *Supervisor) Report(ctx context.Context, reports []plan.Feedback) ([]plan.FeedbackResult, error) {
	if len(reports) > MostReports {
		return nil, errkind.New(errkind.ErrInvalid, "there are %d reports, and the limit is %d at a time", len(reports), MostReports)
	}
	reports = slices.Clone(reports)
	var ids []string
	for i, f := range reports {
		if f.Event != plan.Counted {
			reports[i].Subject = typedID(f.Subject)
			ids = append(ids, reports[i].Subject)
		}
	}
	owners, err := s.owners(ctx, ids)
	if err != nil {
		return nil, err
	}
	var agents []reporter
	places, parts := map[reporter][]int{}, partsOf(s.Files())
	for i, f := range reports {
		var owner reporter
		switch _, known := slices.BinarySearch(parts, f.Subject); {
		case f.Event != plan.Counted && owners[f.Subject] == nil:
			return nil, &ReportError{i, s.unknownRun(f.Subject)}
		case f.Event != plan.Counted:
			owner = owners[f.Subject]
		case s.inventory() == nil:
			return nil, &ReportError{i, errkind.New(errkind.ErrInvalid, "site %s keeps no stock here: give it a stock table first", s.name)}
		case !known:
			return nil, &ReportError{i, errkind.New(errkind.ErrInvalid, "site %s has no part %s%s", s.name, textfile.Quote(f.Subject), textfile.Suggest(f.Subject, parts))}
		default:
			owner = s.inventory()
		}
		if places[owner] == nil {
			agents = append(agents, owner)
		}
		places[owner] = append(places[owner], i)
	}
	receipts := make([]plan.FeedbackResult, len(reports))
	for _, trial := range []bool{true, false} {
		for _, a := range agents {
			var own []plan.Feedback
			for _, i := range places[a] {
				own = append(own, reports[i])
			}
			answers, err := a.Report(ctx, own, trial)
			if err != nil && len(answers) < len(own) {
				return nil, &ReportError{places[a][len(answers)], err}
			} else if err != nil {
				return nil, err
			}
			for k, i := range places[a] {
				receipts[i] = answers[k]
			}
		}
	}
	return receipts, nil
}

// partsOf returns all that a site makes, takes, buys or has, sorted.
func partsOf(files *model.Site) (parts []string) {
	for _, w := range files.Workflows {
		parts = append(parts, w.Product)
		for _, in := range w.Inputs {
			parts = append(parts, in.Part)
		}
	}
	for _, stock := range files.Stock {
		parts = append(parts, stock.Part)
	}
	for _, supplier := range files.Suppliers {
		parts = append(parts, supplier.Part)
	}
	slices.Sort(parts)
	return slices.Compact(parts)
}

// Pin keeps a run where it is, or lets it move again.
func (s *Supervisor) Pin(ctx context.Context, id string, pinned bool) (plan.SiteRun, error) {
	id = typedID(id)
	owners, err := s.owners(ctx, []string{id})
	if err != nil || owners[id] == nil {
		return plan.SiteRun{}, cmp.Or(err, s.unknownRun(id))
	}
	return owners[id].Pin(ctx, id, pinned)
}

// Work returns the runs and purchases of the contracts that are not over by since, and the surplus runs.
func (s *Supervisor) Work(ctx context.Context, since time.Time) (runs []plan.SiteRun, purchases []plan.SitePurchase, err error) {
	if runs, err = s.Surplus(since); err != nil {
		return nil, nil, err
	}
	for _, w := range s.workflows() {
		ownRuns, ownPurchases, err := w.Work(ctx, since)
		if err != nil {
			return nil, nil, err
		}
		runs, purchases = append(runs, ownRuns...), append(purchases, ownPurchases...)
	}
	slices.SortStableFunc(runs, func(a, b plan.SiteRun) int { return a.Start.Compare(b.Start) })
	slices.SortStableFunc(purchases, func(a, b plan.SitePurchase) int { return a.Arrives.Compare(b.Arrives) })
	return runs, purchases, nil
}

// Surplus returns the begun runs that no contract has any more, unless they are over by since.
func (s *Supervisor) Surplus(since time.Time) ([]plan.SiteRun, error) {
	stored, err := ledger.SurplusOf(s.container, s.name).Since(since)
	var runs []plan.SiteRun
	for _, run := range stored {
		runs = append(runs, run.Actual())
	}
	return runs, err
}

// Stock returns the balance of each part, or none if this container keeps no stock of the site.
func (s *Supervisor) Stock(ctx context.Context) ([]plan.StockLevel, error) {
	if own := s.inventory(); own != nil {
		return own.Levels(ctx)
	}
	return nil, nil
}
