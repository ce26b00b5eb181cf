package agents_test

import (
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func TestTheOptimizerAndAResourceRunInOtherContainers(t *testing.T) {
	var together *plan.Plan
	runChain(t, withLab(diamond()), func(_ *testing.T, c *chain) { together = c.place(c.files.Orders) })

	// The two sites share the lab's rig, so their one optimizer must take turns for each.
	files := withLab(diamond())
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		c := &chain{World: w, t: t, files: files, sites: map[string]*agents.Site{}}
		frames := c.site("frames")
		frames.Optimizer, c.site("wheels").Optimizer = "planner", "planner"
		for _, name := range []string{"bikes", "mill", "wheels", "lab", customer} {
			c.start(name)
		}
		home, err := agents.StartSiteWithout(t.Context(), w.Container("frames"), frames, "R-frames")
		must(t, err)
		machine, err := agents.StartResources(t.Context(), w.Container("shop-floor"), frames, "R-frames")
		must(t, err)
		w.Settle()
		if o := c.place(files.Orders).Orders[0]; o.Status != plan.Refused || !strings.Contains(o.Reason, "the optimizer planner") {
			t.Errorf("with no optimizer the order is %s: %s", o.Status, o.Reason)
		}

		must(t, agents.StartOptimizer(t.Context(), w.Container("office"), "planner", "frames", "wheels"))
		w.Settle()
		w.SetFaults(platformtest.Faults{Repeat: 0.3, BetweenContainers: true, Seed: 1})
		if diff := cmp.Diff(together.Orders, c.place(files.Orders).Orders, samePlan); diff != "" {
			t.Errorf("the plan differs from that of whole sites:\n%s", diff)
		}
		calendar, err := machine.Calendar(t.Context(), "R-frames", time.Time{}, time.Time{})
		if must(t, err); len(calendar.Bookings) != 2 {
			t.Errorf("the resource has the bookings %+v, want 2", calendar.Bookings)
		}
		_, err = home.Calendar(t.Context(), "R-frames", time.Time{}, time.Time{})
		wantError(t, err, agents.ErrUnknownResource)
		if reports := home.Reports("O1"); len(reports) != 1 || reports[0].Network == nil {
			t.Errorf("the site has the reports %+v, want one with its network", reports)
		}

		w.SetFaults(platformtest.Faults{})
		other := w.ProbeIn(w.Container("mill"), "mill.W-other")
		w.Settle()
		other.Send(acl.Message{Performative: acl.Request, Receivers: acl.To("planner"), Content: `{"step":"enrol"}`})
		if said := other.Expect(acl.ByAct(acl.Refuse)).Content; !strings.Contains(said, "sites that it was started for") {
			t.Errorf("the optimizer told another site's workflow %q", said)
		}
	}, services...)
}

func TestAResourceSendsItsCalendarOnceForAllItsSitesWorkflows(t *testing.T) {
	files := wideSite(6, 1)
	files.Sites[0].Resources[0].Calendar.Closures = []model.Interval{{From: hour(0), To: hour(2)}}
	runChain(t, files, func(t *testing.T, c *chain) {
		var calendars atomic.Int32
		c.Container("plant").Sniff(func(_ acl.AID, m acl.Message) {
			if strings.Contains(m.Content, "<closed>") {
				calendars.Add(1)
			}
		})
		if c.verify(files.Orders, c.place(files.Orders)); calendars.Load() != 1 {
			t.Errorf("the calendar was sent %d times", calendars.Load())
		}
	})
}

// wideSite has an order for each of many products, whose operations are spread over the resources.
func wideSite(workflows, resources int) *model.Case {
	plant := &model.Site{Name: "plant", Zone: time.UTC, Effort: 0.02}
	for i := range resources {
		plant.Resources = append(plant.Resources, &model.Resource{Name: fmt.Sprint("R", i), Site: plant.Name, Units: 1})
	}
	files := caseOf("", 1, 40, plant)
	template := files.Orders.Orders[0]
	files.Orders.Orders = nil
	for i := range workflows {
		name := fmt.Sprint(i)
		plant.Workflows = append(plant.Workflows, &model.Workflow{Name: "W" + name, Site: plant.Name, Product: "part" + name, Operations: []model.Operation{{Name: "make" + name}}})
		r := plant.Resources[i%resources]
		r.Activities = append(r.Activities, model.Activity{Operations: []string{"make" + name}, Duration: time.Hour})
		template.ID, template.Product = "O"+name, "part"+name
		files.Orders.Orders = append(files.Orders.Orders, template)
	}
	return files
}

// BenchmarkWideSite starts a site and places an order for each of its products. The time should grow as the size does.
func BenchmarkWideSite(b *testing.B) {
	for _, workflows := range []int{125, 250, 500, 1000} {
		b.Run(fmt.Sprint(workflows), func(b *testing.B) {
			files := wideSite(workflows, workflows/5)
			b.ReportAllocs()
			for b.Loop() {
				c, err := nephrite.Start(b.Context(), nephrite.Config{Logger: slog.New(slog.DiscardHandler)})
				must(b, err)
				_, err = agents.StartSite(b.Context(), c, files.Sites[0])
				must(b, err)
				desk, err := agents.StartDesk(b.Context(), c, customer)
				must(b, err)
				p, err := desk.Place(b.Context(), files.Orders)
				if must(b, err); p.Refused() {
					b.Fatal("an order was refused")
				}
				must(b, c.Close(b.Context()))
			}
		})
	}
}
