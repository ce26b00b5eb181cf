package admin

import (
	"errors"
	"fmt"
	"net/http"
)

func (s *Server) health(w http.ResponseWriter, _ *http.Request) error {
	return writeProbe(w, s.running())
}

func (s *Server) readiness(w http.ResponseWriter, _ *http.Request) error {
	return writeProbe(w, s.ready())
}

func (s *Server) running() error {
	select {
	case <-s.cfg.Container.Done():
		return errors.New("the container has closed")
	default:
		return nil
	}
}

func (s *Server) ready() error {
	if err := s.running(); err != nil {
		return err
	}
	if err := s.cfg.Container.CheckStore(); err != nil {
		return fmt.Errorf("the store takes no writes: %w", err)
	}
	if s.cfg.Ready == nil {
		return nil
	}
	return s.cfg.Ready()
}

func writeProbe(w http.ResponseWriter, trouble error) error {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	if trouble != nil {
		w.WriteHeader(http.StatusServiceUnavailable)
		fmt.Fprintln(w, trouble)
		return nil
	}
	fmt.Fprintln(w, "ok")
	return nil
}
