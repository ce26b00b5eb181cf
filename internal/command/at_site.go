package command

import (
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/internal/admin"
)

// siteCall is a command's view of one running site.
type siteCall struct {
	*cobra.Command
	client *admin.Client
	site   string
	at     func(time.Time) string // shows a time in the site's zone
	asJSON bool
}

// atSite completes a command that acts on the site behind an admin port.
func atSite(cmd *cobra.Command, run func(call siteCall, args []string) error) *cobra.Command {
	// Not --site, which in a shared configuration file is the folder that serve runs.
	wanted := cmd.Flags().String("of", "", "which `SITE`, if the admin port serves several")
	asJSON := cmd.Flags().Bool("json", false, "print the result as JSON")
	return throughAdmin(cmd, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		sites, err := client.Sites(cmd.Context())
		if err != nil {
			return err
		}
		var names []string
		for _, site := range sites {
			if site.Name == *wanted || *wanted == "" && len(sites) == 1 {
				return run(siteCall{cmd, client, site.Name, clockIn(site.Zone), *asJSON}, args)
			}
			names = append(names, site.Name)
		}
		if len(sites) == 0 {
			return errors.New("this admin port serves no site; give --admin the port of the container that runs the site")
		}
		return usageError(fmt.Errorf("choose one of the sites %q with --of", names))
	})
}

// showList prints one of a site's lists, with a row of the table for each item.
func showList[T any](call siteCall, list string, query url.Values, headings []string, row func(T) []string) error {
	items, err := admin.ListAt[T](call.Context(), call.client, call.site, list, query)
	switch {
	case err != nil:
		return err
	case call.asJSON:
		return showJSON(call.OutOrStdout(), items)
	case len(items) == 0:
		return tell(call.ErrOrStderr(), "%s has no %s to show.", call.site, list)
	}
	rows := [][]string{headings}
	for _, item := range items {
		rows = append(rows, row(item))
	}
	return showTable(call.OutOrStdout(), rows)
}
