package admin

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	maxWait    = 10 * time.Minute
	maxReplies = 1000
)

type exchange struct {
	Sent    acl.Message   `json:"sent"`
	Replies []acl.Message `json:"replies"`
}

// sendMessage answers once each receiver has, or the wait is over. A stream
// goes on for the whole wait, since a subscription has many answers.
func (s *Server) sendMessage(w http.ResponseWriter, r *http.Request) error {
	wait, err := queryDuration(r, "wait", 10*time.Second, maxWait)
	if err != nil {
		return err
	}
	m, err := readMessage(r)
	if err != nil {
		return err
	}
	a, err := s.messenger()
	if err != nil {
		return err
	}
	ctx, cancel := s.untilClosing(r)
	defer cancel()
	conversation := a.Converse(m.ConversationID, nil)
	defer conversation.Close()
	m.Sender, m.ConversationID = a.ID(), conversation.ID()
	if err := conversation.Send(ctx, m); err != nil {
		return refuse(http.StatusUnprocessableEntity, "%v", err)
	}
	ctx, stop := context.WithTimeout(ctx, wait)
	defer stop()
	if wantsStream(r) {
		streamReplies(ctx, openStream(w), conversation, m)
		return nil
	}
	return writeJSON(w, http.StatusOK, collectReplies(ctx, conversation, m))
}

func streamReplies(ctx context.Context, out *stream, conversation *platform.Conversation, sent acl.Message) {
	for emit(out, "sent", sent); out.err == nil; {
		reply, err := conversation.Receive(ctx, nil)
		if err != nil {
			return
		}
		emit(out, "reply", reply)
	}
}

func collectReplies(ctx context.Context, conversation *platform.Conversation, sent acl.Message) exchange {
	result := exchange{sent, []acl.Message{}}
	for due := len(sent.Receivers); due > 0 && len(result.Replies) < maxReplies; {
		reply, err := conversation.Receive(ctx, nil)
		if err != nil {
			break
		}
		result.Replies = append(result.Replies, reply)
		if reply.Performative != acl.Agree {
			due--
		}
	}
	return result
}

// readMessage takes JSON, or any of FIPA's representations.
func readMessage(r *http.Request) (m acl.Message, err error) {
	body, err := readBody(r)
	if err != nil {
		return m, err
	}
	if mediaType(r) == "application/json" {
		err = json.Unmarshal(body, &m)
	} else {
		m, err = acl.Unmarshal("", body)
	}
	if err != nil {
		return m, refuse(http.StatusBadRequest, "the message: %v", err)
	}
	return m, nil
}

// messenger returns the agent that sends the operator's messages. It has one
// name for all of them, so that a conversation can go on in a later call.
func (s *Server) messenger() (*platform.Agent, error) {
	s.attaching.Lock()
	defer s.attaching.Unlock()
	c := s.cfg.Container
	if s.sender != nil {
		if running, ok := c.Agent(s.sender.ID().Name); ok && running == s.sender {
			return running, nil
		}
	}
	a, err := c.Attach("console-"+c.Name(), platform.OfKind("console"))
	s.sender = cmp.Or(a, s.sender)
	return a, err
}

func queryDuration(r *http.Request, name string, absent, limit time.Duration) (time.Duration, error) {
	text := r.URL.Query().Get(name)
	switch text {
	case "":
		return absent, nil
	case "0":
		return 0, nil
	}
	d, err := model.ParseDuration(text)
	switch {
	case err != nil:
		return 0, refuse(http.StatusBadRequest, "%s %v", name, err)
	case d < 0 || d > limit:
		return 0, refuse(http.StatusBadRequest, "%s %q must be from 0 to %v", name, text, limit)
	}
	return d, nil
}
