package command

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/platform"
)

func newAgentsMoveCommand() *cobra.Command {
	var wanted admin.Move
	var asJSON bool
	cmd := throughAdmin(&cobra.Command{
		Use:   "move NAME --to CONTAINER --admin HOST:PORT",
		Short: "Move an agent to another container, with its store, mailbox and directory entries",
		Long: `Move an agent of a mobile kind, which both containers' programs must have.
--admin is the container that runs it now. The exit status is 3 if the agent is
not mobile, or the other container refuses it.`,
		Example: "  nephrite agents move parrot --to east --admin 127.0.0.1:8080",
		Args:    cobra.ExactArgs(1),
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		if wanted.To == "" {
			return usageError(errors.New("name the agent's new container with --to"))
		}
		placed, err := client.MoveAgent(cmd.Context(), args[0], wanted)
		return showPlaced(cmd, placed, err, asJSON)
	})
	cmd.Flags().StringVar(&wanted.To, "to", "", "the `CONTAINER` to move it to")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	return cmd
}

func newAgentsCloneCommand() *cobra.Command {
	var wanted admin.Clone
	var asJSON bool
	cmd := throughAdmin(&cobra.Command{
		Use:     "clone NAME NEW-NAME [--to CONTAINER] --admin HOST:PORT",
		Short:   "Start a copy of a mobile agent, with its settings and store",
		Example: "  nephrite agents clone parrot polly --to east --admin 127.0.0.1:8080",
		Args:    cobra.ExactArgs(2),
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		wanted.Name = args[1]
		placed, err := client.CloneAgent(cmd.Context(), args[0], wanted)
		return showPlaced(cmd, placed, err, asJSON)
	})
	cmd.Flags().StringVar(&wanted.To, "to", "", "the `CONTAINER` of the copy (default: the agent's own)")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	return cmd
}

func showPlaced(cmd *cobra.Command, placed admin.Placed, err error, asJSON bool) error {
	if problem, ok := errors.AsType[*admin.Problem](err); ok && problem.Status == http.StatusUnprocessableEntity {
		return &exitError{exitRefused, errors.New(escapeControls(problem.Message, "\n"))}
	}
	if err != nil {
		return err
	}
	if asJSON {
		return showJSON(cmd.OutOrStdout(), placed)
	}
	return tell(cmd.OutOrStdout(), "%s runs in %s.", placed.Agent, placed.Container)
}

func newAgentsDrainCommand() *cobra.Command {
	var wanted admin.Drain
	var asJSON bool
	cmd := throughAdmin(&cobra.Command{
		Use:   "drain [--to CONTAINER]... --admin HOST:PORT",
		Short: "Move all of a container's mobile agents away, as before it is shut down",
		Long: `Spread a container's mobile agents over the others, and list what became of
each agent. The exit status is 1 if a mobile agent had to stay.`,
		Example: "  nephrite agents drain --admin 127.0.0.1:8080",
		Args:    cobra.NoArgs,
	}, func(cmd *cobra.Command, client *admin.Client, _ []string) error {
		drained, err := client.Drain(cmd.Context(), wanted)
		if err != nil {
			return err
		}
		rows := [][]string{{"AGENT", "MOVED TO", "WHY NOT"}}
		stayed := 0
		for _, d := range drained {
			rows = append(rows, []string{d.Agent, cmp.Or(d.Container, "-"), d.Reason})
			if d.Mobile && d.Container == "" {
				stayed++
			}
		}
		if asJSON {
			err = showJSON(cmd.OutOrStdout(), drained)
		} else {
			err = showTable(cmd.OutOrStdout(), rows)
		}
		if err == nil && stayed > 0 {
			return fmt.Errorf("%d of the mobile agents did not move", stayed)
		}
		return err
	})
	cmd.Flags().StringSliceVar(&wanted.To, "to", nil, "a `CONTAINER` to move them to (repeatable; default: any that takes them)")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the list as JSON")
	return cmd
}

// spawnUnlessMoved starts an agent that a flag or a site file asks for at every start.
func spawnUnlessMoved(c *platform.Container, name, kind string, settings map[string]string) error {
	_, err := c.SpawnKind(name, kind, settings, platform.UnlessMoved())
	if errors.Is(err, platform.ErrMoved) {
		c.Log().Info("an agent that has moved away is not started here", "reason", err)
		return nil
	}
	return err
}
