// Package cli is the whole nephrite command line, for custom binaries: import
// the packages that register your plugins, and call [Main].
package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/nephrite-agents/nephrite/internal/command"
)

// Main runs the command that os.Args names, and exits with its status.
func Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal drains; the second kills.
	context.AfterFunc(ctx, stop)
	os.Exit(command.Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
