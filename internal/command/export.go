package command

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin"
)

func init() { register(newExportCommand) }

type exportOptions struct{ format, site, resource, from, to, output string }

func newExportCommand() *cobra.Command {
	var o exportOptions
	cmd := throughAdmin(&cobra.Command{
		Use:   "export [PLAN.json]",
		Short: "Write dispatch lists, purchases, load, a workbook or a calendar",
		Long: `Turn a plan that was saved with --json into one of these formats. With - as PLAN.json, it is read from standard input.

  dispatch   CSV with each resource's runs, in time order
  purchases  CSV with what to buy, and by when
  load       CSV with the hours of each resource and day
  xlsx       a workbook with those three, the orders and the use of stock
  csv        runs, deliveries, purchases and stock in one table
  ics        an iCalendar file
  text       the whole plan for a terminal

With --admin in place of PLAN.json, the first four come from a running container: for its open
orders, or with --of for all that a site has booked from today on.`,
		Example: `  nephrite export plan.json --format xlsx --output plan.xlsx
  nephrite export plan.json --format dispatch --resource saw --from 2027-04-26 --to 2027-04-27
  nephrite plan my-shop --json | nephrite export - --format ics --resource saw > saw.ics
  nephrite export --admin 127.0.0.1:8080 --of frame-works --format load`,
		Args: cobra.MaximumNArgs(1),
	}, func(cmd *cobra.Command, client *admin.Client, _ []string) error {
		query := url.Values{"format": {o.format}, "resource": {o.resource}, "from": {o.from}, "to": {o.to}}
		return o.save(cmd, func(w io.Writer) error { return client.Export(cmd.Context(), w, o.site, query) })
	})
	fromContainer := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := o.check(cmd, len(args) > 0); err != nil {
			return usageError(err)
		}
		if len(args) == 0 {
			return fromContainer(cmd, args)
		}
		p, err := readPlanFile(cmd, args[0])
		if err != nil {
			return err
		}
		return o.save(cmd, func(w io.Writer) error { return o.write(w, p) })
	}
	flags := cmd.Flags()
	flags.StringVar(&o.format, "format", "csv", "dispatch, purchases, load, xlsx, csv, ics or text")
	flags.StringVar(&o.site, "of", "", "only the rows of this `SITE`")
	flags.StringVar(&o.resource, "resource", "", "only the runs and load of the resource of this `NAME`")
	flags.StringVar(&o.from, "from", "", "leave out what is over by this `TIME`")
	flags.StringVar(&o.to, "to", "", "leave out what starts at or after this `TIME`")
	flags.StringVarP(&o.output, "output", "o", "", "write this `FILE` (default: standard output)")
	return cmd
}

func (o *exportOptions) check(cmd *cobra.Command, hasPlan bool) error {
	o.format = strings.ToLower(o.format)
	_, isList := admin.ListFormats[o.format]
	switch {
	case !hasPlan && cmd.Flag("admin").Value.String() == "":
		return errors.New("name a saved PLAN.json, or a running container with --admin")
	case !isList && !slices.Contains([]string{"csv", "ics", "text"}, o.format):
		return fmt.Errorf("--format %q must be dispatch, purchases, load, xlsx, csv, ics or text", o.format)
	case !isList && (!hasPlan || o.site+o.from+o.to != ""):
		return errors.New("--admin, --of, --from and --to go with --format dispatch, purchases, load or xlsx")
	case o.resource != "" && slices.Contains([]string{"csv", "text", "purchases"}, o.format):
		return errors.New("--resource goes with --format dispatch, load, xlsx or ics")
	case o.format == "xlsx" && o.output == "" && isTerminal(cmd.OutOrStdout()):
		return errors.New("a workbook cannot be shown in a terminal; add --output plan.xlsx")
	}
	return nil
}

// save replaces no file unless the whole export has worked.
func (o *exportOptions) save(cmd *cobra.Command, write func(io.Writer) error) error {
	if o.output == "" {
		return write(cmd.OutOrStdout())
	}
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	return os.WriteFile(o.output, content.Bytes(), 0o644)
}

func (o *exportOptions) write(w io.Writer, p *plan.Plan) error {
	sites, resources := namesIn(p)
	switch {
	case o.resource != "" && !resources[o.resource]:
		return fmt.Errorf("the plan has no run on %q", o.resource)
	case o.site != "" && !sites[o.site]:
		return fmt.Errorf("the plan has no site %q", o.site)
	case o.format == "csv":
		return p.WriteCSV(w)
	case o.format == "text":
		return p.WriteText(w)
	case o.format == "ics":
		return p.WriteICalendar(w, o.resource)
	}
	from, fromErr := timeInPlan("--from", o.from, p)
	to, toErr := timeInPlan("--to", o.to, p)
	if err := errors.Join(fromErr, toErr); err != nil {
		return usageError(err)
	}
	if !to.IsZero() && !to.After(from) {
		return usageError(errors.New("--to must be after --from"))
	}
	return admin.ListFormats[o.format].Write(plan.Lists{Plan: p, Site: o.site, Resource: o.resource, From: from, To: to}, w)
}

// timeInPlan reads a time in the plan's zone. An empty text is the zero time.
func timeInPlan(flag, text string, p *plan.Plan) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	t, err := model.ParseTime(text, p.Location())
	if err != nil {
		return t, fmt.Errorf("%s %w", flag, err)
	}
	return t, nil
}

func namesIn(p *plan.Plan) (sites, resources map[string]bool) {
	sites, resources = map[string]bool{}, map[string]bool{}
	for _, r := range p.Resources {
		sites[r.Site], resources[r.Name] = true, true
	}
	for _, purchase := range p.Purchases {
		sites[purchase.Site] = true
	}
	for _, o := range p.Orders {
		for _, r := range o.Runs {
			sites[r.Site], sites[r.ResourceSite], resources[r.Resource] = true, true, true
			for _, use := range r.Uses {
				resources[use.Resource] = true
			}
		}
	}
	return sites, resources
}
