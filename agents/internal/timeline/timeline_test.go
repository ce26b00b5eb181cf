package timeline_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

const horizon, impossible = 120, -1000

func intervals(random *rand.Rand) []schedule.Interval {
	var list []schedule.Interval
	for t := random.IntN(8); t < horizon/2; t += 4 + random.IntN(12) {
		list = append(list, schedule.Interval{From: t, To: t + 1 + random.IntN(3)})
	}
	return list
}

func covered(list []schedule.Interval, t int) bool {
	return slices.ContainsFunc(list, func(i schedule.Interval) bool { return i.From <= t && t < i.To })
}

// endOf counts a run's periods one by one, and says when it ends.
func endOf(closed []schedule.Interval, start, work int, pauses bool) int {
	t := start
	for ; work > 0; t++ {
		if !covered(closed, t) {
			work--
		} else if t == start || !pauses {
			return impossible
		}
	}
	return t
}

func TestCalendarAgreesWithCounting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		a, b := intervals(random), intervals(random)
		calendar, closed := timeline.NewCalendar(a, b), slices.Concat(a, b)
		at, work, pauses := random.IntN(horizon)-10, 1+random.IntN(9), random.IntN(2) == 0
		first, last := at, at
		for endOf(closed, first, work, pauses) == impossible {
			first++
		}
		for end := endOf(closed, last, work, pauses); end > at || end == impossible; end = endOf(closed, last, work, pauses) {
			last--
		}
		if start, end := calendar.Fit(at, work, pauses); start != first || !calendar.Holds(start, end, work, pauses) || calendar.Open(start, end) != work {
			t.Fatalf("closed %v: %d periods from %d (pauses %v) run from %d to %d, not from %d", closed, work, at, pauses, start, end, first)
		}
		if start, end := calendar.FitBefore(at, work, pauses); start != last || end != endOf(closed, last, work, pauses) {
			t.Fatalf("closed %v: %d periods by %d (pauses %v) run from %d to %d, not from %d", closed, work, at, pauses, start, end, last)
		}
	}
}

func TestNothingFitsAfterALastClosing(t *testing.T) {
	calendar := timeline.NewCalendar([]schedule.Interval{{From: 2, To: 4}, {From: 10, To: schedule.Never}})
	if _, end := calendar.Fit(0, 9, true); end < schedule.Never {
		t.Errorf("9 periods of work end at %d, where only 8 are open", end)
	}
}

func TestLoadAgreesWithCounting(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		units := 1 + random.IntN(3)
		load := timeline.NewLoad(&schedule.Resource{Units: units})
		var used [4 * horizon]int
		var uses []timeline.Use
		change := func(u timeline.Use, sign int) {
			for t := u.Start; t < u.End; t++ {
				used[t] += sign * u.Units
			}
		}
		for range 60 {
			start, work := horizon+random.IntN(horizon), 1+random.IntN(6)
			u := timeline.Use{Start: start, End: start + work, Units: 1 + random.IntN(units)}
			fits := func(start int) bool { return slices.Max(used[start:start+work])+u.Units <= units }
			later, earlier := start, start
			for !fits(later) {
				later++
			}
			for !fits(earlier) {
				earlier--
			}
			if load.Later(u, work) != later || load.Earlier(u, work) != earlier+work || load.Fits(u) != fits(start) {
				t.Fatalf("beside %v, %v fits from %d or until %d, not %d or %d", uses, u, later, earlier+work, load.Later(u, work), load.Earlier(u, work))
			}
			if fits(start) {
				load.Add(u)
				change(u, 1)
				uses = append(uses, u)
			} else {
				load.Remove(uses[0])
				change(uses[0], -1)
				uses = uses[1:]
			}
		}
	}
}

func TestMostExactChangeoverCounts(t *testing.T) {
	table := timeline.NewChangeovers([]schedule.Changeover{{From: "a", To: "b", Periods: 1}, {To: "b", Periods: 2}, {From: "a", Periods: 3}, {Periods: 4}, {To: "c", Periods: 5}})
	for _, want := range []schedule.Changeover{
		{From: "a", To: "b", Periods: 1}, {From: "x", To: "b", Periods: 2}, {From: "a", To: "x", Periods: 3}, {From: "x", To: "y", Periods: 4},
		{From: "a", To: "c", Periods: 5}, {From: "x", To: "x"}, {From: "", To: "b"}, {From: "a", To: ""},
	} {
		if got := table.Between(table.Family(want.From), table.Family(want.To)); got != want.Periods {
			t.Errorf("from %q to %q takes %d, not %d", want.From, want.To, got, want.Periods)
		}
	}
}

func TestChangeoversTakeWorkingTimeBesideBookings(t *testing.T) {
	load := timeline.NewLoad(&schedule.Resource{
		Units: 1, Closed: []schedule.Interval{{From: 3, To: 6}},
		Changeovers: []schedule.Changeover{{Periods: 2}, {From: "black", To: "white", Periods: 20}},
		Booked: []schedule.Booking{
			{Interval: schedule.Interval{From: 0, To: 2}, Units: 1, Family: "black"},
			{Interval: schedule.Interval{From: 12, To: 14}, Units: 1, Family: "white"},
		},
	})
	grey := func(start, end int) timeline.Use {
		return timeline.Use{Start: start, End: end, Units: 1, Family: load.Changeovers.Family("grey")}
	}
	if !load.Fits(grey(7, 10)) || load.Fits(grey(6, 9)) || load.Fits(grey(8, 11)) || load.Later(grey(8, 11), 3) != 16 {
		t.Error("grey fits only from 7 to 10, and then from 16")
	}
	if load.Joins(7) {
		t.Error("white can follow black with no grey between them")
	}
}
