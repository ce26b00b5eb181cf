package schedule

import "time"

// Never is later than any period of a plan.
const Never = 1 << 28

// Problem is what one site is asked for, and what it has to make that with.
//
// Of two solutions, the better one is the first to win on these, in turn: fewer
// demands left out, fewer units and periods past their Latest, and the lower
// penalty plus cost of each priority, the smallest number first.
type Problem struct {
	Period    time.Duration
	Now       int // no run starts earlier, unless it is frozen
	Resources []Resource
	Parts     []Part
	Routes    []Route // no part is needed, however indirectly, to make itself
	Sources   []Source
	Demands   []Demand

	// Frozen are jobs that have begun. Each is part of the solution with its
	// demand, route, quantity, scrap and runs as they are, and the rest of its
	// runs planned. A frozen run is a fact, for which no rule is checked. It gets
	// its parts first, and any that it lacks are made or bought without holding it back.
	Frozen []Job
	// Placed are purchases that have been ordered. Each is part of the solution as it is.
	Placed []Purchase

	// Hint may be a solution of a like problem with the same demands and routes. It need not be feasible.
	Hint *Solution
	// Effort scales the search. At 1, a hard problem may take about ten seconds.
	Effort float64
	Seed   uint64
}

// Interval includes the period From and excludes To.
type Interval struct{ From, To int }

// Resource is a machine, a tool or a crew.
type Resource struct {
	Name   string
	Units  int
	Closed []Interval // sorted and apart
	Booked []Booking  // other work, by start; where they overlap they add up
	// Changeovers apply to a resource of one unit, also next to its bookings.
	Changeovers []Changeover
}

// Booking is work outside the problem that holds units of a resource.
type Booking struct {
	Interval
	Units  int
	Family string // with none, it needs no changeover before or after
}

// Changeover is the working time between two runs of different families. An
// empty family stands for any. The most exact one counts: the one with both
// families, then the one with To, then with From, then with neither.
type Changeover struct {
	From, To string
	Periods  int
}

// Part is a material or a product. Its balance is never below zero.
type Part struct {
	Name  string
	Stock []Receipt // by time; it is free
}

// Receipt is a quantity of a part that is there from a period on.
type Receipt struct {
	At       int
	Quantity float64
}

// Route is one way to make a part.
type Route struct {
	Name  string
	Part  int
	Steps []Step // each comes after those that it waits for
	// Inputs are the bill of materials.
	Inputs   []Input
	Price    float64 // per unit made
	Shipping int     // from a unit's last run until it is there
	// A job makes at least Minimum units, and a multiple of Multiple. Both are at least 1.
	Minimum, Multiple int
}

// Input is what one unit takes of a part, when the first of these steps starts on it.
type Input struct {
	Part     int
	Quantity float64
	Steps    []int
}

// Step is an operation of a route. It may start as many of a job's units as all the steps in After have finished.
type Step struct {
	Name  string
	After []int
	Modes []Mode
	// Buffers limit the units, of all jobs, that wait for this step.
	Buffers []Buffer
}

// Buffer is the room between the step From and the step that has the buffer.
// Units are counted after each instant's ends and starts.
type Buffer struct {
	Name   string
	From   int
	Units  int
	Booked []Booking
}

// Mode is one way to do a step. A step runs a job in as few runs as Batch allows.
type Mode struct {
	Needs          []Need // all are held for the whole run; with none, it runs at all hours
	Setup, PerUnit time.Duration
	Batch          int // the most units in one run; 0 is no limit
	// Pauses lets a run work in just the periods in which all its resources are
	// open. It starts and ends with such a period, and keeps its resources meanwhile.
	Pauses bool
	Family string
	Cost   float64 // per unit
}

// Work returns the working periods that a run of so many units takes.
func (m *Mode) Work(quantity int, period time.Duration) int {
	const longestWork = 1 << 62 // well within a Duration
	if float64(m.Setup)+float64(m.PerUnit)*float64(quantity) >= min(Never*float64(period), longestWork) {
		return Never
	}
	total := m.Setup + m.PerUnit*time.Duration(quantity)
	return int((total + period - 1) / period)
}

// Need is a number of units of any one of some resources.
type Need struct {
	Resources []int
	Units     int
}

// AnyDemand is the Demand of a source that all may buy from.
const AnyDemand = -1

// Source is a seller of a part: a supplier with a lead time, or a partner's offer.
type Source struct {
	Name     string
	Part     int
	Earliest int     // the first period in which a purchase can be there
	Price    float64 // per unit
	// A purchase has at least Minimum and a multiple of Multiple, where these are above 0.
	Minimum, Multiple float64
	Limit             float64 // on all purchases together; 0 is no limit
	Demand            int     // the only one that may buy it, or AnyDemand
}

// Demand is a quantity of a part that is wanted by a date.
type Demand struct {
	Order    string
	Part     int
	Quantity int
	Due      int
	Latest   int // or Never
	// Early and Late are the penalties for each unit and period, or with Flat for each unit.
	Early, Late float64
	Flat        bool
	// Complete says that all units leave together. Otherwise those of the demand's
	// own jobs leave as they arrive, and those from elsewhere at any time.
	Complete bool
	Priority int // a smaller number counts first, and 0 last
}

// Penalty returns what it costs to deliver one unit in a period.
func (d *Demand) Penalty(at int) float64 {
	periods := at - d.Due
	rate := d.Late
	if periods < 0 {
		periods = -periods
		rate = d.Early
	}
	if d.Flat {
		periods = min(periods, 1)
	}
	return rate * float64(periods)
}
