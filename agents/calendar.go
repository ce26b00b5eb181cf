package agents

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// Calendar is a resource's time within a window.
type Calendar struct {
	Resource string           `json:"resource"`
	Units    int              `json:"units"`
	Closed   []model.Interval `json:"closed"`
	Down     []Outage         `json:"down"`
	Bookings []Booking        `json:"bookings"`
	// Dropped are bookings to come that were cancelled or have gone to another resource.
	Dropped []Booking `json:"dropped,omitempty"`
}

// Booking is a run that a resource holds or is committed to.
type Booking struct {
	plan.Run
	Order string `json:"order"`
	Held  bool   `json:"held"`
	// Revision rises each time that the order is planned again.
	Revision int `json:"revision,omitempty"`
}

// Calendar returns a resource's closed times, outages and bookings between from
// and to. A zero from or to stands for the first or the last of its bookings.
func (s *Site) Calendar(ctx context.Context, resource string, from, to time.Time) (Calendar, error) {
	agent, err := s.supervisor.Resource(resource)
	if err != nil {
		return Calendar{}, err
	}
	r := agent.InForce().Model
	if r == nil {
		return Calendar{}, errkind.New(ErrUnknownResource, "resource %q has just been removed", resource)
	}
	c := Calendar{Resource: r.Name, Units: r.Units, Closed: []model.Interval{}, Down: []Outage{}, Bookings: []Booking{}}
	own, err := agent.Calendar(ctx, from, to)
	surplus, unread := s.supervisor.Surplus(from)
	err = cmp.Or(err, unread)
	for _, run := range own.Runs {
		c.Bookings = append(c.Bookings, Booking(run))
	}
	for _, run := range surplus {
		uses := run.Resource == resource || slices.ContainsFunc(run.Uses, func(u plan.Use) bool { return u.Resource == resource })
		if uses && run.ResourceSite == "" && (to.IsZero() || run.Start.Before(to)) {
			c.Bookings = append(c.Bookings, Booking{Run: run.Run, Order: run.Order})
		}
	}
	slices.SortStableFunc(c.Bookings, func(a, b Booking) int { return cmp.Or(a.Start.Compare(b.Start), strings.Compare(a.Order, b.Order)) })
	for _, run := range own.Dropped {
		c.Dropped = append(c.Dropped, Booking(run))
	}
	for _, o := range own.Outages {
		c.Down = append(c.Down, Outage(o))
	}
	if len(c.Bookings) > 0 && from.IsZero() {
		from = c.Bookings[0].Start
	}
	if len(c.Bookings) > 0 && to.IsZero() {
		to = slices.MaxFunc(c.Bookings, func(a, b Booking) int { return a.End.Compare(b.End) }).End
	}
	if !from.IsZero() && to.After(from) {
		c.Closed = append(c.Closed, r.Calendar.Closed(from, to)...)
	}
	return c, err
}
