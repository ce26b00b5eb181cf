package agents

import (
	"context"
	"slices"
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
}

// Booking is a run that a resource holds or is committed to.
type Booking struct {
	plan.Run
	Order string `json:"order"`
	Held  bool   `json:"held"`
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
	runs, outages, err := agent.Calendar(ctx, from, to)
	for _, run := range runs {
		c.Bookings = append(c.Bookings, Booking(run))
	}
	for _, o := range outages {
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
