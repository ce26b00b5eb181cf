package network

import (
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// sender posts an outbox's messages, each to the first of its addresses that takes it.
//
// The method is stop-and-wait with sequence numbers. One request is under way
// at a time, so whatever a proxy does, no message is sent before all earlier
// ones are settled. A request whose fate is unknown is repeated only to a
// container that drops numbers that it has had (see [repeats]). Anywhere else
// its message comes back in doubt. Speed comes from many messages to a request.
type sender struct {
	n       *Network
	routes  []*route
	encoder requestEncoder
	// settled counts the messages that were taken or given back, and so numbers them.
	settled uint64
	// doubted is the last message that may have arrived although no answer said so.
	doubted uint64
}

func newSender(n *Network, id, platform string, addresses []string) *sender {
	s := &sender{n: n, encoder: requestEncoder{by: n.address.URL, idPrefix: id + seqMark}}
	for i := range addresses {
		s.routes = append(s.routes, newRoute(n, platform, addresses, i))
	}
	return s
}

func (s *sender) closeConnections() {
	for _, r := range s.routes {
		r.client.Close()
	}
}

// isHeldOff reports whether a server's Retry-After is still running, and must be remembered.
func (s *sender) isHeldOff() bool {
	return slices.ContainsFunc(s.routes, func(r *route) bool { return time.Now().Before(r.heldUntil) })
}

// send delivers or gives back every message.
func (s *sender) send(messages []outgoing) {
	s.offer(messages, 0, nil)
	s.encoder.trim()
}

// offer tries the route of that index, and passes what it does not take to the next. earlier says why those before it failed.
func (s *sender) offer(messages []outgoing, index int, earlier error) {
	if index == len(s.routes) {
		s.returnUndelivered(messages, earlier)
		return
	}
	r := s.routes[index]
	if err := r.unusable(); err != nil {
		s.offer(messages, index+1, r.explain(earlier, err))
		return
	}
	for len(messages) > 0 {
		taken, failed := s.post(r, messages)
		messages = messages[taken:]
		if failed == nil {
			continue
		}
		cause := r.explain(earlier, failed.cause)
		count := 1
		if !failed.alone {
			count = len(messages)
			r.passOver(failed.cause)
		}
		// Where a live server may have a message, no other address gets a second copy.
		kept := 0
		if r.hasAnswered && r.doubted > s.settled {
			kept = min(count, int(r.doubted-s.settled))
			s.returnUndelivered(messages[:kept], cause)
		}
		if kept < count {
			s.offer(messages[kept:count], index+1, cause)
		}
		messages = messages[count:]
	}
}

// post repeats a request until the route takes some of the messages, or fails the next.
func (s *sender) post(r *route, messages []outgoing) (taken int, failed *failure) {
	var tries retries
	for {
		request, count, err := s.encoder.encode(r, messages[:min(len(messages), r.batchSize())], s.settled+1)
		if err != nil {
			return 0, &failure{link.WithCode(link.Malformed, fmt.Errorf("the message cannot be encoded: %w", err)), true}
		}
		result := r.post(request, count)
		if result.inDoubt {
			r.doubted = max(r.doubted, s.settled+uint64(count))
			s.doubted = max(s.doubted, r.doubted)
		}
		s.settled += uint64(result.taken)
		s.n.counts.posted.Add(uint64(result.taken))
		if result.err == nil {
			return result.taken, nil
		}
		if failed := tries.await(r, result); failed != nil || result.taken > 0 {
			return result.taken, failed
		}
	}
}

func (s *sender) returnUndelivered(messages []outgoing, cause error) {
	// With no address working, none is worth passing over next time.
	for _, r := range s.routes {
		r.passedUntil = time.Time{}
	}
	for i := range messages {
		p := messages[i].Parcel
		s.settled++
		if s.settled > s.doubted {
			s.n.returnUndelivered(p, cause)
			continue
		}
		p.Resolved = true // a resolver's address could bring a second copy
		s.n.returnUndelivered(p, fmt.Errorf("%w; %w", cause, link.ErrInDoubt))
	}
}

// failure is why a route is done with a message.
type failure struct {
	cause error
	// alone is set if the route may still take the messages that follow.
	alone bool
}
