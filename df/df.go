// Package df is the directory facilitator: the yellow pages in which agents
// offer services and find one another.
//
//	err := df.Register(ctx, a, df.Service{Type: "echo"})
//	agents, err := df.Search(ctx, a, df.Service{Type: "echo"})
//
// An entry lasts until its agent stops, deregisters or lets its lease run out.
// [Client] has the rest: full descriptions, subscriptions, and the DF of any
// other platform, JADE's too. [Federate] joins two platforms' DFs.
//
// What a DF turns down is a [*management.Exception], so
// errors.Is(err, management.AlreadyRegistered) tells the reason.
package df

import (
	"context"
	"errors"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/platform"
)

type (
	// Description is an agent's entry, or a template for entries.
	Description = management.DFDescription
	// Service is something that an agent offers, or a template for it.
	Service = management.Service
	// Property is a named fact about a service.
	Property = management.Property
)

// ErrTruncated is returned along with the agents found when more of them match than an answer holds.
var ErrTruncated = errors.New("the search was cut short")

// Register lists the agent's services with its platform's DF. An agent has one
// entry: change it with [Client.Modify].
func Register(ctx context.Context, a *platform.Agent, services ...Service) error {
	_, err := Client{}.Register(ctx, a, Description{Services: services})
	return err
}

// Deregister removes the agent's entry from its platform's DF.
func Deregister(ctx context.Context, a *platform.Agent) error {
	return Client{}.Deregister(ctx, a, a.ID())
}

// Search returns all agents that offer a service like this one, on the agent's
// platform and on those that are federated with it.
func Search(ctx context.Context, a *platform.Agent, like Service) ([]acl.AID, error) {
	results, err := Client{MaxDepth: maxDepth}.Search(ctx, a, Description{Services: []Service{like}})
	if err != nil {
		return nil, err
	}
	agents := make([]acl.AID, len(results.Found))
	for i := range results.Found {
		agents[i] = results.Found[i].Name
	}
	if results.Truncated {
		return agents, ErrTruncated
	}
	return agents, nil
}
