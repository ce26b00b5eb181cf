package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/conformance/internal/jade"
)

var errStalled = errors.New("the exchange stalled or went wrong")

// probeResult is what the probes print.
type probeResult struct {
	PerSecond []float64 `json:"per_second"`
	Errors    int       `json:"errors"`
	Passes    []struct {
		Register float64               `json:"register_per_s"`
		OneHit   struct{ P50 float64 } `json:"one_hit_ms"`
	} `json:"passes"`
	MemoryBefore float64 `json:"rss_before_kb"`
	MemoryAfter  float64 `json:"rss_after_gc_kb"`
}

// probe starts a JVM that plays a part, such as "ping,100". Its fixed ports are free, since the network is ours alone.
func (b *bench) probe(part string, options ...string) (*jade.JVM, error) {
	args := []string{
		fmt.Sprint("-Dwarmup=", jadeWarmUp.Milliseconds()), fmt.Sprint("-Dwindow=", window.Milliseconds()), "probes.Bench",
		"-detect-main", "false", "-host", "127.0.0.1", "-local-host", "127.0.0.1", "-file-dir", b.dir + string(filepath.Separator),
	}
	return jade.Java(b.dir, "-Dbench="+part, append(args, options...)...)
}

func mainContainer(platform string, port, httpPort int) []string {
	return []string{
		"-platform-id", platform, "-port", strconv.Itoa(port), "-local-port", strconv.Itoa(port),
		"-mtps", fmt.Sprintf("jade.mtp.http.MessageTransportProtocol(http://127.0.0.1:%d/acc)", httpPort),
	}
}

func (b *bench) probeResult(ctx context.Context, part string, options ...string) (r probeResult, err error) {
	j, err := b.probe(part, options...)
	if err != nil {
		return r, err
	}
	defer j.Close()
	line, err := j.Await(ctx, "RESULT ")
	if err != nil {
		return r, err
	}
	return r, json.Unmarshal([]byte(line), &r)
}

func (b *bench) probeRate(ctx context.Context, part string, options ...string) ([]figure, error) {
	r, err := b.probeResult(ctx, part, options...)
	if err != nil {
		return nil, err
	}
	if r.Errors > 0 || len(r.PerSecond) == 0 || slices.Contains(r.PerSecond, 0) {
		return nil, fmt.Errorf("%w: %+v", errStalled, r)
	}
	return []figure{{Value: median(r.PerSecond)}}, nil
}

// againstEchoes runs a measurement while another JVM holds the echo agents.
func (b *bench) againstEchoes(ctx context.Context, count int, options []string, run side) ([]figure, error) {
	j, err := b.probe(fmt.Sprint("echo,", count), options...)
	if err != nil {
		return nil, err
	}
	defer j.Close()
	if _, err := j.Await(ctx, "READY"); err != nil {
		return nil, err
	}
	return run(ctx)
}

func (b *bench) jadeAlone(part string) side {
	return func(ctx context.Context) ([]figure, error) {
		return b.probeRate(ctx, part, mainContainer("a", 1099, 7778)...)
	}
}

func (b *bench) jadeCodec(ctx context.Context) ([]figure, error) { return b.probeRate(ctx, "codec") }

func (b *bench) jadeContainers(pairs int) side {
	return func(ctx context.Context) ([]figure, error) {
		main, err := jade.Start(ctx, jade.Config{Platform: "a", Dir: b.dir})
		if err != nil {
			return nil, err
		}
		defer main.Close()
		joined := func(name string) []string {
			return []string{"-container", "-port", strconv.Itoa(main.Port), "-container-name", name}
		}
		return b.againstEchoes(ctx, pairs, joined("c1"), func(ctx context.Context) ([]figure, error) {
			return b.probeRate(ctx, fmt.Sprintf("ping,%d,echo#", pairs), joined("c2")...)
		})
	}
}

func (b *bench) jadePlatforms(pairs int) side {
	return func(ctx context.Context) ([]figure, error) {
		pings := b.jadeAlone(fmt.Sprintf("ping,%d,echo#@b=http://127.0.0.1:7779/acc", pairs))
		return b.againstEchoes(ctx, pairs, mainContainer("b", 1199, 7779), pings)
	}
}

func (b *bench) jadeLoad(flight int) side {
	return func(ctx context.Context) ([]figure, error) {
		j, err := jade.Start(ctx, jade.Config{Platform: "a", Dir: b.dir, Agents: []string{"echo:probes.EchoAgent"}})
		if err != nil {
			return nil, err
		}
		defer j.Close()
		address := strings.TrimSuffix(strings.TrimPrefix(j.URL, "http://"), "/acc")
		// Look before the load ends, since the replies under way then have nowhere to go.
		var stalled atomic.Bool
		look := time.AfterFunc(*jadeWarmUp+3**window-100*time.Millisecond, func() {
			stalled.Store(strings.Contains(j.Output(), "Cannot deliver"))
		})
		defer look.Stop()
		figures, err := b.load(ctx, flight, *jadeWarmUp, "-to", "echo@a", "-target", address)
		if stalled.Load() {
			return nil, errStalled
		}
		return figures, err
	}
}

func (b *bench) jadeDF(ctx context.Context) ([]figure, error) {
	r, err := b.probeResult(ctx, "df,10000", mainContainer("a", 1099, 7778)...)
	if err != nil || len(r.Passes) == 0 {
		return nil, errors.Join(err, errStalled)
	}
	var rates, micros []float64
	for _, pass := range r.Passes {
		rates, micros = append(rates, pass.Register), append(micros, 1000*pass.OneHit.P50)
	}
	return []figure{{Value: median(rates)}, {Value: median(micros)}}, nil
}

func (b *bench) jadeIdle(ctx context.Context) ([]figure, error) {
	r, err := b.probeResult(ctx, "idle,10000", mainContainer("a", 1099, 7778)...)
	if err != nil {
		return nil, err
	}
	return []figure{{Value: (r.MemoryAfter - r.MemoryBefore) / 10000}}, nil
}

func (b *bench) jadeStart(ctx context.Context) ([]figure, error) {
	return timeStarts(func() (func(), error) {
		j, err := jade.Start(ctx, jade.Config{Platform: "a", Dir: b.dir})
		return j.Close, err
	})
}
