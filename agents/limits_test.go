package agents_test

import (
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

func TestAPartnersLimitsCountForTheWholeSite(t *testing.T) {
	shop := lotShop("shop", "clip", "pin")
	shop.MaxContracts, shop.MaxHolds = 2, 1
	files := caseOf("clip", 1, 30, shop)
	order := func(id, product string) *model.Orders {
		return ordersLike(files, func(o *model.Order) { o.Product = product }, id)
	}
	runChain(t, files, func(t *testing.T, c *chain) {
		wantLimit := func(p *plan.Plan, limit string) {
			t.Helper()
			if o := p.Orders[0]; !strings.Contains(o.Reason, limit) {
				t.Errorf("order %s is %s (%s)", o.ID, o.Status, o.Reason)
			}
		}
		both := order("A", "clip")
		both.Orders = append(both.Orders, order("B", "pin").Orders...)
		if c.quote(both, time.Hour).Refused() {
			t.Fatal("one quote at two workflows counts as two holds")
		}
		c.cancelOrder("B")
		wantLimit(c.quote(order("C", "pin"), time.Hour), "limit of 1 holds")
		c.place(order("A", "clip"))
		c.place(order("C", "pin"))
		c.wantStatus("C", plan.Contracted)
		c.restart("shop")
		wantLimit(c.place(order("D", "pin")), "limit of 2 open orders")
		c.amendTo("C", 2)
		c.cancelOrder("A")
		c.place(order("D", "pin"))
		c.wantStatus("D", plan.Contracted)
	})
}
