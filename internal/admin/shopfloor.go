package admin

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// Report is one from the shop floor. Its time is written as in the site's files.
type Report struct {
	// One of these three says what it is about.
	Run      string `json:"run,omitempty"`
	Purchase string `json:"purchase,omitempty"`
	Part     string `json:"part,omitempty"`

	Event    string   `json:"event"`
	At       string   `json:"at,omitempty"`
	Scrap    *int     `json:"scrap,omitempty"`
	Quantity *float64 `json:"quantity,omitempty"`
}

func (site Site) zone() *time.Location { return cmp.Or(site.Agents.Model().Zone, time.UTC) }

// readReports reads a list in JSON or a CSV file. Place says where in that a report is.
func readReports(r *http.Request, zone *time.Location) (reports []plan.Feedback, place func(int) string, err error) {
	body, err := readBody(r)
	if err != nil {
		return nil, nil, err
	}
	if start := bytes.TrimLeft(body, "\ufeff \t\r\n"); !bytes.HasPrefix(start, []byte("[")) && !bytes.HasPrefix(start, []byte("{")) {
		name := cmp.Or(r.URL.Query().Get("name"), "reports")
		rows, err := model.ParseReports(name, body, zone)
		for _, row := range rows {
			reports = append(reports, plan.Feedback{Subject: row.Subject, Event: plan.FeedbackEvent(row.Event), At: row.At, Scrap: row.Scrap, Quantity: row.Quantity})
		}
		return reports, func(i int) string { return fmt.Sprintf("%s:%d: ", name, rows[i].Line) }, err
	} else if start[0] == '{' {
		body = slices.Concat([]byte("["), start, []byte("]"))
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	list, err := readJSON[[]Report](r)
	for i := 0; err == nil && i < len(list); i++ {
		item := list[i]
		f := plan.Feedback{Subject: cmp.Or(item.Run, item.Purchase, item.Part), Event: plan.FeedbackEvent(strings.ToLower(item.Event)), Scrap: item.Scrap, Quantity: item.Quantity}
		f.At, err = timeOr("at", item.At, time.Time{}, zone)
		reports = append(reports, f)
	}
	return reports, func(i int) string {
		if len(list) == 1 {
			return ""
		}
		return fmt.Sprintf("report %d: ", i+1)
	}, err
}

func (s *Server) takeReports(r *http.Request) ([]plan.FeedbackResult, error) {
	site, err := s.activeSite(r)
	if err != nil {
		return nil, err
	}
	reports, place, err := readReports(r, site.zone())
	if err != nil {
		return nil, err
	}
	receipts, err := site.Agents.Report(r.Context(), reports...)
	if faulty, ok := errors.AsType[*agents.FeedbackError](err); ok {
		err = fmt.Errorf("%s%w", place(faulty.Index), err)
	}
	return orEmpty(receipts), err
}

// since returns the time from which a list is wanted: now, unless the call names another, or all.
func (q *query) since(zone *time.Location) time.Time {
	if q.flag("all") {
		return time.Time{}
	}
	return cmp.Or(q.time("from", zone), time.Now())
}

func (s *Server) listRuns(r *http.Request) ([]plan.SiteRun, error) {
	site, err := s.activeSite(r)
	if err != nil {
		return nil, err
	}
	q := queryOf(r)
	since, to, order, resource := q.since(site.zone()), q.time("to", site.zone()), q.Get("order"), q.Get("resource")
	if q.err != nil {
		return nil, q.err
	}
	runs, err := site.Agents.Runs(r.Context(), since)
	return orEmpty(slices.DeleteFunc(runs, func(run plan.SiteRun) bool {
		uses := run.Resource == resource || slices.ContainsFunc(run.Uses, func(u plan.Use) bool { return u.Resource == resource })
		return order != "" && run.Order != order || resource != "" && !uses || !to.IsZero() && !run.Start.Before(to)
	})), err
}

func (s *Server) listPurchases(r *http.Request) ([]plan.SitePurchase, error) {
	site, err := s.activeSite(r)
	if err != nil {
		return nil, err
	}
	q := queryOf(r)
	since := q.since(site.zone())
	if q.err != nil {
		return nil, q.err
	}
	purchases, err := site.Agents.Purchases(r.Context(), since)
	return orEmpty(purchases), err
}

func (s *Server) listStock(r *http.Request) ([]plan.StockLevel, error) {
	site, err := s.activeSite(r)
	if err != nil {
		return nil, err
	}
	levels, err := site.Agents.Stock(r.Context())
	return orEmpty(levels), err
}

// onRun makes the handler of a step that a site takes for one run.
func (s *Server) onRun(step func(*agents.Site, context.Context, string) (plan.SiteRun, error)) handlerFunc {
	return answer(func(r *http.Request) (plan.SiteRun, error) {
		site, err := s.activeSite(r)
		if err != nil {
			return plan.SiteRun{}, err
		}
		return step(site.Agents, r.Context(), pathValue(r, "id"))
	})
}

func (s *Server) releaseOrder(r *http.Request) (agents.Released, error) {
	site, err := s.activeSite(r)
	if err != nil {
		return agents.Released{}, err
	}
	withdrawal, err := readJSON[agents.Withdrawal](r)
	if err != nil {
		return agents.Released{}, err
	}
	return site.Agents.Release(r.Context(), pathValue(r, "id"), withdrawal)
}
