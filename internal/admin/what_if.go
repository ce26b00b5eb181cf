package admin

import (
	"net/http"

	"github.com/nephrite-agents/nephrite/internal/admin/whatif"
)

// whatIfTurn lets one what-if run at a time, since each takes as much of the machine as planning the whole book.
var whatIfTurn = make(chan struct{}, 1)

type whatIfResult struct {
	Orders []whatif.Order `json:"orders"`
}

func (s *Server) tryChanges(r *http.Request) (whatIfResult, error) {
	changes, err := readJSON[whatif.Changes](r)
	if err != nil {
		return whatIfResult{}, err
	}
	ctx, cancel := s.untilClosing(r)
	defer cancel()
	select {
	case whatIfTurn <- struct{}{}:
		defer func() { <-whatIfTurn }()
	case <-ctx.Done():
		return whatIfResult{}, ctx.Err()
	}
	placed, err := s.contractedOrders(ctx)
	if err != nil {
		return whatIfResult{}, err
	}
	orders, err := whatif.Try(ctx, s.runningSites(), placed, changes)
	return whatIfResult{orders}, err
}
