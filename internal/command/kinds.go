package command

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

func init() {
	register(newKindsCommand)
	platform.RegisterMobile("echo", "Answers each message with an inform of the same content", struct{}{},
		func(struct{}) (platform.Behaviour, error) { return platform.Reactive(platform.Answer(nil, echo)), nil })
}

func echo(m acl.Message) acl.Message {
	// Answering an error could set off an endless exchange.
	if m.Performative == acl.Failure || m.Performative == acl.NotUnderstood {
		return acl.Message{}
	}
	reply := m.Reply(acl.Inform, m.Content)
	reply.Encoding = m.Encoding
	return reply
}

func newKindsCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "kinds",
		Short:   "List the kinds of agent in this program, with their settings",
		Example: "  nephrite kinds\n  nephrite serve --agent mirror:echo",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if asJSON {
				return showJSON(cmd.OutOrStdout(), platform.Kinds())
			}
			return writeKinds(cmd.OutOrStdout(), platform.Kinds())
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func writeKinds(w io.Writer, kinds []platform.Kind) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, kind := range kinds {
		summary := kind.Summary
		if kind.Mobile {
			summary += " (mobile)"
		}
		fmt.Fprintf(table, "%s\t%s\n", kind.Name, summary)
		for _, s := range kind.Settings {
			note := s.Type
			if s.Required {
				note += ", required"
			} else if s.Default != "" {
				note += ", default " + s.Default
			}
			fmt.Fprintf(table, "  %s\t%s (%s)\n", s.Name, s.Help, note)
		}
	}
	return table.Flush()
}
