package command

import (
	"cmp"
	"fmt"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

func init() { register(newAuditCommand) }

func newAuditCommand() *cobra.Command {
	var asJSON bool
	var after uint64
	var last int
	cmd := throughAdmin(&cobra.Command{
		Use:   "audit [ORDER] --admin HOST:PORT",
		Short: "Show who changed what and when",
		Example: `  nephrite audit --last 20 --admin 127.0.0.1:8080
  nephrite audit PO-1001 --admin 127.0.0.1:8080`,
		Args: cobra.MaximumNArgs(1),
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		events := []audit.Event{}
		for {
			page, err := client.Events(cmd.Context(), url.Values{"order": args, "after": {fmt.Sprint(after)}, "last": {fmt.Sprint(last)}})
			if err != nil {
				return err
			}
			events = append(events, page...)
			if len(page) == 0 || last > 0 {
				break
			}
			after = page[len(page)-1].Sequence
		}
		switch {
		case asJSON:
			return showJSON(cmd.OutOrStdout(), events)
		case len(events) == 0:
			return tell(cmd.ErrOrStderr(), "There are no events.")
		}
		at := portClock(cmd.Context(), client)
		rows := [][]string{{"NO.", "WHEN", "WHO", "WHAT", "ORDER", "SUBJECT", "DETAIL"}}
		for _, e := range events {
			rows = append(rows, []string{fmt.Sprint(e.Sequence), at(e.At), e.Actor, e.Action, cmp.Or(e.OrderID, "-"), cmp.Or(e.Subject, "-"), e.Detail})
		}
		return showTable(cmd.OutOrStdout(), rows)
	})
	cmd.Flags().Uint64Var(&after, "after", 0, "only the events after this `NUMBER`")
	cmd.Flags().IntVar(&last, "last", 0, "only the latest `N` events")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the events as JSON")
	return cmd
}
