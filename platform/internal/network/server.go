package network

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gorilla/mux"

	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

// keptBuffer is the body memory that a connection may hold on to, outside the budget for large bodies.
const keptBuffer = 32 << 10

// serve starts the one HTTP server, through whose router every request goes.
func (n *Network) serve() {
	router := mux.NewRouter()
	// A proxy may or may not rewrite the advertised path.
	advertised, _, _ := strings.Cut(n.address.Path, "?")
	for _, path := range slices.Compact([]string{"/acc", advertised}) {
		route := func(handler http.HandlerFunc) *mux.Route {
			return router.MatcherFunc(func(r *http.Request, _ *mux.RouteMatch) bool { return r.URL.EscapedPath() == path }).Handler(handler)
		}
		route(n.serveMessages).Methods(http.MethodPost).MatcherFunc(func(r *http.Request, _ *mux.RouteMatch) bool { return r.Header[tunnelHeader] == nil })
		route(n.serveTunnel).Methods(http.MethodPost)
		route(n.serveStream).Methods(http.MethodGet).Headers("Upgrade", "")
		route(n.serveStatus).Methods(http.MethodGet).Headers(statusHeader, "")
		route(serveWrongMethod)
	}
	n.server = &http.Server{
		Handler:        router,
		MaxHeaderBytes: mtp.MaxHead,
		ReadTimeout:    n.cfg.patience,
		WriteTimeout:   2 * n.cfg.patience,
		IdleTimeout:    idleTime,
		ConnContext:    withTrackedConn,
		ErrorLog:       slog.NewLogLogger(serverLog{n.log.Handler(), n}, slog.LevelWarn),
	}
	listener := net.Listener(n.listener)
	if n.trust != nil {
		listener = tls.NewListener(listener, n.trust.serverConfig())
	}
	n.busy.Go(func() {
		if err := n.server.Serve(listener); !errors.Is(err, http.ErrServerClosed) && n.ctx.Err() == nil {
			n.host.Fail(fmt.Errorf("HTTP-MTP has stopped: %w", err))
		}
	})
}

func serveWrongMethod(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Allow", http.MethodPost)
	http.Error(w, "HTTP-MTP messages come by POST", http.StatusMethodNotAllowed)
}

// These header values are shared by all answers, which spares each its allocations.
var (
	plainText = []string{"text/plain"}
	noCache   = []string{"no-cache"}
	// JADE keeps a connection only for this spelling.
	keepAlive = []string{"Keep-Alive"}
	oneTaken  = []string{"1"}
)

// serveMessages answers a POST of one message, or of a batch.
func (n *Network) serveMessages(w http.ResponseWriter, r *http.Request) {
	conn := connOf(r)
	isBatch := r.Header.Get("Content-Type") == mtp.BatchType
	taken, err := n.takeRequest(w, r, conn, isBatch)
	header := w.Header()
	header["Cache-Control"] = noCache
	header["Content-Type"] = plainText
	header[mtp.TakenHeader] = oneTaken
	if taken != 1 {
		header.Set(mtp.TakenHeader, strconv.Itoa(taken))
	}
	if err == nil {
		if !r.Close {
			header["Connection"] = keepAlive
		}
		return
	}
	refusal := mtp.AsRefusal(err)
	n.noteRefusal(r, refusal)
	if refusal.RetryAfter > 0 {
		header.Set("Retry-After", strconv.Itoa(int(refusal.RetryAfter/time.Second)))
	}
	if taken > 0 {
		header.Set(mtp.RefusalHeader, fmt.Sprint(refusal.Code, " ", mtp.Printable(refusal.Reason)))
		return
	}
	// A sender that pipelines will repeat what follows, which therefore must not be taken now.
	header.Set("Connection", "close")
	conn.lingers.Store(true)
	http.Error(w, refusal.Reason, refusal.Code)
}

// takeRequest returns how many of a request's messages were taken, and why the next was not.
func (n *Network) takeRequest(w http.ResponseWriter, r *http.Request, conn *trackedConn, isBatch bool) (taken int, err error) {
	limit := n.cfg.MaxMessageBytes
	if isBatch {
		limit = mtp.MaxBatch
	}
	if err := mtp.CheckRequest(r, limit); err != nil {
		return 0, err
	}
	from, err := n.callerOf(r, conn)
	if err != nil {
		return 0, err
	}
	boundary := ""
	if !isBatch {
		boundary, err = mtp.Boundary(r.Header.Get("Content-Type"))
		if err != nil {
			return 0, err
		}
	}
	claim := memoryClaim{budget: n.bodyMemory}
	defer claim.release()
	paced := mtp.PacedBody{Body: r.Body, Writer: w, Patience: n.cfg.patience}
	body, err := mtp.ReadBody(&paced, int(r.ContentLength), conn.body, limit, claim.grow)
	if err != nil {
		return 0, err
	}
	if cap(body) <= keptBuffer {
		conn.body = body
	}
	// A closing container could no longer tell the sender that nobody is there.
	if n.cfg.standIn || !n.taking.enter() {
		return 0, mtp.Refuse(http.StatusServiceUnavailable, "the container is not running")
	}
	defer n.taking.leave()
	if isBatch {
		return n.takeBatch(from, body)
	}
	envelope, payload, err := mtp.Split(body, boundary)
	if err == nil {
		err = n.take(from, envelope, payload)
	}
	if err != nil {
		return 0, err
	}
	return 1, nil
}

func (n *Network) takeBatch(from caller, body []byte) (taken int, err error) {
	for ; len(body) > 0; taken++ {
		envelope, payload, rest, err := mtp.CutBatch(body)
		if err != nil {
			return taken, err
		}
		if len(envelope.Body)+len(payload.Body) > n.cfg.MaxMessageBytes {
			return taken, mtp.TooLarge(n.cfg.MaxMessageBytes)
		}
		if err := n.take(from, envelope, payload); err != nil {
			return taken, err
		}
		body = rest
	}
	return taken, nil
}

// callerOf checks a connection's certificate anew for each request, since it may have been removed.
func (n *Network) callerOf(r *http.Request, conn *trackedConn) (caller, error) {
	if n.trust == nil {
		return caller{remoteHost: conn.host}, nil
	}
	if conn.site == nil {
		if site, err := n.trust.Peer(r.TLS); err == nil {
			conn.site = &site
		}
	}
	if conn.site != nil {
		if _, err := n.trust.Trusted(conn.site.Fingerprint); err == nil {
			return caller{conn.host, conn.site}, nil
		}
	}
	return caller{}, mtp.Refuse(http.StatusForbidden, untrustedReason)
}

func (n *Network) noteRefusal(r *http.Request, refusal *mtp.StatusError) {
	if n.ctx.Err() != nil {
		return
	}
	switch refusal.Code {
	case http.StatusForbidden:
		n.counts.strangers.Add(1)
	case http.StatusRequestEntityTooLarge:
		n.counts.tooLarge.Add(1)
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		n.counts.overLimit.Add(1)
	case http.StatusRequestTimeout:
		n.counts.tooSlow.Add(1)
	case http.StatusLoopDetected:
		n.counts.loops.Add(1)
	case http.StatusConflict:
		n.counts.repeats.Add(1)
	default:
		n.counts.malformed.Add(1)
	}
	n.warnLimited("refused a message", "from", r.RemoteAddr, "status", refusal.Code, "cause", refusal.Reason)
}
