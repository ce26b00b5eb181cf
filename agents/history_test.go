//go:build unix

package agents_test

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"runtime"
	"runtime/debug"
	"syscall"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
)

var finishedOrders = flag.Int("history", 500, "how many finished orders BenchmarkHistory puts behind a site")

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkHistory places and cancels an order at a fresh site, and at one that has finished many. The store is on disk.
func BenchmarkHistory(b *testing.B) {
	c, err := nephrite.Start(b.Context(), nephrite.Config{Data: b.TempDir(), Logger: slog.New(slog.DiscardHandler)})
	must(b, err)
	defer c.Close(context.Background())
	files := caseOf("frame", 1, 0, maker("frames", "frame", "steel"), maker("mill", "steel"))
	files.Orders.Start, files.Orders.Period = time.Time{}, time.Second
	for _, s := range files.Sites {
		s.Resources[0].Units, s.Resources[0].Activities[0].Duration = 1000, time.Second
		_, err := agents.StartSite(b.Context(), c, s)
		must(b, err)
	}
	desk, err := agents.StartDesk(b.Context(), c, customer)
	must(b, err)
	placed := 0
	place := func(in time.Duration) string {
		placed++
		id := fmt.Sprint("O", placed)
		p, err := desk.Place(b.Context(), ordersLike(files, func(o *model.Order) { o.Due = time.Now().Add(in).Truncate(time.Second) }, id))
		if must(b, err); p.Refused() {
			b.Fatal(p.Orders[0].Reason)
		}
		return id
	}
	for _, history := range []int{10, *finishedOrders} {
		for range history {
			place(3 * time.Second)
		}
		time.Sleep(7 * time.Second) // for the clock to deliver the last ones
		b.Run(fmt.Sprint(history, " finished"), func(b *testing.B) {
			b.ReportAllocs()
			before := cpuTime(b)
			for b.Loop() {
				_, err := desk.Cancel(b.Context(), place(time.Minute))
				must(b, err)
			}
			b.ReportMetric(float64((cpuTime(b)-before).Nanoseconds())/float64(b.N), "cpu-ns/op")
			var memory runtime.MemStats
			runtime.GC()
			debug.FreeOSMemory() // the second collection empties the pools
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.HeapAlloc)/(1<<20), "heap-MiB")
			b.ReportMetric(float64(memory.Sys-memory.HeapReleased)/(1<<20), "memory-MiB")
		})
	}
}
