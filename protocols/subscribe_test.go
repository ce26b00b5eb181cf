package protocols_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols"
)

var ticks protocols.Subscribe[string, int]

// ticker counts the hours, and notes in open how many subscriptions it has.
func ticker(open *int) platform.Behaviour {
	return ticks.Serve(func(ctx context.Context, sub *protocols.Subscription[string, int]) error {
		if sub.Content == "secret" {
			return protocols.Refuse("not for you")
		}
		*open++
		defer func() { *open-- }()
		for n := 0; sub.Content != "brief" || n < 1; n++ {
			if err := sub.Notify(ctx, n); err != nil {
				return err
			}
			if err := sub.Agent.Sleep(ctx, time.Hour); err != nil {
				return err
			}
		}
		return nil
	})
}

func follow(w *world, topic string, most int) *pending[[]int] {
	return start(w, func(ctx context.Context, a *platform.Agent) (values []int, _ error) {
		for v, err := range ticks.Call(ctx, a, responder, topic) {
			if err != nil {
				return values, err
			}
			if values = append(values, v); len(values) == most {
				break
			}
		}
		return values, nil
	})
}

func TestSubscribe(t *testing.T) {
	const protocol = "fipa-subscribe"
	run(t, "updates come in order for days, until the loop is left", func(t *testing.T, w *world) {
		open := 0
		w.Spawn("responder", ticker(&open))
		for i, v := range follow(w, "hours", 60).succeeds() {
			equal(t, v, i)
		}
		w.Settle()
		equal(t, open, 0)
	})
	run(t, "a repeated update counts once", func(t *testing.T, w *world) {
		w.untidy = true
		w.Spawn("responder", ticker(new(int)))
		w.SetFaults(platformtest.Faults{Repeat: 1})
		equal(t, fmt.Sprint(follow(w, "hours", 3).succeeds()), "[0 1 2]")
	})
	run(t, "refused, ended and cancelled", func(t *testing.T, w *world) {
		open := 0
		w.Spawn("responder", ticker(&open))
		follow(w, "secret", 9).fails("not for you", protocols.ErrRefused)
		follow(w, "brief", 9).fails("the subscription has ended")
		call := follow(w, "hours", 9)
		time.Sleep(90 * time.Minute)
		call.cancel()
		call.fails("", context.Canceled)
		w.Settle()
		equal(t, fmt.Sprint(call.result, open), "[0 1] 0")
	})
	run(t, "responder", func(t *testing.T, w *world) {
		w.Spawn("responder", ticker(new(int)))
		p := w.peer("p")
		p.open(protocol, acl.Subscribe, "hours")
		p.expect(acl.Agree, "")
		p.expect(acl.Inform, "0")
		equal(t, p.expect(acl.Inform, "1").InReplyTo, "r1")
		p.open(protocol, acl.Cancel, "")
		equal(t, p.expect(acl.Inform, "").InReplyTo, "r2")
		p.ExpectNone(48 * time.Hour)
	})
	run(t, "a subscriber that has gone is dropped", func(t *testing.T, w *world) {
		open := 0
		w.Spawn("responder", ticker(&open))
		p := w.peer("p")
		p.open(protocol, acl.Subscribe, "hours")
		w.Settle()
		equal(t, open, 1)
		p.Agent.Stop()
		time.Sleep(61 * time.Minute)
		w.Settle()
		equal(t, open, 0)
	})
	run(t, "a publisher that never pauses can be cancelled", func(t *testing.T, w *world) {
		w.Spawn("responder", ticks.Serve(func(ctx context.Context, sub *protocols.Subscription[string, int]) (err error) {
			for n := 0; err == nil; n++ {
				err = sub.Notify(ctx, n)
			}
			return err
		}))
		w.untidy = true // the subscriber's mailbox may overflow first
		equal(t, fmt.Sprint(follow(w, "all", 3).succeeds()), "[0 1 2]")
	})
	run(t, "a silent publisher, with no agree", func(t *testing.T, w *world) {
		p, call := w.peer("responder"), follow(w, "hours", 9)
		p.expect(acl.Subscribe, "hours")
		p.expect(acl.Cancel, "")
		call.fails("no reply", context.DeadlineExceeded)
		equal(t, call.took, timeout)

		call = follow(w, "hours", 9)
		p.expect(acl.Subscribe, "hours")
		p.reply(acl.Inform, "4")
		p.reply(acl.Inform, "4")
		call.fails("no reply", context.DeadlineExceeded)
		equal(t, fmt.Sprint(call.result, call.took), "[4 4] 24h0m0s")
		p.expect(acl.Cancel, "")
	})
	run(t, "an update that cannot be read", func(_ *testing.T, w *world) {
		p, call := w.peer("responder"), follow(w, "hours", 9)
		p.expect(acl.Subscribe, "hours")
		p.reply(acl.Inform, "noon")
		p.expect(acl.NotUnderstood, "noon")
		call.fails("noon")
	})
}
