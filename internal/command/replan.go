package command

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin"
)

func init() { register(newReplanCommand) }

func newReplanCommand() *cobra.Command {
	var asked admin.Replan
	var asJSON bool
	cmd := throughAdmin(&cobra.Command{
		Use:   "replan [ID...] --admin HOST:PORT",
		Short: "Plan some orders, or all, again",
		Long: `Plan these contracted orders again, or with none named the whole book, and show who gains and who loses.

Runs that have begun, are pinned or lie in a site's frozen time stay. An order that is not at
risk moves only for a gain, and none of its units comes later than it was promised.`,
		Example: `  nephrite replan --dry-run --admin 127.0.0.1:8080
  nephrite replan PO-1001 PO-1002 --admin 127.0.0.1:8080`,
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		asked.Orders = args
		result, err := client.Replan(cmd.Context(), asked)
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
	cmd.Flags().BoolVar(&asked.DryRun, "dry-run", false, "show the result, and change nothing")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	return cmd
}

func showReplanning(w io.Writer, result *plan.Replanning, at func(time.Time) string) error {
	rows := [][]string{{"ORDER", "COMPLETE BEFORE", "AFTER", "TOTAL BEFORE", "AFTER", "GAIN", "NOTE"}}
	moved, gain := 0, 0.0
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

func money(amount float64) string { return fmt.Sprintf("%.2f", amount) }

// portClock returns a function that shows times in the zone of the admin port's site.
func portClock(ctx context.Context, client *admin.Client) func(time.Time) string {
	port, _ := client.Status(ctx) // without it, times are in UTC and say so
	return clockIn(port.Zone)
}

func clockIn(zoneName string) func(time.Time) string {
	zone, err := time.LoadLocation(zoneName)
	if err != nil {
		zone = time.UTC
	}
	return func(t time.Time) string {
		if t.IsZero() {
			return "-"
		}
		return t.In(zone).Format("2006-01-02 15:04 MST")
	}
}
