package admin

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/internal/webhook"
	"github.com/nephrite-agents/nephrite/platform"
)

// Problem is the body of every answer that is no success, and the error that a [Client] returns for it.
type Problem struct {
	Status  int           `json:"status"`
	Message string        `json:"error"`
	Faults  []model.Fault `json:"faults,omitempty"`
	// Refused says that the call was in order, and that the supply chain cannot meet it.
	Refused bool `json:"refused,omitempty"`
}

func (p *Problem) Error() string { return p.Message }

func refuse(status int, format string, args ...any) error {
	return &Problem{Status: status, Message: fmt.Sprintf(format, args...)}
}

func problemOf(err error) *Problem {
	if p, ok := errors.AsType[*Problem](err); ok {
		return p
	}
	p := &Problem{Status: http.StatusInternalServerError, Message: err.Error()}
	faults, faulty := errors.AsType[model.Faults](err)
	switch {
	case faulty:
		p.Status, p.Faults = http.StatusUnprocessableEntity, faults
	case errors.Is(err, agents.ErrInvalid), errors.Is(err, webhook.ErrInvalid):
		p.Status = http.StatusUnprocessableEntity
	case errors.Is(err, agents.ErrUnknownOrder), errors.Is(err, agents.ErrUnknownResource), errors.Is(err, agents.ErrUnknownRun), errors.Is(err, webhook.ErrUnknown):
		p.Status = http.StatusNotFound
	case errors.Is(err, agents.ErrRefused), errors.Is(err, agents.ErrUndecided):
		p.Status, p.Refused = http.StatusConflict, errors.Is(err, agents.ErrRefused)
	case errors.Is(err, agents.ErrExpired):
		p.Status = http.StatusGone
	case errors.Is(err, platform.ErrNameTaken), errors.Is(err, agents.ErrConflict), errors.Is(err, model.ErrChanged):
		p.Status = http.StatusConflict
	case errors.Is(err, platform.ErrStopped), errors.Is(err, context.Canceled):
		p.Status = http.StatusServiceUnavailable
	}
	return p
}

func (s *Server) fail(w http.ResponseWriter, r *http.Request, err error) {
	p := problemOf(err)
	switch p.Status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", `Bearer realm="nephrite"`)
	case http.StatusTooManyRequests:
		w.Header().Set("Retry-After", "3")
	case http.StatusInternalServerError:
		s.log.Error("a call of the admin API failed", "method", r.Method, "path", r.URL.Path, "error", err)
	}
	_ = writeJSON(w, p.Status, p) // A Problem always marshals.
}
