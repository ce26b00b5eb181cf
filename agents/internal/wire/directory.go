package wire

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/platform"
)

// The types of service in the DF. Their owner is the site.
const (
	PartService       = "supply-chain-part"       // named after the part
	ResourceService   = "supply-chain-resource"   // named after the resource
	OperationService  = "supply-chain-operation"  // of an open resource, named after an activity's first operation
	OptimizerService  = "supply-chain-optimizer"  // named after a site that it plans for
	InventoryService  = "supply-chain-inventory"  // named after its site
	CapabilityService = "supply-chain-capability" // see [Capability]
)

// FederationDepth is how many steps of federation a search for partners takes.
const FederationDepth = 8

// Service returns a site's service of one of the types above.
func Service(kind, name, site string) df.Service {
	return df.Service{Type: kind, Name: name, Ownership: site, Ontologies: []string{Ontology}}
}

// Capability returns the service by which a site's workflows find its resources
// for an operation. Partners read the DF too, so it is named by a digest.
func Capability(site, operation string) df.Service { return capability(site, "operation", operation) }

// Membership is the same for the resources that a routing calls by this name: one of that name, or a group's.
func Membership(site, name string) df.Service { return capability(site, "group", name) }

func capability(site, kind, name string) df.Service {
	const digestBytes = 10
	digest := sha256.Sum256([]byte(site + "\x00" + kind + "\x00" + name))
	return df.Service{Type: CapabilityService, Name: hex.EncodeToString(digest[:digestBytes])}
}

// Advertise makes the agent's entry list these services, or with none removes it.
func Advertise(ctx context.Context, a *platform.Agent, services []df.Service) error {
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

// Found is the agents that offer a service, sorted by name.
type Found struct {
	Agents    []acl.AID
	unreached []string
}

// Find searches for a service, and keeps the agents that have one that fits. The DF ignores letter case, and fits need not.
func Find(ctx context.Context, a *platform.Agent, like df.Service, fits func(df.Service) bool) (Found, error) {
	return findWithin(ctx, a, FederationDepth, like, fits)
}

func findWithin(ctx context.Context, a *platform.Agent, depth int, like df.Service, fits func(df.Service) bool) (Found, error) {
	results, err := df.Client{MaxDepth: depth}.Search(ctx, a, df.Description{Services: []df.Service{like}})
	if err != nil {
		return Found{}, fmt.Errorf("search the DF: %w", err)
	}
	f := Found{unreached: results.Unreached}
	for _, d := range results.Found {
		if slices.ContainsFunc(d.Services, func(s df.Service) bool { return strings.EqualFold(s.Type, like.Type) && fits(s) }) {
			f.Agents = append(f.Agents, d.Name)
		}
	}
	slices.SortFunc(f.Agents, func(a, b acl.AID) int { return strings.Compare(a.Name, b.Name) })
	return f, nil
}

// FindAtHome returns the agents of the own platform's DF that offer a service.
func FindAtHome(ctx context.Context, a *platform.Agent, like df.Service) ([]acl.AID, error) {
	found, err := findWithin(ctx, a, 0, like, func(df.Service) bool { return true })
	return found.Agents, err
}

// FindMakers returns the workflows that make each of the parts. The searches run side by side, with any others given.
func FindMakers(ctx context.Context, a *platform.Agent, parts []string, others ...platform.Behaviour) (map[string]Found, error) {
	makers := map[string]Found{}
	for _, part := range slices.Compact(slices.Sorted(slices.Values(parts))) {
		others = append(others, func(ctx context.Context, a *platform.Agent) error {
			f, err := Find(ctx, a, df.Service{Type: PartService, Name: part}, func(s df.Service) bool { return s.Name == part })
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

// Gap says why a search may have missed a maker.
func (f Found) Gap() string {
	if len(f.unreached) == 0 {
		return ""
	}
	return "the directory " + strings.Join(f.unreached, ", ") + " did not answer"
}
