package webhook

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/http"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/internal/audit"
)

const (
	eventsPerRead = 100
	firstRetry    = time.Second
	// longestRetry is short, since all later messages wait for the one that fails.
	longestRetry      = 10 * time.Minute
	longestRetryAfter = time.Hour
)

// sender delivers one endpoint's messages, one at a time.
type sender struct {
	dispatcher *Dispatcher
	cancel     context.CancelFunc
	ended      chan struct{}

	mu       sync.Mutex
	endpoint endpoint
	trouble  Trouble
}

func (s *sender) state() (endpoint, Trouble) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.endpoint, s.trouble
}

// stop returns the endpoint as the sender has left it.
func (s *sender) stop() endpoint {
	s.cancel()
	<-s.ended
	e, _ := s.state()
	return e
}

func (s *sender) run(ctx context.Context) {
	defer close(s.ended)
	for e, _ := s.state(); !e.Gone && ctx.Err() == nil; e, _ = s.state() {
		if err := s.step(ctx, e); err != nil && ctx.Err() == nil {
			select {
			case <-time.After(s.fail(err)):
			case <-ctx.Done():
			}
		}
	}
}

// step delivers the next events, or waits until there are any.
func (s *sender) step(ctx context.Context, e endpoint) error {
	trail := s.dispatcher.trail
	last, later, err := trail.Last()
	if err != nil {
		return err
	}
	if last <= e.Done {
		select {
		case <-later:
		case <-ctx.Done():
		}
		return nil
	}
	events, err := trail.Read(audit.Query{After: e.Done, Limit: eventsPerRead})
	if err != nil {
		return err
	}
	if len(events) == 0 {
		return errors.New("the audit trail lacks its latest events")
	}
	for _, event := range events {
		if e, err = s.deliver(ctx, e, event); err != nil || e.Gone {
			return err
		}
	}
	return nil
}

// deliver stores that an event is done only once the receiver has it, so a crash repeats it and never loses it.
func (s *sender) deliver(ctx context.Context, e endpoint, event audit.Event) (endpoint, error) {
	if event.Order == nil {
		e.Done = event.Sequence
		s.succeed(e)
		return e, nil
	}
	if err := s.dispatcher.checkOwner(); err != nil {
		return e, err
	}
	err := s.dispatcher.post(ctx, e, event)
	switch refused, _ := errors.AsType[*refusal](err); {
	case refused != nil && refused.status == http.StatusGone:
		s.dispatcher.log.Warn("a webhook's receiver answered 410 Gone, and gets nothing until the webhook is set again", "webhook", e.Name)
		e.Gone = true
	case err != nil:
		return e, err
	default:
		e.Done = event.Sequence
	}
	s.succeed(e)
	return e, s.dispatcher.save(e)
}

func (s *sender) succeed(e endpoint) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.endpoint, s.trouble = e, Trouble{}
}

// fail returns the wait before the next attempt. That doubles, less up to a quarter at random, so that senders spread out.
func (s *sender) fail(cause error) time.Duration {
	const mostDoublings = 20
	s.mu.Lock()
	defer s.mu.Unlock()
	wait := min(firstRetry<<min(s.trouble.Failures, mostDoublings), longestRetry)
	wait -= rand.N(wait / 4)
	if refused, ok := errors.AsType[*refusal](cause); ok {
		wait = max(wait, min(refused.retryAfter, longestRetryAfter))
	}
	s.trouble = Trouble{Failures: s.trouble.Failures + 1, LastError: cause.Error(), NextTry: time.Now().Add(wait).UTC()}
	s.dispatcher.log.Warn("a webhook was not delivered", "webhook", s.endpoint.Name, "error", cause, "next_try_in", wait.Round(time.Second))
	return wait
}
