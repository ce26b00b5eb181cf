package platform_test

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

type tallySettings struct {
	Pause time.Duration
	Label string
}

// A tally answers each request with its content, its label, how many requests it has had, and its container. A propose sends it to the container named.
func init() {
	tally := func(s tallySettings) platform.Behaviour {
		return platform.Handle(nil, func(ctx context.Context, a *platform.Agent, m acl.Message) error {
			if m.Performative == acl.Propose {
				return a.Send(ctx, m.Reply(acl.Inform, fmt.Sprint(a.Move(ctx, m.Content))))
			}
			if m.Performative != acl.Request {
				return nil
			}
			if s.Pause > 0 {
				if err := a.Sleep(ctx, s.Pause); err != nil {
					return err
				}
			}
			count, err := platform.Load[int](a.Store(), "count")
			if err := errors.Join(err, platform.Save(a.Store(), "count", count+1)); err != nil {
				return err
			}
			return a.Send(ctx, m.Reply(acl.Inform, fmt.Sprintf("%s %s%d %s", m.Content, s.Label, count+1, a.Container().Name())))
		})
	}
	build := func(s tallySettings) (platform.Behaviour, error) { return tally(s), nil }
	platform.RegisterMobile("tally", "counts requests", tallySettings{}, build)
	platform.Register("rooted-tally", "counts requests", tallySettings{}, build)
	platform.RegisterMobile("reactive-tally", "counts requests", tallySettings{}, func(s tallySettings) (platform.Behaviour, error) {
		return platform.Reactive(tally(s)), nil
	})
}

var tallyKinds = []string{"tally", "reactive-tally"}

func expectAnswer(t *testing.T, probe *platformtest.Probe, to, want string) {
	t.Helper()
	probe.Send(message(acl.Request, to, "x"))
	same(t, "the answer of "+to, probe.Expect(nil).Content, "x "+want)
}

func tallyIn(t *testing.T, c *platform.Container) *platform.Agent {
	t.Helper()
	a, runs := c.Agent("tally")
	if !runs {
		t.Fatalf("the tally does not run in %s", c.Name())
	}
	return a
}

func TestAgentMovesWithItsSettingsStoreAndMail(t *testing.T) {
	for _, kind := range tallyKinds {
		platformtest.Run(t, func(t *testing.T, w *world) {
			a, b, probe := w.Container("a"), w.Container("b"), w.Probe("probe")
			agent := must(a.SpawnKind("Tally", kind, map[string]string{"label": "n"}))
			same(t, "storing an empty value", agent.Store().Put("empty", nil), nil)
			expectAnswer(t, probe, "tally", "n1 a")
			w.Settle()
			agent.Suspend()
			probe.Send(message(acl.Request, "tally", "\xff first"))
			probe.Send(message(acl.Request, "tally", "second"))

			same(t, "the move", agent.Move(t.Context(), "B"), nil)
			same(t, "the end of the old value", agent.Wait(t.Context()), nil)
			probe.ExpectNone(time.Minute)
			info, _ := a.Lookup("tally")
			same(t, "the listing", fmt.Sprint(info.ID.Name, " ", info.Container, " ", info.State), "Tally@test b suspended")
			same(t, "records left behind", len(must(agent.Store().List(""))), 0)

			moved := tallyIn(t, b)
			same(t, "the empty value is there", must(moved.Store().Get("empty")) != nil, true)
			moved.Resume()
			same(t, "the first answer", probe.Expect(nil).Content, "\xff first n2 b")
			same(t, "the second answer", probe.Expect(nil).Content, "second n3 b")
		})
	}
}

func TestMoveWaitsForTheMessageInHand(t *testing.T) {
	for _, kind := range tallyKinds {
		platformtest.Run(t, func(t *testing.T, w *world) {
			a, probe := w.Container("a"), w.Probe("probe")
			agent := must(a.SpawnKind("tally", kind, map[string]string{"pause": "2s"}))
			probe.Send(message(acl.Request, "tally", "first"))
			probe.Send(message(acl.Request, "tally", "second"))
			time.Sleep(time.Second)
			same(t, "the move", agent.Move(t.Context(), "main"), nil)
			same(t, "the first answer", probe.Expect(nil).Content, "first 1 a")
			same(t, "the second answer", probe.Expect(nil).Content, "second 2 main")
		})
	}
}

func TestAgentMovesItself(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a, probe := w.Container("a"), w.Probe("probe")
		must(a.SpawnKind("tally", "tally", nil))
		for _, destination := range []string{"main", "a", "nowhere", "main"} {
			probe.Send(message(acl.Propose, "tally", destination))
			probe.Send(message(acl.Request, "tally", "x"))
		}
		for _, want := range []string{"<nil>", "x 1 main", "<nil>", "x 2 a", `no live container "nowhere"`, "x 3 a", "<nil>", "x 4 main"} {
			if got := probe.Expect(nil).Content; !strings.Contains(got, want) {
				t.Errorf("the answer is %q, want %q", got, want)
			}
		}
	})
}

func TestRefusedMoveLeavesTheAgentRunning(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a, probe := w.Container("a"), w.Probe("probe")
		w.Start(platform.Config{Name: "choosy", Security: platform.Security{AcceptAgents: []string{"main"}}})
		w.Start(platform.Config{Name: "secured", Security: platform.Security{Certificate: "site.crt"}})
		w.Container("full")
		w.FailWrites("full", errors.New("no space left"))
		agent := must(a.SpawnKind("tally", "tally", nil))
		for i, c := range []struct{ destination, want string }{
			{"choosy", "does not accept agents from a"},
			{"secured", "does not accept agents from a"},
			{"nowhere", "no live container"},
			{"full", "no space left"},
		} {
			err := agent.Move(t.Context(), c.destination)
			contains(t, err, c.want)
			same(t, "the error is ErrCannotMove", errors.Is(err, platform.ErrCannotMove), true)
			expectAnswer(t, probe, "tally", fmt.Sprint(i+1, " a"))
		}
		contains(t, agent.Clone(t.Context(), "copy", "choosy"), "does not accept agents from a")
		contains(t, must(a.SpawnKind("rooted", "rooted-tally", nil)).Move(t.Context(), "main"), "not mobile")
		contains(t, probe.Agent.Move(t.Context(), "a"), "no registered kind")

		w.Crash("a")
		same(t, "agents after a restart", w.Container("a").Stats().Agents, 0)
	})
}

func TestNoAgentCanSendAStepOfAMove(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		to := acl.AID{Name: "@mobility@test", Addresses: []string{w.Container("a").Address()}}
		probe := w.Probe("probe")
		probe.Send(acl.Message{Performative: acl.Request, Receivers: []acl.AID{to}, Sender: to, Protocol: "query"})
		same(t, "no such agent", errors.Is(platform.ErrorOf(probe.Expect(nil)), platform.ErrNoSuchAgent), true)
	})
}

func TestCloneHasItsOwnCopyOfTheStore(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a, probe := w.Container("a"), w.Probe("probe")
		agent := must(a.SpawnKind("tally", "tally", map[string]string{"label": "n"}))
		expectAnswer(t, probe, "tally", "n1 a")
		same(t, "the clone here", agent.Clone(t.Context(), "near", "a"), nil)
		same(t, "the clone there", agent.Clone(t.Context(), "far", "main"), nil)
		expectAnswer(t, probe, "near", "n2 a")
		expectAnswer(t, probe, "far", "n2 main")
		expectAnswer(t, probe, "tally", "n2 a")
		for name, want := range map[string]string{"tally": "taken", "probe": "taken", "df": "reserves", "a@b": "has an @"} {
			contains(t, agent.Clone(t.Context(), name, "main"), want)
		}
	})
}

func TestMovedAgentOutlastsRestartsUntilItIsStopped(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		probe := w.Probe("probe")
		w.Container("b")
		start := func() (*platform.Agent, error) {
			return w.Container("a").SpawnKind("tally", "tally", nil, platform.UnlessMoved())
		}
		same(t, "the move", must(start()).Move(t.Context(), "b"), nil)
		expectAnswer(t, probe, "tally", "1 b")

		w.Crash("a")
		same(t, "closing", w.Container("b").Close(t.Context()), nil)
		_, err := start()
		same(t, "the old container knows of the move", errors.Is(err, platform.ErrMoved), true)
		w.Container("b")
		expectAnswer(t, probe, "tally", "2 b")

		same(t, "the move back", tallyIn(t, w.Container("b")).Move(t.Context(), "a"), nil)
		w.Crash("a")
		_, err = start()
		same(t, "the container has brought it back", errors.Is(err, platform.ErrMoved), true)
		expectAnswer(t, probe, "tally", "3 a")

		tallyIn(t, w.Container("a")).Stop()
		w.Settle()
		w.Crash("a")
		same(t, "agents after a stop and a restart", w.Container("a").Stats().Agents, 0)
		must(start())
	})
}

func TestDrainSpreadsWhatCanMove(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a, probe := w.Container("a"), w.Probe("probe")
		w.Container("b")
		for i := range 40 {
			must(a.SpawnKind("tally"+strconv.Itoa(i), "tally", nil))
		}
		must(a.SpawnKind("rooted", "rooted-tally", nil))
		went := map[string]int{}
		for _, result := range a.Drain(t.Context()) {
			went[result.Container+result.Reason]++
		}
		same(t, "where they went", fmt.Sprint(went), `map[b:20 main:20 the kind "rooted-tally" is not mobile:1]`)
		same(t, "agents left", a.Stats().Agents, 1)
		expectAnswer(t, probe, "tally0", "1 b")

		w.Start(platform.Config{Name: "choosy", Security: platform.Security{AcceptAgents: []string{"a"}}})
		for _, result := range w.Container("b").Drain(t.Context(), "choosy", "b", "a") {
			same(t, "where "+result.Agent+" went", result.Container, "a")
		}
	})
}
