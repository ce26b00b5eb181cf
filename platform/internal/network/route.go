package network

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

const (
	// batchMessages is the most messages in one request.
	batchMessages = 256
	// statusTries is how often an address is asked what it is, before that is left open.
	statusTries = 5
	// longestHold bounds how long a Retry-After is remembered.
	longestHold = time.Hour
)

// serverKind is what is known to answer at an address.
type serverKind int

const (
	unknownServer serverKind = iota
	foreignServer
	// numberingServer is a container that drops repeats, but has not shown that it takes batches.
	numberingServer
	batchingServer
)

// route is one address of an outbox, with what has been learnt about it.
type route struct {
	n *Network
	// index is the address's place among the receiver's.
	index int
	// hasNext is set if another address follows.
	hasNext bool
	text    string
	callee  callee
	client  mtp.Client
	// certificates are those under which the client's connection was made.
	certificates certificatePair

	kind serverKind
	// hasAnswered is set once a platform, and not only a proxy before it, has answered there.
	hasAnswered bool
	// doubted is the last message that may have arrived there although no answer said so.
	doubted uint64
	// asked is when the address was last asked for its status in vain.
	asked time.Time
	// singles counts the messages still to go one by one, after a batch was turned away whole.
	singles int

	// fault is why the address is passed over until passedUntil.
	fault       error
	passedUntil time.Time
	// heldUntil is the end of the server's Retry-After.
	heldUntil time.Time
}

func newRoute(n *Network, platform string, addresses []string, index int) *route {
	text := addresses[index]
	r := &route{n: n, index: index, hasNext: index+1 < len(addresses), text: mtp.Printable(text), callee: callee{platform: platform}}
	r.callee.address, r.fault = mtp.ParseAddress(strings.Clone(text))
	r.client = mtp.Client{Patience: n.cfg.patience, Dial: r.dial}
	return r
}

func (r *route) dial(ctx context.Context) (net.Conn, error) {
	own := r.n.ownFingerprint()
	conn, err := r.n.calls.dial(ctx, r.callee, r.n.cfg.patience/2)
	if err == nil {
		r.certificates = certificatePair{own: own, theirs: fingerprintAt(conn)}
	}
	return conn, err
}

// unusable says why the route is not even tried, or returns nil.
func (r *route) unusable() error {
	if r.callee.address.URL == "" || r.fault != nil && time.Now().Before(r.passedUntil) {
		return r.fault
	}
	if !r.heldUntil.IsZero() {
		wait := time.Until(r.heldUntil)
		if wait > longestWaits*r.n.cfg.patience {
			return link.WithCode(link.Busy, fmt.Errorf("the server has asked not to be called for another %v", wait.Round(time.Second)))
		}
		sleep(r.n.ctx, wait)
		r.heldUntil = time.Time{}
	}
	return nil
}

// passOver spares later messages the wait for an address that has failed.
func (r *route) passOver(fault error) {
	if r.hasNext {
		r.fault = fault
		r.passedUntil = time.Now().Add(r.n.cfg.patience)
	}
}

// batchSize is how many messages the next request may hold.
func (r *route) batchSize() int {
	if r.kind == batchingServer && r.singles == 0 {
		return batchMessages
	}
	return 1
}

// result is the outcome of one request.
type result struct {
	// taken counts the request's first messages that arrived, and err says why the next did not.
	taken int
	err   error
	// inDoubt is set if any of the others may have arrived too.
	inDoubt bool
	// unbatched is set if a batch was turned away for being one.
	unbatched bool
}

// post sends a request that holds count messages.
func (r *route) post(request []byte, count int) result {
	if !r.n.isCurrent(r.certificates) {
		r.client.Close()
	}
	answer, err := r.client.Post(r.n.ctx, request)
	if err != nil {
		_, unanswered := errors.AsType[*mtp.UnansweredError](err)
		return result{err: err, inDoubt: unanswered}
	}
	refusal := answer.Refusal
	switch {
	case answer.Marked && (refusal != nil || answer.Taken == count):
		r.kind = batchingServer
	case refusal != nil && isGatewayFailure(refusal.Code):
		return result{err: refusal, inDoubt: true}
	case refusal != nil && isTemporary(refusal.Code):
		return result{err: refusal}
	case count > 1:
		// A proxy has a lower limit or strict rules, or another program now answers there.
		r.singles = batchMessages
		return result{err: errBatchRefused, inDoubt: refusal == nil, unbatched: true}
	case refusal == nil && r.kind == batchingServer:
		r.kind = unknownServer
	}
	r.hasAnswered = true
	r.singles = max(r.singles-1, 0)
	if refusal == nil {
		return result{taken: count}
	}
	return result{taken: min(answer.Taken, count-1), err: refusal}
}

var errBatchRefused = errors.New("the server takes no batch")

// isGatewayFailure is for a proxy's report that it has lost touch with the server, before or after passing the request on.
func isGatewayFailure(status int) bool {
	return status == http.StatusBadGateway || status == http.StatusGatewayTimeout
}

// isTemporary is for a status which says that the request was not acted on, and may be later.
func isTemporary(status int) bool {
	return status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable || status == http.StatusRequestTimeout
}

// dropsRepeats reports whether a message may safely be sent there twice. If that is not known, it asks.
func (r *route) dropsRepeats() bool {
	if r.kind == unknownServer && time.Since(r.asked) > r.n.cfg.patience && !r.identify() {
		r.asked = time.Now()
	}
	return r.kind >= numberingServer
}

// identify asks the address for its status, and reports whether a platform has answered.
func (r *route) identify() bool {
	ctx, cancel := context.WithTimeout(r.n.ctx, r.n.cfg.checkPeriod())
	defer cancel()
	for try := range statusTries {
		_, _, err := askStatus(ctx, r.n.calls, r.callee, "")
		other, isHTTP := errors.AsType[*notNephriteError](err)
		switch {
		case err == nil:
			r.kind = max(r.kind, numberingServer)
		case isHTTP && !isGatewayFailure(other.status) && !isTemporary(other.status):
			r.kind = foreignServer
		case isRefused(err) || !sleep(ctx, firstPause<<try):
			return false
		default:
			continue
		}
		r.hasAnswered = true
		return true
	}
	return false
}

// explain adds this route's fault to those of the routes before it. The last fault gives the code.
func (r *route) explain(earlier, fault error) error {
	text := []string{r.text + ": " + fault.Error()}
	if earlier != nil {
		text = slices.Insert(text, 0, earlier.Error())
	}
	return link.WithCode(link.CodeOf(fault), errors.New(strings.Join(text, "; ")))
}
