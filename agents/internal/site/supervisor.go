// Package site starts the agents of a site, hands each its part of the files, and applies edits.
package site

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/books"
	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/resource"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/registry"
	"github.com/nephrite-agents/nephrite/platform"
)

// supervisors lets an operator start a site's agent again by kind, with settings that are text.
var supervisors registry.Registry[*Supervisor]

// Supervisor runs a site's agents, or some of them, in one container. It is safe for concurrent use.
type Supervisor struct {
	container   *platform.Container
	name        string
	selection   Selection
	optimizer   *host.Handle
	reports     reports
	clerkHandle *host.Handle
	clerk       atomic.Pointer[books.Clerk]

	edits            sync.Mutex
	startedOptimizer bool // under edits
	files            atomic.Pointer[model.Site]

	mu     sync.Mutex
	agents map[string]supervised // by name in the files
}

// Start starts the selected agents, and returns once they are in the DF.
func Start(ctx context.Context, c *platform.Container, files *model.Site, selection Selection) (*Supervisor, error) {
	if err := checkRenaming(ctx, c, files); err != nil {
		return nil, err
	}
	return start(ctx, c, files, selection)
}

func start(ctx context.Context, c *platform.Container, files *model.Site, selection Selection) (*Supervisor, error) {
	if err := selection.check(files); err != nil {
		return nil, err
	}
	s := &Supervisor{
		container: c, name: files.Name, selection: selection,
		optimizer: host.NewHandle(c, wire.OptimizerName(files.Name)), agents: map[string]supervised{},
	}
	apart := ""
	if selection.Only && len(selection.Resources) > 0 {
		apart = selection.Resources[0]
	}
	s.clerkHandle = host.NewHandle(c, wire.ClerkName(s.name, apart))
	if _, added := supervisors.Add(c, s.name, s); !added {
		return nil, platform.ErrNameTaken
	}
	roster, err := s.readRoster()
	if err == nil {
		err = s.Apply(ctx, files)
	}
	if err == nil {
		err = s.startClerk(ctx, len(roster) > 0)
	}
	if err != nil {
		s.stop()
		return nil, err
	}
	return s, nil
}

func (s *Supervisor) stop() {
	for _, a := range s.sorted() {
		s.stopAgent(a)
	}
	s.stopOptimizer()
	s.clerkHandle.Stop()
	supervisors.Remove(s.container, s.name)
}

// checkRenaming notices a folder whose site had another name. Agents' stores go
// by that name, so their contracts would be out of sight and their capacity sold again.
func checkRenaming(ctx context.Context, c *platform.Container, files *model.Site) error {
	if files.Dir == "" {
		return nil
	}
	dir, err := filepath.Abs(files.Dir)
	if err != nil {
		return err
	}
	store, key := c.Store(wire.Ontology), "name of "+dir
	former, err := ledger.Read[string](store, key)
	if err != nil || former == files.Name {
		return err
	}
	if _, running := supervisors.Get(c, former); former != "" && !running {
		emptied, err := start(ctx, c, &model.Site{Name: former}, Selection{})
		if err != nil {
			return fmt.Errorf("the site was called %s, and %w", former, err)
		}
		emptied.stop()
	}
	return ledger.Write(store, key, files.Name)
}

// Behaviour returns that of a running site's workflow or resource, for an operator who starts it again.
func Behaviour(site, name string) platform.Behaviour {
	return func(ctx context.Context, a *platform.Agent) error {
		s, ok := supervisors.Get(a.Container(), site)
		if !ok {
			return fmt.Errorf("setting site: this container runs no site %q", site)
		}
		if known := wire.AgentName(name, site); a.ID().Local() != known {
			return fmt.Errorf("partners know this agent as %q, so it must have that name", known)
		}
		own, ok := s.agent(name)
		if !ok {
			return fmt.Errorf("setting name: site %s has no workflow or resource %q", site, name)
		}
		return own.Run(ctx, a)
	}
}

// Files returns the files in force.
func (s *Supervisor) Files() *model.Site { return s.files.Load() }

// Reports returns the optimizer's reports on the latest negotiation of an order, or with an empty id on any.
func (s *Supervisor) Reports(order string) []plan.Report { return s.reports.about(order) }

// Resource returns a resource's agent.
func (s *Supervisor) Resource(name string) (*resource.Agent, error) {
	a, _ := s.agent(name)
	if r, ok := a.agent.(resourceAgent); ok && r.InForce() != nil && r.InForce().Model != nil {
		return r.Agent, nil
	}
	if !s.selection.includes(name, host.ResourceKind) {
		return nil, errkind.New(errkind.ErrUnknownResource, "this container does not run the resource %q of site %s", name, s.name)
	}
	return nil, errkind.New(errkind.ErrUnknownResource, "site %s has no resource %q", s.name, name)
}

// Contracts returns those of all the agents that are not over by since. One between two of them is there twice.
func (s *Supervisor) Contracts(ctx context.Context, since time.Time) ([]ledger.Entry, error) {
	var all []ledger.Entry
	for _, a := range s.sorted() {
		entries, err := a.Contracts(ctx, since)
		// One that has stopped has no contracts.
		if err != nil && !errors.Is(err, platform.ErrStopped) {
			return nil, err
		}
		all = append(all, entries...)
	}
	return all, nil
}

func (s *Supervisor) agent(name string) (supervised, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	a, ok := s.agents[name]
	return a, ok
}

// sorted returns the agents by name, with the resources first: a workflow that is in the DF must find its own.
func (s *Supervisor) sorted() []supervised {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.SortedFunc(maps.Values(s.agents), func(a, b supervised) int {
		return cmp.Or(strings.Compare(a.kind, b.kind), strings.Compare(a.name, b.name))
	})
}
