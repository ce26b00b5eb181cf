package agents_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func twoSites() *model.Case {
	return caseOf("bike", 2, 30, maker("bikes", "bike", "frame"), maker("frames", "frame"))
}

func (c *chain) putBack(container string, old backup) {
	c.t.Helper()
	c.Crash(container)
	c.restore(container, old)
	c.start(container)
}

func (c *chain) cancelOrder(id string) {
	c.t.Helper()
	_, err := c.desk.Cancel(c.t.Context(), id)
	must(c.t, err)
}

func (c *chain) amendTo(id string, quantity int) {
	c.t.Helper()
	_, err := c.desk.Amend(c.t.Context(), id, agents.Amendment{Quantity: quantity})
	must(c.t, err)
}

func TestARestoredDeskReversesNothing(t *testing.T) {
	for _, repairer := range []string{"nobody", customer, "bikes"} {
		t.Run("repaired by "+repairer, func(t *testing.T) {
			files := twoSites()
			runChain(t, files, func(t *testing.T, c *chain) {
				c.place(ordersLike(files, nil, "kept", "cancelled", "amended", "amended and cancelled"))
				c.quote(ordersLike(files, nil, "confirmed"), time.Hour)
				c.quote(ordersLike(files, nil, "confirmed in time"), time.Minute)
				old := c.backUp(customer)
				c.place(ordersLike(files, nil, "confirmed", "confirmed in time", "new"))
				c.cancelOrder("cancelled")
				c.amendTo("amended", 4)
				c.amendTo("amended", 3)
				c.amendTo("amended and cancelled", 1)
				c.cancelOrder("amended and cancelled")
				c.pause(5 * time.Minute)
				before := map[string]plan.Order{}
				for _, o := range ordersOf(c.desk) {
					before[o.ID] = c.get(o.ID)
				}

				c.putBack(customer, old)
				var err error
				switch repairer {
				case customer:
					_, err = c.desk.Reconcile(t.Context(), true)
				case "bikes":
					_, err = c.sites["bikes"].Reconcile(t.Context(), true)
				}
				must(t, err)
				c.pause(2 * time.Hour)
				c.restart(customer)
				for id, was := range before {
					is := c.get(id)
					if is.Status != was.Status || is.Quantity != was.Quantity || is.AtRisk || is.Cost != was.Cost || len(is.Runs) != len(was.Runs) {
						t.Errorf("%q was %s with %d units, and is %+v", id, was.Status, was.Quantity, is)
					}
				}
				c.wantAgreement()
				c.wantBooked("amended", "confirmed", "confirmed in time", "kept", "new")
				c.cancelOrder("new")
				c.amendTo("amended", 1)
				c.wantBooked("amended", "confirmed", "confirmed in time", "kept")
			})
		})
	}
}

// The desk that `serve` runs is in its site's container, so one backup puts back both.
func TestADeskThatIsRestoredWithItsOwnSiteReversesNothing(t *testing.T) {
	files := twoSites()
	runChain(t, files, func(t *testing.T, c *chain) {
		startDesk := func() {
			var err error
			c.desk, err = agents.StartDesk(t.Context(), c.Container("bikes"), "bikes")
			must(t, err)
		}
		startDesk()
		c.place(ordersLike(files, nil, "kept", "cancelled", "amended", "amended and cancelled"))
		c.pause(time.Minute)
		old := c.backUp("bikes")
		c.place(ordersLike(files, nil, "new"))
		c.cancelOrder("cancelled")
		c.amendTo("amended", 3)
		c.amendTo("amended and cancelled", 1)
		c.cancelOrder("amended and cancelled")
		c.pause(time.Minute)

		c.putBack("bikes", old)
		startDesk()
		for _, repairer := range []string{"frames", "bikes"} {
			_, err := c.sites[repairer].Reconcile(t.Context(), true)
			must(t, err)
		}
		c.pause(time.Minute)
		c.wantStatus("cancelled", plan.Cancelled)
		c.wantStatus("amended and cancelled", plan.Cancelled)
		c.wantSafe("new")
		if o := c.wantSafe("amended"); o.Quantity != 3 {
			t.Errorf("the amended order has %d units", o.Quantity)
		}
		c.wantAgreement()
		c.wantBooked("amended", "kept", "new")
	})
}

func TestARestoredDeskDoesNotPlanACancelledOrderAgain(t *testing.T) {
	files := twoSites()
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		old := c.backUp(customer)
		c.cancelOrder("O1")
		c.putBack(customer, old)
		_, err := c.desk.Amend(t.Context(), "O1", agents.Amendment{Quantity: 1}) // before the first comparison
		wantError(t, err, agents.ErrRefused)
		c.pause(time.Minute)
		c.wantStatus("O1", plan.Cancelled)
		c.wantBooked()
	})
}

func TestTheClockDoesNotDeliverAnOrderThatWasCancelledAfterTheBackup(t *testing.T) {
	files := twoSites()
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		old := c.backUp(customer)
		c.cancelOrder("O1")
		c.pause(7 * 24 * time.Hour)
		c.putBack(customer, old)
		c.pause(time.Minute)
		c.wantStatus("O1", plan.Cancelled)
		if actions := c.actions(customer, "O1"); slices.Contains(actions, "order.delivered") {
			t.Errorf("the trail has %q", actions)
		}
	})
}

func TestARestoredSellerRevivesNoOrderThatFailed(t *testing.T) {
	files := twoSites()
	runChain(t, files, func(t *testing.T, c *chain) {
		c.quote(files.Orders, time.Hour)
		c.SetFaults(platformtest.Faults{Loss: 1, Only: acl.ByAct(acl.Inform), BetweenContainers: true})
		_, err := c.desk.Confirm(t.Context(), "O1")
		wantError(t, err, agents.ErrUndecided)
		committed := c.backUp("bikes")
		c.putBack("bikes", emptied(committed))
		c.SetFaults(platformtest.Faults{})
		c.pause(time.Minute)
		c.wantStatus("O1", plan.Cancelled)

		c.putBack("bikes", committed)
		c.pause(time.Hour)
		c.wantStatus("O1", plan.Cancelled)
	})
}

// emptied returns the backup of a lost data folder.
func emptied(b backup) backup {
	empty := backup{}
	for name := range b {
		empty[name] = nil
	}
	return empty
}

func (c *chain) wantDifferenceAt(names ...string) {
	c.t.Helper()
	for _, name := range names {
		if len(c.sites[name].Reconciled().Differences) == 0 {
			c.t.Errorf("%s finds %+v", name, c.sites[name].Reconciled())
		}
	}
}

func TestEveryRestoreIsNoticedByBothSides(t *testing.T) {
	for name, restore := range map[string]func(c *chain){
		"the partner is cut off for days": func(c *chain) {
			old := c.backUp("frames")
			c.place(c.files.Orders)
			c.Partition("bikes")
			c.pause(time.Minute)
			c.putBack("frames", old)
			c.pause(25 * time.Hour)
			c.Heal()
			c.pause(time.Minute)
		},
		"the whole store is lost": func(c *chain) {
			c.place(c.files.Orders)
			c.putBack("frames", emptied(c.backUp("frames")))
			c.pause(time.Minute)
		},
		"a hold of the backup lapses hours later": func(c *chain) {
			c.quote(c.files.Orders, 5*time.Hour)
			old := c.backUp("frames")
			c.place(c.files.Orders)
			c.putBack("frames", old)
			c.pause(6 * time.Hour)
		},
	} {
		t.Run(name, func(t *testing.T) {
			runChain(t, twoSites(), func(t *testing.T, c *chain) {
				restore(c)
				c.wantDifferenceAt("bikes", "frames")
				if !c.get("O1").AtRisk {
					t.Error("the order is not at risk")
				}
			})
		})
	}
}

func TestALostStoreIsNoticedOnAnotherPlatform(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		c := &chain{World: w, t: t, files: twoSites(), sites: map[string]*agents.Site{}}
		federate := func() {
			for name, partner := range map[string]string{"bikes": "frames", "frames": "bikes"} {
				must(t, df.Federate(t.Context(), w.Container(name), acl.AID{Name: "df@" + partner, Addresses: []string{w.Container(partner).Address()}}))
			}
		}
		for name, of := range map[string]string{"bikes": "bikes", "frames": "frames", customer: "bikes"} {
			w.Start(platform.Config{Name: name, Platform: of})
			c.start(name)
		}
		federate()
		must(t, c.desk.Await(t.Context(), c.files.Sites...))
		c.place(c.files.Orders)
		c.pause(20 * time.Hour)
		c.putBack("frames", emptied(c.backUp("frames")))
		federate()
		c.pause(2 * time.Minute)
		c.wantDifferenceAt("bikes", "frames")
	}, services...)
}

func TestARepairIsInTheAuditTrailOnceAndOnlyIfItWasStored(t *testing.T) {
	runChain(t, twoSites(), func(t *testing.T, c *chain) {
		c.place(c.files.Orders)
		old := c.backUp("frames")
		c.cancelOrder("O1")
		c.putBack("frames", old)
		c.pause(time.Minute)

		c.FailWrites("frames", errors.New("no space left on device"))
		if _, err := c.sites["frames"].Reconcile(t.Context(), true); err == nil {
			t.Error("a repair on a full disk has succeeded")
		}
		c.FailWrites("frames", nil)
		c.wantBooked("O1")
		_, err := c.sites["frames"].Reconcile(t.Context(), true)
		must(t, err)
		c.wantBooked()
		repairs := slices.DeleteFunc(c.actions("frames", "O1"), func(action string) bool { return action != "books.repair" })
		if len(repairs) != 1 {
			t.Errorf("the trail has %q", c.actions("frames", "O1"))
		}
	})
}

func TestASiteStartsAfterACrashBetweenNewPlansAndTheCancellingOfTheOld(t *testing.T) {
	files := caseOf("frame", 1, 6, maker("frames", "frame"))
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		c.place(ordersLike(files, func(o *model.Order) { o.Penalty = model.Penalty{Early: 50, Late: 50} }, "dear"))
		ofAContract := func(m *acl.Message) bool { return m.Performative == acl.Cancel && m.Param("X-Undecided") == "" }
		c.SetFaults(platformtest.Faults{Loss: 1, Only: ofAContract, BetweenContainers: true})
		result, err := c.desk.Replan(t.Context())
		if must(t, err); !result.Orders[1].Moved {
			t.Fatalf("the orders have not changed places: %+v", result)
		}
		c.restart("frames")
		c.SetFaults(platformtest.Faults{})
		c.pause(2 * time.Minute)
		c.wantAgreement()
	})
}
