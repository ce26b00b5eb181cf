package admin

import (
	"context"
	"crypto/subtle"
	"mime"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"
)

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

func withSafeHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentPolicy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Cross-Origin-Opener-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}

// admission is a caller who has been let in.
type admission struct {
	Caller
	// until, if set, ends when the caller's token is revoked.
	until context.Context
}

// admit says who makes a call of the API, or why it is not let in.
func (s *Server) admit(r *http.Request) (admission, error) {
	switch {
	case isCrossSite(r):
		return admission{}, refuse(http.StatusForbidden, "a page of another site may not call the admin API")
	case s.cfg.Token != "":
		// A browser never adds the token by itself, so the origin need not be known. A proxy may have hidden it.
		return s.checkToken(r)
	}
	return admission{Caller: operator}, s.checkOrigin(r)
}

// checkOrigin keeps web pages from calling a port that has no token.
func (s *Server) checkOrigin(r *http.Request) error {
	switch {
	case hasOtherOrigin(r):
		return refuse(http.StatusForbidden, "a page of %.100q may not call the admin API at %.100q. If that is this console behind a proxy, set %s; "+
			"or open it by IP address, and have the proxy pass the Host header (nginx: proxy_set_header Host $http_host)",
			r.Header.Get("Origin"), r.Host, TokenVariable)
	case !s.knownHost(r.Host):
		return refuse(http.StatusForbidden, "with no admin token, call the admin port by its IP address or as localhost, not as %q; a name needs %s set", r.Host, TokenVariable)
	case isSimpleWrite(r):
		return refuse(http.StatusUnsupportedMediaType,
			"a POST needs a Content-Type that a web form cannot send, such as application/json or application/xml")
	}
	return nil
}

func (s *Server) checkToken(r *http.Request) (admission, error) {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return admission{}, refuse(http.StatusUnauthorized, "this admin port needs its token")
	}
	admitted, unread := s.identify(r, token)
	wrong := admitted.Role == ""
	wait, judged := s.throttle.charge(r.RemoteAddr, tokenDigest(digestOf(token)), wrong, time.Now())
	if !judged {
		return admission{}, refuse(http.StatusTooManyRequests, "too many wrong admin tokens have come from this host; try again in a moment")
	}
	time.Sleep(wait)
	switch {
	case unread != nil:
		s.log.Error("the store's tokens cannot be read", "error", unread)
		return admission{}, refuse(http.StatusServiceUnavailable, "the store's tokens cannot be read now")
	case wrong:
		s.log.Warn("a call of the admin API had a wrong token", "from", r.RemoteAddr)
		return admission{}, refuse(http.StatusUnauthorized, "the admin token is wrong")
	}
	return admitted, nil
}

// identify gives no role to a wrong token. The container's own token works without the store.
func (s *Server) identify(r *http.Request, token string) (admission, error) {
	// Digests have one length, so the comparison does not give away the token's.
	if subtle.ConstantTimeCompare(digestOf(token), digestOf(s.cfg.Token)) == 1 || s.opensSocket(r, token) {
		return admission{Caller: operator}, nil
	}
	caller, until, err := s.keyring.find(token)
	return admission{caller, until}, err
}

// isCrossSite goes by a header that a browser sets and a page cannot. Over plain HTTP it is sent only to localhost.
func isCrossSite(r *http.Request) bool {
	site := r.Header.Get("Sec-Fetch-Site")
	return site != "" && site != "same-origin" && site != "none"
}

// hasOtherOrigin stands in for isCrossSite where the browser has not said.
func hasOtherOrigin(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	if origin == "" || r.Header.Get("Sec-Fetch-Site") != "" {
		return false
	}
	from, err := url.Parse(origin)
	return err != nil || !strings.EqualFold(from.Host, r.Host)
}

// knownHost keeps out a page whose own DNS name has been pointed at this machine.
func (s *Server) knownHost(hostPort string) bool {
	host := hostOf(hostPort)
	if _, err := netip.ParseAddr(host); err == nil {
		return true
	}
	return strings.EqualFold(host, "localhost") || host != "" && strings.EqualFold(host, hostOf(s.cfg.Listen))
}

func hostOf(hostPort string) string {
	if host, _, err := net.SplitHostPort(hostPort); err == nil {
		return host
	}
	return strings.Trim(hostPort, "[]")
}

// isSimpleWrite reports a write that a browser would send to another site without asking it first.
func isSimpleWrite(r *http.Request) bool {
	if r.Method != http.MethodPost {
		return false
	}
	switch mediaType(r) {
	case "", "text/plain", "application/x-www-form-urlencoded", "multipart/form-data":
		return true
	}
	return false
}

func mediaType(r *http.Request) string {
	media, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return media
}
