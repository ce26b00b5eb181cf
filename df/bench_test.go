package df_test

import (
	"context"
	"strconv"
	"testing"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
)

const entries = 10_000

// inAgent runs work as a behaviour in a new container.
func inAgent(b *testing.B, work func(ctx context.Context, a *platform.Agent)) {
	c, err := nephrite.Start(b.Context(), nephrite.Config{})
	must(b, err)
	a, err := c.Attach("client")
	must(b, err)
	must(b, a.Do(b.Context(), func(ctx context.Context, a *platform.Agent) error {
		work(ctx, a)
		return nil
	}))
	b.StopTimer()
	must(b, c.Close(b.Context()))
	b.StartTimer()
}

// fill registers entries with names of their own and 100 types, one request at a time.
func fill(ctx context.Context, b *testing.B, a *platform.Agent) {
	for i := range entries {
		n := strconv.Itoa(i)
		must(b, withoutLease(df.Client{}.Register(ctx, a, df.Description{
			Name:     acl.AID{Name: "agent" + n + "@nephrite"},
			Services: []df.Service{{Name: "service" + n, Type: "type" + strconv.Itoa(i%100)}},
		})))
	}
}

func BenchmarkRegister(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		inAgent(b, func(ctx context.Context, a *platform.Agent) { fill(ctx, b, a) })
	}
	b.ReportMetric(float64(b.N*entries)/b.Elapsed().Seconds(), "registrations/s")
}

func BenchmarkSearch(b *testing.B) {
	for hits, like := range map[int]df.Service{1: {Name: "service5000"}, 100: {Type: "type50"}} {
		b.Run("hits="+strconv.Itoa(hits), func(b *testing.B) {
			b.ReportAllocs()
			inAgent(b, func(ctx context.Context, a *platform.Agent) {
				fill(ctx, b, a)
				for b.Loop() {
					if found, err := df.Search(ctx, a, like); err != nil || len(found) != hits {
						b.Fatal(len(found), err)
					}
				}
			})
		})
	}
}
