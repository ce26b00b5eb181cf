package command

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// timeLimit is the value of --time-limit. The zero value is no limit.
type timeLimit struct {
	text   string
	length time.Duration
}

func (l *timeLimit) add(cmd *cobra.Command) {
	cmd.Flags().Var(l, "time-limit", "take the best plan found within this `DURATION`, such as 30s (default: no limit)")
}

func (l *timeLimit) String() string { return l.text }
func (l *timeLimit) Type() string   { return "duration" }

func (l *timeLimit) Set(text string) (err error) {
	l.text = text
	l.length, err = model.ParseDuration(text)
	if err == nil && l.length <= 0 {
		return errors.New("a time limit must be above zero")
	}
	return err
}

// start returns a context that ends with ctx or at the limit.
func (l *timeLimit) start(ctx context.Context) (context.Context, context.CancelFunc) {
	if l.length == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, l.length)
}
