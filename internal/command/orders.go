package command

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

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
		Short:   "Release an order or a quote through its whole chain",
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
		return showPlan(cmd.OutOrStdout(), p, *asJSON)
	})
}

func newOrdersCommand() *cobra.Command {
	var asJSON bool
	var status, format string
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
			formats = append(formats, "csv", "ics", "html")
		}
		if asJSON {
			format = "json"
		}
		switch {
		case !slices.Contains(formats, format):
			return usageError(fmt.Errorf("--format %q must be one of %s here", format, strings.Join(formats, ", ")))
		case len(args) == 0:
			return listOrders(cmd, client, status, format == "json")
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
	cmd.Flags().StringVar(&format, "format", "text", "text or json, and for one order also csv, ics (iCalendar) or html (the report)")
	cmd.Flags().StringVar(&status, "status", "", "list only those that are contracted, quoted, refused or cancelled")
	return cmd
}

func listOrders(cmd *cobra.Command, client *admin.Client, status string, asJSON bool) error {
	orders, err := client.Orders(cmd.Context(), status)
	switch {
	case err != nil:
		return err
	case asJSON:
		return showJSON(cmd.OutOrStdout(), orders)
	case len(orders) == 0:
		return tell(cmd.ErrOrStderr(), "There are no orders.")
	}
	port, err := client.Status(cmd.Context())
	if err != nil {
		return err
	}
	zone, err := time.LoadLocation(port.Zone)
	if err != nil {
		zone = time.UTC
	}
	at := func(t time.Time) string { return t.In(zone).Format("2006-01-02 15:04 MST") }
	rows := [][]string{{"ORDER", "STATUS", "PRODUCT", "UNITS", "DUE", "COMPLETE", "COST", "PENALTY"}}
	for _, o := range orders {
		row := []string{o.ID, string(o.Status), o.Product, strconv.Itoa(o.Quantity), at(o.Due), "-", "-", "-"}
		if n := len(o.Deliveries); n > 0 && o.Status != plan.Cancelled {
			row = append(row[:5], at(o.Deliveries[n-1].At), fmt.Sprintf("%.2f", o.Cost), fmt.Sprintf("%.2f", o.Penalty))
		}
		rows = append(rows, row)
	}
	return showTable(cmd.OutOrStdout(), rows)
}
