package admin

import (
	"crypto/sha256"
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

// admit says why a call of the API is not let in.
func (s *Server) admit(r *http.Request) error {
	switch {
	case isCrossSite(r):
		return refuse(http.StatusForbidden, "a page of another site may not call the admin API")
	case s.cfg.Token != "":
		// A browser never adds the token by itself, so the origin need not be known. A proxy may have hidden it.
		return s.checkToken(r)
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

func (s *Server) checkToken(r *http.Request) error {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return refuse(http.StatusUnauthorized, "this admin port needs its token")
	}
	// Digests have one length, so the comparison does not give away the token's.
	got, want := sha256.Sum256([]byte(strings.TrimSpace(token))), sha256.Sum256([]byte(strings.TrimSpace(s.cfg.Token)))
	wrong := subtle.ConstantTimeCompare(got[:], want[:]) != 1 && !s.opensSocket(r, token)
	wait, judged := s.throttle.charge(r.RemoteAddr, got, wrong, time.Now())
	if !judged {
		return refuse(http.StatusTooManyRequests, "too many wrong admin tokens have come from this host; try again in a moment")
	}
	time.Sleep(wait)
	if wrong {
		s.log.Warn("a call of the admin API had a wrong token", "from", r.RemoteAddr)
		return refuse(http.StatusUnauthorized, "the admin token is wrong")
	}
	return nil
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
