package admin

import (
	"context"
	"errors"
	"net/http"
	"sync"
)

// sockets are the open WebSockets, each by the call that opened it.
type sockets struct {
	mu   sync.Mutex
	open map[*http.Request]context.CancelCauseFunc
}

func (s *sockets) enter(r *http.Request, end context.CancelCauseFunc) (leave func(), _ error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.open) >= maxSockets {
		return nil, refuse(http.StatusServiceUnavailable, "the container has %d sockets open, which is its limit", maxSockets)
	}
	if s.open == nil {
		s.open = map[*http.Request]context.CancelCauseFunc{}
	}
	s.open[r] = end
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.open, r)
	}, nil
}

// revoke closes the sockets whose calls the test picks.
func (s *sockets) revoke(picks func(*http.Request) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for r, end := range s.open {
		if picks(r) {
			end(errors.New("the agent's token was revoked"))
		}
	}
}
