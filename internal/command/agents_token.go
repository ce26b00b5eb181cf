package command

import (
	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/internal/admin"
)

func newAgentsTokenCommand() *cobra.Command {
	var revoke, asJSON bool
	cmd := throughAdmin(&cobra.Command{
		Use:   "token NAME --admin HOST:PORT",
		Short: "Print a new token that opens one agent's WebSocket and nothing else",
		Long:  "Print a new token for an agent in another language. This revokes the agent's old token, and closes any\nsocket that was opened with it. Tokens are kept in the container's store.",
		Example: `  nephrite agents token carrier --admin 127.0.0.1:8080
  nephrite agents token carrier --revoke --admin 127.0.0.1:8080`,
		Args: cobra.ExactArgs(1),
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		issued := admin.AgentToken{Agent: args[0]}
		var err error
		if revoke {
			err = client.RevokeToken(cmd.Context(), args[0])
		} else {
			issued, err = client.IssueToken(cmd.Context(), args[0])
		}
		switch {
		case err != nil:
			return err
		case asJSON:
			return showJSON(cmd.OutOrStdout(), issued)
		case revoke:
			return tell(cmd.OutOrStdout(), "The token of %s is revoked.", args[0])
		}
		return tell(cmd.OutOrStdout(), "%s", issued.Token)
	})
	cmd.Flags().BoolVar(&revoke, "revoke", false, "revoke the agent's token, and issue no new one")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the token as JSON")
	return cmd
}
