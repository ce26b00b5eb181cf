package site

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/inventory"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/optimizer"
	"github.com/nephrite-agents/nephrite/agents/internal/resource"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/internal/workflow"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/platform"
)

// agent is what a supervisor needs of a workflow or a resource.
type agent interface {
	Run(context.Context, *platform.Agent) error
	Launch(ctx context.Context, kind string, first platform.Behaviour) error
	Running() bool
	Stop()
	Settle(accepted bool)
	Advertise(context.Context) (needed bool, err error)
	Contracts(ctx context.Context, since time.Time) ([]ledger.Entry, error)
	Name() string
	Shares(ctx context.Context, contracts []string) ([]wire.Share, error)
	Resolve(ctx context.Context, unmatched []wire.Unmatched, repair bool) error

	// These give the agent its own part of an edit.
	propose(name string, e *edit)
	check(ctx context.Context, name string, e *edit) ([]ledger.Breach, error)
}

// supervised is an agent under its name in the files.
type supervised struct {
	agent
	name, kind string
}

type workflowAgent struct{ *workflow.Agent }

func (w workflowAgent) propose(name string, e *edit) { w.Propose(e.workflow(name)) }

func (w workflowAgent) check(ctx context.Context, name string, e *edit) ([]ledger.Breach, error) {
	return w.Check(ctx, e.workflow(name))
}

type resourceAgent struct{ *resource.Agent }

func (r resourceAgent) propose(name string, e *edit) { r.Propose(e.resource(name)) }

func (r resourceAgent) check(ctx context.Context, name string, e *edit) ([]ledger.Breach, error) {
	return r.Check(ctx, e.resource(name))
}

type inventoryAgent struct{ *inventory.Agent }

func (i inventoryAgent) propose(_ string, e *edit) { i.Propose(e.inventory()) }

func (i inventoryAgent) check(ctx context.Context, _ string, e *edit) ([]ledger.Breach, error) {
	return i.Check(ctx, e.inventory())
}

// These keep apart from the names in the files, which hold no control character.
const (
	inventoryKey = "\tthe inventory"
	namesakeMark = "\t" // follows the name of a workflow that is called the same as a resource
)

// title returns what messages call the agent.
func (a supervised) title() string { return strings.TrimSpace(a.name) }

func (s *Supervisor) newAgent(name, kind string) supervised {
	if kind == host.InventoryKind {
		return supervised{inventoryAgent{inventory.New(s.container, s.name)}, name, kind}
	}
	if kind == host.WorkflowKind {
		own, isNamesake := strings.CutSuffix(name, namesakeMark)
		agentName := wire.AgentName(own, s.name)
		if isNamesake {
			agentName = wire.NamesakeName(own, s.name)
		}
		return supervised{workflowAgent{workflow.New(s.container, agentName, own, s.name, s.reports.add)}, name, kind}
	}
	return supervised{resourceAgent{resource.New(s.container, name, s.name)}, name, kind}
}

// startAgents starts those of the kinds, which are by name, that are not running.
func (s *Supervisor) startAgents(ctx context.Context, kinds map[string]string, e *edit) error {
	for _, name := range slices.Sorted(maps.Keys(kinds)) {
		a, known := s.agent(name)
		if known && a.Running() {
			continue
		}
		if !known {
			a = s.newAgent(name, kinds[name])
			a.propose(name, e)
		}
		if err := a.Launch(ctx, a.kind, a.Run); err != nil {
			return err
		}
		s.mu.Lock()
		s.agents[name] = a
		s.mu.Unlock()
	}
	return nil
}

func (s *Supervisor) stopAgent(a supervised) {
	s.mu.Lock()
	delete(s.agents, a.name)
	s.mu.Unlock()
	a.Stop()
}

// needsOptimizer reports whether the site's own optimizer is to run here under these files.
func (s *Supervisor) needsOptimizer(files *model.Site) bool {
	return !s.selection.Only && files.Optimizer == ""
}

func (s *Supervisor) startOptimizer(ctx context.Context) error {
	if s.optimizer.Running() {
		return nil
	}
	err := s.optimizer.Launch(ctx, host.OptimizerKind, optimizer.Behaviour([]string{s.name}, s.optimizer.Started))
	s.startedOptimizer = err == nil
	return err
}

func (s *Supervisor) stopOptimizer() {
	if s.startedOptimizer {
		s.optimizer.Stop()
		s.startedOptimizer = false
	}
}
