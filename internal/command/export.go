package command

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/plan"
)

func init() { register(newExportCommand) }

func newExportCommand() *cobra.Command {
	var format, resource string
	cmd := &cobra.Command{
		Use:   "export PLAN.json",
		Short: "Write a saved plan for a spreadsheet, a calendar or a terminal",
		Long:  "Write a plan that --json printed in another form. With - as PLAN.json, it is read from standard input.",
		Example: `  nephrite export plan.json --format csv > plan.csv
  nephrite plan my-chain --json | nephrite export - --format ics --resource sander > sander.ics`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case !slices.Contains([]string{"csv", "ics", "text"}, format):
				return usageError(fmt.Errorf("--format %q must be csv, ics or text", format))
			case resource != "" && format != "ics":
				return usageError(errors.New("--resource goes with --format ics"))
			}
			p, err := readPlanFile(cmd, args[0])
			switch {
			case err != nil:
				return err
			case format == "csv":
				return p.WriteCSV(cmd.OutOrStdout())
			case format == "text":
				return p.WriteText(cmd.OutOrStdout())
			case resource != "" && !usesResource(p, resource):
				return fmt.Errorf("the plan has no run on %q", resource)
			}
			return p.WriteICalendar(cmd.OutOrStdout(), resource)
		},
	}
	cmd.Flags().StringVar(&format, "format", "csv", "csv, ics (iCalendar) or text")
	cmd.Flags().StringVar(&resource, "resource", "", "with ics, only the runs of the resource of this `NAME`")
	return cmd
}

func usesResource(p *plan.Plan, name string) bool {
	return slices.ContainsFunc(p.Orders, func(o plan.Order) bool {
		return slices.ContainsFunc(o.Runs, func(r plan.Run) bool { return r.Resource == name })
	})
}
