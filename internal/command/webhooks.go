package command

import (
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/webhook"
)

func init() { register(newWebhooksCommand) }

func newWebhooksCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "webhooks", Short: "Have each change of an order posted to an ERP", Example: "  nephrite webhooks list --admin 127.0.0.1:8080"}
	asJSON := cmd.PersistentFlags().Bool("json", false, "print JSON")
	cmd.AddCommand(newWebhooksSetCommand(asJSON), newWebhooksListCommand(asJSON), newWebhooksRemoveCommand(asJSON))
	return cmd
}

func newWebhooksSetCommand(asJSON *bool) *cobra.Command {
	var rotate bool
	cmd := throughAdmin(&cobra.Command{
		Use:   "set NAME URL --admin HOST:PORT",
		Short: "Make a webhook and print its secret, or change its address",
		Long: "A new webhook hears of the changes from now on. Its secret is printed once, for a Standard Webhooks library to check the signatures with.\n" +
			"One that exists keeps its secret and its waiting messages, and tries the address at once.",
		Example: "  nephrite webhooks set erp http://127.0.0.1:9000/orders --admin 127.0.0.1:8080",
		Args:    cobra.ExactArgs(2),
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		status, err := client.SetWebhook(cmd.Context(), args[0], webhook.Settings{URL: args[1], Rotate: rotate})
		switch {
		case err != nil:
			return err
		case *asJSON:
			return showJSON(cmd.OutOrStdout(), status)
		case status.Secret != "":
			return tell(cmd.OutOrStdout(), "%s", status.Secret)
		}
		return tell(cmd.OutOrStdout(), "The webhook %s posts to %s, with the secret that it had.", status.Name, status.URL)
	})
	cmd.Flags().BoolVar(&rotate, "rotate", false, "print a new secret; messages carry the old one's signature too for a day")
	return cmd
}

func newWebhooksListCommand(asJSON *bool) *cobra.Command {
	return throughAdmin(&cobra.Command{
		Use: "list --admin HOST:PORT", Short: "List the webhooks, and why any is behind", Args: cobra.NoArgs,
		Example: "  nephrite webhooks list --admin 127.0.0.1:8080",
	}, func(cmd *cobra.Command, client *admin.Client, _ []string) error {
		all, err := client.Webhooks(cmd.Context())
		switch {
		case err != nil:
			return err
		case *asJSON:
			return showJSON(cmd.OutOrStdout(), all)
		}
		rows := [][]string{{"NAME", "URL", "PENDING", "STATE"}}
		for _, w := range all {
			rows = append(rows, []string{w.Name, w.URL, strconv.FormatUint(w.Pending, 10), webhookState(w)})
		}
		return showTable(cmd.OutOrStdout(), rows)
	})
}

func webhookState(w webhook.Status) string {
	switch {
	case w.Gone:
		return "stopped by 410 Gone; set it again to go on"
	case w.Failures > 0:
		return fmt.Sprintf("attempt %d failed: %s; next at %s", w.Failures, w.LastError, w.NextTry.Format(time.RFC3339))
	}
	return "ok"
}

func newWebhooksRemoveCommand(asJSON *bool) *cobra.Command {
	return throughAdmin(&cobra.Command{
		Use: "remove NAME --admin HOST:PORT", Short: "Remove a webhook, and drop its waiting messages", Args: cobra.ExactArgs(1),
		Example: "  nephrite webhooks remove erp --admin 127.0.0.1:8080",
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		switch err := client.RemoveWebhook(cmd.Context(), args[0]); {
		case err != nil:
			return err
		case *asJSON:
			return showJSON(cmd.OutOrStdout(), map[string]string{"removed": args[0]})
		}
		return tell(cmd.OutOrStdout(), "The webhook %s is removed.", args[0])
	})
}
