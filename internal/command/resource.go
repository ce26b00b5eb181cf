package command

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/admin/form"
)

func init() { register(newResourceCommand) }

func newResourceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "resource",
		Short:   "Report a resource of a running site as down or up, or export its calendar",
		Example: "  nephrite resource down welder --for 4h --admin 127.0.0.1:8080",
	}
	cmd.AddCommand(newResourceDownCommand(), newResourceUpCommand(), newResourceCalendarCommand())
	return cmd
}

func newResourceDownCommand() *cobra.Command {
	var breakdown admin.Breakdown
	var asJSON bool
	cmd := onResource(&cobra.Command{
		Use:   "down NAME --admin HOST:PORT",
		Short: "Report a breakdown, and have the affected orders planned again",
		Long: `Report a breakdown. Each order with a run that falls into it and has not begun is planned again by its
customer, with other suppliers if need be. There, 'nephrite orders ID' shows what moved.`,
		Example: `  nephrite resource down welder --for 4h --reason "new torch" --admin 127.0.0.1:8080
  nephrite resource down welder --from "2030-04-26 09:00" --admin 127.0.0.1:8080`,
	}, func(cmd *cobra.Command, client *admin.Client, site, name string) error {
		affected, err := client.ReportDown(cmd.Context(), site, name, breakdown)
		switch {
		case err != nil:
			return err
		case asJSON:
			return showJSON(cmd.OutOrStdout(), affected)
		case len(affected.Orders) == 0:
			return tell(cmd.OutOrStdout(), "%s is down. No order is affected.", name)
		}
		return tell(cmd.OutOrStdout(), "%s is down. To be planned again: %s.", name, strings.Join(affected.Orders, ", "))
	})
	flags := cmd.Flags()
	flags.StringVar(&breakdown.From, "from", "", "the `TIME` at which the breakdown begins, in the resource's zone (default: now)")
	flags.StringVar(&breakdown.To, "to", "", "the `TIME` at which the breakdown ends (default: when the resource is reported up)")
	flags.StringVar(&breakdown.For, "for", "", "the breakdown's `DURATION`, in place of --to")
	flags.StringVar(&breakdown.Reason, "reason", "", "`TEXT` that says why")
	flags.BoolVar(&asJSON, "json", false, "print the affected orders as JSON")
	cmd.MarkFlagsMutuallyExclusive("to", "for")
	return cmd
}

func newResourceUpCommand() *cobra.Command {
	return onResource(&cobra.Command{
		Use:     "up NAME --admin HOST:PORT",
		Short:   "End a resource's breakdowns, and have its orders pulled forward",
		Example: "  nephrite resource up welder --admin 127.0.0.1:8080",
	}, func(cmd *cobra.Command, client *admin.Client, site, name string) error {
		if err := client.ReportUp(cmd.Context(), site, name); err != nil {
			return err
		}
		return tell(cmd.OutOrStdout(), "%s is up.", name)
	})
}

func newResourceCalendarCommand() *cobra.Command {
	var format string
	cmd := onResource(&cobra.Command{
		Use:     "calendar NAME --admin HOST:PORT",
		Short:   "Print all of a resource's bookings",
		Example: "  nephrite resource calendar welder --admin 127.0.0.1:8080 > welder.ics",
	}, func(cmd *cobra.Command, client *admin.Client, site, name string) error {
		format = strings.ToLower(format)
		if !slices.Contains([]string{"ics", "csv", "json"}, format) {
			return usageError(fmt.Errorf("--format %q must be ics, csv or json", format))
		}
		return client.ExportCalendar(cmd.Context(), cmd.OutOrStdout(), site, name, format)
	})
	cmd.Flags().StringVar(&format, "format", "ics", "ics (iCalendar), csv or json")
	return cmd
}

// onResource completes a command whose argument is a resource, and finds the site that has it.
func onResource(cmd *cobra.Command, run func(cmd *cobra.Command, client *admin.Client, site, name string) error) *cobra.Command {
	wanted := cmd.Flags().String("at", "", "the resource's `SITE`, if the admin port serves several")
	cmd.Args = cobra.ExactArgs(1)
	return throughAdmin(cmd, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		name := args[0]
		if *wanted != "" {
			return run(cmd, client, *wanted, name)
		}
		sites, err := client.Sites(cmd.Context())
		if err != nil {
			return err
		}
		var owners []string
		for _, site := range sites {
			if slices.ContainsFunc(site.Resources, func(r form.Resource) bool { return r.Name == name }) {
				owners = append(owners, site.Name)
			}
		}
		switch len(owners) {
		case 0:
			return fmt.Errorf("no site at this admin port has a resource %q", name)
		case 1:
			return run(cmd, client, owners[0], name)
		}
		return usageError(fmt.Errorf("the sites %q all have a resource %q; choose one with --at", owners, name))
	})
}
