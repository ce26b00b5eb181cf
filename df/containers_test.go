package df_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

// Covers 23-04.
func TestAnyContainerTakesAnyChange(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		ctx, first, second := t.Context(), w.Container("first"), w.Container("second")
		atFirst, atSecond := df.Client{DF: dfOf(first)}, df.Client{DF: dfOf(second)}
		far := otherPlatform(w, "far")
		guest, other := agentIn(w, far, "guest"), agentIn(w, far, "other")

		must(t, withoutLease(atFirst.Register(ctx, guest, df.Description{})))
		w.Settle()
		wantReason(t, withoutLease(atSecond.Register(ctx, guest, forecasts)), management.AlreadyRegistered)
		wantReason(t, atSecond.Deregister(ctx, other, guest.ID()), management.Unauthorised)
		must(t, withoutLease(atSecond.Modify(ctx, guest, forecasts)))
		local := agentIn(w, second, "local")
		wantFound(t, local, "guest@far")
		must(t, atSecond.Deregister(ctx, guest, guest.ID()))
		wantFound(t, local)

		must(t, withoutLease(atFirst.Register(ctx, local, forecasts)))
		w.Crash("first")
		time.Sleep(time.Minute)
		wantFound(t, local, "local@test")
	})
}

func TestEntriesEndWithTheirAgent(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		ctx, searcher := t.Context(), agentIn(w, w.Container("survivor"), "searcher")
		stops, crashes := w.Probe("stops").Agent, agentIn(w, w.Container("doomed"), "crashes")
		must(t, df.Register(ctx, stops, weather))
		must(t, withoutLease(df.Client{}.Register(ctx, stops, entryOf("protege"))))
		must(t, df.Register(ctx, crashes, weather))
		w.Settle()
		wantFound(t, searcher, "crashes@test", "protege@test", "stops@test")

		stops.Stop()
		w.Crash("doomed")
		time.Sleep(time.Minute)
		wantFound(t, searcher)
		must(t, df.Register(ctx, searcher, weather))
		wantFound(t, searcher, "searcher@test")
	})
}

func TestRestartedAgentRegistersAgain(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		lives := 0
		w.Spawn("flaky", func(ctx context.Context, a *platform.Agent) error {
			if err := df.Register(ctx, a, weather); err != nil {
				t.Error(err)
			}
			if lives++; lives < 3 {
				return errors.New("broke down")
			}
			return a.Sleep(ctx, time.Hour)
		}, platform.Restart(5, time.Minute))
		time.Sleep(time.Minute)
		wantFound(t, w.Probe("searcher").Agent, "flaky@test")
	})
}

func TestRemovedEntryStaysRemovedAfterAPartition(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		ctx, left, right := t.Context(), w.Container("left"), w.Container("right")
		leaves, stays, searcher := agentIn(w, left, "leaves"), agentIn(w, left, "stays"), agentIn(w, right, "searcher")
		must(t, df.Register(ctx, leaves, weather))
		must(t, df.Register(ctx, stays, weather))
		w.Settle()
		w.Partition("left")
		must(t, df.Deregister(ctx, leaves))
		time.Sleep(time.Minute)
		w.Heal()
		time.Sleep(time.Minute)
		wantFound(t, searcher, "stays@test")
	})
}

func TestEntryMadeOnBothSidesOfAPartitionIsRemovedOnce(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		ctx, left, right := t.Context(), w.Container("left"), w.Container("right")
		guest, searcher := agentIn(w, otherPlatform(w, "far"), "guest"), agentIn(w, right, "searcher")
		w.Partition("left")
		time.Sleep(time.Minute)
		must(t, withoutLease(df.Client{DF: dfOf(right)}.Register(ctx, guest, forecasts)))
		w.Partition("left", "far")
		time.Sleep(time.Minute)
		must(t, withoutLease(df.Client{DF: dfOf(left)}.Register(ctx, guest, forecasts)))
		w.Heal()
		time.Sleep(time.Minute)
		wantFound(t, searcher, "guest@far")
		must(t, df.Client{DF: dfOf(right)}.Deregister(ctx, guest, guest.ID()))
		w.Settle()
		wantFound(t, searcher)
	})
}

func TestEntryOfTheLoserOfANameClashIsRemoved(t *testing.T) {
	for _, sides := range [][2]string{{"left", "right"}, {"right", "left"}} {
		run(t, func(t *testing.T, w *platformtest.World) {
			older, younger := w.Container(sides[0]), w.Container(sides[1])
			w.Partition("left")
			time.Sleep(time.Minute)
			winner := agentIn(w, older, "twin")
			time.Sleep(time.Second)
			must(t, df.Register(t.Context(), agentIn(w, younger, "twin"), weather))
			w.Heal()
			time.Sleep(time.Minute)
			wantFound(t, winner)
		})
	}
}
