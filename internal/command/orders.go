package command

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin"
)

func init() {
	register(newOrdersCommand)
	register(newConfirmCommand)
	register(newCancelCommand)
}

func newConfirmCommand() *cobra.Command {
	return settling(&cobra.Command{
		Use:     "confirm ID --admin HOST:PORT",
		Short:   "Turn a held quote into contracts",
		Long:    "Commit a quote that is still held, together with the other orders of its file, and print the plan.",
		Example: "  nephrite confirm PO-1001 --admin 127.0.0.1:8080",
	}, (*admin.Client).Confirm)
}

func newCancelCommand() *cobra.Command {
	return settling(&cobra.Command{
		Use:     "cancel ID --admin HOST:PORT",
		Short:   "Cancel an order or a quote through its whole chain",
		Example: "  nephrite cancel PO-1001 --admin 127.0.0.1:8080",
	}, (*admin.Client).Cancel)
}

// settling completes a command that takes one order a step further and prints its plan.
func settling(cmd *cobra.Command, step func(*admin.Client, context.Context, string) (*plan.Plan, error)) *cobra.Command {
	asJSON := cmd.Flags().Bool("json", false, "print the plan as JSON")
	cmd.Args = cobra.ExactArgs(1)
	return throughAdmin(cmd, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		p, err := step(client, cmd.Context(), args[0])
		if err != nil {
			return err
		}
		if err := showPlan(cmd.OutOrStdout(), p, *asJSON); err != nil {
			return err
		}
		if slices.ContainsFunc(p.Orders, func(o plan.Order) bool { return o.Status == plan.Confirming }) {
			return errors.New("a supplier has not answered yet, so the order is still confirming; repeat the command, or look with 'nephrite orders'")
		}
		return nil
	})
}

func newOrdersCommand() *cobra.Command {
	var asJSON bool
	var format string
	var filter orderFilter
	cmd := throughAdmin(&cobra.Command{
		Use:   "orders [ID] --admin HOST:PORT",
		Short: "List a container's orders, or print or export one order's plan",
		Example: `  nephrite orders --admin 127.0.0.1:8080 --status quoted
  nephrite orders PO-1001 --admin 127.0.0.1:8080
  nephrite orders PO-1001 --admin 127.0.0.1:8080 --format html > plan.html`,
		Args: cobra.MaximumNArgs(1),
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		formats := []string{"text", "json"}
		if len(args) == 1 {
			formats = append(formats, "csv", "ics", "html", "dispatch", "purchases", "load")
		}
		if asJSON {
			format = "json"
		}
		switch {
		case !slices.Contains(formats, format):
			return usageError(fmt.Errorf("--format %q must be one of %s here", format, strings.Join(formats, ", ")))
		case len(args) == 0:
			return listOrders(cmd, client, filter, format == "json")
		case format != "text" && format != "json":
			return client.ExportOrder(cmd.Context(), cmd.OutOrStdout(), args[0], format)
		}
		p, err := client.Order(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		return showPlan(cmd.OutOrStdout(), p, format == "json")
	})
	cmd.Flags().BoolVar(&asJSON, "json", false, "the same as --format json")
	cmd.Flags().StringVar(&format, "format", "text", "text or json, and for one order also csv, ics (iCalendar), html (the report), dispatch, purchases or load")
	cmd.Flags().StringVar(&filter.status, "status", "", "list only those that are quoted, confirming, contracted, delivered, refused or cancelled")
	cmd.Flags().BoolVar(&filter.atRisk, "at-risk", false, "list only those whose contracts cannot be kept")
	cmd.Flags().BoolVar(&filter.late, "late", false, "list only those that arrive after their due date")
	cmd.Flags().BoolVar(&filter.newest, "newest", false, "list the newest first")
	cmd.Flags().IntVar(&filter.limit, "limit", 0, "list at most so many (default: all)")
	cmd.Flags().StringVar(&filter.after, "after", "", "go on from the `PLACE` at which --limit ended a list")
	return cmd
}

// orderFilter is the flags that pick orders for a list.
type orderFilter struct {
	status, after        string
	atRisk, late, newest bool
	limit                int
}

func listOrders(cmd *cobra.Command, client *admin.Client, f orderFilter, asJSON bool) error {
	orders, next, err := client.FindOrders(cmd.Context(), url.Values{
		"status": {f.status}, "after": {f.after}, "limit": {strconv.Itoa(f.limit)},
		"at_risk": {strconv.FormatBool(f.atRisk)}, "late": {strconv.FormatBool(f.late)}, "newest": {strconv.FormatBool(f.newest)},
	})
	if next != "" {
		defer fmt.Fprintf(cmd.ErrOrStderr(), "There are more: add --after %s\n", escapeControls(next, ""))
	}
	switch {
	case err != nil:
		return err
	case asJSON:
		return showJSON(cmd.OutOrStdout(), orders)
	case len(orders) == 0:
		return tell(cmd.ErrOrStderr(), "There are no orders.")
	}
	at := portClock(cmd.Context(), client)
	rows := [][]string{{"ORDER", "STATUS", "PRODUCT", "UNITS", "DUE", "COMPLETE", "COST", "PENALTY"}}
	for _, o := range orders {
		row := []string{o.ID, string(o.Status), o.Product, strconv.Itoa(o.Quantity), at(o.Due), "-", "-", "-"}
		if o.Status.Planned() {
			row = append(row[:5], at(o.Figures().Complete), money(o.Cost), money(o.Penalty))
		}
		if o.AtRisk {
			row[1] += ", AT RISK"
		}
		rows = append(rows, row)
	}
	return showTable(cmd.OutOrStdout(), rows)
}
