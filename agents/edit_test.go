package agents_test

import (
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

func TestAnEditKeepsContractsOrNamesThoseItBreaks(t *testing.T) {
	type change = func(*model.Site, *model.Workflow, *model.Resource)
	slower := func(_ *model.Site, _ *model.Workflow, r *model.Resource) {
		r.Activities = []model.Activity{{Operations: []string{"work-mill"}, Duration: 2 * time.Hour}}
	}
	breaking := map[string]change{
		"W-mill is missing":     func(s *model.Site, _ *model.Workflow, _ *model.Resource) { s.Workflows = nil },
		"R-mill is missing":     func(_ *model.Site, _ *model.Workflow, r *model.Resource) { r.Name = "Furnace" },
		"no longer makes steel": func(_ *model.Site, w *model.Workflow, _ *model.Resource) { w.Product = "iron" },
		"longer to ship":        func(_ *model.Site, w *model.Workflow, _ *model.Resource) { w.Shipping = time.Minute },
		"other inputs": func(_ *model.Site, w *model.Workflow, _ *model.Resource) {
			w.Inputs = []model.Input{{Part: "ore", Quantity: 1}}
		},
		"too few units":  func(_ *model.Site, _ *model.Workflow, r *model.Resource) { r.Units = 1 },
		"no longer does": slower,
		"is closed": func(_ *model.Site, _ *model.Workflow, r *model.Resource) {
			r.Calendar.Closures = []model.Interval{{From: hour(0), To: hour(9)}}
		},
	}
	files := diamond()
	files.Sites[2].Dir = "mill"
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		mill := c.site("mill")
		for want, change := range breaking {
			running := c.sites["mill"].Apply(t.Context(), edited(mill, change))
			c.Crash("mill")
			_, starting := agents.StartSite(t.Context(), c.Container("mill"), edited(mill, change))
			for _, err := range []error{running, starting} {
				if wantError(t, err, agents.ErrConflict); !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "order O1") {
					t.Errorf("%q lacks the order or %q", err, want)
				}
			}
			c.start("mill")
		}

		twins := edited(mill, func(_ *model.Site, _ *model.Workflow, _ *model.Resource) {})
		twin := *twins.Workflows[0]
		twin.Name = "w-MILL"
		twins.Workflows = append(twins.Workflows, &twin)
		wantError(t, c.sites["mill"].Apply(t.Context(), twins), agents.ErrInvalid)
		c.standing(files.Orders)

		c.Crash("mill")
		_, err := agents.StartSite(t.Context(), c.Container("mill"), edited(mill, func(s *model.Site, _ *model.Workflow, _ *model.Resource) { s.Name = "works" }))
		if wantError(t, err, agents.ErrConflict); !strings.Contains(err.Error(), "the site was called mill") {
			t.Errorf("renaming the site gave %q", err)
		}
		c.start("mill")

		files.Sites[2] = edited(mill, func(s *model.Site, w *model.Workflow, r *model.Resource) {
			extra := maker("mill", "tube")
			extra.Workflows[0].Name, r.Units = "Tubes", 3
			s.Workflows = append(s.Workflows, extra.Workflows[0])
		})
		must(t, c.sites["mill"].Apply(t.Context(), files.Sites[2]))
		c.Settle()
		orders := ordersLike(files, nil, "O1", "O2")
		orders.Orders[1].Product = "tube"
		_, err = c.desk.Place(t.Context(), orders, agents.Replay()) // The clock does not deliver those.
		must(t, err)
		c.standing(orders)

		// Work that is over binds no more, and a workflow that is gone still sees its contracts out.
		time.Sleep(24 * time.Hour)
		must(t, c.sites["mill"].Apply(t.Context(), edited(mill, slower)))
		c.Settle()
		if o := c.place(ordersLike(files, func(o *model.Order) { o.Product = "tube" }, "O3")).Orders[0]; o.Status != plan.Refused {
			t.Errorf("an order for a part that is no longer made is %s", o.Status)
		}
		_, err = c.desk.Cancel(t.Context(), "O2")
		must(t, err)
		c.wantBooked("O1")
	})
}
