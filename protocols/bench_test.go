package protocols_test

import (
	"cmp"
	"context"
	"fmt"
	"testing"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols"
)

func startContainer(b *testing.B) *platform.Container {
	c, err := platform.New(b.Context(), platform.Config{})
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = c.Close(context.Background()) })
	return c
}

func spawn(b *testing.B, c *platform.Container, name string, behaviour platform.Behaviour) *platform.Agent {
	a, err := c.Spawn(name, behaviour)
	if err != nil {
		b.Fatal(err)
	}
	return a
}

// repeat times one call after another, made by an agent of c.
func repeat(b *testing.B, c *platform.Container, unit string, call platform.Behaviour) {
	b.ReportAllocs()
	b.ResetTimer()
	err := spawn(b, c, "initiator", func(ctx context.Context, a *platform.Agent) (err error) {
		for i := 0; i < b.N && err == nil; i++ {
			err = call(ctx, a)
		}
		return err
	}).Wait(b.Context())
	if err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), unit)
}

// BenchmarkContractNet holds one net at a time with ten bidders in one container: 31 messages.
func BenchmarkContractNet(b *testing.B) {
	for _, language := range []string{"", ontology.JSON, ontology.SL} {
		b.Run(cmp.Or(language, "text"), func(b *testing.B) {
			net := protocols.ContractNet[string, int, string]{Language: language}
			c := startContainer(b)
			var bidders []acl.AID
			for price := range 10 {
				bidder := spawn(b, c, fmt.Sprint("bidder", price), net.Serve(func(ctx context.Context, cfp *protocols.CFP[string, int]) (string, error) {
					return "done", cfp.Propose(ctx, 100+price)
				}))
				bidders = append(bidders, bidder.ID())
			}
			repeat(b, c, "nets/s", func(ctx context.Context, a *platform.Agent) error {
				deal, err := net.Call(ctx, a, bidders, "task", cmp.Compare)
				if err == nil && (deal.Offer != 100 || deal.Result != "done") {
					err = fmt.Errorf("wrong deal: %+v", deal)
				}
				return err
			})
		})
	}
}

func BenchmarkRequest(b *testing.B) {
	var echo protocols.Request[string, string]
	c := startContainer(b)
	responder := spawn(b, c, "responder", echo.Serve(func(_ context.Context, in *protocols.Incoming[string]) (string, error) {
		return in.Content, nil
	})).ID()
	repeat(b, c, "requests/s", func(ctx context.Context, a *platform.Agent) error {
		_, err := echo.Call(ctx, a, responder, "ping")
		return err
	})
}
