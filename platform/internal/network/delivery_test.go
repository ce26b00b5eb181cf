package network

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

var proxySeed = flag.Uint64("seed", 1, "the seed of the faulty proxy")

func isInDoubt(err error) bool { return errors.Is(err, link.ErrInDoubt) }

func TestEveryMessageIsAccountedForThroughAFaultyProxy(t *testing.T) {
	t.Parallel()
	count := 100_000
	if testing.Short() {
		count = 8000
	}
	near, far := start(t, Config{Platform: "near", patience: long}), start(t, Config{Platform: "far", patience: long})
	proxy := newFaultyProxy(t, far.Address(), *proxySeed)
	failures := account(t, near, far, proxy.URL+"/acc", count)
	proxy.Close()
	t.Logf("%d came back, %d repeats were dropped, and the faults by kind were %v", failures, far.Stats().Repeats, proxy.counts)
	// Only a single message that the proxy forbids has to fail.
	if failures > proxy.counts[forbid] {
		t.Errorf("%d messages came back, though only %d requests were forbidden", failures, proxy.counts[forbid])
	}
	if !testing.Short() && (slices.Contains(proxy.counts[:], 0) || far.Stats().Repeats == 0) {
		t.Errorf("some kind of fault was never tried: %v", proxy.counts)
	}
}

// foreignAt is another vendor's platform, whose answer to each message the test gives.
func foreignAt(t *testing.T, answer func(w http.ResponseWriter, content string)) acl.AID {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		content := ""
		httpmtp.Handler(func(p httpmtp.Packet) error {
			m, err := p.Message()
			content = m.Content
			return err
		}).ServeHTTP(httptest.NewRecorder(), r)
		if content == "" {
			w.WriteHeader(http.StatusBadRequest)
			return
		}
		answer(w, content)
	}))
	t.Cleanup(server.Close)
	return acl.AID{Name: "x@foreign", Addresses: []string{server.URL + "/acc"}}
}

func TestForeignServerNeverGetsAMessageTwice(t *testing.T) {
	t.Parallel()
	const count = 100
	s, spare, seen := start(t, Config{patience: long}), newForeign(t), make(chan string, 2*count)
	to := foreignAt(t, func(w http.ResponseWriter, content string) {
		switch seen <- content; {
		case strings.HasSuffix(content, "3"):
			w.WriteHeader(http.StatusBadRequest)
		case strings.HasSuffix(content, "5"):
			panic(http.ErrAbortHandler)
		case strings.HasSuffix(content, "7"):
			w.WriteHeader(http.StatusGatewayTimeout)
		}
	})
	to.Addresses = append(to.Addresses, spare.id.Addresses[0])
	for i := range count {
		s.ToAddresses(parcel(s.id("x"), to, strconv.Itoa(i)))
	}
	for i := range count {
		content := strconv.Itoa(i)
		if got := next(t, seen); got != content {
			t.Fatalf("the server got %s, want %s", got, content)
		}
		switch i % 10 {
		case 3:
			if _, m := spare.next(); m.Content != content {
				t.Fatalf("the second address got %s, want only the refused %s", m.Content, content)
			}
		case 5, 7:
			if err := s.nextReturn(content); !isInDoubt(err) {
				t.Errorf("message %d came back with no doubt: %v", i, err)
			}
		}
	}
}

// rawServer gives each connection to serve, which may return to close it.
func rawServer(t *testing.T, serve func(conn net.Conn, in *bufio.Reader)) acl.AID {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			serve(conn, bufio.NewReader(conn))
			conn.Close()
		}
	}()
	return acl.AID{Name: "x@foreign", Addresses: []string{"http://" + listener.Addr().String() + "/acc"}}
}

const plainOK = "HTTP/1.1 200 OK\r\nConnection: keep-alive\r\nContent-Length: 0\r\n\r\n"

func TestForeignServerGetsOneRequestAtATime(t *testing.T) {
	t.Parallel()
	const count = 50
	s, early := start(t, Config{patience: long}), make(chan int, count)
	to := rawServer(t, func(conn net.Conn, in *bufio.Reader) {
		for _, err := httpmtp.ReadRequest(in); err == nil; _, err = httpmtp.ReadRequest(in) {
			early <- in.Buffered()
			_, _ = io.WriteString(conn, plainOK)
		}
	})
	for range count {
		s.ToAddresses(parcel(s.id("x"), to, "hello"))
	}
	for i := range count {
		if bytes := next(t, early); bytes > 0 {
			t.Fatalf("%d bytes came before the answer to request %d", bytes, i)
		}
	}
}

func TestConnectionThatWasClosedWhileIdleFailsNoMessage(t *testing.T) {
	t.Parallel()
	s, closed := start(t, Config{patience: long}), make(chan error, 1)
	to := rawServer(t, func(conn net.Conn, in *bufio.Reader) {
		_, err := httpmtp.ReadRequest(in)
		_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\nConnection: Keep-Alive\r\n\r\nno length, as JADE\r\n")
		conn.Close()
		closed <- err
	})
	for i := range uint64(3) {
		s.ToAddresses(parcel(s.id("x"), to, "hello"))
		eventually(t, "an outcome", func() bool { return s.Stats().Posted > i || len(s.returned) > 0 })
		if len(s.returned) > 0 {
			t.Fatal(next(t, s.returned).cause)
		}
		if err := next(t, closed); err != nil {
			t.Fatal(err)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

func TestRetryAfterIsHonoured(t *testing.T) {
	t.Parallel()
	s, calls := start(t, Config{}), make(chan time.Time, 16)
	var refused atomic.Bool
	to := foreignAt(t, func(w http.ResponseWriter, content string) {
		switch calls <- time.Now(); {
		case content == "much later":
			w.Header().Set("Retry-After", "3600")
			w.WriteHeader(http.StatusTooManyRequests)
		case !refused.Swap(true):
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	})
	s.ToAddresses(parcel(s.id("x"), to, "soon"))
	first := next(t, calls)
	if pause := next(t, calls).Sub(first); pause < time.Second {
		t.Errorf("the second try came after %v", pause)
	}
	for _, content := range []string{"much later", "not even tried"} {
		s.ToAddresses(parcel(s.id("x"), to, content))
		s.expectCode(content, link.Busy)
	}
	if len(calls) != 1 {
		t.Errorf("%d calls from the long Retry-After on, want 1", len(calls))
	}
}

// The first release pipelines, so behind a proxy its messages can come in any order.
func TestOvertakenMessageIsRefusedAndNotTakenForARepeat(t *testing.T) {
	t.Parallel()
	s := start(t, Config{})
	var statuses []int
	for _, seq := range []string{"1", "3", "2", "3", "1", "4"} {
		p := pack(t, parcel(acl.AID{Name: "x@other"}, s.id("y"), seq))
		p.Envelope[0].Received = acl.Stamp{By: "http://other.test/acc", Date: time.Now(), ID: "run.1" + seqMark + seq}
		statuses = append(statuses, exchange(t, s, request(t, s, p), 1)...)
	}
	if want := []int{200, 200, 409, 200, 200, 200}; !slices.Equal(statuses, want) {
		t.Errorf("statuses %v, want %v", statuses, want)
	}
	for _, content := range []string{"1", "3", "4"} {
		s.expect(content)
	}
}

func TestNoMissingNumberEverPassesForARepeat(t *testing.T) {
	var o origin
	for seq := uint64(2); seq <= 8*maxGaps; seq += 2 {
		o.admit(seq)
	}
	for seq := uint64(1); seq < 8*maxGaps; seq += 2 {
		if o.admit(seq) != overtaken {
			t.Fatalf("number %d never came, but is not refused", seq)
		}
	}
	if len(o.gaps) > maxGaps || o.admit(8*maxGaps-2) != repeated {
		t.Errorf("%d gaps are kept, or a recent repeat is not known", len(o.gaps))
	}
}

// proxyTo is an ordinary reverse proxy. Its filter may answer a request in its place, and then returns true.
func proxyTo(t *testing.T, target func() string, filter func(http.ResponseWriter, *http.Request) bool) string {
	upstream := &http.Transport{}
	proxy := &httputil.ReverseProxy{Transport: upstream, Rewrite: func(r *httputil.ProxyRequest) { r.Out.URL, _ = url.Parse(target()) }}
	proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !filter(w, r) {
			proxy.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(upstream.CloseIdleConnections)
	t.Cleanup(server.Close)
	return server.URL + "/acc"
}

func TestMessagesGoSinglyWhereBatchesAreTurnedAway(t *testing.T) {
	t.Parallel()
	near, far := start(t, Config{Platform: "near", patience: long}), start(t, Config{Platform: "far"})
	var batches atomic.Int32
	address := proxyTo(t, far.Address, func(w http.ResponseWriter, r *http.Request) bool {
		isBatch := r.Header.Get("Content-Type") == mtp.BatchType
		if isBatch {
			batches.Add(1)
			_, _ = io.Copy(io.Discard, r.Body)
			w.WriteHeader(http.StatusRequestEntityTooLarge)
		}
		return isBatch
	})
	if failures := account(t, near, far, address, 300); failures > 0 || batches.Load() == 0 || batches.Load() > 2 {
		t.Errorf("%d messages came back, after %d batches", failures, batches.Load())
	}
}

func TestClosingContainerAcknowledgesNothingThatItDrops(t *testing.T) {
	t.Parallel()
	s := start(t, Config{patience: time.Hour})
	s.ToAddresses(parcel(s.id("x"), acl.AID{Name: "x@slow", Addresses: []string{stalled(t)}}, "keeps it draining"))
	var closing sync.WaitGroup
	t.Cleanup(closing.Wait)
	closing.Go(func() { _ = s.Close(t.Context()) })
	eventually(t, "draining", func() bool {
		s.outboxes.mu.Lock()
		defer s.outboxes.mu.Unlock()
		return s.outboxes.closed
	})
	contains(t, fmt.Sprint(post(t, s, pack(t, parcel(acl.AID{Name: "x@other"}, s.id("y"), "late")))), "503")
}

func TestFailuresCarryTheirCode(t *testing.T) {
	t.Parallel()
	a := member(t, Config{Name: "a", MaxMessageBytes: 2000})
	b, boss, large := member(t, Config{Name: "b"}, a), a.spawn("boss"), strings.Repeat("x", 3000)
	for _, send := range []func(link.Parcel){b.ToAddresses, func(p link.Parcel) { b.ToContainer("a", p) }} {
		send(parcel(b.id("x"), boss, large))
		b.expectCode(large, link.TooLarge)
		send(parcel(boss, boss, "forged"))
		b.expectCode("forged", link.Refused)
	}
	b.ToAddresses(parcel(b.id("x"), acl.AID{Name: "x@other", Addresses: []string{"iiop://elsewhere/acc"}}, "no way"))
	b.expectCode("no way", link.Unreachable)
}
