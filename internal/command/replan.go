package command

import (
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin"
)

func init() { register(newReplanCommand) }

func newReplanCommand() *cobra.Command {
	var request admin.Replan
	var asJSON bool
	cmd := throughAdmin(&cobra.Command{
		Use:   "replan [ID...] --admin HOST:PORT",
		Short: "Plan some orders, or all, again",
		Long: `Plan these contracted orders again, or all if none is named, and show who gains and who loses.

Frozen runs stay: those that have begun, are pinned, or start within the site's frozen time.
An order that is not at risk moves only for a gain, and none of its units comes later than it was promised.`,
		Example: `  nephrite replan --dry-run --admin 127.0.0.1:8080
  nephrite replan PO-1001 PO-1002 --admin 127.0.0.1:8080`,
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		request.Orders = args
		result, err := client.Replan(cmd.Context(), request)
		switch {
		case err != nil:
			return err
		case asJSON:
			return showJSON(cmd.OutOrStdout(), result)
		case len(result.Orders) == 0:
			return tell(cmd.OutOrStdout(), "No order is contracted.")
		}
		return showReplanning(cmd.OutOrStdout(), result, portClock(cmd.Context(), client))
	})
	cmd.Flags().BoolVar(&request.DryRun, "dry-run", false, "show the result, and change nothing")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	return cmd
}

func showReplanning(w io.Writer, result *plan.Replanning, at func(time.Time) string) error {
	rows := [][]string{{"ORDER", "COMPLETE BEFORE", "AFTER", "TOTAL BEFORE", "AFTER", "GAIN", "NOTE"}}
	moved := 0
	gain := 0.0
	for _, c := range result.Orders {
		note := c.Reason
		switch {
		case c.After.AtRisk:
			note = "still at risk: " + note
		case c.Before.AtRisk:
			note = "no longer at risk"
		case c.Gain < 0:
			note = "loses"
		case c.Gain > 0:
			note = "gains"
		}
		if c.Moved {
			moved++
		}
		gain += c.Gain
		rows = append(rows, []string{
			c.ID, at(c.Before.Complete), at(c.After.Complete),
			money(c.Before.Penalty + c.Before.Cost), money(c.After.Penalty + c.After.Cost), money(c.Gain), note,
		})
	}
	if err := showTable(w, rows); err != nil {
		return err
	}
	switch {
	case moved == 0:
		return tell(w, "Nothing moves.")
	case result.DryRun:
		return tell(w, "%s would move, for a gain of %s in penalty plus cost. Nothing was changed.", counted(moved, "order"), money(gain))
	}
	return tell(w, "%s moved, for a gain of %s in penalty plus cost.", counted(moved, "order"), money(gain))
}
