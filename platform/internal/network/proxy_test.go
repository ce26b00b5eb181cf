package network

import (
	"bytes"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// proxyFault is what a proxy does to one request.
type proxyFault int

const (
	passOn proxyFault = iota
	throttle
	unavailable
	forbid
	delay
	cutBefore
	cutHalfway
	cutAfter
	badGatewayAfter
	// holdBack times the caller out, and passes the request on later, on another connection.
	holdBack
	passTwice
	stripHeaders
	faultKinds
)

// faultyProxy is a buffering HTTP proxy that mistreats one request in three, as its seed says.
type faultyProxy struct {
	*httptest.Server
	target   string
	upstream http.Transport

	mu     sync.Mutex
	random *rand.Rand
	held   []*http.Request
	counts [faultKinds]int
}

func newFaultyProxy(t *testing.T, target string, seed uint64) *faultyProxy {
	p := &faultyProxy{target: target, random: rand.New(rand.NewPCG(seed, 0))}
	p.Server = httptest.NewServer(p)
	t.Cleanup(p.upstream.CloseIdleConnections)
	t.Cleanup(p.Close)
	return p
}

// draw returns the next fault, and perhaps a request that was held back.
func (p *faultyProxy) draw(isBatch bool) (fault proxyFault, late *http.Request) {
	p.mu.Lock()
	defer p.mu.Unlock()
	// Single messages are many, and would spend the test's time in pauses.
	odds := 60
	if isBatch {
		odds = 3
	}
	if p.random.IntN(odds) == 0 {
		fault = proxyFault(1 + p.random.IntN(int(faultKinds)-1))
	}
	p.counts[fault]++
	if len(p.held) > 0 && p.random.IntN(3) == 0 {
		late, p.held = p.held[0], p.held[1:]
	}
	return fault, late
}

func (p *faultyProxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return
	}
	onward := func(body io.Reader) *http.Request {
		request, _ := http.NewRequest(r.Method, p.target, body) //nolint:noctx // it outlives its caller on purpose
		request.Header, request.ContentLength = r.Header.Clone(), r.ContentLength
		return request
	}
	fault, late := p.draw(r.Header.Get("Mime-Version") == "")
	if late != nil {
		var racing sync.WaitGroup
		defer racing.Wait()
		racing.Go(func() { p.forward(httptest.NewRecorder(), late) })
	}
	switch fault {
	case throttle:
		w.WriteHeader(http.StatusTooManyRequests)
	case unavailable:
		w.WriteHeader(http.StatusServiceUnavailable)
	case forbid:
		w.WriteHeader(http.StatusForbidden)
	case delay:
		time.Sleep(5 * time.Millisecond)
		p.forward(w, onward(bytes.NewReader(body)))
	case cutBefore:
		panic(http.ErrAbortHandler)
	case cutHalfway:
		p.forward(httptest.NewRecorder(), onward(io.MultiReader(bytes.NewReader(body[:len(body)/2]))))
		panic(http.ErrAbortHandler)
	case cutAfter:
		p.forward(httptest.NewRecorder(), onward(bytes.NewReader(body)))
		panic(http.ErrAbortHandler)
	case badGatewayAfter:
		p.forward(httptest.NewRecorder(), onward(bytes.NewReader(body)))
		w.WriteHeader(http.StatusBadGateway)
	case holdBack:
		p.mu.Lock()
		p.held = append(p.held, onward(bytes.NewReader(body)))
		p.mu.Unlock()
		w.WriteHeader(http.StatusGatewayTimeout)
	case passTwice:
		p.forward(httptest.NewRecorder(), onward(bytes.NewReader(body)))
		p.forward(w, onward(bytes.NewReader(body)))
	case stripHeaders:
		answer := httptest.NewRecorder()
		p.forward(answer, onward(bytes.NewReader(body)))
		w.WriteHeader(answer.Code)
	case passOn, faultKinds:
		p.forward(w, onward(bytes.NewReader(body)))
	}
}

func (p *faultyProxy) forward(w http.ResponseWriter, r *http.Request) {
	answer, err := p.upstream.RoundTrip(r)
	if err != nil {
		w.WriteHeader(http.StatusBadGateway)
		return
	}
	defer answer.Body.Close()
	maps.Copy(w.Header(), answer.Header)
	w.WriteHeader(answer.StatusCode)
	_, _ = io.Copy(w, answer.Body)
}

// account sends count numbered messages to an address that leads to far, and holds each to the delivery promise:
// it arrives once and in order, or comes back; and it does both only if it came back in doubt.
// It returns how many came back.
func account(t *testing.T, near, far *site, address string, count int) (failures int) {
	t.Helper()
	to := far.id("y")
	to.Addresses = []string{address}
	for i := range count {
		near.ToAddresses(parcel(near.id("x"), to, strconv.Itoa(i)))
	}
	number := func(p link.Parcel) int {
		n, _ := strconv.Atoi(p.Message.Content)
		return n
	}
	arrived, cameBack := make([]bool, count), map[int]error{}
	poll := time.NewTicker(10 * time.Millisecond)
	defer poll.Stop()
	last, progress := -1, time.Now()
	for near.Stats().Queued > 0 || len(far.inbox)+len(near.returned) > 0 {
		select {
		case p := <-far.inbox:
			if number(p) <= last {
				t.Fatalf("message %d arrived after %d", number(p), last)
			}
			last, progress = number(p), time.Now()
			arrived[last] = true
		case r := <-near.returned:
			if cameBack[number(r.Parcel)] != nil {
				t.Fatalf("message %d came back twice", number(r.Parcel))
			}
			cameBack[number(r.Parcel)] = r.err
		case <-poll.C:
			if time.Since(progress) > long {
				t.Fatalf("nothing has arrived since message %d", last)
			}
		}
	}
	for i := range count {
		if err := cameBack[i]; !arrived[i] && err == nil {
			t.Fatalf("message %d was lost", i)
		} else if arrived[i] && err != nil && !isInDoubt(err) {
			t.Fatalf("message %d arrived, yet came back for certain: %v", i, err)
		}
	}
	return len(cameBack)
}
