package agents_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func TestAnAmendmentIsAllOrNothingAndKeepsBegunWork(t *testing.T) {
	files := diamond()
	runChain(t, files, func(t *testing.T, c *chain) {
		before := c.place(files.Orders).Orders[0]
		time.Sleep(time.Until(before.Runs[0].Start.Add(time.Minute)))
		_, err := c.desk.Amend(t.Context(), "O1", agents.Amendment{Quantity: 9, Latest: hour(6)})
		wantError(t, err, agents.ErrRefused)
		if diff := cmp.Diff(before, c.standing(files.Orders).Orders[0], samePlan); diff != "" {
			t.Fatalf("a refused amendment has changed the order:\n%s", diff)
		}
		for range 2 {
			_, err = c.desk.Amend(t.Context(), "O1", agents.Amendment{Quantity: 3, Due: hour(12)})
			must(t, err)
		}
		c.restart(customer)
		after := c.standing(ordersLike(files, func(o *model.Order) { o.Quantity, o.Due = 3, hour(12) }, "O1")).Orders[0]
		if diff := cmp.Diff(before.Runs[0], after.Runs[0]); diff != "" || after.Revision != 1 {
			t.Errorf("revision %d has changed the begun run:\n%s", after.Revision, diff)
		}
		if again := c.place(files.Orders).Orders[0]; again.Quantity != 3 {
			t.Errorf("placing the first file again gave %d units", again.Quantity)
		}
	})
}

func TestWorkThatAnAmendmentLeavesOverStaysInTheBooks(t *testing.T) {
	files := caseOf("frame", 3, 6, maker("frames", "frame"))
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		time.Sleep(time.Until(hour(4.5)))
		p, err := c.desk.Amend(t.Context(), "O1", agents.Amendment{Quantity: 1})
		must(t, err)
		c.Settle()
		runs, bookings := p.Orders[0].Runs, c.calendar("frames", "R-frames").Bookings
		if len(runs) != 2 || runs[0].Surplus == runs[1].Surplus || len(bookings) != 2 {
			t.Errorf("the runs are %+v, and the bookings %+v", runs, bookings)
		}
	})
}

// inTheWay has O1 wait for an order that is then cancelled.
func (c *chain) inTheWay() plan.Order {
	c.t.Helper()
	c.place(ordersLike(c.files, func(o *model.Order) { o.Quantity = 4 }, "first"))
	o := c.place(c.files.Orders).Orders[0]
	_, err := c.desk.Cancel(c.t.Context(), "first")
	must(c.t, err)
	return o
}

func TestReplanningMovesOnlyForAGain(t *testing.T) {
	files := diamond()
	runChain(t, files, func(t *testing.T, c *chain) {
		before := c.inTheWay()
		far := c.place(ordersLike(files, func(o *model.Order) { o.Due = hour(50) }, "O2")).Orders[0]
		tried, err := c.desk.TryReplan(t.Context())
		if must(t, err); tried.Orders[0].Gain <= 0 || tried.Orders[1].Moved || c.get("O1").Penalty != before.Penalty {
			t.Fatalf("the dry run gave %+v", tried)
		}
		done, err := c.desk.Replan(t.Context())
		if must(t, err); !cmp.Equal(done.Orders, tried.Orders) || c.get("O1").Penalty != tried.Orders[0].After.Penalty {
			t.Errorf("the replanning gave %+v, and its dry run %+v", done, tried)
		}
		if diff := cmp.Diff(far, c.get("O2"), samePlan); diff != "" {
			t.Errorf("an order with nothing to gain has changed:\n%s", diff)
		}
		again, err := c.desk.Replan(t.Context(), "O1")
		if must(t, err); again.Orders[0].Moved || c.get("O1").Revision != 1 {
			t.Errorf("a second replanning gave %+v", again)
		}
	})
}

func TestReplanningSwapsOrdersButBreaksNoPromise(t *testing.T) {
	// The cheap order holds the last hour, which the dear one would like. It may come earlier for that, and never later.
	for dueAt, wantLoser := range map[float64]bool{6: true, 1: false} {
		files := caseOf("frame", 1, dueAt, maker("frames", "frame"))
		runChain(t, files, func(t *testing.T, c *chain) {
			c.place(files.Orders)
			c.place(ordersLike(files, func(o *model.Order) { o.Penalty = model.Penalty{Early: 50, Late: 50} }, "dear"))
			result, err := c.desk.Replan(t.Context())
			must(t, err)
			if cheap, dear := result.Orders[0], result.Orders[1]; (cheap.Gain < 0 && dear.Gain > 0) != wantLoser || cheap.After.Complete.After(hour(dueAt)) || cheap.Moved != wantLoser {
				t.Errorf("due at %v: the result is %+v", dueAt, result)
			}
		})
	}
}

func TestPinnedRunsAndTheFrozenTimeStay(t *testing.T) {
	for _, how := range []string{"pin", "frozen time"} {
		t.Run(how, func(t *testing.T) {
			files := diamond()
			if how == "frozen time" {
				files.Sites[0].Frozen = 24 * time.Hour
			}
			runChain(t, files, func(t *testing.T, c *chain) {
				before := c.inTheWay()
				last := before.Runs[len(before.Runs)-1]
				if how == "pin" {
					_, err := c.sites["bikes"].Pin(t.Context(), last.ID)
					must(t, err)
					c.restart("bikes")
				}
				_, err := c.desk.Replan(t.Context())
				must(t, err)
				if diff := cmp.Diff(runsOn(before, "R-bikes"), runsOn(c.standing(files.Orders).Orders[0], "R-bikes")); diff != "" {
					t.Fatalf("the runs have moved:\n%s", diff)
				}
				if how == "pin" {
					_, err = c.sites["bikes"].Unpin(t.Context(), last.ID)
					must(t, err)
					if result, err := c.desk.Replan(t.Context()); err != nil || !result.Orders[0].Moved {
						t.Errorf("without the pin the result is %+v (%v)", result, err)
					}
				}
			})
		})
	}
}

func TestAnOrderIsAtRiskDuringAnOutageAndPulledForwardAfterIt(t *testing.T) {
	files := diamond()
	runChain(t, files, func(t *testing.T, c *chain) {
		before := c.place(files.Orders).Orders[0]
		for _, outage := range []agents.Outage{{}, {To: hour(7 * 24)}} {
			c.reportDown("mill", outage, "O1")
			if listed := ordersOf(c.desk)[0]; listed.AtRisk != outage.To.IsZero() || !listed.AtRisk && listed.Penalty <= before.Penalty {
				t.Errorf("during the outage %+v the order is %+v", outage, listed)
			}
			must(t, c.sites["mill"].ReportUp(t.Context(), "R-mill"))
			c.pause(time.Second)
			if o := c.wantSafe("O1"); o.Penalty != before.Penalty {
				t.Errorf("after the outage %+v the penalty is %v, want %v", outage, o.Penalty, before.Penalty)
			}
		}
		want := []string{"order.contracted", "order.at_risk", "order.replanned", "order.at_risk", "order.replanned", "order.replanned"}
		if got := c.actions(customer, "O1"); !slices.Equal(got, want) {
			t.Errorf("the events are %q, want %q", got, want)
		}
	})
}

func TestBegunWorkStaysWhenARivalTakesOver(t *testing.T) {
	files := withLab(withRival(diamond()))
	frames := files.Sites[1]
	frames.Workflows[0].Operations[1].Name, frames.Workflows[0].Places[0].To = "paint", "paint"
	frames.Resources = append(frames.Resources, &model.Resource{Name: "booth", Site: "frames", Units: 1, Activities: []model.Activity{{Operations: []string{"paint"}, Duration: time.Hour}}})
	files.Orders.Orders[0].Quantity = 1
	runChain(t, files, func(t *testing.T, c *chain) {
		welded := runsOn(c.place(files.Orders).Orders[0], "R-frames")[0]
		time.Sleep(time.Until(welded.Start.Add(time.Minute)))
		_, err := c.sites["frames"].ReportDown(t.Context(), "booth", agents.Outage{})
		must(t, err)
		c.pause(time.Second)
		welded.Surplus = true
		o, bookings := c.wantSafe("O1"), c.calendar("frames", "R-frames").Bookings
		if diff := cmp.Diff([]plan.Run{welded}, runsOn(o, "R-frames")); diff != "" || len(bookings) != 1 || !slices.Contains(sellers(o), "W-rival") {
			t.Errorf("the sellers are %v, the bookings %+v, and the runs differ:\n%s", sellers(o), bookings, diff)
		}
	})
}

func TestASupplierWithdraws(t *testing.T) {
	release := func(c *chain) agents.Released {
		released, err := c.sites["frames"].Release(c.t.Context(), "O1", agents.Withdrawal{Reason: "a fire"})
		must(c.t, err)
		c.pause(time.Second)
		return released
	}
	t.Run("with a rival", func(t *testing.T) {
		files := withRival(diamond())
		files.Sites[4].Workflows[0].Price = 300
		runChain(t, files, func(t *testing.T, c *chain) {
			c.place(files.Orders)
			if released, o := release(c), c.standing(files.Orders).Orders[0]; !released.Ended || o.AtRisk || slices.Contains(sellers(o), "W-frames") {
				t.Errorf("after %+v the sellers are %v", released, sellers(o))
			}
			c.place(ordersLike(files, func(o *model.Order) { o.Due = hour(50) }, "O2"))
			for _, ids := range [][]string{{"O1"}, {"O1", "O2"}} {
				if result, err := c.desk.Replan(t.Context(), ids...); err != nil || result.Orders[0].Moved {
					t.Errorf("the order went back to the supplier: %+v (%v)", result, err)
				}
			}
		})
	})
	t.Run("with begun work", func(t *testing.T) {
		files := withRival(diamond())
		files.Sites[4].Workflows[0].Price = 300
		runChain(t, files, func(t *testing.T, c *chain) {
			time.Sleep(time.Until(runsOn(c.place(files.Orders).Orders[0], "R-frames")[0].Start.Add(time.Minute)))
			release(c)
			if o := c.standing(files.Orders).Orders[0]; o.AtRisk || len(runsOn(o, "R-frames")) != 1 || len(runsOn(o, "R-rival")) != 1 {
				t.Errorf("the order is %+v", o)
			}
		})
	})
	t.Run("with no way out", func(t *testing.T) {
		runChain(t, diamond(), func(t *testing.T, c *chain) {
			c.place(c.files.Orders)
			_, err := c.sites["frames"].Release(t.Context(), "O2", agents.Withdrawal{})
			wantError(t, err, agents.ErrUnknownOrder)
			if released := release(c); released.Ended || len(contractsOf(c.sites["frames"])) == 0 {
				t.Errorf("with no other supplier, the release gave %+v", released)
			}
			_, err = c.sites["frames"].Release(t.Context(), "O1", agents.Withdrawal{Force: true})
			must(t, err)
			c.restart("frames")
			c.pause(10 * time.Hour)
			if o := c.get("O1"); !o.AtRisk || !strings.Contains(o.Risk, "a fire") || len(contractsOf(c.sites["frames"])) > 0 {
				t.Errorf("the order is %+v, and the supplier has %+v", o, contractsOf(c.sites["frames"]))
			}
			c.wantAgreement()
		})
	})
}

func TestACommitShowsAsConfirmingUntilItIsDecided(t *testing.T) {
	for away, want := range map[time.Duration]plan.Status{5 * time.Minute: plan.Contracted, 0: plan.Cancelled} {
		runChain(t, diamond(), func(t *testing.T, c *chain) {
			empty := c.backUp("mill")
			c.quote(c.files.Orders, time.Hour)
			c.Crash("mill")
			p, err := c.desk.Confirm(t.Context(), "O1")
			if wantError(t, err, agents.ErrUndecided); p.Orders[0].Status != plan.Confirming {
				t.Fatalf("the order is %s", p.Orders[0].Status)
			}
			c.restart(customer)
			time.Sleep(away)
			if counts, _ := c.desk.Count(t.Context()); counts.Undecided != 1 || counts.Orders[plan.Confirming] != 1 {
				t.Errorf("the counts are %+v", counts)
			}
			if want == plan.Cancelled {
				c.restore("mill", empty)
			}
			c.start("mill")
			c.pause(2 * time.Minute)
			if got := c.actions(customer, "O1"); !slices.Equal(got, []string{"order.quoted", "order.confirming", "order." + string(want)}) {
				t.Errorf("the events are %q", got)
			}
		})
	}
}

func TestNoRunStartsInThePastUnlessItIsAReplay(t *testing.T) {
	files := diamond()
	runChain(t, files, func(t *testing.T, c *chain) {
		time.Sleep(time.Until(hour(30.5)))
		if first := c.place(files.Orders).Orders[0].Runs[0]; !first.Start.Equal(hour(31)) {
			t.Errorf("the first run starts at %v", first.Start)
		}
		p, err := c.desk.Place(t.Context(), ordersLike(files, nil, "replay"), agents.Replay())
		if must(t, err); p.Orders[0].Figures().Complete.After(hour(6)) {
			t.Errorf("the replay is complete at %v", p.Orders[0].Figures().Complete)
		}
	})
}

func TestCommandsTakeAnOrderOrOneOfItsLines(t *testing.T) {
	files := diamond()
	orders := ordersLike(files, func(o *model.Order) { o.Number, o.Line, _ = strings.Cut(o.ID, "/") }, "SO/1", "SO/2", "SO/3")
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(orders)
		_, err := c.desk.Amend(t.Context(), "SO", agents.Amendment{Quantity: 1})
		wantError(t, err, agents.ErrInvalid)
		_, err = c.desk.Cancel(t.Context(), "SO/2")
		must(t, err)
		c.wantBooked("SO/1", "SO/3")
		if p, err := c.desk.Cancel(t.Context(), "SO"); err != nil || len(p.Orders) != 3 {
			t.Errorf("cancelling the order gave %+v (%v)", p, err)
		}
		c.wantBooked()
	})
}

func TestASiteLimitsEachPartnersOrders(t *testing.T) {
	files := caseOf("frame", 1, 6, maker("frames", "frame"))
	files.Sites[0].MaxContracts, files.Sites[0].MaxHolds = 2, 1
	runChain(t, files, func(t *testing.T, c *chain) {
		other, err := agents.StartDesk(t.Context(), c.Container(customer), "other")
		must(t, err)
		c.place(ordersLike(files, nil, "A"))
		c.quote(ordersLike(files, nil, "B"), time.Hour)
		if p, err := other.Quote(t.Context(), ordersLike(files, nil, "C"), time.Hour); err != nil || p.Refused() {
			t.Errorf("another site of the platform got %+v (%v)", p, err)
		}
		_, err = c.desk.Confirm(t.Context(), "B")
		must(t, err)
		if o := c.place(ordersLike(files, nil, "D")).Orders[0]; !strings.Contains(o.Reason, "limit of 2 open orders") {
			t.Errorf("a third order is %s (%s)", o.Status, o.Reason)
		}
		c.pause(7 * time.Hour)
		c.place(ordersLike(files, nil, "D"))
		c.wantStatus("D", plan.Contracted)
	})
}

// The times here are the fake clock's, so they count messages' ways and waits, and no computing.
func TestClientsThatOrderAtOnceShareNegotiations(t *testing.T) {
	const clients, each = 20, 3
	files := caseOf("bike", 1, 0, maker("bikes", "bike", "frame", "wheel"), maker("frames", "frame"), maker("wheels", "wheel"))
	runChain(t, files, func(t *testing.T, c *chain) {
		c.SetFaults(platformtest.Faults{Delay: 75 * time.Millisecond, BetweenContainers: true})
		all, began := ordersLike(files, nil), time.Now()
		var placing sync.WaitGroup
		for client := range clients {
			for n := range each {
				all.Orders = append(all.Orders, ordersLike(files, func(o *model.Order) { o.Due = hour(float64(20 + client + n)) }, fmt.Sprint(client, "-", n)).Orders...)
			}
			own := slices.Clone(all.Orders[client*each:])
			placing.Go(func() {
				for _, o := range own {
					file := *files.Orders
					file.Orders = []model.Order{o}
					if p, err := c.desk.Place(t.Context(), &file); err != nil || len(p.Orders) != 1 || p.Refused() {
						t.Errorf("order %s gave %+v (%v)", o.ID, p, err)
					}
				}
			})
		}
		placing.Wait()
		if rate := clients * each / time.Since(began).Seconds(); rate < 5 {
			t.Errorf("%.1f orders were placed in a second of the fake clock", rate)
		} else {
			t.Log(rate)
		}
		c.standing(all)
	})
}

func TestASilentRivalCostsOneWaitAndIsNamed(t *testing.T) {
	files := withRival(diamond())
	runChain(t, files, func(t *testing.T, c *chain) {
		rival, _ := c.Container("rival").Agent("rival.W-rival")
		rival.Suspend()
		c.place(files.Orders)
		began := time.Now()
		p := c.place(ordersLike(files, nil, "O2"))
		if time.Since(began) > time.Second || p.Optimal || !slices.Equal(p.Unanswered, []string{"W-rival (rival)"}) {
			t.Errorf("after %v the plan is optimal: %v, and no answer came from %q", time.Since(began), p.Optimal, p.Unanswered)
		}
		rival.Resume()
	})
}

func TestADeliveredOrderCannotBeChanged(t *testing.T) {
	files := diamond()
	orders := ordersLike(files, nil, "O1", "O2")
	orders.Orders[1].Due = hour(50)
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(orders)
		c.pause(10 * time.Hour)
		_, err := c.desk.Amend(t.Context(), "O1", agents.Amendment{Quantity: 1})
		wantError(t, err, agents.ErrConflict)
		_, err = c.desk.Replan(t.Context(), "O1")
		wantError(t, err, agents.ErrConflict)
		for _, site := range []string{"bikes", "mill"} {
			if released, err := c.sites[site].Release(t.Context(), "O1", agents.Withdrawal{}); !errors.Is(err, agents.ErrUnknownOrder) {
				t.Errorf("the release by %s gave %+v (%v)", site, released, err)
			}
		}
		_, err = c.desk.Cancel(t.Context(), "O1")
		wantError(t, err, agents.ErrConflict)
		c.wantStatus("O1", plan.Delivered)
		c.wantBooked("O1", "O2")
	})
}

func TestAnAmendmentPutsNoOtherOrderAtRisk(t *testing.T) {
	// Sheets come by the ten, so the second order lives on what the first has bought.
	for name, change := range map[string]agents.Amendment{"later": {Due: hour(60)}, "fewer": {Quantity: 4}, "more": {Quantity: 44}} {
		t.Run(name, func(t *testing.T) {
			files := workshop(16, 20)
			files.Sites[0].Suppliers[0].Multiple = 10
			runChain(t, files, func(t *testing.T, c *chain) {
				c.place(files.Orders)
				before := c.place(ordersLike(files, func(o *model.Order) { o.Due = hour(30) }, "O2"))
				if len(before.Purchases) > 0 {
					t.Fatalf("the second order buys %+v", before.Purchases)
				}
				_, err := c.desk.Amend(t.Context(), "O1", change)
				must(t, err)
				c.pause(time.Minute)
				if got := c.actions(customer, "O2"); !slices.Equal(got, []string{"order.contracted"}) {
					t.Errorf("the other order's events are %q, after %+v", got, c.get("O2").Changes)
				}
				if left := c.sheets(); left.Final < 0 {
					t.Errorf("the sheets are %+v", left)
				}
			})
		})
	}
}

func TestANewPlanStillMakesTheLotThatAnotherOrderShares(t *testing.T) {
	files := workshop(4, 20)
	files.Sites[0].Workflows[0].Multiple = 8
	files.Orders.Orders[0].Complete = true
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		if second := c.place(ordersLike(files, func(o *model.Order) { o.Due = hour(30) }, "O2")).Orders[0]; len(second.Runs) > 0 {
			t.Fatalf("the second order has the runs %+v", second.Runs)
		}
		for _, change := range []agents.Amendment{{Due: hour(60)}, {Quantity: 6}} {
			_, err := c.desk.Amend(t.Context(), "O1", change)
			must(t, err)
			_, err = c.desk.Replan(t.Context(), "O1")
			must(t, err)
			c.pause(time.Minute)
			if got := c.actions(customer, "O2"); !slices.Equal(got, []string{"order.contracted"}) {
				t.Fatalf("after %+v the other order's events are %q", change, got)
			}
		}
		amended := ordersLike(files, nil, "O1", "O2")
		amended.Orders[0].Quantity, amended.Orders[0].Due, amended.Orders[1].Due = 6, hour(60), hour(30)
		p, err := c.desk.Get(t.Context(), "O1")
		must(t, err)
		p.Orders = append(p.Orders, c.get("O2"))
		c.verify(amended, p)
	})
}

func TestASmallerOrderMakesNoMoreThanHasBegun(t *testing.T) {
	files := workshop(8, 10)
	files.Sites[0].Workflows[0].Modes[0].Batch = 2
	runChain(t, files, func(t *testing.T, c *chain) {
		first := runsOn(c.place(files.Orders).Orders[0], "saw")[0]
		time.Sleep(time.Until(first.Start.Add(time.Minute)))
		p, err := c.desk.Amend(t.Context(), "O1", agents.Amendment{Quantity: 3})
		must(t, err)
		if cuts := runsOn(p.Orders[0], "saw"); unitsOf(cuts) != 3 || !cuts[0].Start.Equal(first.Start) {
			t.Errorf("the cuts are %+v", cuts)
		}
	})
}

func TestAnOrderWithNoNewPlanNamesTheResourceThatIsDown(t *testing.T) {
	for _, shifts := range [][]model.Shift{nil, {{Days: []time.Weekday{time.Saturday}, To: 24 * time.Hour}}} {
		files := workshop(6, 10)
		files.Sites[0].Resources[0].Calendar.Shifts = shifts
		runChain(t, files, func(t *testing.T, c *chain) {
			c.place(files.Orders)
			_, err := c.sites["shop"].ReportDown(t.Context(), "saw", agents.Outage{})
			must(t, err)
			c.pause(time.Second)
			if changes := c.get("O1").Changes; len(changes) != 1 || !strings.Contains(changes[0].Failure, "resource saw of shop") {
				t.Errorf("the changes are %+v", changes)
			}
		})
	}
}

func TestPartsThatHaveComeFromStockAreNotDeliveredAgain(t *testing.T) {
	for _, inStock := range []float64{1, 2} {
		files := caseOf("bike", 2, 8, maker("bikes", "bike", "wheel"), maker("wheels", "wheel"))
		files.Sites[0].Resources[0].Units = 2
		files.Sites[0].Resources[0].Activities[0].Duration = 4 * time.Hour
		withStock(files).Sites[1].Stock = []model.Stock{{Part: "wheel", Quantity: inStock}}
		runChain(t, files, func(t *testing.T, c *chain) {
			wheelsOf := func(o plan.Order) []plan.Delivery {
				return o.Contracts[slices.IndexFunc(o.Contracts, func(c plan.Contract) bool { return c.Part == "wheel" })].Deliveries
			}
			before := c.place(files.Orders).Orders[0]
			time.Sleep(time.Until(hour(6.5)))
			p, err := c.desk.Amend(t.Context(), "O1", agents.Amendment{Due: hour(20)})
			must(t, err)
			if diff := cmp.Diff(wheelsOf(before), wheelsOf(p.Orders[0])); diff != "" {
				t.Errorf("with %v in stock, the wheels that have arrived have other dates:\n%s", inStock, diff)
			}
			c.verify(ordersLike(files, func(o *model.Order) { o.Due = hour(20) }, "O1"), p)
		})
	}
}

func TestALargerOrderLeavesOthersTheirShareOfAFinishedLot(t *testing.T) {
	files := workshop(4, 4)
	files.Sites[0].Workflows[0].Multiple = 8
	files.Sites[0].Workflows[0].Shipping = 20 * time.Hour
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		c.place(ordersLike(files, func(o *model.Order) { o.Due = hour(25) }, "O2"))
		time.Sleep(time.Until(hour(10)))
		_, err := c.desk.Amend(t.Context(), "O1", agents.Amendment{Quantity: 6})
		must(t, err)
		c.pause(time.Minute)
		if got := c.actions(customer, "O2"); !slices.Equal(got, []string{"order.contracted"}) {
			t.Errorf("the other order's events are %q", got)
		}
	})
}
