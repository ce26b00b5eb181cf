package command

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/internal/admin"
)

func init() { register(newTokensCommand) }

func newTokensCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "tokens", Short: "Give people and programs tokens with a role", Example: "  nephrite tokens list --admin 127.0.0.1:8080"}
	asJSON := cmd.PersistentFlags().Bool("json", false, "print JSON")
	cmd.AddCommand(newTokensIssueCommand(asJSON), newTokensListCommand(asJSON), newTokensRevokeCommand(asJSON), newTokensWhoamiCommand(asJSON))
	return cmd
}

func newTokensIssueCommand(asJSON *bool) *cobra.Command {
	var role string
	cmd := throughAdmin(&cobra.Command{
		Use:   "issue HOLDER --role ROLE --admin HOST:PORT",
		Short: "Print a new token, and revoke any that its holder had",
		Long: `Print a new token, which cannot be shown again. The audit trail names its holder. Each role may do all that those above it may:

  viewer         reads orders, sites and metrics
  shop-floor     reports runs, stock and breakdowns
  planner        orders, amends, replans and edits sites
  administrator  controls agents, messages, backups, tokens and webhooks`,
		Example: `  nephrite tokens issue "hall 2" --role shop-floor --admin 127.0.0.1:8080`,
		Args:    cobra.ExactArgs(1),
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		if role == "" {
			return usageError(errors.New("give the token a --role: viewer, shop-floor, planner or administrator"))
		}
		token, err := client.IssueRoleToken(cmd.Context(), admin.Caller{Holder: args[0], Role: admin.Role(role)})
		switch {
		case err != nil:
			return err
		case *asJSON:
			return showJSON(cmd.OutOrStdout(), token)
		}
		return tell(cmd.OutOrStdout(), "%s", token.Secret)
	})
	cmd.Flags().StringVar(&role, "role", "", "viewer, shop-floor, planner or administrator")
	return cmd
}

func newTokensListCommand(asJSON *bool) *cobra.Command {
	return throughAdmin(&cobra.Command{
		Use: "list --admin HOST:PORT", Short: "List the holders and their roles", Args: cobra.NoArgs,
		Example: "  nephrite tokens list --admin 127.0.0.1:8080",
	}, func(cmd *cobra.Command, client *admin.Client, _ []string) error {
		tokens, err := client.Tokens(cmd.Context())
		switch {
		case err != nil:
			return err
		case *asJSON:
			return showJSON(cmd.OutOrStdout(), tokens)
		}
		rows := [][]string{{"HOLDER", "ROLE", "ISSUED"}}
		for _, token := range tokens {
			rows = append(rows, []string{token.Holder, string(token.Role), token.Issued.Format(time.RFC3339)})
		}
		return showTable(cmd.OutOrStdout(), rows)
	})
}

func newTokensRevokeCommand(asJSON *bool) *cobra.Command {
	return throughAdmin(&cobra.Command{
		Use: "revoke HOLDER --admin HOST:PORT", Short: "Revoke a holder's token, and end its open calls", Args: cobra.ExactArgs(1),
		Example: `  nephrite tokens revoke "hall 2" --admin 127.0.0.1:8080`,
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		switch err := client.RevokeRoleToken(cmd.Context(), args[0]); {
		case err != nil:
			return err
		case *asJSON:
			return showJSON(cmd.OutOrStdout(), map[string]string{"revoked": args[0]})
		}
		return tell(cmd.OutOrStdout(), "The token of %s is revoked.", args[0])
	})
}

func newTokensWhoamiCommand(asJSON *bool) *cobra.Command {
	return throughAdmin(&cobra.Command{
		Use: "whoami --admin HOST:PORT", Short: "Say whose token " + admin.TokenVariable + " holds", Args: cobra.NoArgs,
		Example: "  nephrite tokens whoami --admin 127.0.0.1:8080",
	}, func(cmd *cobra.Command, client *admin.Client, _ []string) error {
		caller, err := client.Caller(cmd.Context())
		switch {
		case err != nil:
			return err
		case *asJSON:
			return showJSON(cmd.OutOrStdout(), caller)
		}
		return tell(cmd.OutOrStdout(), "%s has the role %s.", caller.Holder, caller.Role)
	})
}
