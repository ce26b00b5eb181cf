package protocols_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols"
)

func TestReactiveRespondersHoldNoGoroutine(t *testing.T) {
	const sellers = 200
	var (
		double protocols.Request[int, int]
		sale   protocols.ContractNet[string, int, string]
	)
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		ctx, buyer := t.Context(), w.Probe("buyer").Agent
		before := runtime.NumGoroutine()
		var ids []acl.AID
		for i := range sellers {
			ids = append(ids, w.Spawn(fmt.Sprint("seller", i), platform.Reactive(
				double.Serve(func(_ context.Context, in *protocols.Incoming[int]) (int, error) { return 2 * in.Content, nil }),
				sale.Serve(func(ctx context.Context, cfp *protocols.CFP[string, int]) (string, error) {
					return fmt.Sprint("sold by ", i), cfp.Propose(ctx, 10+i)
				}),
			)).ID())
		}
		if got, err := double.Call(ctx, buyer, ids[7], 21); got != 42 || err != nil {
			t.Errorf("the request gives %d, %v", got, err)
		}
		won, err := sale.Call(ctx, buyer, ids, "jade", func(a, b int) int { return a - b })
		if err != nil || won.Result != "sold by 0" {
			t.Errorf("the contract net gives %+v, %v", won, err)
		}
		start := time.Now()
		if _, err := (protocols.Query[int, int]{}).Call(ctx, buyer, ids[0], 1); !errors.Is(err, platform.ErrUnread) || time.Since(start) > 0 {
			t.Errorf("a protocol that is not served gives %v after %v", err, time.Since(start))
		}
		time.Sleep(time.Minute)
		if grown := runtime.NumGoroutine() - before; grown > sellers/10 {
			t.Errorf("%d idle responders hold %d goroutines", sellers, grown)
		}
	})
}
