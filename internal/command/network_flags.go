package command

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/platform"
)

// addNetworkFlags adds the flags that say where a container listens and whom it trusts.
func addNetworkFlags(cmd *cobra.Command, cfg *platform.Config) {
	flags := cmd.Flags()
	flags.StringVar(&cfg.Listen, "listen", "127.0.0.1:7778", "`HOST:PORT` for HTTP-MTP, at /acc")
	flags.StringVar(&cfg.Advertise, "advertise", "", "the `URL` or host at which partners reach --listen (default: --listen itself)")
	flags.StringVar(&cfg.Gossip, "gossip", "", "`HOST:PORT`, UDP and TCP, at which other containers join this one")
	flags.StringVar(&cfg.GossipAdvertise, "gossip-advertise", "", "the `HOST[:PORT]` at which other containers reach --gossip")
	flags.StringSliceVar(&cfg.Join, "join", nil, "gossip `HOST:PORT` of another container of the platform (repeatable)")
	addTLSFlags(cmd, &cfg.Security)
	flags.StringVar(&cfg.Security.GossipKeys, "gossip-keys", "", "`FILE` of the keys that encrypt gossip, from 'nephrite gossip-key'")
	flags.StringSliceVar(&cfg.Security.Allow, "allow", nil, "a `HOST`, IP address or range that may always be called (repeatable)")
	flags.BoolVar(&cfg.Security.Insecure, "insecure", false, "listen beyond loopback without TLS, gossip keys or an admin token")
	_ = cmd.MarkFlagFilename("gossip-keys") // the flag exists
}

// addTLSFlags adds the flags for a site's certificate and its partners'.
func addTLSFlags(cmd *cobra.Command, s *platform.Security) {
	flags := cmd.Flags()
	flags.StringVar(&s.Certificate, "tls-cert", "", "this site's certificate `FILE`, from 'nephrite keygen'")
	flags.StringVar(&s.Key, "tls-key", "", "this site's private key `FILE`")
	flags.StringSliceVar(&s.Trust, "trust", nil, "`PATH` of a partner's certificate, or of a folder of them (repeatable)")
	for _, name := range []string{"tls-cert", "tls-key", "trust"} {
		_ = cmd.MarkFlagFilename(name) // the flag exists
	}
}

// addTransportFlags adds the flags that only a running container needs.
func addTransportFlags(cmd *cobra.Command, cfg *platform.Config) {
	flags := cmd.Flags()
	flags.BoolVar(&cfg.Security.Relay, "relay", false, "pass on messages for other platforms")
	flags.StringSliceVar(&cfg.Security.AcceptAgents, "accept-agents", nil, "a `CONTAINER` whose agents may move here, or * (repeatable; default: none with --tls-cert, else all)")
	flags.IntVar(&cfg.Limits.KeptMessages, "max-kept-messages", 10_000, "messages that may be kept for absent agents")
	flags.IntVar(&cfg.Limits.KeptBytes, "max-kept-bytes", 64<<20, "the same limit in bytes")
	flags.DurationVar(&cfg.Limits.KeptAge, "max-kept-age", 7*24*time.Hour, "the longest that a message is kept for an absent agent")
	flags.IntVar(&cfg.Limits.MessageBytes, "max-message-bytes", 16<<20, "the largest message taken from outside")
	flags.IntVar(&cfg.Limits.OutboxMessages, "max-outbox", 100_000, "messages that may wait for one container or address")
	flags.IntVar(&cfg.Limits.Connections, "max-connections", 1024, "open connections, of which one other host gets a quarter")
	flags.IntVar(&cfg.Limits.Rate, "max-rate", 0, "HTTP-MTP messages a second from one host (default 10000, or 200000 on loopback)")
}
