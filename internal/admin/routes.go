package admin

import (
	"context"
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
	// least is the least role that may call it. A public route has none.
	least  Role
	handle handlerFunc
}

// routes is the whole API. A test holds openapi.json to it.
func (s *Server) routes() []route {
	const get, post, put, del = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete
	return []route{
		{get, "/status", RoleViewer, answer(s.status)},
		{get, "/events", RoleViewer, s.events},

		{get, "/products", RoleViewer, s.withDesk(answer(s.listProducts))},
		{get, "/orders", RoleViewer, s.withDesk(s.listOrders)},
		{get, "/order-counts", RoleViewer, s.withDesk(answer(s.countOrders))},
		{post, "/orders", RolePlanner, s.withDesk(s.placeOrders)},
		{post, "/quotes", RolePlanner, s.withDesk(s.quoteOrders)},
		{del, "/negotiations/{id}", RolePlanner, act(s.stopNegotiation)},
		{get, "/orders/{id}", RoleViewer, s.withDesk(s.showOrder)},
		{get, "/orders/{id}/pictures", RoleViewer, s.withDesk(answer(s.showPictures))},
		{post, "/orders/{id}/confirm", RolePlanner, s.settle((*agents.Desk).Confirm)},
		{post, "/orders/{id}/cancel", RolePlanner, s.settle((*agents.Desk).Cancel)},
		{post, "/orders/{id}/amend", RolePlanner, s.withDesk(s.amendOrder)},
		{post, "/replan", RolePlanner, s.withDesk(answer(s.replanOrders))},
		{get, "/reconciliation", RoleViewer, answer(s.reconciled)},
		{post, "/reconciliation", RolePlanner, answer(s.reconcile)},
		{get, "/export", RoleViewer, s.withDesk(s.exportOpenOrders)},
		{get, "/audit", RoleViewer, answer(s.listEvents)},

		{get, "/sites", RoleViewer, answer(s.listSites)},
		{get, "/sites/{site}/contracts", RoleViewer, answer(s.listContracts)},
		{get, "/sites/{site}/runs", RoleViewer, answer(s.listRuns)},
		{get, "/sites/{site}/purchases", RoleViewer, answer(s.listPurchases)},
		{get, "/sites/{site}/stock", RoleViewer, answer(s.listStock)},
		{get, "/sites/{site}/load", RoleViewer, answer(s.listLoad)},
		{post, "/sites/{site}/reports", RoleShopFloor, answer(s.takeReports)},
		{get, "/sites/{site}/schedule", RoleViewer, answer(s.showSchedule)},
		{get, "/sites/{site}/materials", RoleViewer, answer(s.showMaterials)},
		{get, "/sites/{site}/sales", RoleViewer, answer(s.listSales)},
		{get, "/sites/{site}/files", RolePlanner, answer(s.listFiles)},
		{post, "/sites/{site}/files", RolePlanner, answer(s.changeFiles)},
		{post, "/what-if", RolePlanner, answer(s.tryChanges)},
		{post, "/recordings", RoleAdministrator, writeRecording},
		{post, "/sites/{site}/runs/{id}/move", RolePlanner, answer(s.moveRun)},
		{post, "/sites/{site}/runs/{id}/pin", RolePlanner, s.onRun((*agents.Site).Pin)},
		{post, "/sites/{site}/runs/{id}/unpin", RolePlanner, s.onRun((*agents.Site).Unpin)},
		{post, "/sites/{site}/orders/{id}/release", RolePlanner, answer(s.releaseOrder)},
		{post, "/sites/{site}/check", RolePlanner, act(s.checkSite)},
		{post, "/sites/{site}/reload", RolePlanner, answer(s.reloadSite)},
		{get, "/sites/{site}/export", RoleViewer, s.exportSite},
		{get, "/sites/{site}/optimizers", RoleViewer, answer(s.listReports)},
		{post, "/sites/{site}/workflows", RolePlanner, act(s.saveWorkflow)},
		{get, "/sites/{site}/workflows/{name}", RoleViewer, answer(s.showWorkflow)},
		{put, "/sites/{site}/workflows/{name}", RolePlanner, act(s.saveWorkflow)},
		{del, "/sites/{site}/workflows/{name}", RolePlanner, remove(s, findWorkflow)},
		{post, "/sites/{site}/resources", RolePlanner, act(s.saveResource)},
		{get, "/sites/{site}/resources/{name}", RoleViewer, answer(s.showResource)},
		{put, "/sites/{site}/resources/{name}", RolePlanner, act(s.saveResource)},
		{del, "/sites/{site}/resources/{name}", RolePlanner, remove(s, findResource)},
		{get, "/sites/{site}/resources/{name}/calendar", RoleViewer, s.showCalendar},
		{post, "/sites/{site}/resources/{name}/down", RoleShopFloor, answer(s.reportDown)},
		{post, "/sites/{site}/resources/{name}/up", RoleShopFloor, act(s.reportUp)},
		{post, "/nets/check", RolePlanner, answer(checkNet)},

		{get, "/containers", RoleViewer, answer(s.listContainers)},
		{get, "/kinds", RoleViewer, answer(listKinds)},
		{get, "/agents", RoleViewer, answer(s.listAgents)},
		{post, "/agents", RoleAdministrator, s.startAgent},
		{del, "/agents/{name}", RoleAdministrator, act(s.stopAgent)},
		{post, "/agents/{name}/suspend", RoleAdministrator, s.control((*platform.Agent).Suspend)},
		{post, "/agents/{name}/resume", RoleAdministrator, s.control((*platform.Agent).Resume)},
		{get, socketRoute, RoleAdministrator, s.openSocket},
		{post, "/agents/{name}/token", RoleAdministrator, answer(s.issueToken)},
		{del, "/agents/{name}/token", RoleAdministrator, act(s.revokeToken)},
		{post, "/agents/{name}/move", RoleAdministrator, answer(s.moveAgent)},
		{post, "/agents/{name}/clone", RoleAdministrator, answer(s.cloneAgent)},
		{post, "/drain", RoleAdministrator, answer(s.drainContainer)},
		{get, "/directory", RoleViewer, answer(s.directory)},
		{get, "/dead-letters", RoleAdministrator, answer(s.listDeadLetters)},
		{post, "/messages", RoleAdministrator, s.sendMessage},
		{get, "/backup", RoleAdministrator, s.backup},
		{post, "/restore", RoleAdministrator, s.restore},

		{get, "/caller", RoleViewer, answer(showCaller)},
		{get, "/tokens", RoleAdministrator, answer(s.listTokens)},
		{post, "/tokens", RoleAdministrator, answer(s.issueRoleToken)},
		{del, "/tokens/{holder}", RoleAdministrator, act(s.revokeRoleToken)},
		{get, "/webhooks", RoleAdministrator, answer(s.listWebhooks)},
		{put, "/webhooks/{name}", RoleAdministrator, answer(s.setWebhook)},
		{del, "/webhooks/{name}", RoleAdministrator, act(s.removeWebhook)},
	}
}

// publicRoutes need no token.
func (s *Server) publicRoutes() []route {
	return []route{
		{method: http.MethodGet, path: "/access", handle: answer(s.access)},
		{method: http.MethodGet, path: "/openapi.json", handle: answer(s.describe)},
	}
}

func (s *Server) handler() http.Handler {
	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	for _, r := range s.routes() {
		router.Handle(apiPrefix+r.path, s.guarded(r.least, s.traced(r))).Methods(r.method)
	}
	for _, r := range s.publicRoutes() {
		router.Handle(apiPrefix+r.path, s.open(r.handle)).Methods(r.method)
	}
	read := []string{http.MethodGet, http.MethodHead}
	router.Handle("/healthz", s.open(s.health)).Methods(read...)
	router.Handle("/readyz", s.open(s.readiness)).Methods(read...)
	router.Handle("/metrics", s.guarded(RoleViewer, s.metrics())).Methods(read...)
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

func (s *Server) guarded(least Role, handle handlerFunc) http.Handler {
	return s.open(func(w http.ResponseWriter, r *http.Request) error {
		admitted, err := s.admit(r)
		if err != nil {
			return err
		}
		if err := admitted.require(least); err != nil {
			return err
		}
		if admitted.until != nil {
			ctx, cancel := context.WithCancel(r.Context())
			defer cancel()
			defer context.AfterFunc(admitted.until, cancel)()
			r = r.WithContext(ctx)
		}
		r = withCaller(r, admitted.Caller)
		if err := s.checkOwner(); err != nil {
			return err
		}
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			s.log.Debug("admin call", "method", r.Method, "path", r.URL.Path, "from", r.RemoteAddr, "holder", admitted.Holder)
			defer s.writes.Add(1)
			r = withActor(r)
		}
		return handle(w, r)
	})
}
