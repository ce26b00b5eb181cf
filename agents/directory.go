package agents

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/platform"
)

// The types of service in the DF. Their owner is the site.
const (
	partService      = "supply-chain-part"      // named after the part
	resourceService  = "supply-chain-resource"  // named after the resource
	operationService = "supply-chain-operation" // of an open resource, named after an activity's first operation
	optimizerService = "supply-chain-optimizer"
)

const federationDepth = 8

func service(kind, name, site string) df.Service {
	return df.Service{Type: kind, Name: name, Ownership: site, Ontologies: []string{ontologyName}}
}

func resourceServices(r *model.Resource, site string) []df.Service {
	services := []df.Service{service(resourceService, r.Name, site)}
	for _, a := range r.Activities {
		listed := slices.ContainsFunc(services[1:], func(s df.Service) bool { return s.Name == a.Operations[0] })
		if r.Open && !listed {
			services = append(services, service(operationService, a.Operations[0], site))
		}
	}
	return services
}

// advertise makes the agent's entry list these services, or with none removes it.
func advertise(ctx context.Context, a *platform.Agent, services []df.Service) error {
	if len(services) == 0 {
		if err := df.Deregister(ctx, a); !errors.Is(err, management.NotRegistered) {
			return err
		}
		return nil
	}
	err := df.Register(ctx, a, services...)
	if errors.Is(err, management.AlreadyRegistered) {
		_, err = df.Client{}.Modify(ctx, a, df.Description{Services: services})
	}
	return err
}

// found is the agents that offer a service, sorted by name.
type found struct {
	agents    []acl.AID
	unreached []string
}

// find searches for a service, and keeps the agents that have one that fits. The DF ignores letter case, and fits need not.
func find(ctx context.Context, a *platform.Agent, like df.Service, fits func(df.Service) bool) (found, error) {
	results, err := df.Client{MaxDepth: federationDepth}.Search(ctx, a, df.Description{Services: []df.Service{like}})
	if err != nil {
		return found{}, fmt.Errorf("search the DF: %w", err)
	}
	f := found{unreached: results.Unreached}
	for _, d := range results.Found {
		if slices.ContainsFunc(d.Services, func(s df.Service) bool { return strings.EqualFold(s.Type, like.Type) && fits(s) }) {
			f.agents = append(f.agents, d.Name)
		}
	}
	slices.SortFunc(f.agents, func(a, b acl.AID) int { return strings.Compare(a.Name, b.Name) })
	return f, nil
}

// findMakers returns the workflows that make each of the parts. The searches run side by side, with any others given.
func findMakers(ctx context.Context, a *platform.Agent, parts []string, others ...platform.Behaviour) (map[string]found, error) {
	makers := map[string]found{}
	for _, part := range slices.Compact(slices.Sorted(slices.Values(parts))) {
		others = append(others, func(ctx context.Context, a *platform.Agent) error {
			f, err := find(ctx, a, df.Service{Type: partService, Name: part}, func(s df.Service) bool { return s.Name == part })
			makers[part] = f
			return err
		})
	}
	const atOnce = 32
	for some := range slices.Chunk(others, atOnce) {
		if err := platform.Parallel(some...)(ctx, a); err != nil {
			return nil, err
		}
	}
	return makers, nil
}

// gap says why a search may have missed a maker.
func (f found) gap() string {
	if len(f.unreached) == 0 {
		return ""
	}
	return "the directory " + strings.Join(f.unreached, ", ") + " did not answer"
}
