package command

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/platform"
	_ "github.com/nephrite-agents/nephrite/platform/postgres" // for --data postgres://
)

const restartInterval = time.Second

func isDatabase(data string) bool { return strings.Contains(data, "://") }

// startContainer can be interrupted while it stands by for a store. After that the
// end of ctx only starts a drain, in which the container must go on running.
func startContainer(ctx context.Context, config platform.Config) (*platform.Container, error) {
	starting, interrupt := context.WithCancel(context.WithoutCancel(ctx))
	defer context.AfterFunc(ctx, interrupt)()
	return nephrite.Start(starting, config)
}

// restartService is for a container that has lost its store. Its settings have
// worked before, so a failure to start is taken for the database being away.
func restartService(ctx context.Context, o serveOptions) (*service, error) {
	for reported := ""; ; {
		s, err := startService(ctx, o)
		if err == nil || ctx.Err() != nil || errors.Is(err, platform.ErrDamaged) {
			return s, err
		}
		if err.Error() != reported {
			reported = err.Error()
			o.config.Logger.Error("the container cannot start again yet, and keeps trying", "error", err)
		}
		select {
		case <-time.After(restartInterval):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
