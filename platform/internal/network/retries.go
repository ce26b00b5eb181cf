package network

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

const (
	// The pause between two tries doubles from firstPause to longestPause.
	firstPause   = 5 * time.Millisecond
	longestPause = 200 * time.Millisecond
	// longestWaits is how many times the patience a message waits in all, where a server names the time with Retry-After.
	longestWaits = 6
)

// retries decides whether one message is tried again at one address.
type retries struct {
	// began is when the first try failed.
	began time.Time
	pause time.Duration
	// These causes each earn one more try.
	timedOut, untrusted bool
}

// await waits until the next try is due, or says why there is none.
func (t *retries) await(r *route, last result) *failure {
	if t.began.IsZero() {
		t.began = time.Now()
	}
	refusal, refused := errors.AsType[*mtp.StatusError](last.err)
	unanswered, _ := errors.AsType[*mtp.UnansweredError](last.err)
	switch {
	case r.n.ctx.Err() != nil:
		return &failure{cause: context.Cause(r.n.ctx)}
	case last.unbatched:
		return nil
	case unanswered != nil && unanswered.Timeout:
		return t.afterTimeout(r, last.err)
	case last.inDoubt && !r.dropsRepeats():
		return &failure{cause: last.err, alone: r.hasAnswered}
	case last.inDoubt && refused:
		return t.backOff(r, last.err, refusal.RetryAfter)
	case last.inDoubt, isBroken(last.err) && r.hasAnswered:
		return t.backOff(r, last.err, 0)
	case refused && refusal.Code == http.StatusServiceUnavailable && refusal.RetryAfter == 0 && r.hasNext:
		return &failure{cause: refusal}
	case refused && isTemporary(refusal.Code):
		return t.backOff(r, link.WithCode(link.Busy, refusal), refusal.RetryAfter)
	case refused && refusal.Reason != untrustedReason:
		return &failure{cause: link.WithCode(codeOfStatus(refusal.Code), refusal), alone: true}
	case refused, mtp.IsAlert(last.err):
		return t.afterDistrust(r, link.WithCode(link.Refused, fmt.Errorf("the server does not trust this site's certificate (%w)", last.err)))
	case errors.Is(last.err, errUntrusted):
		return t.afterDistrust(r, link.WithCode(link.NotAllowed, last.err))
	case errors.Is(last.err, errNotAllowed):
		return &failure{cause: link.WithCode(link.NotAllowed, last.err)}
	}
	return &failure{cause: last.err}
}

// afterTimeout gives a container that still answers one more try, since a firewall may have forgotten the connection.
func (t *retries) afterTimeout(r *route, cause error) *failure {
	if t.timedOut || r.kind == foreignServer || !r.identify() || !r.dropsRepeats() {
		return &failure{cause: cause}
	}
	t.timedOut = true
	return nil
}

// afterDistrust tries once more when both sides have had time to read their files, since one may be renewing its certificate.
func (t *retries) afterDistrust(r *route, cause error) *failure {
	if t.untrusted || !sleep(r.n.ctx, trustRefresh) {
		return &failure{cause: cause}
	}
	t.untrusted = true
	return nil
}

// backOff waits as long as the server has asked, or else a little longer each time.
func (t *retries) backOff(r *route, cause error, asked time.Duration) *failure {
	limit := r.n.cfg.patience
	if asked > 0 {
		limit *= longestWaits
	}
	t.pause = min(max(2*t.pause, firstPause), longestPause)
	if time.Since(t.began)+asked > limit {
		if asked > 0 {
			r.heldUntil = time.Now().Add(min(asked, longestHold))
		}
		return &failure{cause: cause}
	}
	if !sleep(r.n.ctx, max(asked, t.pause)) {
		return &failure{cause: context.Cause(r.n.ctx)}
	}
	return nil
}

// isBroken reports whether a connection was made, and ended before a whole request was sent.
func isBroken(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || ok && (op.Op == "read" || op.Op == "write")
}

func codeOfStatus(status int) link.Code {
	switch status {
	case http.StatusRequestEntityTooLarge, http.StatusRequestHeaderFieldsTooLarge:
		return link.TooLarge
	case http.StatusNotFound, http.StatusLoopDetected:
		return link.Unreachable
	}
	return link.Refused
}
