package df_test

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

// chain federates platforms p0, p1 and so on in a row, each with one station, and returns the stations.
func chain(t *testing.T, w *platformtest.World, length int) []*platform.Agent {
	var stations []*platform.Agent
	for i := range length {
		c := otherPlatform(w, fmt.Sprint("p", i))
		stations = append(stations, agentIn(w, c, "station"))
		must(t, df.Register(t.Context(), stations[i], weather))
		if i > 0 {
			must(t, df.Federate(t.Context(), c, dfOf(stations[i-1].Container())))
		}
	}
	w.Settle()
	return stations
}

// Covers 23-23, 23-24 and 23-X2.
func TestFederatedSearchGoesAsDeepAsAsked(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		stations := chain(t, w, 4)
		for _, from := range []*platform.Agent{stations[0], stations[3]} {
			for depth, want := range map[int]int{0: 1, 1: 2, 2: 3, 9: 4, -1: 4} {
				results, err := df.Client{MaxDepth: depth}.Search(t.Context(), from, forecasts)
				if err != nil || len(results.Found) != want || results.Truncated || results.Unreached != nil {
					t.Errorf("depth %d: %+v, %v", depth, results, err)
				}
			}
		}
		results, err := df.Client{MaxDepth: 9, MaxResults: 3}.Search(t.Context(), stations[0], forecasts)
		if err != nil || len(results.Found) != 3 || !results.Truncated {
			t.Fatalf("at most 3: %+v, %v", results, err)
		}
		must(t, stations[0].Send(t.Context(), acl.Message{Performative: acl.Inform, Receivers: []acl.AID{results.Found[2].Name}}))
		w.Settle()
		if _, arrived := stations[2].Poll(nil); !arrived {
			t.Error("the agent found two platforms away got no message")
		}
	})
}

// Covers 23-25.
func TestManySearchesThroughACycleEndWithoutDuplicates(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		stations := chain(t, w, 4)
		must(t, df.Federate(t.Context(), stations[0].Container(), dfOf(stations[3].Container())))
		must(t, df.Federate(t.Context(), stations[0].Container(), dfOf(stations[2].Container())))
		w.Settle()
		w.SetFaults(platformtest.Faults{Delay: 10 * time.Millisecond, Jitter: 50 * time.Millisecond})
		start := time.Now()
		var searches sync.WaitGroup
		for i := range 100 {
			searches.Go(func() {
				results, err := df.Client{MaxDepth: -1}.Search(t.Context(), stations[i%4], forecasts)
				if err != nil || len(results.Found) != 4 || results.Unreached != nil {
					t.Errorf("%+v, %v", results, err)
				}
			})
		}
		if searches.Wait(); time.Since(start) > time.Second {
			t.Errorf("the searches took %v of the fake clock, so they did not run side by side", time.Since(start))
		}
	})
}

// Covers 23-25.
func TestSilentFederatedDFIsNamedAndSpoilsNothing(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		stations := chain(t, w, 3)
		last, _ := stations[2].Container().Agent("df")
		last.Suspend()
		results, err := df.Client{MaxDepth: 5}.Search(t.Context(), stations[0], forecasts)
		if err != nil || len(results.Found) != 2 || !slices.Equal(results.Unreached, []string{"df@p2"}) {
			t.Errorf("%+v, %v", results, err)
		}
	})
}

func TestFederationOutlastsThePeersRestart(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		home, peer := w.Container("main"), dfOf(otherPlatform(w, "far"))
		must(t, df.Register(t.Context(), w.Probe("station").Agent, weather))
		w.Crash("far")
		ctx, unlink := context.WithCancel(t.Context())
		defer unlink()
		must(t, df.Federate(ctx, home, peer))
		var searcher *platform.Agent
		for life := range 2 {
			if life > 0 {
				w.Crash("far")
			}
			time.Sleep(time.Minute)
			searcher = agentIn(w, otherPlatform(w, "far"), "searcher")
			time.Sleep(time.Hour)
			wantFound(t, searcher, "station@test")
		}
		if here, there := df.Federated(home), df.Federated(searcher.Container()); len(here) != 1 || len(there) != 1 {
			t.Errorf("the platforms list %v and %v", here, there)
		}
		unlink()
		w.Settle()
		wantFound(t, searcher)
		if peers := df.Federated(home); len(peers) != 0 {
			t.Errorf("still federated with %v", peers)
		}
	})
}

func TestOnlyTheOperatorEndsItsFederation(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		stations := chain(t, w, 2)
		err := df.Client{DF: dfOf(stations[0].Container())}.Deregister(t.Context(), stations[1], acl.AID{Name: "df@p1"})
		wantReason(t, err, management.Unauthorised)
		wantFound(t, stations[0], "station@p0", "station@p1")
	})
}

func TestFederateChecksItsPeer(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		c := w.Container("main")
		for _, peer := range []acl.AID{dfOf(c), {Name: "df"}, {Name: "df@far"}} {
			if df.Federate(t.Context(), c, peer) == nil {
				t.Errorf("federated with %v", peer)
			}
		}
	})
}

func TestAgentListedWithoutAnAddressGetsItsPlatforms(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		stations := chain(t, w, 2)
		must(t, withoutLease(df.Client{}.Modify(t.Context(), stations[1], df.Description{})))
		must(t, withoutLease(df.Client{}.Register(t.Context(), stations[1], entryOf("plain"))))
		found, err := df.Search(t.Context(), stations[0], weather)
		if err != nil || len(found) != 2 || !slices.Equal(found[1].Addresses, stations[1].ID().Addresses) {
			t.Errorf("%v, %v", found, err)
		}
	})
}
