package command

import (
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/conformance"
)

func newConformanceListCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "list [STANDARD|REQUIREMENT...]",
		Short:   "List the tests, and whether missing each is a failure, a warning or a skip",
		Example: "  nephrite conformance list\n  nephrite conformance list SC00023",
		Args:    cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, filters []string) error {
			tests, err := conformance.Tests(filters...)
			if err != nil {
				return usageError(err)
			}
			if asJSON {
				return showJSON(cmd.OutOrStdout(), tests)
			}
			table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			fmt.Fprintln(table, "TEST\tSTANDARD\tMISS\tTHE PLATFORM")
			for _, test := range tests {
				fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", test.ID, test.Standard, test.Miss, test.Title)
			}
			return table.Flush()
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func newConformanceExplainCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "explain TEST|REQUIREMENT|STANDARD",
		Short:   "Give a rule in plain words, what it rests on, and its tests",
		Example: "  nephrite conformance explain 23-19/slots\n  nephrite conformance explain SC00069",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return conformance.Explain(cmd.OutOrStdout(), args[0])
		},
	}
}
