package multilevel_test

import (
	"context"
	"log/slog"
	"strings"
	"testing"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

var largeText = strings.Repeat("<run/>", 200_000)

// echo bids a large text, and holds the award's task.
var echo = multilevel.Serve(multilevel.Config[string, string]{
	Ontology: ontology,
	Work: func(ctx context.Context, j *multilevel.Job[string, string]) error {
		task, err := j.Propose(ctx, largeText)
		if err != nil {
			return err
		}
		return j.Hold(ctx, task)
	},
})

func TestTasksAndBidsPassTheLimitOnAMessagePacked(t *testing.T) {
	container := func(name string) *platform.Container {
		limits := platform.Limits{MessageBytes: len(largeText) / 10}
		c, err := platform.New(t.Context(), platform.Config{Platform: name, Logger: slog.New(slog.DiscardHandler), Limits: limits})
		must(t, err)
		t.Cleanup(func() { _ = c.Close(context.Background()) })
		return c
	}
	seller, err := container("far").Spawn("seller", echo)
	must(t, err)
	customer, err := container("near").Attach("customer")
	must(t, err)
	must(t, customer.Do(t.Context(), func(ctx context.Context, a *platform.Agent) error {
		p, err := multilevel.Join(ctx, a, multilevel.Config[string, string]{Ontology: ontology})
		if err != nil {
			return err
		}
		_, err = p.Buy(ctx, func(ctx context.Context, j *multilevel.Job[string, string]) error {
			offers, err := j.Call(ctx, "small", seller.ID())
			if err != nil {
				return err
			}
			won, err := j.Award(ctx, offers[0].Bid, offers...)
			if err == nil && won.Bid != largeText {
				t.Errorf("%d bytes came back, want %d", len(won.Bid), len(largeText))
			}
			return err
		})
		return err
	}))
}

func TestAPeerThatCannotUnpackGetsPlainContent(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		_, err := w.Container("far").Spawn("seller", echo)
		must(t, err)
		buyer := w.ProbeIn(w.Container("near"), "buyer")
		w.Settle()
		buyer.Send(acl.Message{
			Performative: acl.CFP, Receivers: acl.To("seller"), Protocol: "fipa-contract-net", Ontology: ontology, ConversationID: "c", Content: "small",
			Params: []acl.Param{{Name: "X-Multilevel", Value: "call"}, {Name: "X-Step", Value: "1"}},
		})
		if bid := buyer.Expect(acl.ByAct(acl.Propose)); bid.Content != largeText {
			t.Errorf("the bid has %d bytes, want %d", len(bid.Content), len(largeText))
		}
	})
}
