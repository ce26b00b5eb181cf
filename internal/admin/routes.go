package admin

import (
	_ "embed"
	"encoding/json"
	"net/http"
	"time"

	"github.com/gorilla/mux"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/internal/console"
	"github.com/nephrite-agents/nephrite/platform"
)

const apiPrefix = "/api/v1"

type route struct {
	method, path string
	handle       handlerFunc
}

// routes is the whole API. A test holds openapi.json to it.
func (s *Server) routes() []route {
	const get, post, put, del = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete
	return []route{
		{get, "/status", answer(s.status)},
		{get, "/events", s.events},

		{get, "/products", s.withDesk(answer(s.listProducts))},
		{get, "/orders", s.withDesk(s.listOrders)},
		{get, "/order-counts", s.withDesk(answer(s.countOrders))},
		{post, "/orders", s.withDesk(s.placeOrders)},
		{post, "/quotes", s.withDesk(s.quoteOrders)},
		{del, "/negotiations/{id}", act(s.stopNegotiation)},
		{get, "/orders/{id}", s.withDesk(s.showOrder)},
		{get, "/orders/{id}/pictures", s.withDesk(answer(s.showPictures))},
		{post, "/orders/{id}/confirm", s.settle((*agents.Desk).Confirm)},
		{post, "/orders/{id}/cancel", s.settle((*agents.Desk).Cancel)},
		{post, "/orders/{id}/amend", s.withDesk(s.amendOrder)},
		{post, "/replan", s.withDesk(answer(s.replanOrders))},
		{get, "/audit", answer(s.listEvents)},

		{get, "/sites", answer(s.listSites)},
		{get, "/sites/{site}/contracts", answer(s.listContracts)},
		{get, "/sites/{site}/optimizers", answer(s.listReports)},
		{post, "/sites/{site}/workflows", act(s.saveWorkflow)},
		{get, "/sites/{site}/workflows/{name}", answer(s.showWorkflow)},
		{put, "/sites/{site}/workflows/{name}", act(s.saveWorkflow)},
		{del, "/sites/{site}/workflows/{name}", remove(s, findWorkflow)},
		{post, "/sites/{site}/resources", act(s.saveResource)},
		{get, "/sites/{site}/resources/{name}", answer(s.showResource)},
		{put, "/sites/{site}/resources/{name}", act(s.saveResource)},
		{del, "/sites/{site}/resources/{name}", remove(s, findResource)},
		{get, "/sites/{site}/resources/{name}/calendar", s.showCalendar},
		{post, "/sites/{site}/resources/{name}/down", answer(s.reportDown)},
		{post, "/sites/{site}/resources/{name}/up", act(s.reportUp)},
		{post, "/nets/check", answer(checkNet)},

		{get, "/containers", answer(s.listContainers)},
		{get, "/kinds", answer(listKinds)},
		{get, "/agents", answer(s.listAgents)},
		{post, "/agents", s.startAgent},
		{del, "/agents/{name}", act(s.stopAgent)},
		{post, "/agents/{name}/suspend", s.control((*platform.Agent).Suspend)},
		{post, "/agents/{name}/resume", s.control((*platform.Agent).Resume)},
		{get, socketRoute, s.openSocket},
		{post, "/agents/{name}/token", answer(s.issueToken)},
		{del, "/agents/{name}/token", act(s.revokeToken)},
		{post, "/agents/{name}/move", answer(s.moveAgent)},
		{post, "/agents/{name}/clone", answer(s.cloneAgent)},
		{post, "/drain", answer(s.drainContainer)},
		{get, "/directory", answer(s.directory)},
		{get, "/dead-letters", answer(s.listDeadLetters)},
		{post, "/messages", s.sendMessage},
		{get, "/backup", s.backup},
		{post, "/restore", s.restore},
	}
}

// publicRoutes need no token.
func (s *Server) publicRoutes() []route {
	return []route{
		{http.MethodGet, "/access", answer(s.access)},
		{http.MethodGet, "/openapi.json", describe},
	}
}

//go:embed openapi.json
var description []byte

func describe(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, http.StatusOK, json.RawMessage(description))
}

func (s *Server) handler() http.Handler {
	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	for _, r := range s.routes() {
		router.Handle(apiPrefix+r.path, s.guarded(s.traced(r))).Methods(r.method)
	}
	for _, r := range s.publicRoutes() {
		router.Handle(apiPrefix+r.path, s.open(r.handle)).Methods(r.method)
	}
	read := []string{http.MethodGet, http.MethodHead}
	router.Handle("/healthz", s.open(s.health)).Methods(read...)
	router.Handle("/readyz", s.open(s.readiness)).Methods(read...)
	router.Handle("/metrics", s.guarded(s.metrics())).Methods(read...)
	router.NotFoundHandler = console.Handler(s.open(func(_ http.ResponseWriter, r *http.Request) error {
		return refuse(http.StatusNotFound, "there is no %q; %s/openapi.json lists the routes", r.URL.Path, apiPrefix)
	}))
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
		if err := s.checkOwner(); err != nil {
			return err
		}
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			s.log.Debug("admin call", "method", r.Method, "path", r.URL.Path, "from", r.RemoteAddr)
			defer s.writes.Add(1)
			r = withActor(r)
		}
		return handle(w, r)
	})
}
