package admin

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

const (
	calendarType = "text/calendar; charset=utf-8"
	week         = 7 * 24 * time.Hour
)

// resourceCalendar is a resource's calendar with the window that it covers.
type resourceCalendar struct {
	agents.Calendar
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
	Zone string    `json:"zone"`
}

func (s *Server) showCalendar(w http.ResponseWriter, r *http.Request) error {
	site, resource, err := s.resource(r)
	if err != nil {
		return err
	}
	query, zone := r.URL.Query(), cmp.Or(resource.Calendar.Zone, time.UTC)
	from, to, err := busyWindow(r.Context(), site, resource.Name)
	if err != nil {
		return err
	}
	if from, err = timeOr("from", query.Get("from"), from, zone); err != nil {
		return err
	}
	if to, err = timeOr("to", query.Get("to"), to, zone); err != nil {
		return err
	}
	if !to.After(from) || to.Sub(from) > 3*model.MaxHorizon {
		return refuse(http.StatusBadRequest, "to must be after from, by at most 60 years")
	}
	c, err := site.Agents.Calendar(r.Context(), resource.Name, from, to)
	if err != nil {
		return err
	}
	switch format := query.Get("format"); format {
	case "", "json":
		c.Closed, c.Down, c.Bookings = orEmpty(c.Closed), orEmpty(c.Down), orEmpty(c.Bookings)
		return writeJSON(w, http.StatusOK, resourceCalendar{c, from, to, zone.String()})
	case "ics":
		return writeFile(w, resource.Name+".ics", calendarType, func(w io.Writer) error { return planOf(c, zone).WriteICalendar(w, resource.Name) })
	case "csv":
		return writeFile(w, resource.Name+".csv", "text/csv; charset=utf-8", planOf(c, zone).WriteCSV)
	default:
		return refuse(http.StatusBadRequest, "format %q is none of json, csv and ics", format)
	}
}

// busyWindow covers all of a resource's bookings, or the coming week if it has
// none, and the start of each breakdown that is not over.
func busyWindow(ctx context.Context, site Site, resource string) (from, to time.Time, err error) {
	c, err := site.Agents.Calendar(ctx, resource, time.Time{}, time.Time{})
	now := time.Now()
	var times []time.Time
	for _, b := range slices.Concat(c.Bookings, c.Dropped) {
		times = append(times, b.Start, b.End)
	}
	if times == nil {
		times = []time.Time{now.Truncate(time.Hour), now.Truncate(time.Hour).Add(week)}
	}
	for _, o := range c.Down {
		if o.To.IsZero() || o.To.After(now) {
			times = append(times, o.From)
		}
	}
	from, to = slices.MinFunc(times, time.Time.Compare), slices.MaxFunc(times, time.Time.Compare)
	margin := max(to.Sub(from)/40, time.Hour).Truncate(time.Hour)
	return from.Add(-margin), to.Add(margin), err
}

func timeOr(name, text string, absent time.Time, zone *time.Location) (time.Time, error) {
	if text == "" {
		return absent, nil
	}
	t, err := model.ParseTime(text, zone)
	if err != nil {
		return t, refuse(http.StatusBadRequest, "%s %v", name, err)
	}
	return t, nil
}

// planOf puts a calendar's bookings in the form that the exports take.
func planOf(c agents.Calendar, zone *time.Location) *plan.Plan {
	p := &plan.Plan{Zone: zone.String()}
	index := map[string]int{}
	orderOf := func(b agents.Booking) *plan.Order {
		if _, known := index[b.Order]; !known {
			index[b.Order] = len(p.Orders)
			p.Orders = append(p.Orders, plan.Order{ID: b.Order, Status: plan.Contracted})
		}
		o := &p.Orders[index[b.Order]]
		o.Revision = max(o.Revision, b.Revision)
		return o
	}
	for _, b := range c.Bookings {
		o := orderOf(b)
		if b.Held {
			o.Status = plan.Quoted
		}
		o.Runs = append(o.Runs, b.Run)
	}
	for _, b := range c.Dropped {
		o := orderOf(b)
		o.CancelledRuns = append(o.CancelledRuns, b.Run)
	}
	return p
}

// Breakdown reports a resource as down. Its times are written as in the site's file.
type Breakdown struct {
	// From is now if it is empty.
	From string `json:"from,omitempty"`
	// To and For are two ways to say how long. With neither, it lasts until the resource is reported up.
	To     string `json:"to,omitempty"`
	For    string `json:"for,omitempty"`
	Reason string `json:"reason,omitempty"`
}

// Touched lists the orders that a breakdown sends back to negotiation.
type Touched struct {
	Orders []string `json:"orders"`
}

func (s *Server) reportDown(r *http.Request) (Touched, error) {
	site, resource, err := s.resource(r)
	if err != nil {
		return Touched{}, err
	}
	breakdown, err := readJSON[Breakdown](r)
	if err != nil {
		return Touched{}, err
	}
	outage, err := breakdown.outage(resource.Calendar.Zone)
	if err != nil {
		return Touched{}, err
	}
	orders, err := site.Agents.ReportDown(r.Context(), resource.Name, outage)
	return Touched{orEmpty(orders)}, err
}

func (b Breakdown) outage(zone *time.Location) (o agents.Outage, err error) {
	o.Reason = b.Reason
	if o.From, err = timeOr("from", b.From, time.Now().Truncate(time.Second), zone); err != nil {
		return o, err
	}
	if o.To, err = timeOr("to", b.To, time.Time{}, zone); err != nil {
		return o, err
	}
	if b.For != "" {
		length, err := model.ParseDuration(b.For)
		switch {
		case b.To != "":
			return o, refuse(http.StatusBadRequest, "give either to or for")
		case err != nil:
			return o, refuse(http.StatusBadRequest, "for %v", err)
		}
		o.To = o.From.Add(length)
	}
	if !o.To.IsZero() && !o.To.After(o.From) {
		return o, refuse(http.StatusBadRequest, "the breakdown must end after it begins, at %s", o.From.Format(time.RFC3339))
	}
	return o, nil
}

func (s *Server) reportUp(r *http.Request) error {
	site, resource, err := s.resource(r)
	if err != nil {
		return err
	}
	return site.Agents.ReportUp(r.Context(), resource.Name)
}
