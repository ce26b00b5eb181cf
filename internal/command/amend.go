package command

import (
	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/internal/admin"
)

func init() { register(newAmendCommand) }

func newAmendCommand() *cobra.Command {
	var change admin.Amendment
	var quantity int
	var asJSON bool
	cmd := throughAdmin(&cobra.Command{
		Use:   "amend ID [--quantity N] [--due TIME] --admin HOST:PORT",
		Short: "Change the quantity or the date of a contracted order",
		Long: `Plan an order again with other terms, and print its new plan. Work that has begun is kept.
If the chain cannot meet the new terms, the old contracts stand and the exit status is 3.`,
		Example: `  nephrite amend PO-1001 --quantity 60 --admin 127.0.0.1:8080
  nephrite amend PO-1001 --due "2030-05-02 16:00" --admin 127.0.0.1:8080`,
		Args: cobra.ExactArgs(1),
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		if cmd.Flags().Changed("quantity") {
			change.Quantity = &quantity
		}
		p, err := client.Amend(cmd.Context(), args[0], change)
		if err != nil {
			return err
		}
		return showPlan(cmd.OutOrStdout(), p, asJSON)
	})
	flags := cmd.Flags()
	flags.IntVar(&quantity, "quantity", 0, "the new number of units")
	flags.StringVar(&change.Due, "due", "", "the new due `TIME`, in the order's zone")
	flags.StringVar(&change.Latest, "latest", "", "the `TIME` after which no unit may come")
	flags.BoolVar(&asJSON, "json", false, "print the plan as JSON")
	cmd.MarkFlagsOneRequired("quantity", "due", "latest")
	return cmd
}
