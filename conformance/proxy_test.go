package conformance

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"
)

// A broken platform is a sound container between two proxies, which change the bytes that it reads and writes.

// edit turns one HTTP request into those that are passed on.
type edit func(request string) []string

// breakage is what is wrong with a platform.
type breakage struct {
	// in is for requests to it, which get status 400 if nothing is passed on. out is for its own.
	in, out edit
	// response changes its HTTP responses.
	response func(string) string
	// hangsUp ends each connection after one request, without saying so.
	hangsUp bool
}

func rewriting(pattern, replacement string) func(string) string {
	re := regexp.MustCompile("(?s)" + pattern)
	return func(text string) string { return re.ReplaceAllString(text, replacement) }
}

// when applies an edit to the requests that match all the patterns.
func when(change edit, patterns ...string) edit {
	var all []*regexp.Regexp
	for _, pattern := range patterns {
		all = append(all, regexp.MustCompile("(?s)"+pattern))
	}
	return func(request string) []string {
		for _, re := range all {
			if !re.MatchString(request) {
				return []string{request}
			}
		}
		return change(request)
	}
}

func rewrite(pattern, replacement string, conditions ...string) edit {
	change := rewriting(pattern, replacement)
	return when(func(request string) []string { return []string{change(request)} }, conditions...)
}

func drop(string) []string { return nil }

func twice(request string) []string { return []string{request, request} }

// rejects cannot read a request that matches all the patterns.
func rejects(patterns ...string) breakage { return breakage{in: when(drop, patterns...)} }

// reads takes a pattern for its replacement, in requests that match the conditions.
func reads(pattern, replacement string, conditions ...string) breakage {
	return breakage{in: rewrite(pattern, replacement, conditions...)}
}

// writes puts a replacement for a pattern, in its requests that match the conditions.
func writes(pattern, replacement string, conditions ...string) breakage {
	return breakage{out: rewrite(pattern, replacement, conditions...)}
}

var (
	payloadLength = regexp.MustCompile(`<payload-length>\d+</payload-length>`)
	contentLength = regexp.MustCompile(`(?i)Content-Length: \d+`)
	// A container knows a repeat of its own kind by this id.
	stampID = regexp.MustCompile(`<received-id [^>]*>`)
)

// mend makes the lengths right that an edit has put wrong by the way.
func mend(request, original string) string {
	if request == original {
		return request
	}
	head, body, _ := strings.Cut(request, "\r\n\r\n")
	if payloadLength.FindString(request) == payloadLength.FindString(original) {
		body = payloadLength.ReplaceAllString(body, "")
	}
	body = stampID.ReplaceAllString(body, "")
	return contentLength.ReplaceAllString(head, fmt.Sprint("Content-Length: ", len(body))) + "\r\n\r\n" + body
}

func listen(t *testing.T) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

// proxy passes requests on to a host, and returns its own address.
func proxy(t *testing.T, host string, change edit, b breakage) string {
	listener := listen(t)
	var running sync.WaitGroup
	serve := func(conn net.Conn) {
		defer conn.Close()
		stop := make(chan struct{})
		defer close(stop)
		running.Go(func() {
			select {
			case <-t.Context().Done():
				conn.Close()
			case <-stop:
			}
		})
		for wire := newWireReader(conn); wire.skipSpace() == nil; {
			original := readArrival(wire, io.Discard).text
			requests := []string{original}
			if change != nil {
				requests = change(original)
			}
			response := "HTTP/1.1 400 Bad Request\r\nContent-Length: 0\r\n\r\n"
			for _, request := range requests {
				response = exchangeWith(host, mend(request, original))
			}
			if b.response != nil {
				response = b.response(response)
			}
			if _, err := io.WriteString(conn, response); err != nil || b.hangsUp || response == "" {
				return
			}
		}
	}
	running.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			running.Go(func() { serve(conn) })
		}
	})
	t.Cleanup(func() {
		listener.Close()
		running.Wait()
	})
	return "http://" + listener.Addr().String() + "/acc"
}

// exchangeWith returns the response to a request, or "" if there is none.
func exchangeWith(host, request string) string {
	conn, err := net.Dial("tcp", host)
	if err != nil {
		return ""
	}
	defer conn.Close()
	_, _ = io.WriteString(conn, request)
	wire := newWireReader(conn)
	response, err := http.ReadResponse(wire.Reader, nil)
	if err != nil {
		return ""
	}
	defer response.Body.Close()
	_, _ = io.Copy(io.Discard, response.Body)
	return wire.cut()
}

// soundPlatform starts the embedded container, with patience enough for a loaded machine.
func soundPlatform(t *testing.T) Config {
	c := Config{Timeout: time.Minute}
	stop, err := embed(t.Context(), &c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(stop)
	return c
}

// breakPlatform puts the proxies around a platform.
func breakPlatform(t *testing.T, c Config, b breakage) Config {
	target, err := url.Parse(c.Target)
	if err != nil {
		t.Fatal(err)
	}
	c.Listener = listen(t)
	// What the platform fails to send is lost without an error.
	c.Advertise = proxy(t, c.Listener.Addr().String(), b.out, breakage{response: rewriting(`^HTTP/1.1 400 Bad Request`, "HTTP/1.1 200 OK")})
	c.Target = proxy(t, target.Host, b.in, b)
	return c
}
