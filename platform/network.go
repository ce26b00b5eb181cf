package platform

import (
	"context"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/network"
)

func (c *Container) connect(ctx context.Context, cfg Config, host link.Host) (link.Network, error) {
	settings := cfg.network()
	settings.Logger = c.log
	if c.lease != nil {
		settings.Term, settings.PreviousTerm = c.lease.Terms()
	}
	settings.PerContainer = func(local string) bool {
		key, _ := c.keyOf(&acl.AID{Name: local + "@" + c.platform})
		a := c.local(key)
		return a != nil && a.perContainer
	}
	n, err := network.Start(ctx, settings, host)
	if err != nil {
		return nil, err
	}
	return n, nil
}

func (cfg *Config) network() network.Config {
	security := &cfg.Security
	limits := &cfg.Limits
	return network.Config{
		Name: cfg.Name, Platform: cfg.Platform, AgentTable: directoryTable, Logger: cfg.Logger,
		Listen: cfg.Listen, Advertise: cfg.Advertise, Gossip: cfg.Gossip, GossipAdvertise: cfg.GossipAdvertise, Join: cfg.Join,
		Certificate: security.Certificate, Key: security.Key, Trust: security.Trust, GossipKeys: security.GossipKeys,
		Allow: security.Allow, Insecure: security.Insecure, Relay: security.Relay,
		MaxMessageBytes: limits.MessageBytes, MaxOutbox: limits.OutboxMessages, MaxConnections: limits.Connections, MaxRate: limits.Rate,
	}
}

// Sync waits until this container and every other live one have each other's
// agents and table rows, as they were at the call. Without it they spread
// within milliseconds. A container that has just started is in sync already.
func (c *Container) Sync(ctx context.Context) error {
	if n, ok := c.network.(interface{ Sync(context.Context) error }); ok {
		return n.Sync(ctx)
	}
	return nil
}

// NetworkStats are a container's counts of what crossed its process's edge.
type NetworkStats struct {
	// Connections is how many are open to the container, and Queued how many messages wait in its outboxes.
	Connections int `json:"connections"`
	Queued      int `json:"queued"`
	// Posted and Taken count HTTP-MTP requests out and in.
	Posted uint64 `json:"posted"`
	Taken  uint64 `json:"taken"`
	// Undelivered counts messages that no container or address took.
	Undelivered uint64 `json:"undelivered"`
	// Repeats and Loops count requests that were dropped because they had been here before.
	Repeats uint64 `json:"repeats"`
	Loops   uint64 `json:"loops"`
	// These count refusals by cause. OverLimit is for rate, connections and
	// memory, and Strangers for certificates and claimed senders.
	Malformed uint64 `json:"malformed"`
	TooLarge  uint64 `json:"too_large"`
	OverLimit uint64 `json:"over_limit"`
	TooSlow   uint64 `json:"too_slow"`
	Strangers uint64 `json:"strangers"`
	// These count the traffic with the platform's other containers.
	StreamBytesIn  uint64 `json:"stream_bytes_in"`
	StreamBytesOut uint64 `json:"stream_bytes_out"`
	GossipBytes    uint64 `json:"gossip_bytes"`
}

// NetworkStats returns the counts since the container started.
func (c *Container) NetworkStats() NetworkStats {
	if n, ok := c.network.(*network.Network); ok {
		return NetworkStats(n.Stats())
	}
	return NetworkStats{}
}
