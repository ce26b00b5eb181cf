// Package command is the nephrite command line, one file per command.
package command

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
)

const (
	exitDone    = 0
	exitFailed  = 1
	exitUsage   = 2
	exitRefused = 3
)

// exitError gives an error its exit status. With no cause, all has been said already.
type exitError struct {
	status int
	cause  error
}

func (e *exitError) Error() string {
	if e.cause == nil {
		return fmt.Sprintf("exit status %d", e.status)
	}
	return e.cause.Error()
}

func (e *exitError) Unwrap() error { return e.cause }

// usageError marks a mistake in how the command was called.
func usageError(cause error) error { return &exitError{exitUsage, cause} }

var commands []func() *cobra.Command

// register adds a top-level command.
func register(build func() *cobra.Command) { commands = append(commands, build) }

// Run runs one command line and returns its exit status.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRoot()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	started := false
	noteStart(root, &started)

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	exit, ok := errors.AsType[*exitError](err)
	switch {
	case ok:
	case started:
		exit = &exitError{exitFailed, err}
	default:
		exit = &exitError{exitUsage, err}
	}
	if exit.cause != nil {
		fmt.Fprintln(stderr, "nephrite:", err)
	}
	if exit.status == exitUsage {
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	}
	return exit.status
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "nephrite",
		Short:         "A FIPA agent platform whose orders form and schedule their own supply chains",
		Example:       "  nephrite init my-shop\n  nephrite plan my-shop",
		SilenceUsage:  true,
		SilenceErrors: true,
		Version:       version(),

		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return fillFlags(cmd) },
	}
	root.PersistentFlags().String(configFlag, "", "read flags from this `file` of name = value lines; NEPHRITE_FLAG_NAME in the environment works too")
	for _, build := range commands {
		root.AddCommand(build())
	}
	groupCommands(root)
	return root
}

// noteStart tells cobra's own errors, which are all about usage, from those of a running command.
func noteStart(cmd *cobra.Command, started *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	} else if cmd.HasParent() {
		// Left alone, a group answers an unknown subcommand with its help and status 0.
		cmd.Args = cobra.NoArgs
		cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
	}
	for _, sub := range cmd.Commands() {
		noteStart(sub, started)
	}
}
