package command

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin"
)

func init() {
	register(newOrderCommand)
	register(newQuoteCommand)
}

func newOrderCommand() *cobra.Command {
	return negotiating(&cobra.Command{
		Use:   "order FILE --admin HOST:PORT",
		Short: "Place orders through a running container, and print the plan",
		Long: `Place the orders of an XML or CSV file, or of standard input for -, and print their plan.

Placing the same file again returns the same plan. Ctrl-C releases all that the
negotiation holds. The exit status is 3 if an order is refused; the plan then says why.`,
		Example: `  nephrite order orders.xml --admin 127.0.0.1:8080
  nephrite order rush.csv --admin 127.0.0.1:8080 --json`,
	}, (*admin.Client).Place)
}

func newQuoteCommand() *cobra.Command {
	var hold string
	cmd := negotiating(&cobra.Command{
		Use:   "quote FILE --admin HOST:PORT",
		Short: "Ask what orders would cost and when they would arrive",
		Long: `Negotiate the orders of an XML or CSV file without placing them. With --hold the chain
keeps the capacity for that long, for 'nephrite confirm' or 'nephrite cancel'.`,
		Example: `  nephrite quote orders.xml --admin 127.0.0.1:8080
  nephrite quote orders.xml --admin 127.0.0.1:8080 --hold 30m`,
	}, func(client *admin.Client, ctx context.Context, file admin.OrderFile) (*plan.Plan, error) {
		if _, err := model.ParseDuration(hold); err != nil && hold != "" && hold != "0" {
			return nil, usageError(fmt.Errorf("--hold %w", err))
		}
		return client.Quote(ctx, file, hold)
	})
	cmd.Flags().StringVar(&hold, "hold", "", "hold the capacity for this `DURATION` (default: hold nothing)")
	return cmd
}

// negotiating completes a command that sends an order file and prints its plan.
func negotiating(cmd *cobra.Command, send func(*admin.Client, context.Context, admin.OrderFile) (*plan.Plan, error)) *cobra.Command {
	asJSON := cmd.Flags().Bool("json", false, "print the plan as JSON")
	replay := cmd.Flags().Bool("replay", false, "plan from the file's start even if that is past, to study a plan")
	var limit timeLimit
	limit.add(cmd)
	cmd.Args = cobra.ExactArgs(1)
	return throughAdmin(cmd, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		file, err := readOrderFile(cmd.InOrStdin(), args[0])
		if err != nil {
			return err
		}
		file.Replay, file.TimeLimit = *replay, limit.text
		ctx, stderr := cmd.Context(), cmd.ErrOrStderr()
		progress, done := showProgress(stderr)
		file.Progress, file.Warn = progress, func(warning model.Fault) { fmt.Fprintln(stderr, "nephrite: warning:", warning) }
		p, err := send(client, ctx, file)
		done()
		if err != nil {
			return err
		}
		if ctx.Err() != nil {
			fmt.Fprintln(stderr, "nephrite: the negotiation was over before it could be stopped; 'nephrite cancel' releases an order")
		}
		if err := showPlan(cmd.OutOrStdout(), p, *asJSON); err != nil || !p.Refused() {
			return err
		}
		return &exitError{status: exitRefused}
	})
}

func readOrderFile(in io.Reader, path string) (admin.OrderFile, error) {
	if path == "-" {
		path = "standard input"
	} else {
		file, err := os.Open(path)
		if err != nil {
			return admin.OrderFile{}, err
		}
		defer file.Close()
		in = file
	}
	content, err := io.ReadAll(io.LimitReader(in, model.MaxFileBytes+1))
	if len(content) > model.MaxFileBytes {
		err = fmt.Errorf("%s: the file is over the limit of %d MiB", path, model.MaxFileBytes>>20)
	}
	return admin.OrderFile{Name: path, Content: content}, err
}
