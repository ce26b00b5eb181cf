package form

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// Calendar says when a site or a resource works.
type Calendar struct {
	Shifts   []Shift `json:"shifts"`
	Holidays []Span  `json:"holidays"`
	Closed   []Span  `json:"closed"`
}

// Shift is weekly working time, such as "Mon-Fri" from "06:00" to "14:00".
type Shift struct {
	Days string `json:"days"`
	From string `json:"from"`
	To   string `json:"to"`
}

// Span is two dates for a holiday, both included, and two times for closed hours.
type Span struct {
	From string `json:"from"`
	To   string `json:"to"`
}

// SiteCalendar returns what the site states for all its resources.
func SiteCalendar(site *model.Site) Calendar { return ownCalendar(site.Calendar, model.Calendar{}) }

func ownCalendar(c, inherited model.Calendar) Calendar {
	own := Calendar{Shifts: []Shift{}, Holidays: []Span{}, Closed: []Span{}}
	if shifts := shiftsOf(c); !slices.Equal(shifts, shiftsOf(inherited)) {
		own.Shifts = shifts
	}
	// The readers put what is inherited first.
	for _, h := range c.Holidays[min(len(inherited.Holidays), len(c.Holidays)):] {
		own.Holidays = append(own.Holidays, Span{h.First.Format(time.DateOnly), cmp.Or(h.Last, h.First).Format(time.DateOnly)})
	}
	for _, in := range c.Closures[min(len(inherited.Closures), len(c.Closures)):] {
		own.Closed = append(own.Closed, Span{timeText(in.From, c.Zone), timeText(in.To, c.Zone)})
	}
	return own
}

func shiftsOf(c model.Calendar) []Shift {
	shifts := []Shift{}
	for _, s := range c.Shifts {
		shifts = append(shifts, Shift{daysText(s.Days), clockText(s.From), clockText(s.To)})
	}
	return shifts
}

func daysText(days []time.Weekday) string {
	var names []string
	unbroken := len(days) > 2
	for i, d := range days {
		names = append(names, d.String()[:3])
		unbroken = unbroken && d == (days[0]+time.Weekday(i))%7
	}
	if unbroken {
		return names[0] + "-" + names[len(names)-1]
	}
	return strings.Join(names, ", ")
}

func clockText(sinceMidnight time.Duration) string {
	seconds := int(sinceMidnight / time.Second)
	return strings.TrimSuffix(fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60), ":00")
}

// timeText gives the time by the zone's clocks, unless that would read back as another time.
func timeText(t time.Time, zone *time.Location) string {
	t = t.In(cmp.Or(zone, time.UTC))
	text := t.Format("2006-01-02 15:04")
	if back, err := model.ParseTime(text, zone); err != nil || !back.Equal(t) {
		return t.Format(time.RFC3339Nano)
	}
	return text
}

func (f *fields) calendar(form Calendar, zone *time.Location, inherited model.Calendar) model.Calendar {
	c := model.Calendar{Zone: zone}
	for _, s := range form.Shifts {
		shift, err := model.ParseShift(s.Days, s.From, s.To)
		if err != nil {
			f.failf("shift %v", err)
		}
		c.Shifts = append(c.Shifts, shift)
	}
	if c.Shifts == nil {
		c.Shifts = inherited.Shifts
	}
	for _, h := range form.Holidays {
		c.Holidays = append(c.Holidays, model.Holiday{First: f.date(h.From), Last: f.date(cmp.Or(h.To, h.From))})
	}
	for _, in := range form.Closed {
		c.Closures = append(c.Closures, model.Interval{From: f.time("closed from", in.From, zone), To: f.time("closed to", in.To, zone)})
	}
	return c
}

func (f *fields) date(text string) time.Time {
	date, err := time.Parse(time.DateOnly, strings.TrimSpace(text))
	if err != nil {
		f.failf("the holiday %q must be a date such as 2030-12-24", text)
	}
	return date
}
