package ledger

import (
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
)

// Surplus is a site's record of begun runs that no contract has any more. Its workflows add to it.
type Surplus struct {
	Store platform.Store
	Site  string
}

// SurplusOf returns the record of a site's workflows in this container.
func SurplusOf(c *platform.Container, site string) Surplus {
	return Surplus{c.Store(wire.Ontology), site}
}

func (s Surplus) prefix() string { return "surplus/" + wire.StableID(s.Site) + "/" }

func (s Surplus) key(end time.Time) string {
	return s.prefix() + end.UTC().Format("2006-01-02T15:04:05")
}

// Add stores runs.
func (s Surplus) Add(runs []plan.SiteRun) error {
	var w Writes
	for _, r := range runs {
		r.Surplus = true
		Add(&w, s.key(r.End)+"/"+wire.StableID(r.Order, r.ID, r.Start.String()), r)
	}
	if w.Err != nil || len(runs) == 0 {
		return w.Err
	}
	return s.Store.Apply(w.Records...)
}

// Since returns the runs that end at a time or later.
func (s Surplus) Since(from time.Time) ([]plan.SiteRun, error) {
	records, err := s.Store.Range(s.prefix(), s.key(from), 0)
	runs := make([]plan.SiteRun, len(records))
	for i := 0; err == nil && i < len(records); i++ {
		runs[i], err = Decode[plan.SiteRun](records[i].Key, records[i].Value)
	}
	return runs, err
}
