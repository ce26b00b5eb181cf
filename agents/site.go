package agents

import (
	"context"
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/optimizer"
	"github.com/nephrite-agents/nephrite/agents/internal/site"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
)

// Site is one company's running agents.
type Site struct {
	supervisor *site.Supervisor
}

// StartSite starts a site's agents, and returns once they are in the DF. They
// take up the contracts in the container's store, and run until it closes. If
// the files would break any of those, the error is an [ErrConflict] that names them.
func StartSite(ctx context.Context, c *platform.Container, files *model.Site) (*Site, error) {
	return startSite(ctx, c, files, site.Selection{})
}

// StartSiteWithout is [StartSite] but for some resources, which [StartResources] runs elsewhere.
func StartSiteWithout(ctx context.Context, c *platform.Container, files *model.Site, resources ...string) (*Site, error) {
	return startSite(ctx, c, files, site.Selection{Resources: slices.Clone(resources)})
}

// StartResources runs only these resources of a site, in another container of the site's
// platform. Their bookings are in that container's store, and the result reaches only them.
func StartResources(ctx context.Context, c *platform.Container, files *model.Site, resources ...string) (*Site, error) {
	return startSite(ctx, c, files, site.Selection{Resources: slices.Clone(resources), Only: true})
}

func startSite(ctx context.Context, c *platform.Container, files *model.Site, selection site.Selection) (*Site, error) {
	supervisor, err := site.Start(ctx, c, files, selection)
	if err != nil {
		return nil, fmt.Errorf("site %s: %w", files.Name, err)
	}
	return &Site{supervisor}, nil
}

// StartOptimizer starts an optimizer agent for sites whose files name it, and returns once
// it is in the DF. A site of another platform is given as NAME@PLATFORM.
func StartOptimizer(ctx context.Context, c *platform.Container, name string, sites ...string) error {
	if len(sites) == 0 {
		return errkind.New(ErrInvalid, "optimizer %s needs a site to plan for", name)
	}
	handle := host.NewHandle(c, name)
	return handle.Launch(ctx, host.OptimizerKind, optimizer.Behaviour(slices.Clone(sites), handle.Started))
}

// CheckStored is [Site.Check] for a site that is not running, against the contracts in the container's store. It sends no message.
func CheckStored(ctx context.Context, c *platform.Container, files *model.Site) error {
	return site.CheckStored(ctx, c, files)
}

// Model returns the files that the site works by. Do not change them.
func (s *Site) Model() *model.Site { return s.supervisor.Files() }

// Check returns an [ErrConflict] that names each contract that the site could not keep under these files.
func (s *Site) Check(ctx context.Context, files *model.Site) error {
	return s.supervisor.Check(ctx, files)
}

// Apply makes the site work by edited files, unless [Site.Check] objects.
// Negotiations that are under way start again.
func (s *Site) Apply(ctx context.Context, files *model.Site) error {
	return s.supervisor.Apply(ctx, files)
}

// Reports returns the optimizer's reports on the latest negotiation of an
// order, or with an empty id on any, with the networks that no partner sees.
// Only recent ones are kept, and only in memory.
func (s *Site) Reports(order string) []plan.Report { return s.supervisor.Reports(order) }
