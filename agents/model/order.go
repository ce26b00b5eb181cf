package model

import (
	"cmp"
	"math"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// Orders are the orders of one file, which are planned together.
type Orders struct {
	Start    time.Time      // no run starts earlier; zero is now
	Period   time.Duration  // runs start on this grid; zero leaves the choice to the planner
	Zone     *time.Location // of the file's dates without an offset
	Orders   []Order
	Warnings Faults // what was read, but may not be what was meant
}

// Order asks for a quantity of a part type by a date.
type Order struct {
	ID       string
	Product  string
	Quantity int
	Due      time.Time
	Latest   time.Time // no unit is delivered later; zero is as late as needed
	Penalty  Penalty

	Complete bool // all units leave together
	// Priority is zero for none. The objective of a smaller one is minimised first: see [Order.Rank].
	Priority int
	// Number and Line are set on a line of an order that has several. ID is then "Number/Line".
	Number, Line string
}

// TopPriority is the Priority of an order whose file gives it the priority 0.
const TopPriority = -1

// Rank sorts orders by priority, with those that have none last.
func (o Order) Rank() int { return cmp.Or(o.Priority, math.MaxInt) }

// Penalty is charged for each unit that is not delivered at the due date.
type Penalty struct {
	Early, Late float64
	Flat        bool // once per unit, not once per unit and period
}

// DefaultPenalty is the penalty of an order that states none.
func DefaultPenalty() Penalty { return Penalty{Early: 1, Late: 10} }

// For returns the penalty of one unit that is late by so many periods, or early if they are negative.
func (p Penalty) For(periods int) float64 {
	rate := p.Late
	if periods < 0 {
		rate = p.Early
		periods = -periods
	}
	if p.Flat {
		periods = min(periods, 1)
	}
	return rate * float64(periods)
}

// The largest input that the readers take.
const (
	MaxQuantity  = 1_000_000      // of an order, an input, a buffer or a resource's units
	MaxOrders    = 10_000         // in one file
	MaxPeriods   = 1_000_000      // from the start to an order's due or latest date
	MaxHorizon   = 20 * 365 * day // the same as a duration
	MaxAmount    = 1e12           // of a price, a cost or a penalty
	MaxEffort    = 1000           // of a site's search, as a multiple of the default
	MaxFileBytes = textfile.MaxBytes

	maxPartQuantity    = 1_000_000_000 // in stock, or of a purchase
	maxNameLength      = 200
	maxEntries         = 10_000    // workflows and resources of a site
	maxSiteNodes       = 500_000   // in the nets of a site, counted at each use
	maxSiteClosures    = 1_000_000 // holidays and closed times of a site, counted for each resource
	maxInputs          = 10_000    // of a workflow
	maxShifts          = 100       // of one calendar
	maxSiteChangeovers = 1_000_000 // counted for each resource
)
