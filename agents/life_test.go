package agents_test

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

func (c *chain) wantStatus(id string, want plan.Status) {
	c.t.Helper()
	if o := c.get(id); o.Status != want {
		c.t.Fatalf("order %s is %s (%s), want %s", id, o.Status, o.Reason, want)
	}
}

func (c *chain) quote(orders *model.Orders, hold time.Duration) *plan.Plan {
	c.t.Helper()
	p, err := c.desk.Quote(c.t.Context(), orders, hold)
	must(c.t, err)
	return p
}

func TestAQuoteWithNoHoldLeavesNothing(t *testing.T) {
	files := diamond()
	runChain(t, files, func(t *testing.T, c *chain) {
		quoted := c.quote(files.Orders, 0)
		if c.wantBooked(); quoted.Orders[0].Status != plan.Quoted || len(ordersOf(c.desk)) > 0 {
			t.Fatalf("the quote is %s, and the desk has %v", quoted.Orders[0].Status, ordersOf(c.desk))
		}
		quoted.Orders[0].Status = plan.Contracted
		if diff := cmp.Diff(quoted, c.place(files.Orders), samePlan); diff != "" {
			t.Errorf("the order differs from its quote:\n%s", diff)
		}
	})
}

func TestAHeldQuoteOutlastsRestartsAndIsConfirmed(t *testing.T) {
	files := diamond()
	runChain(t, files, func(t *testing.T, c *chain) {
		if got, want := c.quote(files.Orders, time.Hour).Orders[0].Expires, time.Now().Add(time.Hour); !got.Equal(want) {
			t.Errorf("the quote expires at %v, want %v", got, want)
		}
		if contracts := contractsOf(c.sites["mill"]); len(contracts) != 3 || !contracts[0].Held {
			t.Errorf("the mill has %+v, want holds for two buyers and its resource", contracts)
		}
		other := c.place(ordersLike(files, nil, "O2"))
		for _, name := range []string{customer, "mill", "bikes"} {
			time.Sleep(15 * time.Minute)
			c.restart(name)
		}
		c.wantStatus("O1", plan.Quoted)
		p, err := c.desk.Confirm(t.Context(), "O1")
		must(t, err)
		p.Orders = append(p.Orders, other.Orders...)
		c.verify(ordersLike(files, nil, "O1", "O2"), p)
		time.Sleep(2 * time.Hour)
		if c.wantBooked("O1", "O2"); contractsOf(c.sites["mill"])[0].Held {
			t.Error("the mill still only holds")
		}
	})
}

func TestAQuoteExpires(t *testing.T) {
	files := diamond()
	for _, gone := range []string{"", customer, "bikes"} {
		t.Run("with "+gone+" down", func(t *testing.T) {
			runChain(t, files, func(t *testing.T, c *chain) {
				c.quote(files.Orders, 10*time.Minute)
				if gone != "" {
					c.Crash(gone)
					delete(c.sites, gone)
				}
				time.Sleep(9 * time.Minute)
				c.wantBooked("O1") // a party in doubt does not guess
				time.Sleep(2 * time.Minute)
				c.wantBooked()
				if gone != "" {
					c.start(gone)
				}
				_, err := c.desk.Confirm(t.Context(), "O1")
				wantError(t, err, agents.ErrExpired)
				c.wantStatus("O1", plan.Cancelled)
				c.verify(files.Orders, c.place(files.Orders))
			})
		})
	}
}

func TestASiteLimitsItsHolds(t *testing.T) {
	files := diamond()
	files.Sites[2].MaxHold, files.Sites[2].MaxHolds = time.Hour, 2
	runChain(t, files, func(t *testing.T, c *chain) {
		wantRefusal := func(p *plan.Plan, reason string) {
			t.Helper()
			if o := p.Orders[0]; o.Status != plan.Refused || !strings.Contains(o.Reason, reason) {
				t.Errorf("the quote is %s (%q), want a refusal with %q", o.Status, o.Reason, reason)
			}
		}
		wantRefusal(c.quote(files.Orders, 2*time.Hour), "at most 1h")
		c.quote(ordersLike(files, nil, "A"), time.Hour)
		c.quote(ordersLike(files, nil, "B"), time.Hour)
		wantRefusal(c.quote(ordersLike(files, nil, "C"), time.Hour), "limit")
		c.wantBooked("A", "B")
	})
}

func TestCancellingOneOrderLeavesTheOthers(t *testing.T) {
	files := withLab(diamond())
	runChain(t, files, func(t *testing.T, c *chain) {
		before := c.place(ordersLike(files, nil, "O1", "O2", "O3"))
		for range 2 {
			p, err := c.desk.Cancel(t.Context(), "O2")
			if must(t, err); p.Orders[0].Status != plan.Cancelled {
				t.Fatalf("the order is %s", p.Orders[0].Status)
			}
			c.wantBooked("O1", "O3")
		}
		if diff := cmp.Diff(before.Orders[2], c.get("O3"), samePlan); diff != "" {
			t.Error(diff)
		}
		if again := c.place(ordersLike(files, nil, "O2")); again.Orders[0].Status != plan.Cancelled {
			t.Errorf("placing a cancelled order again made it %s", again.Orders[0].Status)
		}
		_, err := c.desk.Cancel(t.Context(), "O4")
		wantError(t, err, agents.ErrUnknownOrder)

		// A site that is down hears of it when it is back, from a buyer that has restarted too.
		c.Crash("mill")
		_, err = c.desk.Cancel(t.Context(), "O1")
		must(t, err)
		c.restart("frames")
		time.Sleep(time.Hour)
		c.start("mill")
		time.Sleep(2 * time.Minute)
		c.wantBooked("O3")
	})
}
