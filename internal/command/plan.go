package command

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/report"
)

func init() { register(newPlanCommand) }

type planOptions struct {
	asJSON, console       bool
	orders, admin         string
	report, csv, calendar string
	effort                float64
	limit                 timeLimit
	logs                  logFlags
}

func newPlanCommand() *cobra.Command {
	var o planOptions
	cmd := &cobra.Command{
		Use:   "plan DIR",
		Short: "Negotiate a case's orders among its sites, and print the plan",
		Long: `Plan the case in DIR: a file of orders, and a folder or a workbook for each site. The sites start
in containers on this machine, negotiate the orders, and stop again. Nothing is kept.

Ctrl-C ends the search and prints the best plan so far. A second Ctrl-C quits at once.
The exit status is 3 if an order is refused; the plan then says why.`,
		Example: `  nephrite plan examples/plant
  nephrite plan my-shop --json > plan.json
  nephrite plan my-shop --orders rush.csv --report plan.html
  nephrite plan my-shop --effort 20 --time-limit 1m
  nephrite plan my-shop --console`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return o.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.BoolVar(&o.asJSON, "json", false, "print the plan as JSON")
	flags.StringVar(&o.orders, "orders", "", "take the orders from this XML or CSV `FILE`, not from DIR")
	flags.StringVar(&o.report, "report", "", "also write the plan to this `FILE` as one self-contained web page")
	flags.StringVar(&o.csv, "csv", "", "also write the runs to this CSV `FILE`")
	flags.StringVar(&o.calendar, "ics", "", "also write the resources' calendars to this iCalendar `FILE`")
	flags.Float64Var(&o.effort, "effort", 0, "scale the search at every site: 0.5 is quicker, 4 more thorough (default: each site's own, or 1)")
	flags.BoolVar(&o.console, "console", false, "keep the containers up, and serve the web console")
	flags.StringVar(&o.admin, "admin", "", "`HOST:PORT` of the console (default: a free loopback port)")
	o.limit.add(cmd)
	o.logs.add(cmd, "error")
	for _, name := range []string{"orders", "report", "csv", "ics"} {
		_ = cmd.MarkFlagFilename(name) // the flag exists
	}
	return cmd
}

func (o *planOptions) run(cmd *cobra.Command, dir string) error {
	ctx := cmd.Context()
	log, err := o.logs.logger(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	if !(o.effort >= 0 && o.effort <= model.MaxEffort) {
		return usageError(fmt.Errorf("--effort %v must be above 0 and at most %d", o.effort, model.MaxEffort))
	}
	c, err := o.read(dir)
	if err != nil {
		return err
	}
	for _, warning := range c.Warnings() {
		fmt.Fprintln(cmd.ErrOrStderr(), "nephrite: warning:", warning)
	}
	chain, err := startChain(ctx, c, log)
	if errors.Is(err, context.Canceled) {
		return errInterrupted
	}
	if err != nil {
		return err
	}
	defer chain.stop()

	// Before the negotiation, so that a busy port does not waste it.
	console, err := o.openConsole(ctx, chain)
	if err != nil {
		return err
	}

	p, err := o.negotiate(ctx, chain.desk, c.Orders, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	p.SetResources(c.Sites...)
	if err := errors.Join(showPlan(cmd.OutOrStdout(), p, o.asJSON), o.export(p, chain)); err != nil {
		return err
	}
	if console != nil && ctx.Err() == nil {
		out := cmd.OutOrStdout()
		if o.asJSON {
			out = cmd.ErrOrStderr()
		}
		fmt.Fprintf(out, "\nThe console is at %s until you press Ctrl-C.\n", console.URL())
		<-ctx.Done()
	}
	if p.Refused() {
		return &exitError{status: exitRefused}
	}
	return nil
}

// negotiate searches until ctx ends or the time is up, and still returns a plan then.
func (o *planOptions) negotiate(ctx context.Context, desk *agents.Desk, orders *model.Orders, stderr io.Writer) (*plan.Plan, error) {
	search, cancel := o.limit.start(ctx)
	defer cancel()
	progress, done := showProgress(stderr)
	p, err := desk.Place(context.WithoutCancel(ctx), orders, agents.OnProgress(progress), agents.Replay(), agents.SearchUntil(search))
	done()
	if err == nil && ctx.Err() != nil {
		fmt.Fprintln(stderr, "nephrite: interrupted; this is the best plan so far")
	}
	return p, err
}

var errInterrupted = errors.New("interrupted; nothing is held")

func (o *planOptions) openConsole(ctx context.Context, chain *localChain) (*admin.Server, error) {
	if !o.console {
		return nil, nil
	}
	return admin.Start(ctx, admin.Config{
		Listen: o.admin, Token: os.Getenv(admin.TokenVariable), Version: version(),
		Container: chain.containers[0], Desk: chain.desk, Sites: chain.sites,
	})
}

func (o *planOptions) export(p *plan.Plan, chain *localChain) error {
	var sites []*agents.Site
	for _, site := range chain.sites {
		sites = append(sites, site.Agents)
	}
	save := func(path string, write func(io.Writer) error) error {
		if path == "" {
			return nil
		}
		var content bytes.Buffer
		if err := write(&content); err != nil {
			return err
		}
		return os.WriteFile(path, content.Bytes(), 0o644)
	}
	return errors.Join(
		save(o.report, func(w io.Writer) error { return report.Write(w, p, sites...) }),
		save(o.csv, p.WriteCSV),
		save(o.calendar, func(w io.Writer) error { return p.WriteICalendar(w, "") }),
	)
}

func (o *planOptions) read(dir string) (c *model.Case, err error) {
	c, err = model.ReadCaseWith(dir, o.orders)
	if err != nil {
		return nil, err
	}
	for _, site := range c.Sites {
		// Whoever has all the sites' files has no runs to hide from themselves.
		site.PrivateRuns = false
		if o.effort != 0 {
			site.Effort = o.effort
		}
	}
	return c, nil
}
