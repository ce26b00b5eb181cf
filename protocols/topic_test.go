package protocols_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols"
)

func ExampleTopic() {
	prices := protocols.Topic[int]{Name: "steel prices"}
	mill := platform.Every(10*time.Millisecond, func(ctx context.Context, a *platform.Agent) error {
		return prices.Publish(ctx, a, 740)
	})
	buyer := func(ctx context.Context, a *platform.Agent) error {
		defer a.Container().Close(ctx)
		for post, err := range prices.Follow(ctx, a) {
			fmt.Println(post.From.Local(), post.Value, err)
			break
		}
		return nil
	}
	nephrite.Main(nephrite.Config{}, nephrite.Agents{"mill": mill, "buyer": buyer})
	// Output: mill 740 <nil>
}

func TestTopic(t *testing.T) {
	prices := protocols.Topic[int]{Name: "prices"}
	follower := func(w *world, c *platform.Container, topic protocols.Topic[int], most int) *[]string {
		var got []string
		_, err := c.Spawn(fmt.Sprint(c.Name(), topic.Name, most), func(ctx context.Context, a *platform.Agent) error {
			for post, err := range topic.Follow(ctx, a) {
				if got = append(got, fmt.Sprintf("%s:%d:%t", post.From.Local(), post.Value, err == nil)); len(got) == most {
					break
				}
			}
			return nil
		})
		equal(w.t, err, nil)
		w.Settle()
		return &got
	}
	run(t, "reaches its followers in every container, in order, while they follow", func(t *testing.T, w *world) {
		near, far := follower(w, w.Container("main"), prices, 9), follower(w, w.Container("far"), prices, 9)
		brief := follower(w, w.Container("far"), prices, 1)
		other := follower(w, w.Container("far"), protocols.Topic[int]{Name: "Prices"}, 8)
		follower(w, w.Container("doomed"), prices, 9)
		w.Crash("doomed")
		time.Sleep(time.Minute)
		mill := w.ProbeIn(w.Container("third"), "mill")
		for n := range 2 {
			w.Settle()
			equal(t, prices.Publish(t.Context(), mill.Agent, n), nil)
		}
		equal(t, protocols.Topic[string]{Name: "prices"}.Publish(t.Context(), mill.Agent, "dear"), nil)
		equal(t, prices.Publish(t.Context(), mill.Agent, 2), nil)
		mill.ExpectNone(time.Minute)
		w.Settle()
		const all = "[mill:0:true mill:1:true mill:0:false mill:2:true]"
		equal(t, fmt.Sprint(*near, *far, *brief, *other), all+" "+all+" [mill:0:true] []")
	})
	run(t, "tells a follower that falls behind", func(t *testing.T, w *world) {
		w.untidy = true
		a := w.ProbeIn(w.Start(platform.Config{Name: "small", Limits: platform.Limits{MailboxMessages: 5}}), "slow").Agent
		w.Spawn("mill", platform.Every(time.Second, func(ctx context.Context, a *platform.Agent) error { return prices.Publish(ctx, a, 1) }))
		var last error
		for _, last = range prices.Follow(t.Context(), a) {
			time.Sleep(10 * time.Second)
		}
		equal(t, errors.Is(last, platform.ErrMissedMessage), true)
	})
	run(t, "needs a name", func(t *testing.T, w *world) {
		equal(t, protocols.Topic[int]{}.Publish(t.Context(), w.Probe("mill").Agent, 1) != nil, true)
	})
}
