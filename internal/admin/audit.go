package admin

import (
	"cmp"
	"net"
	"net/http"

	"github.com/nephrite-agents/nephrite/internal/audit"
)

const defaultEvents, mostEvents = 1000, 10_000

// withActor names the caller in the audit trail.
func withActor(r *http.Request) *http.Request {
	from, _, _ := net.SplitHostPort(r.RemoteAddr) // net/http wrote it
	return r.WithContext(audit.WithActor(r.Context(), callerOf(r).Holder+" at "+from))
}

func (s *Server) listEvents(r *http.Request) ([]audit.Event, error) {
	query := queryOf(r)
	q := audit.Query{OrderID: query.Get("order"), After: uint64(query.count("after")), Limit: cmp.Or(query.count("limit"), defaultEvents)}
	last := uint64(query.count("last"))
	switch {
	case query.err != nil:
		return nil, query.err
	case q.Limit > mostEvents || last > mostEvents:
		return nil, refuse(http.StatusBadRequest, "a page has at most %d events", mostEvents)
	}
	container := s.cfg.Container
	if name := query.Get("site"); name != "" {
		site, err := s.siteNamed(name)
		if err != nil {
			return nil, err
		}
		container = site.Container
	}
	if last == 0 {
		return audit.Of(container).Read(q)
	}
	if q.Limit = 0; q.OrderID == "" {
		newest, _, err := audit.Of(container).Last()
		if err != nil {
			return nil, err
		}
		q.After = max(q.After, newest-min(newest, last))
	}
	events, err := audit.Of(container).Read(q)
	return events[max(0, len(events)-int(last)):], err
}
