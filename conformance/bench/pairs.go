package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	freePort     = "127.0.0.1:0"
	echoPlatform = "echoes"
)

var (
	body = strings.Repeat("0123456789abcdef", 4)
	echo = platform.Answer(nil, func(m acl.Message) acl.Message { return m.Reply(acl.Inform, m.Content) })
)

func startEchoes(ctx context.Context, cfg nephrite.Config, count int) (*platform.Container, error) {
	cfg.Platform = echoPlatform
	c, err := nephrite.Start(ctx, cfg)
	for i := 0; i < count && err == nil; i++ {
		_, err = c.Spawn(fmt.Sprint("echo", i), echo)
	}
	return c, err
}

// startPings has each of count agents keep one request in flight to its own echo agent.
func startPings(c *platform.Container, m *meter, count int, addresses ...string) error {
	for i := range count {
		to := []acl.AID{{Name: fmt.Sprintf("echo%d@%s", i, echoPlatform), Addresses: addresses}}
		_, err := c.Spawn(fmt.Sprintf("ping%d-%s", i, c.Name()), func(ctx context.Context, a *platform.Agent) error {
			return m.repeat(ctx, func() error {
				if err := a.Send(ctx, acl.Message{Performative: acl.Request, Receivers: to, Content: body}); err != nil {
					return err
				}
				reply, err := a.Receive(ctx, nil)
				if err == nil && (reply.Performative != acl.Inform || reply.Content != body) {
					return fmt.Errorf("not an echo: %s", reply)
				}
				return err
			})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func measurePings(c *platform.Container, count int, addresses ...string) ([]figure, error) {
	m := newMeter()
	if err := startPings(c, m, count, addresses...); err != nil {
		return nil, err
	}
	return m.read()
}

func localPairs(ctx context.Context, count int, _ []string) ([]figure, error) {
	c, err := startEchoes(ctx, nephrite.Config{}, count)
	if err != nil {
		return nil, err
	}
	return measurePings(c, count)
}

func serveEchoes(ctx context.Context, count int, _ []string) ([]figure, error) {
	c, err := startEchoes(ctx, nephrite.Config{Gossip: freePort}, count)
	if err != nil {
		return nil, err
	}
	fmt.Println("ready", c.Address(), c.Members()[0].Gossip)
	return nil, c.Wait()
}

func joinEchoes(ctx context.Context, gossip string) (*platform.Container, error) {
	return nephrite.Start(ctx, nephrite.Config{Platform: echoPlatform, Gossip: freePort, Join: []string{gossip}})
}

func containerPairs(ctx context.Context, count int, addresses []string) ([]figure, error) {
	c, err := joinEchoes(ctx, addresses[1])
	if err != nil {
		return nil, err
	}
	return measurePings(c, count)
}

func platformPairs(ctx context.Context, count int, addresses []string) ([]figure, error) {
	c, err := nephrite.Start(ctx, nephrite.Config{Platform: "pings"})
	if err != nil {
		return nil, err
	}
	return measurePings(c, count, addresses[0])
}
