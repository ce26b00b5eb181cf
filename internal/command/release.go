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
		Long: `Withdraw the site from an order that it supplies. The customer turns to other suppliers, and the
old contracts end together once it has a new plan or cancels. Until then they all stand, and the
order is at risk. Work that has begun is kept.`,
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
		case withdrawal.Force:
			return tell(call.OutOrStdout(), "%s has withdrawn from %s. Contracts with no begun work end once the customer has heard, and the others once it has a new plan or cancels.", call.site, args[0])
		}
		return tell(call.OutOrStdout(), "%s has withdrawn from %s. The contracts stand until the customer has a new plan or cancels. To end those with no begun work now, add --force.", call.site, args[0])
	})
	cmd.Flags().StringVar(&withdrawal.Buyer, "buyer", "", "the buyer's `SITE`, if several customers have an order of that id")
	cmd.Flags().StringVar(&withdrawal.Reason, "reason", "", "`TEXT` that tells the customer why")
	cmd.Flags().BoolVar(&withdrawal.Force, "force", false, "end the contracts with no begun work, even if the customer finds no other supplier")
	return cmd
}
