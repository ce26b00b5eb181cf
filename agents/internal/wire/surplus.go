package wire

import (
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// SurplusProtocol marks a [Surplus]. The first release leaves such a message unread.
const SurplusProtocol = "supply-chain-surplus"

// Surplus is a workflow's word to a resource that a run is still under way, though its contract has ended.
// A later one for the same run corrects the end.
type Surplus struct {
	Grid     Grid     `xml:"grid" json:"grid"`
	Schedule Schedule `xml:"runs" json:"runs"` // of the one run
}

// SurplusOf returns the message for an order's run.
func SurplusOf(order string, run plan.Run) Surplus {
	g := Grid{Start: run.Start, Period: time.Second}
	s := scheduleOf(g, Schedule{Order: order, Workflow: run.Workflow, Site: run.Site, Part: run.Part}, run)
	s.Starts = supply.Lots{{Quantity: run.Quantity}}
	key, number := SplitRunID(run.ID)
	s.Key = key
	s.Numbers = Numbers{number}
	return Surplus{g, s}
}

// IsValid reports whether the message states one run.
func (s Surplus) IsValid() bool {
	return s.Grid.Period == time.Second && len(s.Schedule.Starts) == 1 && s.Schedule.Starts[0].At == 0 && s.Schedule.Periods >= 0
}

// Run returns the run of a valid message.
func (s Surplus) Run() plan.Run {
	run := s.Schedule.Run(s.Grid, 0)
	run.Surplus = true
	return run
}

// SplitRunID returns the key and the number of a run's or a purchase's id.
func SplitRunID(id string) (key string, number int) {
	key, digits, _ := strings.Cut(id, "-")
	number, _ = strconv.Atoi(digits)
	return key, number
}
