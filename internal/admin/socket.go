package admin

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/internal/socket"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	socketRoute = "/agents/{name}/socket"
	// maxSockets is on top of the port's other connections, so that agents cannot lock the operator out.
	maxSockets = 1024
)

// openSocket runs an agent for as long as the call's WebSocket is open.
func (s *Server) openSocket(w http.ResponseWriter, r *http.Request) error {
	if !strings.EqualFold(r.Header.Get("Upgrade"), "websocket") {
		w.Header().Set("Upgrade", "websocket")
		return refuse(http.StatusUpgradeRequired, "this route is a WebSocket; a proxy must pass the Upgrade and Connection headers")
	}
	// Browsers let any page open a WebSocket, and always say which.
	if origin := r.Header.Get("Origin"); origin != "" {
		if page, err := url.Parse(origin); err != nil || !strings.EqualFold(page.Host, r.Host) {
			return refuse(http.StatusForbidden, "a page of %.100q may not open a socket at %.100q", origin, r.Host)
		}
	}
	services, err := servicesOf(r)
	if err != nil {
		return err
	}
	ctx, end := context.WithCancelCause(context.WithoutCancel(r.Context()))
	defer end(nil)
	defer context.AfterFunc(s.closing, func() { end(errors.New("the agent's container is stopping")) })()
	leave, err := s.sockets.enter(r, end)
	if err != nil {
		return err
	}
	defer leave()
	// The token may have been revoked since the call was let in.
	admitted, err := s.admit(r)
	if err != nil {
		return err
	}
	if admitted.until != nil {
		defer context.AfterFunc(admitted.until, func() { end(errors.New("the socket's token was revoked")) })()
	}
	err = socket.Serve(ctx, s.cfg.Container, pathValue(r, "name"), services, w, r)
	if err != nil && !errors.Is(err, platform.ErrNameTaken) && !errors.Is(err, platform.ErrStopped) {
		return refuse(http.StatusUnprocessableEntity, "%v", err)
	}
	return err
}

func servicesOf(r *http.Request) (services []df.Service, _ error) {
	for _, text := range r.URL.Query()["service"] {
		kind, name, _ := strings.Cut(text, ":")
		if kind == "" || name == "" {
			return nil, refuse(http.StatusBadRequest, "service %q must be TYPE:NAME", text)
		}
		services = append(services, df.Service{Type: kind, Name: name})
	}
	return services, nil
}
