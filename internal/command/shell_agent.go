package command

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
)

// shellAgent is the agent that a command plays, for one conversation with one address.
type shellAgent struct {
	id      acl.AID
	target  string
	client  httpmtp.Client
	server  *http.Server
	replies chan acl.Message
	closed  chan struct{}
}

func (s *shellAgent) take(p httpmtp.Packet) error {
	m, err := p.Message()
	if err != nil {
		return err
	}
	select {
	case s.replies <- m:
	case <-s.closed:
	}
	return nil
}

func (s *shellAgent) close() {
	close(s.closed)
	s.client.Close()
	if s.server != nil {
		// The last reply's sender must get its 200, or it would send again.
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_ = s.server.Shutdown(ctx) // the process is about to end anyway
	}
}

// send posts m to the target, whatever addresses its receivers have.
func (s *shellAgent) send(ctx context.Context, m acl.Message, form acl.Representation) error {
	m.Sender = s.id
	m.ConversationID = cmp.Or(m.ConversationID, "shell-"+uuid.NewString())
	m.ReplyWith = cmp.Or(m.ReplyWith, m.ConversationID)
	p, err := httpmtp.Pack(m)
	if err == nil && form != acl.StringForm {
		layer := &p.Envelope[0]
		p.Payload, layer.PayloadEncoding, err = acl.AppendPayload(nil, form, m)
		layer.Representation, layer.PayloadLength = form, len(p.Payload)
	}
	if err == nil {
		err = s.client.Post(ctx, s.target, p)
	}
	if err != nil {
		return fmt.Errorf("sending to %s: %w", s.target, err)
	}
	return nil
}

func (s *shellAgent) receive(ctx context.Context) (acl.Message, error) {
	select {
	case m := <-s.replies:
		return m, nil
	case <-ctx.Done():
		return acl.Message{}, ctx.Err()
	}
}

func (s *shellAgent) silence(wait time.Duration) error {
	return fmt.Errorf("%s took the message, but no answer came to %s within %v", s.target, s.id.Addresses[0], wait)
}
