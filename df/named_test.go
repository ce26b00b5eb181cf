package df_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func ExampleServe() {
	hauliers := df.Client{DF: acl.AID{Name: "hauliers"}}
	van := func(ctx context.Context, a *platform.Agent) error {
		defer a.Container().Close(ctx)
		if _, err := a.Container().Spawn("hauliers", df.Serve()); err != nil {
			return err
		}
		if _, err := hauliers.Register(ctx, a, df.Description{Services: []df.Service{{Type: "freight"}}}); err != nil {
			return err
		}
		results, err := hauliers.Search(ctx, a, df.Description{})
		for _, d := range results.Found {
			fmt.Println(d.Name.Local(), d.Services[0].Type)
		}
		return err
	}
	nephrite.Main(nephrite.Config{}, nephrite.Agents{"van": van})
	// Output: van freight
}

func TestANamedDFHasEntriesOfItsOwn(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		named, err := w.Container("b").SpawnKind("regional", "df", map[string]string{"parents": "df"})
		must(t, err)
		regional, asker := df.Client{DF: acl.AID{Name: "regional"}}, w.Probe("asker").Agent
		want := func(client df.Client, names string) {
			t.Helper()
			w.Settle()
			results, err := client.Search(t.Context(), asker, forecasts)
			found := ""
			for _, d := range results.Found {
				found += d.Name.Local() + " "
			}
			if err != nil || found != names || results.Unreached != nil {
				t.Errorf("%+v found %q, want %q (%v, %v)", client, found, names, results.Unreached, err)
			}
		}
		stopping, crashing := agentIn(w, w.Container("main"), "stopping"), agentIn(w, w.Container("c"), "crashing")
		w.Settle()
		must(t, df.Register(t.Context(), asker, weather))
		must(t, withoutLease(regional.Register(t.Context(), stopping, forecasts)))
		must(t, withoutLease(regional.Register(t.Context(), crashing, forecasts)))
		want(df.Client{}, "asker ")
		want(regional, "stopping crashing ")
		want(df.Client{MaxDepth: 1}, "asker stopping crashing ")

		stopping.Stop()
		want(regional, "crashing ")
		w.Crash("c")
		time.Sleep(time.Minute)
		want(regional, "")
		named.Stop()
		want(df.Client{MaxDepth: 1}, "asker ")
	})
}

func TestASubscriptionEndsWithItsNamedDFsContainer(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		named, err := w.Container("b").Spawn("regional", df.Serve())
		must(t, err)
		time.AfterFunc(time.Second, func() { w.Crash("b") })
		began := time.Now()
		for _, err := range (df.Client{DF: named.ID()}).Subscribe(t.Context(), w.Probe("p").Agent, forecasts) {
			if err == nil || time.Since(began) > 10*time.Second {
				t.Errorf("after %v: %v", time.Since(began), err)
			}
		}
	})
}
