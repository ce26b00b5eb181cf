package agents_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/internal/casegen"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

var samePlan = cmp.Options{cmpopts.IgnoreFields(plan.Plan{}, "NegotiationSeconds"), cmpopts.EquateEmpty()}

// forAnyCustomer leaves out the runs' ids, which tell two customers' orders of one name apart.
var forAnyCustomer = cmpopts.IgnoreFields(plan.Run{}, "ID")

// hasty makes the optimizers search little, since these tests are not about the plan's quality.
func hasty(files *model.Case) *model.Case {
	for _, s := range files.Sites {
		s.Effort = 0.02
	}
	return files
}

func TestPlansAreValidAndTheSameInAnyOrderOfMessages(t *testing.T) {
	for name, files := range map[string]*model.Case{
		"paper 1": casegen.Paper(1), "paper 2": casegen.Paper(2), "deep": casegen.Depth(4),
		"tight": casegen.Tight(1), "shared": casegen.Shared(1), "rivals": casegen.Rivals(1), "orders": casegen.Orders(1),
		"diamond": withRival(diamond()), "open resource": withLab(withRival(diamond())),
	} {
		t.Run(name, func(t *testing.T) {
			var calm *plan.Plan
			runChain(t, hasty(files), func(t *testing.T, c *chain) {
				began := time.Now()
				calm = c.place(files.Orders)
				c.verify(files.Orders, calm)
				if waited := time.Since(began); waited > 0 {
					t.Errorf("with no fault, the negotiation waited %v on timers", waited)
				}
			})
			runChain(t, files, func(t *testing.T, c *chain) {
				c.SetFaults(platformtest.Faults{Loss: 0.02, Repeat: 0.1, Jitter: 50 * time.Millisecond, BetweenContainers: true, Seed: 1})
				if diff := cmp.Diff(calm, c.place(files.Orders), samePlan); diff != "" {
					t.Errorf("the plan differs when messages are lost, repeated and reordered:\n%s", diff)
				}
			})
		})
	}
}

func TestMessagesGrowWithLinksAndNotWithPaths(t *testing.T) {
	const levels = 12 // 4,096 paths
	sites := []*model.Site{maker("top", "good", "a1", "b1")}
	for n := 1; n <= levels; n++ {
		for _, side := range []string{"a", "b"} {
			s := maker(fmt.Sprint(side, n), fmt.Sprint(side, n), fmt.Sprint("a", n+1), fmt.Sprint("b", n+1))
			if s.Resources[0].Units = 1 << n; n == levels {
				s.Workflows[0].Inputs = nil
			}
			sites = append(sites, s)
		}
	}
	files := caseOf("good", 1, 20, sites...)
	runChain(t, files, func(t *testing.T, c *chain) {
		var calls atomic.Int64
		c.Container("a12").Sniff(func(to acl.AID, m acl.Message) {
			if m.Performative == acl.CFP && to.Local() == "a12.W-a12" {
				calls.Add(1)
			}
		})
		rounds := 0
		p, err := c.desk.Place(t.Context(), files.Orders, agents.OnProgress(func(p agents.Progress) { rounds = p.Round }))
		must(t, err)
		c.verify(files.Orders, p)
		if want := 2 * (2 + rounds); calls.Load() != int64(want) {
			t.Errorf("the deepest workflow got %d calls, want %d: its two buyers' survey, enquiry and %d rounds", calls.Load(), want, rounds)
		}
	})
}

func TestRefusalsGiveTheReasonAndHoldNothing(t *testing.T) {
	tooSoon, idle := diamond(), diamond()
	tooSoon.Orders.Orders[0].Due, tooSoon.Orders.Orders[0].Latest = hour(2), hour(2)
	idle.Sites[2].Resources = nil
	for name, test := range map[string]struct {
		files *model.Case
		want  []string
	}{
		"nobody makes the product": {caseOf("boat", 1, 5, maker("mill", "steel")), []string{"boat"}},
		"nobody makes an input":    {caseOf("bike", 1, 5, maker("bikes", "bike", "frame"), maker("frames", "frame", "steel")), []string{"steel"}},
		"parts differ in case":     {caseOf("Steel", 1, 5, maker("mill", "steel")), []string{"Steel"}},
		"too soon":                 {tooSoon, []string{"2000-01-01"}},
		"no resource":              {idle, []string{"work-mill"}},
		"a cycle": {
			caseOf("bike", 1, 5, maker("bikes", "bike", "hen", "egg"), maker("farm", "hen", "egg"), maker("coop", "egg", "hen")),
			[]string{"cycle", "making egg) needs W-farm (farm, making hen) needs W-coop"},
		},
		"its own input": {caseOf("yeast", 1, 5, maker("vat", "yeast", "yeast")), []string{"cycle", "yeast"}},
	} {
		t.Run(name, func(t *testing.T) {
			runChain(t, test.files, func(t *testing.T, c *chain) {
				began := time.Now()
				o := c.place(test.files.Orders).Orders[0]
				t.Log(o.Reason)
				for _, want := range test.want {
					if o.Status != plan.Refused || !strings.Contains(o.Reason, want) {
						t.Errorf("the order is %s (%q), want a refusal that has %q", o.Status, o.Reason, want)
					}
				}
				if c.wantBooked(); time.Since(began) > 0 {
					t.Errorf("the refusal took %v", time.Since(began))
				}
			})
		})
	}
}

func TestACycleWithAWayOutIsPlanned(t *testing.T) {
	files := caseOf("hen", 1, 5, maker("farm", "hen", "egg"), maker("coop", "egg", "hen"), maker("shop", "egg"))
	runChain(t, files, func(_ *testing.T, c *chain) { c.verify(files.Orders, c.place(files.Orders)) })
}

func TestOneRefusalLeavesTheOtherOrdersOfItsFile(t *testing.T) {
	files := diamond()
	orders := ordersLike(files, nil, "O1", "O2")
	orders.Orders[0].Product = "boat"
	runChain(t, files, func(t *testing.T, c *chain) {
		p := c.place(orders)
		if p.Orders[0].Status != plan.Refused || p.Orders[1].Status != plan.Contracted {
			t.Fatalf("the orders are %s and %s", p.Orders[0].Status, p.Orders[1].Status)
		}
		c.wantBooked("O2")
		orders.Orders[0].Product = "bike" // the id of a refused order is free
		c.verify(orders, c.place(orders))
	})
}

func TestPlacingAgainReturnsThePlan(t *testing.T) {
	files := diamond()
	runChain(t, files, func(t *testing.T, c *chain) {
		plans := make([]*plan.Plan, 3)
		var all sync.WaitGroup
		for i := range plans {
			all.Go(func() { plans[i], _ = c.desk.Place(t.Context(), files.Orders) })
		}
		all.Wait()
		c.restart(customer)
		for _, p := range plans {
			if diff := cmp.Diff(p, c.place(files.Orders), samePlan); diff != "" {
				t.Fatal(diff)
			}
		}
		if bookings := c.calendar("bikes", "R-bikes").Bookings; len(bookings) != 2 {
			t.Errorf("two bikes have the bookings %v", bookings)
		}
		_, err := c.desk.Place(t.Context(), ordersLike(files, func(o *model.Order) { o.Quantity++ }, "O1"))
		if wantError(t, err, agents.ErrConflict); !strings.Contains(err.Error(), "quantity") {
			t.Errorf("%q does not name the difference", err)
		}
	})
}

func TestBadOrdersAreErrors(t *testing.T) {
	files := diamond()
	runChain(t, files, func(t *testing.T, c *chain) {
		for _, orders := range []*model.Orders{
			nil, ordersLike(files, nil), ordersLike(files, nil, "O1", "O1"), ordersLike(files, nil, ""),
			ordersLike(files, func(o *model.Order) { o.Quantity = 0 }, "O1"),
		} {
			_, err := c.desk.Place(t.Context(), orders)
			wantError(t, err, agents.ErrInvalid)
		}
	})
}

func TestAFileWithNoStartOrPeriodGetsBoth(t *testing.T) {
	files := diamond()
	files.Orders.Start, files.Orders.Period = time.Time{}, 0
	files.Sites[2].Resources[0].Activities[0].Duration = 40 * time.Minute
	runChain(t, files, func(t *testing.T, c *chain) {
		time.Sleep(7 * time.Minute)
		p := c.place(files.Orders)
		c.verify(files.Orders, p)
		if want := hour(-2.0 / 3); p.PeriodSeconds != 20*60 || !p.Start.Equal(want.Round(time.Second)) {
			t.Errorf("the grid is %v s from %v, want 20 minutes from %v", p.PeriodSeconds, p.Start, want)
		}
	})
}

func TestOddNamesSurvive(t *testing.T) {
	supplier, buyer := maker("a.b & <c>", "Ölfilter"), maker("shop", "car", "Ölfilter")
	supplier.Workflows[0].Name, supplier.Resources[0].Name = "optimizer", "saw 1.5 @ 100%"
	buyer.Workflows[0].Name = "orders"
	files := caseOf("car", 1, 5, supplier, buyer)
	files.Orders.Orders[0].ID = `"PO" </chain> 1/2`
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		c := &chain{World: w, t: t, files: files}
		for _, s := range files.Sites {
			_, err := agents.StartSite(t.Context(), w.Container(customer), s)
			must(t, err)
		}
		c.start(customer)
		c.verify(files.Orders, c.place(files.Orders))
	}, services...)
}

func TestGivingUpAtAnyMomentReleasesAll(t *testing.T) {
	files := diamond()
	runChain(t, files, func(t *testing.T, c *chain) {
		const hop = 10 * time.Millisecond
		c.SetFaults(platformtest.Faults{Delay: hop, BetweenContainers: true})
		for after := hop / 2; ; after += hop {
			ctx, cancel := context.WithCancel(t.Context())
			timer := time.AfterFunc(after, cancel)
			_, err := c.desk.Place(ctx, files.Orders)
			timer.Stop()
			if cancel(); err == nil {
				break
			}
			wantError(t, err, context.Canceled)
			if c.wantBooked(); len(ordersOf(c.desk)) > 0 {
				t.Fatalf("after %v the desk has %v", after, ordersOf(c.desk))
			}
		}
		c.wantBooked("O1")
	})
}

func TestSimultaneousOrdersShareTheCapacity(t *testing.T) {
	files := withLab(diamond())
	// Twelve frames and twelve wheels keep the lab busy from hour 2 to hour 26, so all of it is needed.
	orders := ordersLike(files, func(o *model.Order) { o.Quantity, o.Due, o.Latest = 1, hour(0), hour(27) },
		"A", "B", "C", "D", "E", "F", "G", "H", "I", "J", "K", "L")
	runChain(t, files, func(t *testing.T, c *chain) {
		c.SetFaults(platformtest.Faults{Delay: time.Millisecond, BetweenContainers: true})
		whole := &plan.Plan{Start: start, PeriodSeconds: 3600, Orders: make([]plan.Order, len(orders.Orders))}
		var all sync.WaitGroup
		for i, o := range orders.Orders {
			desk, err := agents.StartDesk(t.Context(), c.Container(files.Sites[i%len(files.Sites)].Name), "desk-"+o.ID)
			must(t, err)
			all.Go(func() {
				p, err := desk.Place(t.Context(), ordersLike(files, func(own *model.Order) { *own = o }, o.ID))
				if err != nil {
					t.Error(err)
					return
				}
				whole.Orders[i] = p.Orders[0]
			})
		}
		all.Wait()
		c.verify(orders, whole)
	})
}

func TestAFullDiskIsNeverAConfirmation(t *testing.T) {
	full := errors.New("no space left on device")
	files := diamond()
	for _, name := range []string{customer, "bikes", "mill"} {
		for _, step := range []string{"survey", "commit"} {
			t.Run(name+" from the "+step, func(t *testing.T) {
				runChain(t, files, func(t *testing.T, c *chain) {
					p, err := c.desk.Place(t.Context(), files.Orders, agents.OnProgress(func(p agents.Progress) {
						if p.Step == step {
							c.FailWrites(name, full)
						}
					}))
					if err == nil && p.Orders[0].Status == plan.Refused {
						err = errors.New(p.Orders[0].Reason)
					}
					if err == nil || !strings.Contains(err.Error(), full.Error()) {
						t.Fatalf("got %v, want an error or a refusal that names the disk", err)
					}
					c.FailWrites(name, nil)
					time.Sleep(5 * time.Minute)
					c.wantBooked()
					c.verify(files.Orders, c.place(files.Orders))
				})
			})
		}
	}
}

func TestTheNextBestSupplierGetsAnAwardThatTheWinnerRefuses(t *testing.T) {
	files := withRival(diamond())
	runChain(t, files, func(t *testing.T, c *chain) {
		c.FailWrites("frames", errors.New("no space left on device"))
		p := c.place(files.Orders)
		c.verify(files.Orders, p)
		if got := sellers(p.Orders[0]); slices.Contains(got, "W-frames") || !slices.Contains(got, "W-rival") {
			t.Errorf("the sellers are %v", got)
		}
	})
}

func TestASilentSupplierDoesNotStallTheOrder(t *testing.T) {
	files := withRival(diamond())
	runChain(t, files, func(t *testing.T, c *chain) {
		silent, _ := c.Container("frames").Agent("frames.W-frames")
		silent.Suspend()
		began := time.Now()
		c.verify(files.Orders, c.place(files.Orders))
		if waited := time.Since(began); waited > 20*time.Second {
			t.Errorf("the order waited %v", waited)
		}
		wantError(t, c.sites["frames"].Check(context.Background(), c.site("frames")), context.DeadlineExceeded)
		silent.Resume()
		time.Sleep(time.Minute)
		if left := contractsOf(c.sites["frames"]); len(left) > 0 {
			t.Errorf("the late supplier has %v", left)
		}
	})
}

func sellers(o plan.Order) (names []string) {
	for _, c := range o.Contracts {
		names = append(names, c.Seller)
	}
	return names
}
