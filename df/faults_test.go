package df_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ams"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func TestCallersWaitForRoomAtACrowdedService(t *testing.T) {
	const callers = 60
	for name, call := range map[string]platform.Behaviour{
		"register": func(ctx context.Context, a *platform.Agent) error { return df.Register(ctx, a, weather) },
		"subscribe": func(ctx context.Context, a *platform.Agent) (err error) {
			for _, err = range (df.Client{MaxResults: 1}).Subscribe(ctx, a, forecasts) {
				break
			}
			return err
		},
		"describe": func(ctx context.Context, a *platform.Agent) error {
			_, err := ams.Client{}.Describe(ctx, a)
			return err
		},
	} {
		run(t, func(t *testing.T, w *platformtest.World) {
			c := w.Start(platform.Config{Name: "small", Limits: platform.Limits{MailboxMessages: 5}})
			must(t, df.Register(t.Context(), agentIn(w, c, "station"), weather))
			for _, service := range []string{"ams", "df"} {
				a, _ := c.Agent(service)
				a.Suspend()
				time.AfterFunc(time.Second, a.Resume)
			}
			results := make(chan error, callers)
			for i := range callers {
				a := agentIn(w, c, fmt.Sprint("a", i))
				go func() { results <- call(t.Context(), a) }()
			}
			for range callers {
				if err := <-results; err != nil {
					t.Fatalf("%s: %v", name, err)
				}
			}
		})
	}
}

func TestASubscriptionEndsWhenAnotherPlatformsDFRestarts(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		client := df.Client{DF: dfOf(otherPlatform(w, "far"))}
		time.AfterFunc(time.Hour+time.Second, func() {
			w.Crash("far")
			otherPlatform(w, "far")
		})
		began := time.Now()
		for _, err := range client.Subscribe(t.Context(), w.Probe("p").Agent, forecasts) {
			if took := time.Since(began); !errors.Is(err, platform.ErrPartnerLost) || took < time.Hour || took > time.Hour+4*time.Minute {
				t.Errorf("after %v: %v", took, err)
			}
		}
	})
}

func TestASilentFederatedDFCostsOneWait(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		stations := chain(t, w, 2)
		search := func(wantFound int, least, most time.Duration) {
			t.Helper()
			began := time.Now()
			results, err := df.Client{MaxDepth: 1}.Search(t.Context(), stations[0], forecasts)
			if took := time.Since(began); err != nil || len(results.Found) != wantFound || len(results.Unreached) != 2-wantFound || took < least || took > most {
				t.Errorf("after %v: %+v, %v", took, results, err)
			}
		}
		peer, _ := stations[1].Container().Agent("df")
		peer.Suspend()
		search(1, 5*time.Second, 5*time.Second)
		search(1, 0, time.Second/4)
		peer.Resume()
		w.Settle()
		w.SetFaults(platformtest.Faults{Delay: time.Second, Only: acl.ByAct(acl.Inform)})
		search(2, time.Second, time.Second)
	})
}
