package site

import (
	"errors"
	"maps"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/platform"
)

// The roster has the kind of each agent that may have contracts here, by name.
// It is how a site finds those that its files no longer name.

func (s *Supervisor) rosterKey() string { return "roster of " + s.name }

func (s *Supervisor) readRoster() (map[string]string, error) {
	roster, err := ledger.Read[map[string]string](s.container.Store(wire.Ontology), s.rosterKey())
	if err == nil && roster == nil && !s.selection.Only {
		roster, err = s.readFormat1Roster()
	}
	if roster == nil {
		roster = map[string]string{}
	}
	return roster, err
}

// readFormat1Roster looks in the store of the site's own optimizer, which only an agent of that name can open.
func (s *Supervisor) readFormat1Roster() (map[string]string, error) {
	name := wire.OptimizerName(s.name)
	a, running := s.container.Agent(name)
	if !running {
		var err error
		a, err = s.container.Attach(name)
		if errors.Is(err, platform.ErrNameTaken) {
			return nil, nil // it runs elsewhere, which format 1 did not allow
		} else if err != nil {
			return nil, err
		}
		defer s.optimizer.Stop()
	}
	return ledger.Read[map[string]string](a.Store(), "roster")
}

func (s *Supervisor) updateRoster(roster map[string]string) error {
	store := s.container.Store(wire.Ontology)
	stored, err := ledger.Read[map[string]string](store, s.rosterKey())
	if err != nil || stored != nil && maps.Equal(stored, roster) {
		return err
	}
	return ledger.Write(store, s.rosterKey(), roster)
}

// extendRoster adds an edit's agents before they start, and returns the roster.
func (s *Supervisor) extendRoster(e *edit) (map[string]string, error) {
	roster, err := s.readRoster()
	if err != nil {
		return nil, err
	}
	spellings := map[string]string{}
	for name := range roster {
		spellings[strings.ToLower(name)] = name
	}
	for name, kind := range e.kinds {
		if former, known := spellings[strings.ToLower(name)]; !known {
			roster[name] = kind
		} else if former != name {
			return nil, errkind.New(errkind.ErrConflict, "%s was called %s, and agents' names ignore letter case: keep that spelling, or choose another name", name, former)
		}
	}
	return roster, s.updateRoster(roster)
}
