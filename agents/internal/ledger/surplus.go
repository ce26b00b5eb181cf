package ledger

import (
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
)

// SurplusRun is a begun run that no contract has any more.
type SurplusRun struct {
	plan.SiteRun
	// Holds are the agents of its resources.
	Holds []acl.AID `json:"holds,omitempty"`
}

// Actual returns the run with the end that the shop floor has reported, if any.
func (r SurplusRun) Actual() plan.SiteRun {
	run := r.SiteRun
	if !run.Finished.IsZero() {
		run.End = Later(run.Start, run.Finished)
	}
	return run
}

// Surplus is a site's record of surplus runs. Its workflows add to it.
type Surplus struct {
	store platform.Store
	site  string
}

// SurplusOf returns the record of a site's workflows in this container.
func SurplusOf(c *platform.Container, site string) Surplus {
	return Surplus{c.Store(wire.Ontology), site}
}

func (s Surplus) prefix() string { return "surplus/" + wire.StableID(s.site) + "/" }

// Put stores runs, in place of what it had of them.
func (s Surplus) Put(runs []SurplusRun) error {
	var w Writes
	for _, r := range runs {
		Add(&w, s.prefix()+SortableTime(r.End)+"/"+wire.StableID(r.Order, r.ID, SortableTime(r.Start)), r)
	}
	if w.Err != nil || len(runs) == 0 {
		return w.Err
	}
	return s.store.Apply(w.Records...)
}

// Since returns the runs that were planned to end at a time or later.
func (s Surplus) Since(from time.Time) ([]SurplusRun, error) {
	records, err := s.store.Range(s.prefix(), s.prefix()+SortableTime(from), 0)
	runs := make([]SurplusRun, len(records))
	for i := 0; err == nil && i < len(records); i++ {
		runs[i], err = Decode[SurplusRun](records[i].Key, records[i].Value)
	}
	return runs, err
}
