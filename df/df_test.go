package df_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ams"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

var (
	weather   = df.Service{Type: "weather"}
	forecasts = df.Description{Services: []df.Service{weather}}
)

func run(t *testing.T, test func(t *testing.T, w *platformtest.World)) {
	t.Helper()
	platformtest.Run(t, test, ams.Start, df.Start)
}

func agentIn(w *platformtest.World, c *platform.Container, name string) *platform.Agent {
	return w.ProbeIn(c, name).Agent
}

func otherPlatform(w *platformtest.World, name string) *platform.Container {
	return w.Start(platform.Config{Name: name, Platform: name})
}

func dfOf(c *platform.Container) acl.AID {
	return acl.AID{Name: "df@" + c.Platform(), Addresses: []string{c.Address()}}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// withoutLease lets a call that also returns a lease be checked in one line.
func withoutLease(_ time.Time, err error) error { return err }

func wantReason(t *testing.T, err error, want management.Reason) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got %v, want %s", err, want)
	}
}

func entryOf(name string) df.Description {
	return df.Description{Name: acl.AID{Name: name}, Services: []df.Service{weather}}
}

func wantFound(t *testing.T, a *platform.Agent, want ...string) {
	t.Helper()
	found, err := df.Search(t.Context(), a, weather)
	must(t, err)
	var got []string
	for _, id := range found {
		got = append(got, id.Name)
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Fatalf("%s found %v, want %v", a.ID().Name, got, want)
	}
}

// Covers 23-12, 23-13, 23-15, 23-16, 23-17 and 23-32.
func TestRegisterModifyDeregister(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		ctx, a, client := t.Context(), w.Probe("a").Agent, df.Client{}
		full := df.Description{
			Name: a.ID(), Protocols: []string{"fipa-request"}, Ontologies: []string{"météo"}, Languages: []string{"xml"},
			Services: []df.Service{{
				Name: `the "best" (really) \`, Type: "weather", Ownership: "acme", Protocols: []string{"fipa-query"},
				Properties: []df.Property{{Name: "cities", Value: sl.Call("set", sl.Text("New York"))}},
			}},
		}
		wantReason(t, withoutLease(client.Modify(ctx, a, full)), management.NotRegistered)
		must(t, withoutLease(client.Register(ctx, a, full)))
		wantReason(t, df.Register(ctx, a, df.Service{Type: "other"}), management.AlreadyRegistered)
		results, err := client.Search(ctx, a, forecasts)
		if diff := cmp.Diff(df.Results{Found: []df.Description{full}}, results); err != nil || diff != "" {
			t.Fatal(err, diff)
		}

		must(t, withoutLease(client.Modify(ctx, a, df.Description{Services: []df.Service{{Type: "news"}}})))
		wantFound(t, a)
		must(t, df.Deregister(ctx, a))
		wantReason(t, df.Deregister(ctx, a), management.NotRegistered)
	})
}

// Covers 23-22.
func TestSearchReturnsAllOrSaysThatItIsCutShort(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		a := w.Probe("a").Agent
		for i := range 250 {
			must(t, withoutLease(df.Client{}.Register(t.Context(), a, entryOf(fmt.Sprint("station-", i)))))
		}
		for limit, want := range map[int]int{0: 250, 100: 100, 249: 249, 250: 250, 251: 250} {
			results, err := df.Client{MaxResults: limit}.Search(t.Context(), a, forecasts)
			if err != nil || len(results.Found) != want || results.Truncated != (want < 250) {
				t.Errorf("at most %d: %d found, truncated %v, %v", limit, len(results.Found), results.Truncated, err)
			}
		}
	})
}

func bulkyEntry(name string) df.Description {
	d := entryOf(name)
	d.Ontologies = []string{strings.Repeat("x", 100<<10)}
	return d
}

func TestAnswerTooLargeForAMessageIsCutShort(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		a := w.Probe("a").Agent
		for i := range 35 {
			must(t, withoutLease(df.Client{}.Register(t.Context(), a, bulkyEntry(fmt.Sprint("station-", i)))))
		}
		if found, err := df.Search(t.Context(), a, weather); !errors.Is(err, df.ErrTruncated) || len(found) != 30 {
			t.Errorf("found %d, %v", len(found), err)
		}
		seen := 0
		for _, err := range (df.Client{}).Subscribe(t.Context(), a, forecasts) {
			must(t, err)
			if seen++; seen == 35 {
				break
			}
		}
	})
}

// Covers 23-18.
func TestOnlyOwnerOrOperatorChangesAnEntry(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		ctx, home, far := t.Context(), w.Container("main"), otherPlatform(w, "far")
		owner, idle, client := w.Probe("owner").Agent, w.Probe("idle").Agent, df.Client{DF: dfOf(home)}
		must(t, df.Register(ctx, owner, weather))
		for _, other := range []*platform.Agent{w.Probe("neighbour").Agent, agentIn(w, far, "stranger")} {
			wantReason(t, client.Deregister(ctx, other, owner.ID()), management.Unauthorised)
			wantReason(t, withoutLease(client.Modify(ctx, other, df.Description{Name: owner.ID()})), management.Unauthorised)
			wantReason(t, withoutLease(client.Register(ctx, other, df.Description{Name: owner.ID()})), management.AlreadyRegistered)
			wantReason(t, withoutLease(client.Register(ctx, other, entryOf(idle.ID().Name))), management.Unauthorised)
		}
		wantFound(t, owner, "owner@test")
		must(t, df.Remove(ctx, w.Container("second"), "OWNER"))
		wantFound(t, owner)
	})
}

func TestPartnerRegistersOnlyNamesOfItsPlatform(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		ctx, far, client := t.Context(), otherPlatform(w, "far"), df.Client{DF: dfOf(w.Container("main"))}
		bob, carol := agentIn(w, far, "bob"), agentIn(w, far, "carol")
		wantReason(t, withoutLease(client.Register(ctx, bob, entryOf("future@test"))), management.Unauthorised)
		wantReason(t, withoutLease(client.Register(ctx, bob, entryOf("rival@third"))), management.Unauthorised)
		must(t, withoutLease(client.Register(ctx, bob, entryOf("carol@far"))))

		must(t, withoutLease(client.Register(ctx, carol, entryOf("carol"))))
		wantReason(t, client.Deregister(ctx, bob, carol.ID()), management.Unauthorised)
		found, err := df.Search(ctx, w.Probe("a").Agent, weather)
		if diff := cmp.Diff([]acl.AID{carol.ID()}, found); err != nil || diff != "" {
			t.Error("the entry should have carol's address:", err, diff)
		}
	})
}

func TestPartnersEntriesAreBounded(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		ctx, client := t.Context(), df.Client{DF: dfOf(w.Container("main"))}
		greedy := agentIn(w, otherPlatform(w, "far"), "greedy")
		var err error
		taken := -1
		for ; err == nil && taken < 100; taken++ {
			_, err = client.Register(ctx, greedy, bulkyEntry(fmt.Sprint("n", taken+1)))
		}
		if wantReason(t, err, management.Unauthorised); taken != 81 {
			t.Errorf("took %d entries of 100 KiB, want 8 MiB of them", taken)
		}
		must(t, withoutLease(client.Register(ctx, agentIn(w, otherPlatform(w, "third"), "modest"), forecasts)))
		must(t, client.Deregister(ctx, greedy, acl.AID{Name: "n0"}))
		must(t, withoutLease(client.Register(ctx, greedy, bulkyEntry("again"))))
	})
}

// Covers 23-26 and 23-27.
func TestLease(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		ctx, a, watcher := t.Context(), w.Probe("a").Agent, agentIn(w, w.Container("second"), "watcher")
		d := forecasts
		d.LeaseTime = time.Now().Add(time.Hour)
		if granted, err := (df.Client{}).Register(ctx, a, d); err != nil || !granted.Equal(d.LeaseTime) {
			t.Fatal(granted, err)
		}
		time.Sleep(59 * time.Minute)
		d.LeaseTime = time.Now().Add(time.Hour)
		must(t, withoutLease(df.Client{}.Modify(ctx, a, d)))
		time.Sleep(59 * time.Minute)
		wantFound(t, watcher, "a@test")
		time.Sleep(time.Minute)
		wantFound(t, watcher)
		w.Settle()
		wantReason(t, df.Deregister(ctx, a), management.NotRegistered)
	})
}
