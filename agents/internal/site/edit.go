package site

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/inventory"
	"github.com/nephrite-agents/nephrite/agents/internal/optimizer"
	"github.com/nephrite-agents/nephrite/agents/internal/resource"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/internal/workflow"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// edit is a site's files, divided among the agents of this container.
type edit struct {
	policy    host.Policy
	workflows map[string]*model.Workflow
	resources map[string]*model.Resource
	kinds     map[string]string // by name
	supply    *wire.Supply
}

func (s *Supervisor) newEdit(files *model.Site) (*edit, error) {
	if files.Name != s.name {
		return nil, errkind.New(errkind.ErrConflict, "the running site %s cannot be renamed to %s: partners know a site by name", s.name, files.Name)
	}
	e := &edit{host.PolicyOf(files), map[string]*model.Workflow{}, map[string]*model.Resource{}, map[string]string{}, nil}
	taken := map[string]string{}
	var clash error
	add := func(name, kind string) bool {
		if other := taken[strings.ToLower(name)]; other != "" {
			clash = errkind.New(errkind.ErrInvalid, "%s %s and %s would be one agent, since agents' names ignore letter case: rename one", kind, name, other)
		}
		taken[strings.ToLower(name)] = kind + " " + name
		if !s.selection.includes(name, kind) {
			return false
		}
		e.kinds[name] = kind
		return true
	}
	for _, r := range files.Resources {
		if add(r.Name, host.ResourceKind) {
			e.resources[r.Name] = r
		}
	}
	for _, w := range files.Workflows {
		name := w.Name
		if strings.HasPrefix(taken[strings.ToLower(name)], host.ResourceKind) {
			name += namesakeMark
		}
		if add(name, host.WorkflowKind) {
			e.workflows[name] = w
		}
	}
	if e.policy.Lots && add(inventoryKey, host.InventoryKind) {
		e.supply = &wire.Supply{Stock: files.Stock, Suppliers: files.Suppliers}
	}
	return e, clash
}

func (e *edit) inventory() *inventory.Files {
	return &inventory.Files{Policy: e.policy, Model: e.supply}
}

func (e *edit) workflow(name string) *workflow.Files {
	return &workflow.Files{Policy: e.policy, Model: e.workflows[name]}
}

func (e *edit) resource(name string) *resource.Files {
	return &resource.Files{Policy: e.policy, Model: e.resources[name]}
}

// Check returns an error that names each contract that the files would break.
func (s *Supervisor) Check(ctx context.Context, files *model.Site) error {
	e, err := s.newEdit(files)
	if err != nil {
		return err
	}
	return s.check(ctx, e)
}

func (s *Supervisor) check(ctx context.Context, e *edit) error {
	if s.startsUnchanged(e) {
		return nil
	}
	var broken []string
	for _, a := range s.sorted() {
		breaches, err := a.check(ctx, a.name, e)
		if err != nil {
			return err
		}
		for _, b := range breaches {
			broken = append(broken, fmt.Sprintf("order %s: %s %s", b.Order, a.title(), b.Reason))
		}
	}
	if len(broken) == 0 {
		return nil
	}
	const shown = 50
	slices.Sort(broken)
	broken = slices.Compact(broken)
	if len(broken) > shown {
		broken = append(broken[:shown], fmt.Sprintf("and %d more", len(broken)-shown))
	}
	return errkind.New(errkind.ErrConflict, "these files would break contracts; undo the edit, or have the orders cancelled or moved first:\n  %s", strings.Join(broken, "\n  "))
}

// Apply puts edited files in force, unless they would break contracts. The agents
// hold nothing from the proposal of their new files until all have checked them.
func (s *Supervisor) Apply(ctx context.Context, files *model.Site) error {
	s.edits.Lock()
	defer s.edits.Unlock()
	e, err := s.newEdit(files)
	if err != nil {
		return err
	}
	for _, a := range s.sorted() {
		a.propose(a.name, e)
	}
	err = s.prepare(ctx, files, e)
	if err == nil {
		// A site must start on a full disk too, and the next start or edit then records its files.
		if unrecorded := s.recordEdit(ctx, e); s.Files() != nil {
			err = unrecorded
		}
	}
	if err == nil {
		s.files.Store(files)
	} else if s.Files() == nil {
		return err
	}
	for _, a := range s.sorted() {
		a.Settle(err == nil)
	}
	if !s.needsOptimizer(s.Files()) {
		s.stopOptimizer()
	}
	// Also after a refused edit, the agents must match the files in force.
	return errors.Join(err, s.advertise(context.WithoutCancel(ctx)))
}

// prepare starts the agents that the edit needs, and those of earlier files, and has all of them check it.
func (s *Supervisor) prepare(ctx context.Context, files *model.Site, e *edit) error {
	roster, err := s.extendRoster(e)
	if err != nil {
		return err
	}
	if s.needsOptimizer(files) {
		if _, err := optimizer.SolverNamed(files.Solver); err != nil {
			return errkind.New(errkind.ErrInvalid, "%v", err)
		}
		if err := s.startOptimizer(ctx); err != nil {
			return err
		}
	}
	if err := s.startAgents(ctx, roster, e); err != nil {
		return err
	}
	if err := s.check(ctx, e); err != nil {
		return err
	}
	// A workflow's name may pass to a resource, or the reverse, now that its work is known to be over.
	for _, a := range s.sorted() {
		if kind := e.kinds[a.name]; kind != "" && kind != a.kind {
			s.stopAgent(a)
		}
	}
	return s.startAgents(ctx, e.kinds, e)
}

// advertise brings the DF up to date, and stops the agents that are needed no more.
func (s *Supervisor) advertise(ctx context.Context) (failure error) {
	roster, err := s.readRoster()
	if err != nil {
		return err
	}
	for _, a := range s.sorted() {
		needed, err := a.Advertise(ctx)
		failure = errors.Join(failure, err)
		roster[a.name] = a.kind
		if !needed {
			s.stopAgent(a)
			delete(roster, a.name)
		}
	}
	return errors.Join(failure, s.updateRoster(roster))
}
