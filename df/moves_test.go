package df_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

type pedlarSettings struct{ Registers bool }

var bothDFs = []df.Client{{}, {DF: acl.AID{Name: "guild"}}}

func init() {
	platform.RegisterMobile("pedlar", "may register as it starts", pedlarSettings{}, func(s pedlarSettings) (platform.Behaviour, error) {
		return func(ctx context.Context, a *platform.Agent) error {
			for _, client := range bothDFs {
				if s.Registers {
					if _, err := client.Register(ctx, a, forecasts); err != nil {
						return err
					}
				}
			}
			return a.Sleep(ctx, 1000*time.Hour)
		}, nil
	})
}

func entriesIn(t *testing.T, client df.Client, seeker *platform.Agent) (found []df.Description) {
	t.Helper()
	results, err := client.Search(t.Context(), seeker, forecasts)
	must(t, err)
	return results.Found
}

func TestEntriesFollowAnAgentThatMoves(t *testing.T) {
	for _, registers := range []string{"false", "true"} {
		run(t, func(t *testing.T, w *platformtest.World) {
			ctx, home := t.Context(), w.Container("a")
			_, err := home.Spawn("guild", df.Serve())
			must(t, err)
			seeker := agentIn(w, w.Container("c"), "seeker")
			pedlar, err := home.SpawnKind("pedlar", "pedlar", map[string]string{"registers": registers})
			must(t, err)
			w.Settle()
			leased := forecasts
			leased.LeaseTime = time.Now().Add(time.Hour)
			for _, client := range bothDFs {
				if registers == "false" {
					must(t, withoutLease(client.Register(ctx, pedlar, leased)))
				}
			}
			w.Container("full")
			w.FailWrites("full", errors.New("no space left"))
			w.SetFaults(platformtest.Faults{Latency: 10 * time.Millisecond})

			for _, next := range []string{"b", "full", "c", "a", "b"} {
				there := w.Container(next)
				time.Sleep(time.Second)
				if err := pedlar.Move(ctx, next); next != "full" {
					must(t, err)
					home = there
				}
				time.Sleep(time.Second)
				pedlar, _ = home.Agent("pedlar")
				found := entriesIn(t, bothDFs[0], seeker)
				if len(found) != 1 || !slices.Equal(found[0].Name.Addresses, []string{home.Address()}) {
					t.Errorf("after the move to %s the DF has %+v, want one entry at %s", next, found, home.Address())
				}
				if found := entriesIn(t, bothDFs[1], seeker); len(found) != 1 {
					t.Errorf("after the move to %s the named DF has %+v", next, found)
				}
				if restarts := home.Stats().Restarts; restarts > 0 {
					t.Errorf("the agent failed %d times in %s", restarts, next)
				}
			}

			if registers == "true" {
				pedlar.Stop()
			}
			time.Sleep(time.Hour)
			wantNoEntries(t, seeker)
		})
	}
}

func wantNoEntries(t *testing.T, seeker *platform.Agent) {
	t.Helper()
	for _, client := range bothDFs {
		if found := entriesIn(t, client, seeker); len(found) > 0 {
			t.Errorf("after the agent's stop or its lease, DF %q has %+v", client.DF.Name, found)
		}
	}
}
