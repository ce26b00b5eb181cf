package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/google/uuid"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
)

// residentKB is the process's resident memory, or all that the runtime holds where the system does not say.
func residentKB() float64 {
	var size, pages float64
	if statm, err := os.ReadFile("/proc/self/statm"); err == nil {
		if _, err := fmt.Sscan(string(statm), &size, &pages); err == nil {
			return pages * float64(os.Getpagesize()) / 1024
		}
	}
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.Sys-stats.HeapReleased) / 1024
}

// idleAgents measures the memory of agents with that behaviour, and then has each answer a request.
func idleAgents(first platform.Behaviour) part {
	return func(ctx context.Context, count int, _ []string) ([]figure, error) {
		return measureIdle(ctx, count, first)
	}
}

func measureIdle(ctx context.Context, count int, first platform.Behaviour) ([]figure, error) {
	c, err := nephrite.Start(ctx, nephrite.Config{})
	if err != nil {
		return nil, err
	}
	probe, err := c.Attach("probe")
	if err != nil {
		return nil, err
	}
	debug.FreeOSMemory()
	before := residentKB()
	began := time.Now()
	for i := range count {
		if _, err := c.Spawn(fmt.Sprint("echo", i), first); err != nil {
			return nil, err
		}
	}
	startRate := float64(count) / time.Since(began).Seconds()
	time.Sleep(*window)
	debug.FreeOSMemory()
	each := (residentKB() - before) / float64(count)
	for i := range count {
		if _, err := probe.Request(ctx, acl.Message{Performative: acl.Request, Receivers: acl.To(fmt.Sprint("echo", i))}); err != nil {
			return nil, err
		}
	}
	return []figure{{Value: each}, {Value: startRate}}, nil
}

// soak runs every kind of load at once, and prints the memory ten times.
func soak(ctx context.Context, length time.Duration) error {
	const pairs = 30
	home, err := startEchoes(ctx, nephrite.Config{Gossip: freePort}, pairs)
	if err != nil {
		return err
	}
	joined, err := joinEchoes(ctx, home.Members()[0].Gossip)
	if err != nil {
		return err
	}
	abroad, err := nephrite.Start(ctx, nephrite.Config{Platform: "pings"})
	if err != nil {
		return err
	}
	m := newMeter()
	_, err = joined.Spawn("churn", func(ctx context.Context, a *platform.Agent) error {
		return m.repeat(ctx, func() error { return churn(ctx, a) })
	})
	err = errors.Join(err, startPings(home, m, pairs), startPings(joined, m, pairs),
		startPings(abroad, m, pairs, home.Address()), startContractNets(home, m, 10))
	if err != nil {
		return err
	}
	fmt.Print("| time | exchanges | live heap | resident | goroutines |\n| --: | --: | --: | --: | --: |\n")
	for step := range time.Duration(10) {
		if err := m.pass(length / 10); err != nil {
			return err
		}
		resident := residentKB()
		runtime.GC()
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		fmt.Printf("| %s | %s | %.1f MB | %.1f MB | %d |\n", (step+1)*length/10, show(float64(m.total())),
			float64(stats.HeapAlloc)/(1<<20), resident/1024, runtime.NumGoroutine())
	}
	return nil
}

// churn starts an agent of a new name, which registers, is found and ends.
func churn(ctx context.Context, a *platform.Agent) error {
	name := uuid.NewString()
	brief, err := a.Container().Spawn(name, func(ctx context.Context, a *platform.Agent) error {
		if err := df.Register(ctx, a, df.Service{Type: name}); err != nil {
			return err
		}
		found, err := df.Search(ctx, a, df.Service{Type: name})
		if err == nil && len(found) != 1 {
			return fmt.Errorf("found %v", found)
		}
		return err
	})
	if err != nil {
		return err
	}
	return brief.Wait(ctx)
}
