package command

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin"
)

func init() { register(newReconcileCommand) }

func newReconcileCommand() *cobra.Command {
	var request admin.Reconcile
	var asJSON bool
	cmd := throughAdmin(&cobra.Command{
		Use:   "reconcile [--repair] --admin HOST:PORT",
		Short: "Compare contracts with every partner",
		Long: `Compare the container's contracts with every partner's. They can differ after a backup was restored.
The exit status is 1 while they differ, or a partner does not answer.

With --repair, on either side, a seller drops each contract that its buyer lacks,
and an order whose seller lacks the contract is planned again.`,
		Example: `  nephrite reconcile --admin 127.0.0.1:8081
  nephrite reconcile --repair --admin 127.0.0.1:8081`,
		Args: cobra.NoArgs,
	}, func(cmd *cobra.Command, client *admin.Client, _ []string) error {
		result, err := client.Reconcile(cmd.Context(), request)
		if err != nil {
			return err
		}
		if asJSON {
			err = showJSON(cmd.OutOrStdout(), result)
		} else {
			_, err = io.WriteString(cmd.OutOrStdout(), reconciliationText(result, request.Repair))
		}
		if err == nil && len(result.Differences)+len(result.Unreached) > 0 {
			return &exitError{status: exitFailed}
		}
		return err
	})
	cmd.Flags().BoolVar(&request.Repair, "repair", false, "remove the differences")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	return cmd
}

func reconciliationText(r plan.Reconciliation, repair bool) string {
	var t safeText
	for _, d := range r.Repaired {
		t.linef("repaired: order %s: %s", d.Order, d)
	}
	for _, d := range r.Differences {
		t.linef("differs: order %s: %s", d.Order, d)
	}
	for _, partner := range r.Unreached {
		t.linef("not compared: %s does not answer", partner)
	}
	for _, partner := range r.Unsupported {
		t.linef("not compared: %s runs a release that cannot compare contracts", partner)
	}
	switch {
	case len(r.Differences) > 0 && repair:
		t.linef("%s left. An order that finds no new plan stays at risk until it is amended or cancelled.", counted(len(r.Differences), "difference"))
	case len(r.Differences) > 0:
		t.linef("%s; --repair removes them.", counted(len(r.Differences), "difference"))
	case len(r.Unreached)+len(r.Unsupported) > 0:
		t.linef("The other books agree.")
	default:
		t.linef("The books agree.")
	}
	return t.String()
}
