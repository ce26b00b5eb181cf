package command

import (
	"cmp"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin"
)

func init() {
	register(newContractsCommand)
	register(newRunsCommand)
	register(newPurchasesCommand)
	register(newStockCommand)
	register(newLoadCommand)
}

// listing completes a command that prints a site's work. Its flags become the query.
func listing(cmd *cobra.Command, show func(call siteCall, query url.Values) error) *cobra.Command {
	all := cmd.Flags().Bool("all", false, "also list the work that is over")
	from := cmd.Flags().String("from", "", "list the work that is not over by this `TIME` (default: now)")
	cmd.MarkFlagsMutuallyExclusive("all", "from")
	cmd.Args = cobra.NoArgs
	return atSite(cmd, func(call siteCall, _ []string) error {
		return show(call, url.Values{"all": {strconv.FormatBool(*all)}, "from": {*from}})
	})
}

func newContractsCommand() *cobra.Command {
	return listing(&cobra.Command{
		Use:     "contracts --admin HOST:PORT",
		Short:   "List what a running site has sold and bought",
		Example: "  nephrite contracts --admin 127.0.0.1:8081",
	}, func(call siteCall, query url.Values) error {
		party := func(name, site string) string { return strings.TrimSuffix(name+" ("+site+")", " ()") }
		return showList(call, "contracts", query, []string{"ORDER", "STATE", "BUYER", "SELLER", "PART", "UNITS", "COMPLETE", "PRICE"}, func(c agents.Contract) []string {
			state := "firm"
			if c.Held {
				state = "held"
			}
			buyer := party(c.Buyer, c.BuyerSite)
			if c.BuyerSite == "" {
				buyer = "the customer"
			}
			var complete time.Time
			if n := len(c.Deliveries); n > 0 {
				complete = c.Deliveries[n-1].At
			}
			return []string{c.Order, state, buyer, party(c.Seller, c.SellerSite), cmp.Or(c.Part, "-"), strconv.Itoa(c.Quantity), call.at(complete), money(c.Price)}
		})
	})
}

func newRunsCommand() *cobra.Command {
	var order, resource, to string
	cmd := listing(&cobra.Command{
		Use:   "runs --admin HOST:PORT",
		Short: "List a running site's runs, with the ids that report and pin take",
		Example: `  nephrite runs --admin 127.0.0.1:8081
  nephrite runs --resource saw --to "2030-04-27 00:00" --admin 127.0.0.1:8081`,
	}, func(call siteCall, query url.Values) error {
		query.Set("order", order)
		query.Set("resource", resource)
		query.Set("to", to)
		return showList(call, "runs", query, []string{"RUN", "ORDER", "RESOURCE", "OPERATIONS", "UNITS", "START", "END", "STATE"}, func(r plan.SiteRun) []string {
			return []string{r.ID, r.Order, cmp.Or(r.Resource, "-"), strings.Join(r.Operations, ", "), strconv.Itoa(r.Quantity), call.at(r.Start), call.at(r.End), stateOf(r)}
		})
	})
	cmd.Flags().StringVar(&order, "order", "", "only those for this `ORDER`")
	cmd.Flags().StringVar(&resource, "resource", "", "only those on this `RESOURCE`")
	cmd.Flags().StringVar(&to, "to", "", "only those that start before this `TIME`")
	return cmd
}

func stateOf(r plan.SiteRun) string {
	state := "planned"
	switch {
	case !r.Finished.IsZero():
		state = "finished"
	case !r.Started.IsZero():
		state = "started"
	case r.Held:
		state = "held"
	case r.Pinned:
		state = "pinned"
	}
	if r.Scrap > 0 {
		state += fmt.Sprintf(", %d scrap", r.Scrap)
	}
	if r.Surplus {
		state = strings.TrimPrefix(state+", surplus", "planned, ")
	}
	return state
}

func newPurchasesCommand() *cobra.Command {
	return listing(&cobra.Command{
		Use:     "purchases --admin HOST:PORT",
		Short:   "List a running site's purchases, with the ids that report takes",
		Example: "  nephrite purchases --admin 127.0.0.1:8081",
	}, func(call siteCall, query url.Values) error {
		return showList(call, "purchases", query, []string{"PURCHASE", "ORDER", "SUPPLIER", "PART", "QUANTITY", "ORDER BY", "ARRIVES", "STATE"}, func(p plan.SitePurchase) []string {
			state := "planned"
			if p.Arrived {
				state = "arrived"
			} else if p.Held {
				state = "held"
			}
			return []string{p.ID, p.Order, p.Supplier, p.Part, plainNumber(p.Quantity), call.at(p.Ordered), call.at(p.Arrives), state}
		})
	})
}

func newStockCommand() *cobra.Command {
	return atSite(&cobra.Command{
		Use:     "stock --admin HOST:PORT",
		Short:   "List a running site's stock",
		Long:    "List each part's stock: what is on hand, how much of that no contract needs, and what is left once all contracts are kept.",
		Example: "  nephrite stock --admin 127.0.0.1:8081",
		Args:    cobra.NoArgs,
	}, func(call siteCall, _ []string) error {
		return showList(call, "stock", nil, []string{"PART", "ON HAND", "FREE", "IN THE END", "COUNTED"}, func(l plan.StockLevel) []string {
			return []string{l.Part, plainNumber(l.OnHand), plainNumber(l.Free), plainNumber(l.Final), call.at(l.Counted)}
		})
	})
}

func newLoadCommand() *cobra.Command {
	var from string
	var days int
	cmd := atSite(&cobra.Command{
		Use:     "load --admin HOST:PORT",
		Short:   "Show the open and the booked hours of a running site's resources, by day",
		Example: "  nephrite load --days 14 --admin 127.0.0.1:8081",
		Args:    cobra.NoArgs,
	}, func(call siteCall, _ []string) error {
		query := url.Values{"from": {from}, "days": {strconv.Itoa(days)}}
		return showList(call, "load", query, []string{"RESOURCE", "DAY", "OPEN HOURS", "BOOKED", "LOAD"}, func(l admin.DayLoad) []string {
			share := "-"
			if l.Open > 0 {
				share = fmt.Sprintf("%.0f%%", 100*l.Booked/l.Open)
			}
			return []string{l.Resource, l.Day, fmt.Sprintf("%.1f", l.Open), fmt.Sprintf("%.1f", l.Booked), share}
		})
	})
	cmd.Flags().StringVar(&from, "from", "", "the first `DAY` (default: today)")
	cmd.Flags().IntVar(&days, "days", 7, "how many days")
	return cmd
}
