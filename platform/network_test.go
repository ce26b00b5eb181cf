package platform_test

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

func startOnSockets(t testing.TB, cfg platform.Config) *platform.Container {
	t.Helper()
	cfg.Logger = slog.New(slog.DiscardHandler)
	c, err := platform.New(context.Background(), cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
		defer cancel()
		if err := c.Close(ctx); err != nil {
			t.Error(err)
		}
	})
	return c
}

// twoEnds are the ways in which two containers can be related.
var twoEnds = map[string]func(testing.TB) (near, far *platform.Container){
	"containers": func(t testing.TB) (near, far *platform.Container) {
		far = startOnSockets(t, platform.Config{Gossip: "127.0.0.1:0"})
		return startOnSockets(t, platform.Config{Join: []string{far.Members()[0].Gossip}}), far
	},
	"platforms": func(t testing.TB) (near, far *platform.Container) {
		return startOnSockets(t, platform.Config{Platform: "near"}), startOnSockets(t, platform.Config{Platform: "far"})
	},
}

func spawnEcho(t testing.TB, c *platform.Container, name string) acl.AID {
	t.Helper()
	a, err := c.Spawn(name, platform.Answer(nil, func(m acl.Message) acl.Message { return m.Reply(acl.Inform, m.Content) }))
	if err != nil {
		t.Fatal(err)
	}
	return a.ID()
}

func TestRequestsCrossRealSockets(t *testing.T) {
	for name, start := range twoEnds {
		t.Run(name, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			near, far := start(t)
			echo := spawnEcho(t, far, "echo")
			probe, err := near.Attach("probe")
			if err != nil {
				t.Fatal(err)
			}
			for _, content := range []string{"hello", "", "Grüße, 世界", "\x00\xff\r\n", strings.Repeat("large ", 1<<19)} {
				reply, err := probe.Request(ctx, acl.Message{Performative: acl.Request, Receivers: []acl.AID{echo}, Content: content})
				if err != nil || reply.Content != content || !reply.Sender.Is(echo) {
					t.Fatalf("sent %.20q, got %.20q from %s, error %v", content, reply.Content, reply.Sender.Name, err)
				}
			}
			echo.Name = "nobody@" + far.Platform()
			if _, err = probe.Request(ctx, acl.Message{Performative: acl.Request, Receivers: []acl.AID{echo}}); err == nil || ctx.Err() != nil {
				t.Errorf("a request to nobody ended with %v, want the AMS's failure", err)
			}
		})
	}
}

func BenchmarkRoundTripsOnSockets(b *testing.B) {
	for _, name := range []string{"containers", "platforms"} {
		for _, pairs := range []int{1, 100} {
			b.Run(fmt.Sprintf("%s/pairs=%d", name, pairs), func(b *testing.B) {
				near, far := twoEnds[name](b)
				var done sync.WaitGroup
				b.ReportAllocs()
				b.ResetTimer()
				for i := range pairs {
					request := acl.Message{
						Performative: acl.Request, Content: strings.Repeat("x", 64),
						Receivers: []acl.AID{spawnEcho(b, far, fmt.Sprint("echo", i))},
					}
					done.Add(1)
					_, err := near.Spawn(fmt.Sprint("ping", i), func(ctx context.Context, a *platform.Agent) error {
						defer done.Done()
						for range (b.N + i) / pairs {
							if err := a.Send(ctx, request); err != nil {
								return err
							}
							if reply, err := a.Receive(ctx, nil); err != nil || reply.Performative != acl.Inform {
								b.Errorf("got %v, error %v", reply, err)
								break
							}
						}
						return nil
					})
					if err != nil {
						b.Fatal(err)
					}
				}
				done.Wait()
			})
		}
	}
}
