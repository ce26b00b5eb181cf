package admin

import (
	"net/http"
	"time"

	"github.com/gorilla/mux"
)

const apiPrefix = "/api/v1"

type route struct {
	method, path string
	handle       handlerFunc
}

// routes is the whole API. A test holds openapi.json to it.
func (s *Server) routes() []route {
	return []route{
		{http.MethodGet, "/backup", s.backup},
		{http.MethodPost, "/restore", s.restore},
	}
}

func (s *Server) handler() http.Handler {
	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	for _, r := range s.routes() {
		router.Handle(apiPrefix+r.path, s.guarded(r.handle)).Methods(r.method)
	}
	read := []string{http.MethodGet, http.MethodHead}
	router.Handle("/healthz", s.open(s.health)).Methods(read...)
	router.Handle("/readyz", s.open(s.readiness)).Methods(read...)
	router.Handle("/metrics", s.guarded(s.metrics())).Methods(read...)
	router.NotFoundHandler = s.open(func(_ http.ResponseWriter, r *http.Request) error {
		return refuse(http.StatusNotFound, "there is no %q; %s/openapi.json lists the routes", r.URL.Path, apiPrefix)
	})
	router.MethodNotAllowedHandler = s.open(func(_ http.ResponseWriter, r *http.Request) error {
		return refuse(http.StatusMethodNotAllowed, "%q does not take %s", r.URL.Path, r.Method)
	})
	return withSafeHeaders(router)
}

func (s *Server) open(handle handlerFunc) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength != 0 {
			// net/http lifts the deadline once the body has been read.
			_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(bodyTimeout))
		}
		if err := handle(w, r); err != nil {
			s.fail(w, r, err)
		}
	})
}

func (s *Server) guarded(handle handlerFunc) http.Handler {
	return s.open(func(w http.ResponseWriter, r *http.Request) error {
		if err := s.admit(r); err != nil {
			return err
		}
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			s.log.Debug("admin call", "method", r.Method, "path", r.URL.Path, "from", r.RemoteAddr)
			defer s.writes.Add(1)
		}
		return handle(w, r)
	})
}
