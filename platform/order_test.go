package platform_test

import (
	"context"
	"errors"
	"log/slog"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

// sendNumbered sends a message to "a" in each conversation, with its number as content.
func sendNumbered(probe *platformtest.Probe, conversations ...string) {
	for i, id := range conversations {
		m := message(acl.Inform, "a", strconv.Itoa(i))
		m.ConversationID = id
		probe.Send(m)
	}
}

func unread(a *platform.Agent) (contents string) {
	for m, ok := a.Poll(nil); ok; m, ok = a.Poll(nil) {
		contents += m.Content
	}
	return contents
}

func TestClosedConversationsGiveMessagesBackInOrder(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a := w.Probe("a").Agent
		older, x, y := a.Converse("x", nil), a.Converse("x", func(m *acl.Message) bool { return m.Content != "3" }), a.Converse("y", nil)
		sendNumbered(w.Probe("probe"), "x", "", "y", "x", "x", "", "y")
		y.Close()
		x.Close()
		older.Close()
		same(t, "order", unread(a), "0123456")
	})
}

func TestRestartGivesClaimedMessagesBackInOrder(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		var old *platform.Conversation
		var order string
		a := w.Spawn("a", func(ctx context.Context, a *platform.Agent) error {
			if old != nil {
				order = unread(a)
				old.Close()
				_, err := old.Receive(ctx, nil)
				return err
			}
			old = a.Converse("x", nil)
			a.Converse("y", nil)
			return errors.Join(a.Sleep(ctx, time.Second), errors.New("first life"))
		}, platform.Restart(1, time.Minute))
		sendNumbered(w.Probe("probe"), "y", "x", "", "y", "x", "")
		contains(t, a.Wait(t.Context()), "the conversation is closed")
		same(t, "order", order, "012345")
	})
}

func TestLaterMessageDoesNotOvertakeOneForANewName(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		c, probe := w.Container("main"), w.Probe("probe")
		w.Container("other")
		probe.Send(message(acl.Inform, "a", "1"))
		// The watcher runs once the name is known, and before what waited for it is released.
		stop := c.WatchAgents(func(info platform.AgentInfo) {
			if info.ID.Local() == "a" {
				probe.Send(message(acl.Inform, "a", "2"))
			}
		})
		a := must(c.Attach("a"))
		stop()
		probe.Send(message(acl.Inform, "a", "3"))
		same(t, "order", unread(a), "123")
	})
}

func TestRequestInASharedConversationWaitsForWhomItAsked(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a, asked, bystander := w.Probe("a").Agent, w.Probe("asked"), w.Probe("bystander")
		go func() {
			asked.Expect(nil)
			sendNumbered(bystander, "shared")
			sendNumbered(asked, "", "shared")
		}()
		m := message(acl.Request, "asked", "")
		m.ConversationID = "shared"
		same(t, "answer from", must(a.Request(t.Context(), m)).Sender.Local(), "asked")

		ended, cancel := context.WithCancel(t.Context())
		cancel()
		_, err := a.Request(ended, m)
		same(t, "request with an ended context", err, context.Canceled)
		asked.ExpectNone(time.Minute)
	})
}

func TestUnwantedMessagesAreLogged(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		var log strings.Builder
		w.Start(platform.Config{Logger: slog.New(slog.NewTextHandler(&log, nil))})
		w.Spawn("a", idle)
		sendNumbered(w.Probe("probe"), "", "", "")
		time.Sleep(time.Hour)
		w.Settle()
		same(t, "lines", strings.Count(log.String(), "\n"), 1)
		contains(t, errors.New(log.String()), "agent=a count=3 after=5m0s first_from=probe@test")
	})
}
