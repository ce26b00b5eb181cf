package admin

import (
	"cmp"
	"errors"
	"net/http"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// DayLoad is a resource's time on one day of its site's zone, in hours summed over its units.
type DayLoad struct {
	Resource string  `json:"resource"`
	Day      string  `json:"day"`
	Open     float64 `json:"open_hours"`
	Booked   float64 `json:"booked_hours"`
}

const defaultLoadDays, mostLoadDays = 7, 366

func (s *Server) listLoad(r *http.Request) ([]DayLoad, error) {
	site, err := s.activeSite(r)
	if err != nil {
		return nil, err
	}
	q, zone := queryOf(r), site.zone()
	year, month, day := cmp.Or(q.time("from", zone), time.Now()).In(zone).Date()
	days := cmp.Or(q.count("days"), defaultLoadDays)
	if q.err == nil && days > mostLoadDays {
		q.err = refuse(http.StatusBadRequest, "the load is listed for at most %d days", mostLoadDays)
	}
	if q.err != nil {
		return nil, q.err
	}
	midnight := func(n int) time.Time { return time.Date(year, month, day+n, 0, 0, 0, 0, zone) }
	loads := []DayLoad{}
	for _, resource := range site.Agents.Model().Resources {
		c, err := site.Agents.Calendar(r.Context(), resource.Name, midnight(0), midnight(days))
		if errors.Is(err, agents.ErrUnknownResource) {
			continue // another container runs it
		} else if err != nil {
			return nil, err
		}
		closed := model.Calendar{Closures: c.Closed}
		for _, o := range c.Down {
			closed.Closures = append(closed.Closures, model.Interval{From: o.From, To: cmp.Or(o.To, midnight(days))})
		}
		for n := range days {
			load := loadOf(c, closed.Closed(midnight(n), midnight(n+1)), midnight(n), midnight(n+1))
			load.Day = midnight(n).Format(time.DateOnly)
			loads = append(loads, load)
		}
	}
	return loads, nil
}

func loadOf(c agents.Calendar, closed []model.Interval, from, to time.Time) DayLoad {
	day := model.Interval{From: from, To: to}
	openHours := func(in model.Interval) float64 {
		open := overlap(in, day)
		for _, idle := range closed {
			open -= overlap(in, idle)
		}
		return open.Hours()
	}
	load := DayLoad{Resource: c.Resource, Open: openHours(day) * float64(c.Units)}
	for _, b := range c.Bookings {
		units := b.Quantity
		if len(b.Uses) > 0 {
			units = 0
		}
		for _, use := range b.Uses {
			if use.Resource == c.Resource {
				units += use.Units
			}
		}
		load.Booked += openHours(model.Interval{From: b.Start, To: b.End}) * float64(units)
	}
	return load
}

func overlap(a, b model.Interval) time.Duration {
	return max(0, min(a.To.Sub(a.From), a.To.Sub(b.From), b.To.Sub(a.From), b.To.Sub(b.From)))
}
