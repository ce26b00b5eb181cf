package books

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

// startProperty is new at each start of a clerk, so that partners notice also a start with an empty store.
const startProperty = "start"

// listing is a clerk in the DF.
type listing struct {
	acl.AID
	start string
}

func advertise(ctx context.Context, a *platform.Agent) error {
	_, site := wire.SplitName(a.ID())
	service := wire.Service(wire.BooksService, site, site)
	service.Properties = []management.Property{{Name: startProperty, Value: sl.Text("s" + uuid.NewString())}}
	return wire.Advertise(ctx, a, []df.Service{service})
}

// findClerks returns them by name, the agent's own too, and whether every directory has answered.
func findClerks(ctx context.Context, a *platform.Agent) (clerks []listing, complete bool, err error) {
	template := df.Description{Services: []df.Service{{Type: wire.BooksService}}}
	results, err := df.Client{MaxDepth: wire.FederationDepth}.Search(ctx, a, template)
	if err != nil {
		return nil, false, fmt.Errorf("search the DF: %w", err)
	}
	for _, d := range results.Found {
		if at := slices.IndexFunc(d.Services, func(s df.Service) bool { return s.Type == wire.BooksService }); at >= 0 {
			clerks = append(clerks, listing{d.Name, d.Services[at].Property(startProperty).Text})
		}
	}
	slices.SortFunc(clerks, func(a, b listing) int { return strings.Compare(a.Name, b.Name) })
	return clerks, len(results.Unreached) == 0, nil
}
