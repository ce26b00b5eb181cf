package command

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents"
)

func init() { register(newReleaseCommand) }

func newReleaseCommand() *cobra.Command {
	var withdrawal agents.Withdrawal
	cmd := atSite(&cobra.Command{
		Use:   "release ORDER --admin HOST:PORT",
		Short: "Withdraw this site from an order that it supplies, and tell its buyer",
		Long: `Withdraw the site from an order for which it has a contract to deliver. The customer turns to
other suppliers; if there are none, the order stays at risk. Work that has begun is kept.`,
		Example: `  nephrite release PO-1001 --reason "a fire in hall 2" --admin 127.0.0.1:8081`,
		Args:    cobra.ExactArgs(1),
	}, func(call siteCall, args []string) error {
		released, err := call.client.Release(call.Context(), call.site, args[0], withdrawal)
		switch {
		case err != nil:
			return err
		case call.asJSON:
			return showJSON(call.OutOrStdout(), released)
		case released.Ended:
			return tell(call.OutOrStdout(), "%s has withdrawn from %s, and %s is told.", call.site, args[0], strings.Join(released.Buyers, ", "))
		}
		return tell(call.OutOrStdout(), "%s has withdrawn from %s. The contract ends once the customer has heard. If work has begun, it stands until the customer has a new plan or cancels.", call.site, args[0])
	})
	cmd.Flags().StringVar(&withdrawal.Buyer, "buyer", "", "the buyer's `SITE`, if several customers have an order of that id")
	cmd.Flags().StringVar(&withdrawal.Reason, "reason", "", "`TEXT` that tells the customer why")
	return cmd
}
