package admin

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/report"
)

const maxHold = 365 * 24 * time.Hour

// checkDesk says why the desk cannot be asked.
func (s *Server) checkDesk() error {
	if s.cfg.Desk == nil {
		return refuse(http.StatusConflict, "this container takes no orders")
	}
	return s.halted.check(s.cfg.Container, isDesk)
}

// withDesk guards the routes that need a desk.
func (s *Server) withDesk(handle handlerFunc) handlerFunc {
	return func(w http.ResponseWriter, r *http.Request) error {
		if err := s.checkDesk(); err != nil {
			return err
		}
		return handle(w, r)
	}
}

func (s *Server) placeOrders(w http.ResponseWriter, r *http.Request) error {
	return s.negotiate(w, r, s.cfg.Desk.Place)
}

func (s *Server) quoteOrders(w http.ResponseWriter, r *http.Request) error {
	hold, err := queryDuration(r, "hold", 0, maxHold)
	if err != nil {
		return err
	}
	return s.negotiate(w, r, func(ctx context.Context, orders *model.Orders, opts ...agents.Option) (*plan.Plan, error) {
		return s.cfg.Desk.Quote(ctx, orders, hold, opts...)
	})
}

func (s *Server) showOrder(w http.ResponseWriter, r *http.Request) error {
	id := pathValue(r, "id")
	p, err := s.cfg.Desk.Get(r.Context(), id)
	if err != nil {
		return err
	}
	switch format := r.URL.Query().Get("format"); format {
	case "", "json":
		return writePlan(w, p)
	case "csv":
		return writeFile(w, id+".csv", csvType, p.WriteCSV)
	case "ics":
		return writeFile(w, id+".ics", calendarType, func(w io.Writer) error { return p.WriteICalendar(w, "") })
	case "html":
		return writeFile(w, id+".html", "text/html; charset=utf-8", func(w io.Writer) error { return report.Write(w, p, s.runningSites()...) })
	case "text":
		return writeFile(w, id+".txt", "text/plain; charset=utf-8", p.WriteText)
	case "dispatch", "purchases", "load", "xlsx":
		return s.exportPlan(w, r, id, p)
	default:
		return refuse(http.StatusBadRequest, "format %q is none of json, text, csv, ics, html, dispatch, purchases, load and xlsx", format)
	}
}

func (s *Server) showPictures(r *http.Request) (report.Data, error) {
	p, err := s.cfg.Desk.Get(r.Context(), pathValue(r, "id"))
	if err != nil {
		return report.Data{}, err
	}
	return report.Gather(p, s.runningSites()...), nil
}

func (s *Server) listProducts(r *http.Request) ([]string, error) {
	products, err := s.cfg.Desk.Products(r.Context())
	return orEmpty(products), err
}

// settle makes the handler of a step that a desk takes for one order.
func (s *Server) settle(step func(*agents.Desk, context.Context, string) (*plan.Plan, error)) handlerFunc {
	return s.withDesk(func(w http.ResponseWriter, r *http.Request) error {
		p, err := step(s.cfg.Desk, r.Context(), pathValue(r, "id"))
		if errors.Is(err, agents.ErrUndecided) {
			return writeJSON(w, http.StatusAccepted, report.WithLists(p))
		}
		if err != nil {
			return err
		}
		return writePlan(w, p)
	})
}

func writePlan(w http.ResponseWriter, p *plan.Plan) error {
	return writeJSON(w, http.StatusOK, report.WithLists(p))
}

// zone is that of dates which an order file gives without an offset: the site's.
func (s *Server) zone() *time.Location {
	if len(s.cfg.Sites) == 0 {
		return time.UTC
	}
	return cmp.Or(s.cfg.Sites[0].Agents.Model().Zone, time.UTC)
}
