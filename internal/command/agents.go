package command

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/internal/admin"
)

func init() { register(newAgentsCommand) }

func newAgentsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "agents",
		Short: "List, start, move, suspend, resume and stop a running container's agents",
		Example: `  nephrite agents list --admin 127.0.0.1:8080
  nephrite agents start parrot echo --admin 127.0.0.1:8080`,
	}
	cmd.AddCommand(
		newAgentsListCommand(),
		newAgentsStartCommand(),
		newAgentsMoveCommand(),
		newAgentsCloneCommand(),
		newAgentsDrainCommand(),
		newAgentsTokenCommand(),
		newAgentStepCommand("suspend", "suspended", "Pause an agent, and keep its messages in its mailbox", (*admin.Client).SuspendAgent),
		newAgentStepCommand("resume", "resumed", "Let a suspended agent run again", (*admin.Client).ResumeAgent),
		newAgentStepCommand("stop", "stopped", "Stop an agent", (*admin.Client).StopAgent),
	)
	return cmd
}

func newAgentsListCommand() *cobra.Command {
	var asJSON bool
	cmd := throughAdmin(&cobra.Command{
		Use:     "list [TEXT] --admin HOST:PORT",
		Short:   "List the platform's agents, or those with TEXT in their name, kind, container or state",
		Example: "  nephrite agents list suspended --admin 127.0.0.1:8080",
		Args:    cobra.MaximumNArgs(1),
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		list, err := client.Agents(cmd.Context(), strings.Join(args, ""))
		if err != nil {
			return err
		}
		if asJSON {
			return showJSON(cmd.OutOrStdout(), list.Agents)
		}
		rows := [][]string{{"AGENT", "KIND", "CONTAINER", "STATE", "MAILBOX"}}
		for _, a := range list.Agents {
			mailbox := "-"
			if a.Local {
				mailbox = strconv.Itoa(a.Mailbox)
			}
			rows = append(rows, []string{a.ID.Name, cmp.Or(a.Kind, "-"), a.Container, string(a.State), mailbox})
		}
		return showTable(cmd.OutOrStdout(), rows)
	})
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the list as JSON")
	return cmd
}

func newAgentsStartCommand() *cobra.Command {
	return throughAdmin(&cobra.Command{
		Use:     "start NAME KIND [SETTING=VALUE]... --admin HOST:PORT",
		Short:   "Start an agent of a kind that the container's program has",
		Long:    "Start an agent, which runs until the container stops. To start one with the container every time,\nuse 'serve --agent' or the site's site.xml.",
		Example: "  nephrite agents start parrot echo --admin 127.0.0.1:8080",
		Args:    cobra.MinimumNArgs(2),
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		wanted := admin.NewAgent{Name: args[0], Kind: args[1], Settings: map[string]string{}}
		for _, arg := range args[2:] {
			name, value, ok := strings.Cut(arg, "=")
			if !ok {
				return usageError(fmt.Errorf("%q is not SETTING=VALUE", arg))
			}
			wanted.Settings[name] = value
		}
		started, err := client.StartAgent(cmd.Context(), wanted)
		if err != nil {
			return err
		}
		return tell(cmd.OutOrStdout(), "%s is started in %s.", started.ID.Name, started.Container)
	})
}

func newAgentStepCommand(verb, done, summary string, step func(*admin.Client, context.Context, string) error) *cobra.Command {
	return throughAdmin(&cobra.Command{
		Use:     verb + " NAME --admin HOST:PORT",
		Short:   summary,
		Example: "  nephrite agents " + verb + " parrot --admin 127.0.0.1:8080",
		Args:    cobra.ExactArgs(1),
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		if err := step(client, cmd.Context(), args[0]); err != nil {
			return err
		}
		return tell(cmd.OutOrStdout(), "%s is %s.", args[0], done)
	})
}
