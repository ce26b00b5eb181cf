package webhook

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

const (
	attemptTimeout = 30 * time.Second
	// mostAnswerBytes are read of an answer, so that its connection can serve again.
	mostAnswerBytes = 64 << 10
)

// payload is a message's body, in the shape that Standard Webhooks recommends.
type payload struct {
	Type      string      `json:"type"`
	Timestamp time.Time   `json:"timestamp"`
	Data      orderChange `json:"data"`
}

type orderChange struct {
	Container string      `json:"container"`
	Sequence  uint64      `json:"sequence"`
	Actor     string      `json:"actor"`
	Detail    string      `json:"detail,omitempty"`
	Order     *plan.Order `json:"order"`
}

// refusal is an answer that is no success.
type refusal struct {
	status     int
	retryAfter time.Duration
}

func (r *refusal) Error() string {
	return "the receiver answered " + strconv.Itoa(r.status) + " " + http.StatusText(r.status)
}

// post makes one attempt at an event.
func (d *Dispatcher) post(ctx context.Context, to endpoint, e audit.Event) error {
	body, err := json.Marshal(payload{e.Action, e.At, orderChange{d.container, e.Sequence, e.Actor, e.Detail, e.Order}})
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, to.URL, bytes.NewReader(body))
	if err != nil {
		return withoutAddress(err)
	}
	id, now := "msg_"+e.ID, time.Now()
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Nephrite")
	request.Header.Set("Webhook-Id", id)
	request.Header.Set("Webhook-Timestamp", strconv.FormatInt(now.Unix(), 10))
	request.Header.Set("Webhook-Signature", to.signatures(id, now, body))
	answer, err := d.client.Do(request)
	if err != nil {
		return withoutAddress(err)
	}
	defer answer.Body.Close()
	_, _ = io.Copy(io.Discard, io.LimitReader(answer.Body, mostAnswerBytes)) // only the status counts
	if answer.StatusCode >= http.StatusOK && answer.StatusCode < http.StatusMultipleChoices {
		return nil
	}
	return &refusal{answer.StatusCode, retryAfter(answer.Header.Get("Retry-After"))}
}

// withoutAddress keeps a secret in an address out of the log.
func withoutAddress(err error) error {
	if errors.Is(err, context.DeadlineExceeded) {
		return errors.New("the receiver did not answer within " + attemptTimeout.String())
	}
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return failed.Err
	}
	return err
}

func retryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(header); err == nil {
		return time.Until(at)
	}
	return 0
}
