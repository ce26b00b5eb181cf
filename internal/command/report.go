package command

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin"
)

func init() {
	register(newReportCommand)
	register(func() *cobra.Command {
		return newPinCommand("pin", "Keep a run where it is when its order is planned again")
	})
	register(func() *cobra.Command { return newPinCommand("unpin", "Let a pinned run move again") })
}

func newReportCommand() *cobra.Command {
	var report admin.Report
	var scrap int
	var quantity float64
	cmd := atSite(&cobra.Command{
		Use:   "report {RUN started|finished | PURCHASE arrived|delayed | PART counted | FILE} --admin HOST:PORT",
		Short: "Report from the shop floor, at the run's own site",
		Long: `Report that a run has started or finished, that a purchase has arrived or is delayed, or a stock count.
'nephrite runs' and 'nephrite purchases' list the ids. An order whose work then differs from its plan is planned again.

A repeated report changes nothing. To correct one, report it again with the right time or scrap, or as cleared.
A CSV file, or standard input for -, has the columns run, purchase or part, event, at, scrap and quantity.
If one of its rows is at fault, none is taken.`,
		Example: `  nephrite report 7k2m9x4q1c-1 started --admin 127.0.0.1:8081
  nephrite report 7k2m9x4q1c-1 finished --at "2030-04-26 10:40" --scrap 2 --admin 127.0.0.1:8081
  nephrite report "steel tube" counted --quantity 118 --admin 127.0.0.1:8081
  nephrite report late-shift.csv --admin 127.0.0.1:8081`,
		Args: cobra.RangeArgs(1, 2),
	}, func(call siteCall, args []string) (err error) {
		var receipts []plan.FeedbackResult
		if len(args) == 1 {
			receipts, err = reportFile(call, args[0])
		} else {
			if call.Flags().Changed("scrap") {
				report.Scrap = &scrap
			}
			if call.Flags().Changed("quantity") {
				report.Quantity = &quantity
			}
			report.Run = args[0]
			report.Event = strings.ToLower(args[1])
			if events := []plan.FeedbackEvent{plan.Started, plan.Finished, plan.Arrived, plan.Delayed, plan.Counted, plan.Cleared}; !slices.Contains(events, plan.FeedbackEvent(report.Event)) {
				return usageError(fmt.Errorf("the event %q must be started, finished, arrived, delayed, counted or cleared", args[1]))
			}
			receipts, err = call.client.Report(call.Context(), call.site, report)
		}
		if err != nil {
			return err
		}
		return showReceipts(call, receipts)
	})
	cmd.Flags().StringVar(&report.At, "at", "", "the `TIME` of the event, or for a delay the new arrival, in the site's zone (default: now)")
	cmd.Flags().IntVar(&scrap, "scrap", 0, "the units of a finished run that are lost, and must be made again")
	cmd.Flags().Float64Var(&quantity, "quantity", 0, "the stock that was counted")
	return cmd
}

func reportFile(call siteCall, path string) ([]plan.FeedbackResult, error) {
	if slices.ContainsFunc([]string{"at", "scrap", "quantity"}, call.Flags().Changed) {
		return nil, usageError(fmt.Errorf("say what has happened to %s, such as started or finished; a file takes no --at, --scrap or --quantity", path))
	}
	file, err := readOrderFile(call.InOrStdin(), path)
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("there is no file %s; to report on a run, add started or finished", path)
	} else if err != nil {
		return nil, err
	}
	return call.client.ReportFile(call.Context(), call.site, file.Name, bytes.NewReader(file.Content))
}

func showReceipts(call siteCall, receipts []plan.FeedbackResult) error {
	var lines, replanned []string
	for _, r := range receipts {
		if r.Warning != "" {
			_ = tell(call.ErrOrStderr(), "nephrite: warning: %s: %s", r.Subject, r.Warning) // the reports are taken either way
		}
		line := strings.TrimSuffix(fmt.Sprintf("%s %s at %s", r.Subject, r.Event, call.at(r.At)), " at -")
		if !r.Changed {
			line += ": nothing has changed"
		}
		lines = append(lines, line+".")
		if r.Replans && !slices.Contains(replanned, r.Order) {
			replanned = append(replanned, r.Order)
		}
	}
	if call.asJSON {
		return showJSON(call.OutOrStdout(), receipts)
	}
	if len(replanned) > 0 {
		lines = append(lines, "To be planned again: "+strings.Join(replanned, ", ")+".")
	}
	for _, line := range lines {
		if err := tell(call.OutOrStdout(), "%s", line); err != nil {
			return err
		}
	}
	return nil
}

func newPinCommand(step, summary string) *cobra.Command {
	return atSite(&cobra.Command{
		Use:     step + " RUN --admin HOST:PORT",
		Short:   summary,
		Example: "  nephrite " + step + " 7k2m9x4q1c-1 --admin 127.0.0.1:8081",
		Args:    cobra.ExactArgs(1),
	}, func(call siteCall, args []string) error {
		run, err := call.client.Pin(call.Context(), call.site, args[0], step)
		switch {
		case err != nil:
			return err
		case call.asJSON:
			return showJSON(call.OutOrStdout(), run)
		}
		return tell(call.OutOrStdout(), "%s of order %s, at %s, is %sned.", run.ID, run.Order, call.at(run.Start), step)
	})
}
