package df_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

// Covers 23-28.
func TestSubscriberHearsOfEachChange(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		ctx, client := t.Context(), df.Client{}
		early, late := w.Probe("early").Agent, agentIn(w, w.Container("second"), "late")
		must(t, df.Register(ctx, early, weather))
		var heard []string
		watcher := w.Spawn("watcher", func(ctx context.Context, a *platform.Agent) error {
			for change, err := range client.Subscribe(ctx, a, forecasts) {
				if err != nil {
					return err
				}
				heard = append(heard, fmt.Sprint(change.Name.Local(), " ", change.Removed))
			}
			return nil
		})
		leased := forecasts
		leased.LeaseTime = time.Now().Add(time.Hour)
		for _, step := range []func() error{
			func() error { return df.Register(ctx, w.Probe("other").Agent, df.Service{Type: "news"}) },
			func() error { return df.Register(ctx, late, weather) },
			func() error { return withoutLease(client.Modify(ctx, early, df.Description{})) },
			func() error { return withoutLease(client.Modify(ctx, early, leased)) },
			func() error { w.Crash("second"); return early.Sleep(ctx, 2*time.Hour) },
		} {
			must(t, step())
			w.Settle()
		}
		watcher.Stop()
		must(t, watcher.Wait(t.Context()))
		if want := []string{"early false", "late false", "early true", "early false", "late true", "early true"}; !slices.Equal(heard, want) {
			t.Errorf("heard %q, want %q", heard, want)
		}
	})
}

func TestLeavingTheLoopCancelsTheSubscription(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		probe, client := w.ProbeIn(otherPlatform(w, "far"), "probe"), df.Client{DF: dfOf(w.Container("main"))}
		must(t, df.Register(t.Context(), w.Probe("first").Agent, weather))
		for _, err := range client.Subscribe(t.Context(), probe.Agent, forecasts) {
			must(t, err)
			break
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		for _, err := range client.Subscribe(ctx, probe.Agent, df.Description{Languages: []string{"none"}}) {
			if !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("got %v, want the deadline", err)
			}
		}
		must(t, df.Register(t.Context(), w.Probe("second").Agent, df.Service{Type: "weather"}))
		probe.ExpectNone(time.Hour)
	})
}

func subscription(to acl.AID, conversation string) acl.Message {
	return acl.Message{
		Performative: acl.Subscribe, Receivers: []acl.AID{to}, ConversationID: conversation, Language: "fipa-sl",
		Content: "((iota ?x (result (action df (search (df-agent-description) (search-constraints :max-results -1))) ?x)))",
	}
}

func TestPartnersSubscriptionsAreBoundedAndEndWithIt(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		home, far := dfOf(w.Container("main")), otherPlatform(w, "far")
		greedy, next := w.ProbeIn(far, "greedy"), w.ProbeIn(far, "next")
		for i := range 256 {
			greedy.Send(subscription(home, fmt.Sprint("s", i)))
			greedy.Expect(acl.ByAct(acl.Inform))
		}
		next.Send(subscription(home, "one-more"))
		next.Expect(acl.ByAct(acl.Refuse))

		next.Send(acl.Message{Performative: acl.Cancel, Receivers: []acl.AID{home}, ConversationID: "s0"})
		next.Expect(acl.ByAct(acl.Failure))

		greedy.Agent.Stop()
		w.Settle()
		must(t, df.Register(t.Context(), w.Probe("station").Agent, weather))
		time.Sleep(time.Minute)
		next.Send(subscription(home, "one-more"))
		next.Expect(acl.ByAct(acl.Inform))
	})
}

func TestSubscriptionOutlivesAnotherWithTheSameConversationID(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		home := dfOf(w.Container("main"))
		stays := w.ProbeIn(otherPlatform(w, "near"), "stays")
		for _, probe := range []*platformtest.Probe{stays, w.ProbeIn(otherPlatform(w, "far"), "leaves")} {
			probe.Send(subscription(home, "1"))
			probe.Expect(acl.ByAct(acl.Inform))
		}
		w.Crash("far")
		for _, name := range []string{"first", "second"} {
			must(t, df.Register(t.Context(), w.Probe(name).Agent, weather))
			stays.Expect(acl.ByAct(acl.Inform))
			stays.ExpectNone(time.Minute)
		}
	})
}
