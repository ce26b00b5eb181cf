package agents

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/platform"
)

// staff starts the agents that the files name, and those that earlier files did, which may still have contracts.
func (s *Site) staff(ctx context.Context, files *model.Site) error {
	kinds, err := s.enrol(files)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(kinds)) {
		if _, running := s.container.Agent(memberName(name, s.name)); running && s.member(name) != nil {
			continue
		}
		m := &member{site: s, name: name, ready: make(chan error, 1)}
		s.mu.Lock()
		s.members[name] = m
		s.mu.Unlock()
		settings := map[string]string{"site": s.name, "name": name}
		if err := launch(ctx, s.container, memberName(name, s.name), kinds[name], settings, m.ready); err != nil {
			s.mu.Lock()
			delete(s.members, name)
			s.mu.Unlock()
			return err
		}
	}
	return nil
}

// enrol adds the files' workflows and resources to the stored list of all that the site has had, and returns their kinds.
func (s *Site) enrol(files *model.Site) (map[string]string, error) {
	optimizer, running := s.container.Agent(s.optimizerName())
	if !running {
		return nil, fmt.Errorf("agent %s has %w", s.optimizerName(), platform.ErrStopped)
	}
	const key = "roster"
	stored, err := readRecord[map[string]string](optimizer.Store(), key)
	if err != nil {
		return nil, err
	}
	kinds, err := s.kindsIn(files)
	if err != nil {
		return nil, err
	}
	for name, kind := range stored {
		if kinds[name] != "" {
			continue
		}
		for other := range kinds {
			if strings.EqualFold(name, other) {
				return nil, errorOf(ErrConflict, "%s was called %s, and agents' names ignore letter case: keep that spelling, or choose another name", other, name)
			}
		}
		kinds[name] = kind
	}
	if maps.Equal(kinds, stored) {
		return kinds, nil
	}
	return kinds, writeRecord(optimizer.Store(), key, kinds)
}

// kindsIn returns the kinds of the agents that the files call for, by name.
func (s *Site) kindsIn(files *model.Site) (map[string]string, error) {
	if files.Name != s.name {
		return nil, errorOf(ErrConflict, "the running site %s cannot be renamed to %s: its partners know it by its name", s.name, files.Name)
	}
	kinds, taken := map[string]string{}, map[string]string{}
	var clash error
	add := func(name, kind string) {
		if other := taken[strings.ToLower(name)]; other != "" {
			clash = errorOf(ErrInvalid, "%s %s and %s would be one agent, since agents' names ignore letter case: rename one", kind, name, other)
		}
		kinds[name], taken[strings.ToLower(name)] = kind, kind+" "+name
	}
	for _, w := range files.Workflows {
		add(w.Name, workflowKind)
	}
	for _, r := range files.Resources {
		add(r.Name, resourceKind)
	}
	return kinds, clash
}

func (s *Site) retire(m *member) {
	s.mu.Lock()
	delete(s.members, m.name)
	s.mu.Unlock()
	if a, running := s.container.Agent(memberName(m.name, s.name)); running {
		a.Stop()
		<-a.Done()
	}
}
