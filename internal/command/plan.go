package command

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

func init() { register(newPlanCommand) }

// maxEffort is that of a site file.
const maxEffort = 1000

type planOptions struct {
	asJSON, console bool
	orders, admin   string
	effort          float64
	logs            logFlags
}

func newPlanCommand() *cobra.Command {
	var o planOptions
	cmd := &cobra.Command{
		Use:   "plan DIR",
		Short: "Negotiate a folder's orders among its sites, and print the plan",
		Long: `Start a container on loopback for each site folder of DIR, negotiate DIR/orders.xml
(or orders.csv) among them, and print the plan. Nothing is kept.

The exit status is 3 if an order is refused; the plan then says why.`,
		Example: `  nephrite plan examples/three-companies
  nephrite plan my-chain --json > plan.json
  nephrite plan my-chain --orders rush.csv --report plan.html
  nephrite plan my-chain --console`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return o.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.BoolVar(&o.asJSON, "json", false, "print the plan as JSON")
	flags.StringVar(&o.orders, "orders", "", "take the orders from this XML or CSV `FILE`, not from DIR")
	flags.Float64Var(&o.effort, "effort", 0, "search so many times as long as by default, at every site (default: each site's own)")
	flags.BoolVar(&o.console, "console", false, "keep the containers up, and serve the web console")
	flags.StringVar(&o.admin, "admin", "", "`HOST:PORT` of the console (default: a free loopback port)")
	o.logs.add(cmd, "error")
	_ = cmd.MarkFlagFilename("orders") // the flag exists
	return cmd
}

func (o *planOptions) run(cmd *cobra.Command, dir string) error {
	ctx := cmd.Context()
	log, err := o.logs.logger(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	if !(o.effort >= 0 && o.effort <= maxEffort) {
		return usageError(fmt.Errorf("--effort %v must be above 0 and at most %d", o.effort, maxEffort))
	}
	supply, err := o.read(dir)
	if err != nil {
		return err
	}
	for _, warning := range supply.Warnings() {
		fmt.Fprintln(cmd.ErrOrStderr(), "nephrite: warning:", warning)
	}
	chain, err := startChain(ctx, supply, log)
	if err != nil {
		return err
	}
	defer chain.stop()

	p, err := chain.desk.Place(ctx, supply.Orders)
	if ctx.Err() != nil {
		return errors.New("interrupted; all that was held is released")
	}
	if err != nil {
		return err
	}
	write := p.WriteText
	if o.asJSON {
		write = p.WriteJSON
	}
	if err := write(cmd.OutOrStdout()); err != nil {
		return err
	}
	for _, order := range p.Orders {
		if order.Status == plan.Refused {
			return &exitError{status: exitRefused}
		}
	}
	return nil
}

func (o *planOptions) read(dir string) (supply *model.Case, err error) {
	if o.orders == "" {
		supply, err = model.ReadCase(dir)
	} else {
		var sitesErr error
		supply = &model.Case{}
		supply.Sites, sitesErr = model.ReadSites(dir)
		supply.Orders, err = model.ReadOrders(o.orders)
		err = errors.Join(sitesErr, err)
	}
	if err != nil {
		return nil, err
	}
	for _, site := range supply.Sites {
		// Whoever has all the sites' files has no runs to hide from themselves.
		site.PrivateRuns = false
		if o.effort != 0 {
			site.Effort = o.effort
		}
	}
	return supply, nil
}
