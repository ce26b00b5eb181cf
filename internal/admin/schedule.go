package admin

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// scheduleMargin is how far a schedule's closed times reach beyond its runs.
const scheduleMargin = 30 * 24 * time.Hour

// schedule is all that a site's Gantt chart is drawn from.
type schedule struct {
	Site      string              `json:"site"`
	Zone      string              `json:"zone"`
	From      time.Time           `json:"from"`
	To        time.Time           `json:"to"`
	Resources []scheduledResource `json:"resources"`
	// Calendars are closed times between From and To. Most resources share theirs.
	Calendars [][]model.Interval `json:"calendars"`
	Runs      []plan.SiteRun     `json:"runs"`
}

type scheduledResource struct {
	Name     string          `json:"name"`
	Units    int             `json:"units"`
	Calendar int             `json:"calendar"`
	Down     []agents.Outage `json:"down"`
}

func (s *Server) showSchedule(r *http.Request) (*schedule, error) {
	site, err := s.activeSite(r)
	if err != nil {
		return nil, err
	}
	q := queryOf(r)
	days := min(q.count("days"), mostLoadDays)
	if q.err != nil {
		return nil, q.err
	}
	now, files := time.Now(), site.Agents.Model()
	runs, err := site.Agents.Runs(r.Context(), now.Add(-week))
	if err != nil {
		return nil, err
	}
	all := &schedule{Site: files.Name, Zone: site.zone().String(), Resources: []scheduledResource{}, Calendars: [][]model.Interval{}, Runs: orEmpty(runs)}
	if err := all.addResources(r.Context(), site, now.Add(-week)); err != nil {
		return nil, err
	}
	if next := slices.IndexFunc(all.Runs, func(run plan.SiteRun) bool { return run.End.After(now) }); days > 0 && next >= 0 {
		until := laterOf(all.Runs[next].Start, now).AddDate(0, 0, days)
		all.Runs = slices.DeleteFunc(all.Runs, func(run plan.SiteRun) bool { return run.Start.After(until) })
	}
	all.cover(now)
	return all, all.addCalendars(files)
}

// addResources also adds the runs that partners have on them.
func (all *schedule) addResources(ctx context.Context, site Site, since time.Time) error {
	for _, resource := range site.Agents.Model().Resources {
		c, err := site.Agents.Calendar(ctx, resource.Name, since, time.Time{})
		if errors.Is(err, agents.ErrUnknownResource) {
			c = agents.Calendar{} // another container runs it
		} else if err != nil {
			return err
		}
		all.Resources = append(all.Resources, scheduledResource{Name: resource.Name, Units: resource.Units, Down: orEmpty(c.Down)})
		for _, b := range c.Bookings {
			if b.Site != all.Site {
				b.ResourceSite = all.Site
				all.Runs = append(all.Runs, plan.SiteRun{Run: b.Run, Order: b.Order, Held: b.Held})
			}
		}
	}
	slices.SortStableFunc(all.Runs, func(a, b plan.SiteRun) int { return a.Start.Compare(b.Start) })
	return nil
}

// cover sets a window of whole days, so that the answer stays the same while nothing changes.
func (all *schedule) cover(now time.Time) {
	const day = 24 * time.Hour
	from, to := now, now
	if len(all.Runs) > 0 {
		from = all.Runs[0].Start
	}
	for _, run := range all.Runs {
		to = laterOf(to, run.End)
	}
	all.From, all.To = from.Add(-scheduleMargin).UTC().Truncate(day), to.Add(scheduleMargin).UTC().Truncate(day)
}

func (all *schedule) addCalendars(files *model.Site) error {
	known := map[string]int{}
	for i, listed := range all.Resources {
		resource, err := findResource(files, listed.Name)
		if err != nil {
			return err
		}
		key, err := json.Marshal(resource.Calendar)
		if err != nil {
			return err
		}
		if _, seen := known[string(key)]; !seen {
			known[string(key)] = len(all.Calendars)
			all.Calendars = append(all.Calendars, orEmpty(resource.Calendar.Closed(all.From, all.To)))
		}
		all.Resources[i].Calendar = known[string(key)]
	}
	return nil
}

func laterOf(a, b time.Time) time.Time {
	return slices.MaxFunc([]time.Time{a, b}, time.Time.Compare)
}

// materials are a site's parts from now on.
type materials struct {
	Zone      string                 `json:"zone"`
	Parts     []plan.StockProjection `json:"parts"`
	Purchases []plan.SitePurchase    `json:"purchases"`
}

func (s *Server) showMaterials(r *http.Request) (materials, error) {
	site, err := s.activeSite(r)
	if err != nil {
		return materials{}, err
	}
	parts, unread := site.Agents.StockProjections(r.Context())
	purchases, err := site.Agents.Purchases(r.Context(), time.Now())
	return materials{site.zone().String(), orEmpty(parts), orEmpty(purchases)}, cmp.Or(unread, err)
}

// listSales answers with what a site has still to deliver to others.
func (s *Server) listSales(r *http.Request) ([]agents.Contract, error) {
	site, err := s.activeSite(r)
	if err != nil {
		return nil, err
	}
	name := site.Agents.Model().Name
	contracts, err := site.Agents.ContractsSince(r.Context(), time.Now())
	return orEmpty(slices.DeleteFunc(contracts, func(c agents.Contract) bool { return c.SellerSite != name || c.BuyerSite == name })), err
}
