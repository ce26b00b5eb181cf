package compatibility

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// chain has sites that make one product each, suppliers first, and desks that order from them.
type chain struct {
	sites, desks []*server
}

// network gives the flags that connect a server to those that run already.
type network func(s *server, running []*server) []string

func onePlatform(_ *server, running []*server) []string {
	flags := []string{"--gossip", "127.0.0.1:0"}
	for _, other := range running {
		flags = append(flags, "--join", other.ready.Gossip)
	}
	return flags
}

func federated(s *server, running []*server) []string {
	flags := []string{"--platform", s.name}
	for _, other := range running {
		flags = append(flags, "--federate", other.name+"="+other.ready.Address)
	}
	return flags
}

func (c chain) start(t *testing.T, connect network) {
	t.Helper()
	for i, site := range c.sites {
		site.start(t, connect(site, c.sites[:i])...)
		awaitProducts(t, site, i+1)
	}
	for _, desk := range c.desks {
		desk.start(t, connect(desk, c.sites)...)
		awaitProducts(t, desk, len(c.sites))
	}
}

func awaitProducts(t *testing.T, s *server, want int) {
	t.Helper()
	eventually(t, func() error {
		if got := len(fetch[[]json.RawMessage](t, s, "/products")); got < want {
			return fmt.Errorf("%s knows of %d products, want %d", s.name, got, want)
		}
		return nil
	})
}

// orderFile holds an order for five units. Its dates lie far ahead, so that no run has begun.
func orderFile(t *testing.T, id, product string) string {
	t.Helper()
	return orderFileWith(t, "latest", id+","+product+",")
}

// orderFileWith holds such an order for each row, which gives an id, a product and one more column.
func orderFileWith(t *testing.T, column string, rows ...string) string {
	t.Helper()
	lines := []string{"id,product," + column + ",quantity,due,early,late,start,period"}
	for _, row := range rows {
		lines = append(lines, row+",5,2190-04-28T14:00:00Z,1,5,2190-04-28T08:00:00Z,PT10M")
	}
	return tempFile(t, "orders.csv", []byte(strings.Join(lines, "\n")))
}

// purchases returns those that the sites have planned.
func (c chain) purchases(t *testing.T) (all []plan.Purchase) {
	t.Helper()
	for _, site := range c.sites {
		if site.release == today {
			all = append(all, fetch[[]plan.Purchase](t, site, "/sites/"+site.name+"/purchases")...)
		}
	}
	return all
}

// verify checks a plan against the sites' files, and waits until the sites have its contracts and no others.
func (c chain) verify(t *testing.T, orders string, p *plan.Plan) {
	t.Helper()
	files := &model.Case{}
	var err error
	files.Orders, err = model.ReadOrders(orders)
	must(t, err)
	for _, s := range c.sites {
		site, err := model.ReadSite(s.site)
		must(t, err)
		files.Sites = append(files.Sites, site)
	}
	c.awaitContracts(t, p.Orders[0].Contracts)
	whole := *p
	if whole.Purchases == nil {
		// A desk or a workflow of the first release passes on the price of a purchase, but not the purchase.
		whole.Purchases = c.purchases(t)
	}
	if _, err := plan.Verify(files, &whole); err != nil {
		t.Error(err)
	}
}

func (c chain) awaitContracts(t *testing.T, contracts []plan.Contract) {
	t.Helper()
	eventually(t, func() error {
		for _, site := range c.sites {
			want := map[string]int{}
			for _, contract := range contracts {
				if contract.SellerSite == site.name || contract.BuyerSite == site.name {
					want[contract.ID] = contract.Quantity
				}
			}
			got := map[string]int{}
			for _, contract := range fetch[[]agents.Contract](t, site, "/sites/"+site.name+"/contracts") {
				if contract.Held {
					return fmt.Errorf("%s still has a hold for %s", site.name, contract.Order)
				}
				got[contract.ID] = contract.Quantity
			}
			if diff := cmp.Diff(want, got); diff != "" {
				return fmt.Errorf("the plan (-) and the contracts of %s (+) differ:\n%s", site.name, diff)
			}
		}
		return nil
	})
}

// cancel checks that a cancellation reaches every site.
func (c chain) cancel(t *testing.T, desk *server, id string) {
	t.Helper()
	desk.call(t, 0, "cancel", id)
	c.awaitContracts(t, nil)
}
