package agents_test

import (
	"context"
	"log/slog"
	"testing"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/internal/casegen"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// BenchmarkQuote negotiates, holds and releases an order, with all sites in one container.
func BenchmarkQuote(b *testing.B) {
	for name, files := range map[string]*model.Case{"depth-12": casegen.Depth(12), "depth-64": casegen.Depth(64)} {
		b.Run(name, func(b *testing.B) {
			c, err := nephrite.Start(b.Context(), nephrite.Config{Logger: slog.New(slog.DiscardHandler)})
			must(b, err)
			defer c.Close(context.Background())
			for _, s := range files.Sites {
				_, err := agents.StartSite(b.Context(), c, s)
				must(b, err)
			}
			desk, err := agents.StartDesk(b.Context(), c, customer)
			must(b, err)
			b.ReportAllocs()
			for b.Loop() {
				p, err := desk.Quote(b.Context(), files.Orders, 0)
				if must(b, err); p.Orders[0].Status != plan.Quoted {
					b.Fatal(p.Orders[0].Reason)
				}
			}
		})
	}
}
