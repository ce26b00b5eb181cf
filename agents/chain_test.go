package agents_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ams"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

// customer is the container and the name of the desk that belongs to no site.
const customer = "customer"

var services = []func(*platform.Container) error{ams.Start, df.Start}

// chain runs a case in memory: a container for each site, and one for the customer.
type chain struct {
	*platformtest.World
	t     *testing.T
	files *model.Case
	sites map[string]*agents.Site
	desk  *agents.Desk
}

func runChain(t *testing.T, files *model.Case, test func(t *testing.T, c *chain)) {
	t.Helper()
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		c := &chain{World: w, t: t, files: files, sites: map[string]*agents.Site{}}
		for _, s := range files.Sites {
			c.start(s.Name)
		}
		c.start(customer)
		must(t, c.desk.Await(t.Context(), files.Sites...))
		test(t, c)
	}, services...)
}

// start starts a site or the customer, with the store that it had.
func (c *chain) start(name string) {
	c.t.Helper()
	var err error
	if name == customer {
		c.desk, err = agents.StartDesk(c.t.Context(), c.Container(name), name)
	} else {
		c.sites[name], err = agents.StartSite(c.t.Context(), c.Container(name), c.site(name))
	}
	must(c.t, err)
	c.Settle()
}

func (c *chain) restart(name string) {
	c.t.Helper()
	c.Crash(name)
	c.start(name)
}

func (c *chain) site(name string) *model.Site {
	return c.files.Sites[slices.IndexFunc(c.files.Sites, func(s *model.Site) bool { return s.Name == name })]
}

func (c *chain) place(orders *model.Orders) *plan.Plan {
	c.t.Helper()
	p, err := c.desk.Place(c.t.Context(), orders)
	must(c.t, err)
	return p
}

func (c *chain) get(id string) plan.Order {
	c.t.Helper()
	p, err := c.desk.Get(context.Background(), id)
	must(c.t, err)
	return p.Orders[0]
}

// verify checks a plan for these orders against the files, and returns its objective.
func (c *chain) verify(orders *model.Orders, p *plan.Plan) float64 {
	c.t.Helper()
	objective, err := plan.Verify(&model.Case{Sites: c.files.Sites, Orders: orders}, p)
	must(c.t, err)
	return objective
}

// booked returns the ids of the orders for which any site has a contract, a hold or a booking.
func (c *chain) booked() []string {
	var ids []string
	for name, site := range c.sites {
		for _, contract := range contractsOf(site) {
			ids = append(ids, contract.Order)
		}
		for _, r := range site.Model().Resources {
			for _, b := range c.calendar(name, r.Name).Bookings {
				ids = append(ids, b.Order)
			}
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func (c *chain) calendar(site, resource string) agents.Calendar {
	c.t.Helper()
	calendar, err := c.sites[site].Calendar(context.Background(), resource, time.Time{}, time.Time{})
	must(c.t, err)
	return calendar
}

func (c *chain) wantBooked(ids ...string) {
	c.t.Helper()
	if got := c.booked(); !slices.Equal(got, ids) {
		c.t.Fatalf("the sites have booked %q, want %q", got, ids)
	}
}

// ordersLike returns the case's order file with copies of its first order.
func ordersLike(files *model.Case, change func(*model.Order), ids ...string) *model.Orders {
	file := *files.Orders
	file.Orders = nil
	for _, id := range ids {
		o := files.Orders.Orders[0]
		if o.ID = id; change != nil {
			change(&o)
		}
		file.Orders = append(file.Orders, o)
	}
	return &file
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err, kind error) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got the error %v, want %v", err, kind)
	}
}

func contractsOf(site *agents.Site) []agents.Contract {
	contracts, err := site.Contracts(context.Background())
	if err != nil {
		panic(err)
	}
	return contracts
}

func ordersOf(desk *agents.Desk) []plan.Order {
	orders, err := desk.List(context.Background())
	if err != nil {
		panic(err)
	}
	return orders
}
