package platform_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

var seeds = flag.Uint64("seeds", 60, "how many seeds the fault tests of moves and kept mail try")

const latency = 10 * time.Millisecond

func forSeeds(t *testing.T, test func(t *testing.T, w *world, chance *rand.Rand)) {
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			platformtest.Run(t, func(t *testing.T, w *world) {
				for _, name := range []string{"a", "b", "c"} {
					w.Start(platform.Config{Name: name, Logger: slog.New(slog.DiscardHandler)})
				}
				w.SetFaults(platformtest.Faults{Latency: latency, Seed: seed})
				test(t, w, rand.New(rand.NewPCG(seed, 1)))
			})
		})
	}
}

func upTo(chance *rand.Rand, longest time.Duration) time.Duration {
	return time.Duration(chance.Int64N(int64(longest)))
}

// converseInOrder sends numbered requests to the tally without waiting, and then expects each answer once and in order.
func converseInOrder(ctx context.Context, a *platform.Agent, requests int, pause time.Duration) error {
	for i := range requests {
		if err := a.Send(ctx, message(acl.Request, "tally", strconv.Itoa(i))); err != nil {
			return err
		}
		time.Sleep(pause)
	}
	for i := range requests {
		m, err := a.Receive(ctx, nil)
		if err != nil || !strings.HasPrefix(m.Content, strconv.Itoa(i)+" ") {
			return fmt.Errorf("%s: answer %d is %q: %w", a.ID().Name, i, m.Content, errors.Join(err, errors.New("not the one due")))
		}
	}
	return nil
}

// moveUnderTraffic moves a tally about while an agent in each container writes to it.
func moveUnderTraffic(t *testing.T, containers []*platform.Container, chance *rand.Rand, requests int, pause time.Duration) {
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	home := containers[0]
	must(home.SpawnKind("tally", tallyKinds[chance.IntN(2)], nil))
	var writers sync.WaitGroup
	for _, c := range containers {
		writer := must(c.Attach("writer-" + c.Name()))
		same(t, "syncing", c.Sync(ctx), nil)
		writers.Go(func() { same(t, "the conversation", converseInOrder(ctx, writer, requests, pause), nil) })
	}
	for range 8 {
		next := containers[chance.IntN(len(containers))]
		if err := tallyIn(t, home).Move(ctx, next.Name()); err != nil {
			t.Errorf("moving from %s to %s: %v", home.Name(), next.Name(), err)
			break
		}
		home = next
	}
	writers.Wait()
	same(t, "requests counted", must(platform.Load[int](tallyIn(t, home).Store(), "count")), requests*len(containers))
	for _, c := range containers {
		same(t, "dead letters in "+c.Name(), fmt.Sprint(c.DeadLetters()), "[]")
	}
}

func TestMovesLoseDoubleAndReorderNothing(t *testing.T) {
	forSeeds(t, func(t *testing.T, w *world, chance *rand.Rand) {
		moveUnderTraffic(t, []*platform.Container{w.Container("a"), w.Container("b"), w.Container("c")}, chance, 100, latency/4)
	})
}

// Between companies each container checks who speaks for an agent, which must follow the agent in both directions.
func TestMovesOverSockets(t *testing.T) {
	for _, secured := range []bool{false, true} {
		t.Run(fmt.Sprint("secured ", secured), func(t *testing.T) {
			names, folder := []string{"a", "b", "c"}, t.TempDir()
			for _, name := range names {
				certificate, key, err := trust.NewCertificate(&trust.Site{Platform: "nephrite", Container: name, Expires: time.Now().Add(time.Hour)})
				path := filepath.Join(folder, name)
				same(t, "writing keys", errors.Join(err, os.WriteFile(path+".crt", certificate, 0o600), os.WriteFile(path+".key", key, 0o600)), nil)
			}
			var containers []*platform.Container
			for _, name := range names {
				cfg := platform.Config{Name: name, Gossip: "127.0.0.1:0"}
				if path := filepath.Join(folder, name); secured {
					cfg.Security = platform.Security{Certificate: path + ".crt", Key: path + ".key", Trust: []string{folder}, AcceptAgents: names}
				}
				if len(containers) > 0 {
					cfg.Join = []string{containers[0].Members()[0].Gossip}
				}
				c := startOnSockets(t, cfg)
				same(t, "starting mobility", platform.StartMobility(c), nil)
				containers = append(containers, c)
			}
			moveUnderTraffic(t, containers, rand.New(rand.NewPCG(1, 1)), 500, 20*time.Microsecond)
		})
	}
}

func TestAgentTooLargeToSendStays(t *testing.T) {
	far := startOnSockets(t, platform.Config{Gossip: "127.0.0.1:0", Limits: platform.Limits{MessageBytes: 4096}})
	near := startOnSockets(t, platform.Config{Join: []string{far.Members()[0].Gossip}})
	same(t, "starting mobility", platform.StartMobility(far), nil)
	agent := must(near.SpawnKind("tally", "tally", nil))
	same(t, "storing", agent.Store().Put("load", make([]byte, 10_000)), nil)
	contains(t, agent.Move(t.Context(), far.Name()), "over the limit of 4096 bytes")
	answer := must(must(near.Attach("caller")).Request(t.Context(), message(acl.Request, "tally", "x")))
	same(t, "the answer", answer.Content, "x 1 "+near.Name())
}

// placesOf lists the containers in which the tally runs, as against waits in transit.
func placesOf(containers map[string]*platform.Container) (places []string) {
	for name, c := range containers {
		if info, ok := c.Lookup("tally"); ok && info.Container == name && info.State == platform.Active {
			places = append(places, name)
		}
	}
	return places
}

// A move takes about three round trips, so a fault at a random time within four hits each step.
func TestAfterAnyFaultTheAgentRunsInOnePlace(t *testing.T) {
	faults := []string{"crash a", "crash b", "crash a b", "crash c", "cut a", "cut b", "fill a", "fill b", "close a", "close b"}
	for _, fault := range faults {
		t.Run(fault, func(t *testing.T) {
			forSeeds(t, func(t *testing.T, w *world, chance *rand.Rand) { moveWithFault(t, w, chance, strings.Fields(fault)) })
		})
	}
}

func moveWithFault(t *testing.T, w *world, chance *rand.Rand, fault []string) {
	live := map[string]*platform.Container{"a": w.Container("a"), "b": w.Container("b"), "c": w.Container("c")}
	watch := func(period time.Duration) {
		for step, end := latency/10, time.Now().Add(period); time.Now().Before(end); step += step / 2 {
			time.Sleep(step)
			if w.Settle(); len(placesOf(live)) > 1 {
				t.Fatalf("the agent runs in %v at once", placesOf(live))
			}
		}
	}
	agent := must(live["a"].SpawnKind("tally", "tally", nil))
	same(t, "storing", platform.Save(agent.Store(), "count", 41), nil)
	go agent.Move(t.Context(), "b") //nolint:errcheck // either outcome is right
	time.Sleep(1 + upTo(chance, 4*latency))

	for _, name := range fault[1:] {
		switch fault[0] {
		case "crash":
			w.Crash(name)
			delete(live, name)
		case "close":
			same(t, "closing", live[name].Close(t.Context()), nil)
			delete(live, name)
		case "cut":
			w.Partition(name)
		case "fill":
			w.FailWrites(name, errors.New("no space left"))
		}
	}
	watch(upTo(chance, []time.Duration{2 * latency, time.Minute}[chance.IntN(2)]))
	w.Heal()
	for _, name := range fault[1:] {
		w.FailWrites(name, nil)
		live[name] = w.Container(name)
		watch(upTo(chance, 2*latency))
	}
	watch(time.Minute)

	places := placesOf(live)
	if len(places) != 1 {
		t.Fatalf("the agent runs in %v", places)
	}
	for name, c := range live {
		info, _ := c.Lookup("tally")
		same(t, "the place known to "+name, info.Container, places[0])
	}
	expectAnswer(t, w.ProbeIn(live["c"], "probe"), "tally", "42 "+places[0])
}
