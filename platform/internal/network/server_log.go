package network

import (
	"context"
	"log/slog"
	"strings"

	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

// serverLog takes net/http's complaints, which are about failed TLS handshakes.
type serverLog struct {
	slog.Handler
	n *Network
}

func (l serverLog) Enabled(context.Context, slog.Level) bool { return true }

func (l serverLog) Handle(_ context.Context, r slog.Record) error {
	switch {
	case strings.HasPrefix(r.Message, "http: panic"):
		l.n.log.Error("a request caused a panic", "trace", r.Message)
	case strings.HasSuffix(r.Message, ": EOF"), l.n.ctx.Err() != nil:
		// A port check by a load balancer ends this way, and is no news.
	default:
		l.n.counts.strangers.Add(1)
		l.n.warnLimited("refused a connection", "cause", mtp.Printable(r.Message))
	}
	return nil
}
