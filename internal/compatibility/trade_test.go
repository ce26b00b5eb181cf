package compatibility

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
)

// netSite is a site of the first release's example, run by any release.
func netSite(r, first release, name string) *server {
	return &server{release: r, name: name, site: first.example("three-companies/" + name)}
}

// lotSite is a site of tables, with set-ups and stock.
func lotSite(name string) *server {
	return &server{release: today, name: name, site: "testdata/" + name}
}

// onEachNetwork starts the sites with a desk of each release, lets both trade, and then runs test.
func onEachNetwork(t *testing.T, first release, sites func() []*server, test func(t *testing.T, c chain, newDesk *server)) {
	for name, connect := range map[string]network{"one platform": onePlatform, "federated": federated} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			oldDesk := &server{release: first, name: "old-desk"}
			newDesk := &server{release: today, name: "new-desk"}
			c := chain{sites: sites(), desks: []*server{oldDesk, newDesk}}
			c.start(t, connect)
			for _, desk := range c.desks {
				for _, product := range []string{"frame", "bicycle"} {
					t.Run(desk.name+" orders a "+product, func(t *testing.T) { c.orderAndCancel(t, desk, product) })
				}
				t.Run(desk.name+" confirms a quote", func(t *testing.T) { c.quoteAndConfirm(t, desk) })
				t.Run(desk.name+" hears of a breakdown", func(t *testing.T) { c.breakDown(t, desk) })
			}
			test(t, c, newDesk)
		})
	}
}

func (c chain) orderAndCancel(t *testing.T, desk *server, product string) {
	id := desk.name + "-" + product
	orders := orderFile(t, id, product)
	c.verify(t, orders, readPlan(t, desk.call(t, 0, "order", orders, "--json")))
	c.cancel(t, desk, id)
}

func (c chain) quoteAndConfirm(t *testing.T, desk *server) {
	id := desk.name + "-quote"
	orders := orderFile(t, id, "bicycle")
	desk.call(t, 0, "quote", orders, "--hold", "10m")
	desk.call(t, 0, "confirm", id)
	c.verify(t, orders, readPlan(t, desk.call(t, 0, "orders", id, "--json")))
	c.cancel(t, desk, id)
}

// breakDown stops the frames' welding for all of the planned day.
func (c chain) breakDown(t *testing.T, desk *server) {
	const resource = "welding-cell"
	id := desk.name + "-moved"
	orders := orderFile(t, id, "bicycle")
	placed := readPlan(t, desk.call(t, 0, "order", orders, "--json"))
	c.verify(t, orders, placed)

	frameWorks := c.sites[0]
	repaired := placed.Start.Add(10 * time.Hour)
	frameWorks.call(t, 0, "resource", "down", resource, "--from", placed.Start.Format(time.RFC3339), "--to", repaired.Format(time.RFC3339))
	var moved plan.Plan
	eventually(t, func() error {
		moved = fetch[plan.Plan](t, desk, "/orders/"+id)
		if len(moved.Orders[0].Changes) == 0 {
			return errors.New("the order was not planned again")
		}
		return nil
	})
	for _, run := range moved.Orders[0].Runs {
		if run.Resource == resource && run.Start.Before(repaired) {
			t.Errorf("a run is left in the breakdown: %+v; the changes: %+v", run, moved.Orders[0].Changes)
		}
	}
	c.verify(t, orders, &moved)
	c.cancel(t, desk, id)
	frameWorks.call(t, 0, "resource", "up", resource)
}

func TestFirstReleaseBuysFromLotsAndStock(t *testing.T) {
	t.Parallel()
	first := firstRelease(t)
	sites := func() []*server {
		return []*server{lotSite("frame-works"), netSite(today, first, "wheel-shop"), netSite(first, first, "bike-factory")}
	}
	onEachNetwork(t, first, sites, func(t *testing.T, c chain, newDesk *server) {
		// A priority matters only beside an order of a lower one.
		for column, rows := range map[string][]string{
			"complete": {"whole,bicycle,yes"},
			"priority": {"rush,bicycle,1", "plain,bicycle,2"},
		} {
			t.Run("an old seller refuses "+column, func(t *testing.T) {
				p := readPlan(t, newDesk.call(t, statusRefused, "order", orderFileWith(t, column, rows...), "--json"))
				if reason := p.Orders[0].Reason; !strings.Contains(reason, column) || !strings.Contains(reason, "must upgrade") {
					t.Errorf("the reason is %q", reason)
				}
				for _, other := range p.Orders[1:] {
					newDesk.call(t, 0, "cancel", other.ID)
				}
				c.awaitContracts(t, nil)
			})
		}
	})
}

func TestLotsAndStockBuyFromFirstRelease(t *testing.T) {
	t.Parallel()
	first := firstRelease(t)
	sites := func() []*server {
		return []*server{netSite(first, first, "frame-works"), netSite(first, first, "wheel-shop"), lotSite("bike-factory")}
	}
	onEachNetwork(t, first, sites, func(t *testing.T, c chain, newDesk *server) {
		t.Run("a complete order needs nothing new of its seller's suppliers", func(t *testing.T) {
			orders := orderFileWith(t, "complete", "complete,bicycle,yes")
			c.verify(t, orders, readPlan(t, newDesk.call(t, 0, "order", orders, "--json")))
			c.cancel(t, newDesk, "complete")
		})
	})
}
