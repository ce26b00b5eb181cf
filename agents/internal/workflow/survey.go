package workflow

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
)

// survey finds the optimizer, the makers of the workflow's inputs, and the resources that can work for it.
func (w *negotiation) survey(ctx context.Context) (makers map[string]wire.Found, resources []acl.AID, err error) {
	var parts []string
	for _, in := range w.model.Inputs {
		parts = append(parts, in.Part)
	}
	var own, open []acl.AID
	searches := []platform.Behaviour{w.findOptimizer, func(ctx context.Context, _ *platform.Agent) (err error) {
		open, err = w.findOpenResources(ctx)
		return err
	}}
	if w.files.Lots {
		searches = append(searches, w.findInventory)
	}
	for _, capability := range w.capabilities() {
		searches = append(searches, func(ctx context.Context, a *platform.Agent) error {
			found, err := wire.FindAtHome(ctx, a, capability)
			own = append(own, found...)
			return err
		})
	}
	if makers, err = wire.FindMakers(ctx, w.agent, parts, searches...); err != nil {
		return nil, nil, err
	}
	own = slices.DeleteFunc(own, func(id acl.AID) bool { return !w.AtHome(id) })
	slices.SortFunc(own, func(a, b acl.AID) int { return strings.Compare(a.Name, b.Name) })
	resources = slices.Concat(slices.CompactFunc(own, acl.AID.Is), open)

	all := slices.Clone(resources)
	if w.files.Lots {
		all = append(all, w.inventory)
	}
	for _, part := range slices.Sorted(maps.Keys(makers)) {
		all = append(all, makers[part].Agents...)
	}
	return makers, resources, w.job.Survey(ctx, wire.Task{}, all...)
}

func (w *negotiation) findInventory(ctx context.Context, a *platform.Agent) error {
	w.inventory = acl.AID{Name: wire.InventoryName(w.site) + "@" + a.Container().Platform()}
	listed, err := wire.FindAtHome(ctx, a, df.Service{Type: wire.InventoryService, Name: w.site})
	if err == nil && !slices.ContainsFunc(listed, w.inventory.Is) {
		err = fmt.Errorf("the inventory of %s is not running", w.site)
	}
	return err
}

// operations returns the names by which activities know the workflow's operations.
func (w *negotiation) operations() []string {
	var names []string
	for _, op := range w.model.Operations {
		names = append(names, cmp.Or(op.Repeats, op.Name))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// capabilities returns the services of which a resource of the own site must have one to be of use.
func (w *negotiation) capabilities() []df.Service {
	var services []df.Service
	for _, operation := range w.operations() {
		if w.files.Activities {
			services = append(services, wire.Capability(w.site, operation))
		}
	}
	var groups []string
	for _, mode := range w.model.Modes {
		for _, need := range mode.Needs {
			groups = append(groups, need.Resource)
		}
	}
	slices.Sort(groups)
	for _, group := range slices.Compact(groups) {
		services = append(services, wire.Membership(w.site, group))
	}
	return services
}

// findOpenResources searches without naming an operation, since the search goes to partners' directories.
func (w *negotiation) findOpenResources(ctx context.Context) ([]acl.AID, error) {
	attended := map[string]bool{}
	for _, op := range w.model.Operations {
		if !op.Unattended && len(w.model.ModesOf(op.Name)) == 0 {
			attended[cmp.Or(op.Repeats, op.Name)] = true
		}
	}
	if len(attended) == 0 {
		return nil, nil
	}
	found, err := wire.Find(ctx, w.agent, df.Service{Type: wire.OperationService}, func(s df.Service) bool { return attended[s.Name] })
	return slices.DeleteFunc(found.Agents, w.AtHome), err
}
