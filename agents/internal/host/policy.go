package host

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// Policy is what a site's files set for all its agents. [model.Site] explains the fields.
type Policy struct {
	Site         string
	Zone         *time.Location
	PrivateRuns  bool
	Effort       float64
	MaxHold      time.Duration
	MaxHolds     int
	MaxContracts int
	Solver       string
	Optimizer    string
	Frozen       time.Duration
	// Lots says that the site plans whole lots, and has an inventory.
	Lots bool
	// Activities says that some of its resources have activities, so that workflows must look for them.
	Activities bool
}

// PolicyOf returns a site's policy.
func PolicyOf(files *model.Site) Policy {
	return Policy{
		Site: files.Name, Zone: files.Zone, PrivateRuns: files.PrivateRuns, Effort: files.Effort,
		MaxHold: files.MaxHold, MaxHolds: files.MaxHolds, MaxContracts: files.MaxContracts, Solver: files.Solver, Optimizer: files.Optimizer, Frozen: files.Frozen,
		Lots: plansLots(files), Activities: slices.ContainsFunc(files.Resources, func(r *model.Resource) bool { return len(r.Activities) > 0 }),
	}
}

// Holds returns the most unconfirmed holds that an agent grants to one site.
func (p Policy) Holds() int {
	const byDefault = 256
	return cmp.Or(p.MaxHolds, byDefault)
}

// Seller returns the configuration of a party that sells under the policy.
func (p Policy) Seller(name string, work func(context.Context, *wire.Job) error) multilevel.Config[wire.Task, wire.Bid] {
	config := wire.PartyConfig(name)
	config.Work, config.Joint = work, true
	// Holds are counted for each site. This bounds a platform that makes up names of sites.
	const sitesPerPlatform = 16
	config.MaxLease, config.MaxHolds = p.MaxHold, sitesPerPlatform*p.Holds()
	if config.MaxLease > 0 {
		config.MaxLease = max(config.MaxLease, time.Minute) // what an order that is placed at once needs
	}
	return config
}
