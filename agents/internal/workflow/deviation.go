package workflow

import (
	"fmt"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// deviation is how the work differs from its contract.
type deviation struct {
	what string // empty if it does not
	// disruption is when the plan first fails, if it does. Work that is early disrupts nothing.
	disruption *time.Time
}

func (d *deviation) add(what string, fails *time.Time) {
	if d.what == "" || d.disruption == nil && fails != nil {
		d.what = what
	}
	d.disruption = ledger.Soonest(d.disruption, fails)
}

// deviation compares each run and purchase with its reports.
func (w work) deviation() (d deviation) {
	if w.log == emptyLog {
		return d
	}
	for _, planned := range w.runs() {
		run, name := w.actual(planned), strings.Join(planned.Operations, ", ")
		switch _, moved := w.pendingMove(planned.ID); {
		case moved:
			d.add("a planner has moved "+name, &planned.End)
		case w.wasReported(planned) && !run.Reported:
			d.add("a report on "+name+" was taken back", &planned.Start)
		case run.Scrap > planned.Scrap:
			d.add(fmt.Sprintf("%s had %s of scrap", name, textfile.Count(run.Scrap, "unit")), &planned.End)
		case run.End.After(planned.End):
			d.add(name+" is late", &planned.End)
		case run.Scrap < planned.Scrap:
			d.add(name+" had less scrap than was reported", &planned.End)
		case !run.Start.Equal(planned.Start) || run.End.Before(planned.End):
			d.add(name+" ran at another time than planned", nil)
		}
	}
	for _, p := range w.purchases() {
		if arrives := w.actualArrival(p); arrives.After(p.Arrives) {
			d.add(p.Part+" comes late", &p.Arrives)
		} else if arrives.Before(p.Arrives) {
			d.add(p.Part+" has come early", nil)
		}
	}
	return d
}
