package wire

import (
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
)

// Grid is the time axis of a negotiation. Now is the first period in which a new run may start.
type Grid struct {
	Start  time.Time     `xml:"start,attr" json:"start"`
	Period time.Duration `xml:"nanoseconds,attr" json:"period"`
	Now    int           `xml:"now,attr,omitempty" json:"now,omitempty"`
}

// At returns the time at which a period begins.
func (g Grid) At(period int) time.Time { return grid.Grid(g).At(period) }

// PeriodOf returns the number of whole periods from the start to t.
func (g Grid) PeriodOf(t time.Time) int { return int(t.Sub(g.Start) / g.Period) }
