package command

import (
	"fmt"

	"github.com/spf13/cobra"
)

func init() { register(newReloadCommand) }

func newReloadCommand() *cobra.Command {
	return atSite(&cobra.Command{
		Use:   "reload --admin HOST:PORT",
		Short: "Have a running site read its files again",
		Long: `Have a running site read its folder again. If the files have a fault or would break a
contract, the site keeps its old ones. To find that out first, use 'nephrite check DIR --admin'.`,
		Example: "  nephrite reload --admin 127.0.0.1:8081",
		Args:    cobra.NoArgs,
	}, func(call siteCall, _ []string) error {
		reloaded, err := call.client.Reload(call.Context(), call.site)
		switch {
		case err != nil:
			return err
		case call.asJSON:
			return showJSON(call.OutOrStdout(), reloaded)
		}
		for _, warning := range reloaded.Warnings {
			fmt.Fprintln(call.ErrOrStderr(), "nephrite: warning:", warning)
		}
		return tell(call.OutOrStdout(), "%s now uses its new files.", call.site)
	})
}
