package admin

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/report"
)

var errCalledOff = refuse(http.StatusConflict, "the negotiation was stopped, and what it held is released")

type negotiator func(context.Context, *model.Orders, ...agents.Option) (*plan.Plan, error)

// Started is the first event of a negotiation's stream.
type Started struct {
	// ID is what the negotiation is stopped by.
	ID       string        `json:"id"`
	Warnings []model.Fault `json:"warnings"`
}

// negotiate reads an order file from the call and answers with its plan. A caller that leaves stops the negotiation.
func (s *Server) negotiate(w http.ResponseWriter, r *http.Request, run negotiator) error {
	file, err := readBody(r)
	if err != nil {
		return err
	}
	orders, err := model.ParseOrders(cmp.Or(r.URL.Query().Get("name"), "orders"), file, s.zone())
	if err != nil {
		return err
	}
	if query := queryOf(r); query.flag("replay") {
		run = replaying(run)
	} else if query.err != nil {
		return query.err
	}
	if text := r.URL.Query().Get("time_limit"); text != "" {
		limit, err := model.ParseDuration(text)
		if err != nil {
			return refuse(http.StatusBadRequest, "time_limit %v", err)
		}
		run = limited(run, limit)
	}
	if wantsStream(r) {
		s.streamNegotiation(r.Context(), openStream(w), orders, run)
		return nil
	}
	p, err := run(r.Context(), orders)
	if err != nil {
		return err
	}
	return writePlan(w, p)
}

func replaying(run negotiator) negotiator {
	return func(ctx context.Context, orders *model.Orders, opts ...agents.Option) (*plan.Plan, error) {
		return run(ctx, orders, append(opts, agents.Replay())...)
	}
}

func limited(run negotiator, limit time.Duration) negotiator {
	return func(ctx context.Context, orders *model.Orders, opts ...agents.Option) (*plan.Plan, error) {
		search, cancel := context.WithTimeout(ctx, limit)
		defer cancel()
		return run(ctx, orders, append(opts, agents.SearchUntil(search))...)
	}
}

func (s *Server) streamNegotiation(ctx context.Context, out *stream, orders *model.Orders, run negotiator) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	id := uuid.NewString()
	defer s.negotiations.add(id, stop)()
	emit(out, "started", Started{id, orEmpty(orders.Warnings)})

	var p *plan.Plan
	progress, done := make(chan agents.Progress, 16), make(chan error, 1)
	go func() {
		var err error
		p, err = run(ctx, orders, agents.OnProgress(func(step agents.Progress) {
			select {
			case progress <- step:
			default: // A slow reader misses steps; it does not hold up the agents.
			}
		}))
		done <- err
	}()
	for greet := time.Tick(greetEvery); ; {
		select {
		case step := <-progress:
			emit(out, "progress", step)
		case <-greet:
			emit(out, "waiting", id)
		case err := <-done:
			switch {
			case err == nil:
				emit(out, "plan", report.WithLists(p))
			case errors.Is(context.Cause(ctx), errCalledOff):
				emit(out, "error", problemOf(errCalledOff))
			default:
				emit(out, "error", problemOf(err))
			}
			return
		}
	}
}

// stopNegotiation leaves the stream open, so that its reader learns whether the stop came in time.
func (s *Server) stopNegotiation(r *http.Request) error {
	if !s.negotiations.stop(pathValue(r, "id")) {
		return refuse(http.StatusNotFound, "no such negotiation is running")
	}
	return nil
}

// negotiations are those that run with a stream.
type negotiations struct {
	mu    sync.Mutex
	stops map[string]context.CancelCauseFunc
}

func (n *negotiations) add(id string, stop context.CancelCauseFunc) (remove func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.stops == nil {
		n.stops = map[string]context.CancelCauseFunc{}
	}
	n.stops[id] = stop
	return func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		delete(n.stops, id)
	}
}

func (n *negotiations) stop(id string) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	stop, running := n.stops[id]
	if running {
		stop(errCalledOff)
	}
	return running
}
