package agents

import (
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/optimizer"
	"github.com/nephrite-agents/nephrite/agents/internal/order"
	"github.com/nephrite-agents/nephrite/agents/internal/site"
	"github.com/nephrite-agents/nephrite/platform"
)

type optimizerSettings struct {
	Sites []string `setting:"site,required" help:"the sites to plan for, each as NAME or NAME@PLATFORM"`
}

type siteAgentSettings struct {
	Site string `setting:"site,required" help:"the name of a site that this container runs"`
	Name string `setting:"name,required" help:"the name in the site file"`
}

func init() {
	platform.Register(host.OrderKind, "Places orders and keeps them; is named NAME.orders", struct{}{},
		func(struct{}) (platform.Behaviour, error) { return order.Run, nil })
	platform.Register(host.OptimizerKind, "Schedules sites' workflows; started with a site, as SITE.optimizer, unless the site names another", optimizerSettings{},
		func(s optimizerSettings) (platform.Behaviour, error) { return optimizer.Behaviour(s.Sites, nil), nil })
	ofSite := func(s siteAgentSettings) (platform.Behaviour, error) { return site.Behaviour(s.Site, s.Name), nil }
	platform.Register(host.WorkflowKind, "Makes one product; started with its site, as SITE.NAME", siteAgentSettings{}, ofSite)
	platform.Register(host.ResourceKind, "Keeps a machine's or a crew's calendar; started with its site, as SITE.NAME", siteAgentSettings{}, ofSite)
}
