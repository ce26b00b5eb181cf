package order

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/df"
)

// Await returns once the desk's DF lists every workflow and open resource of the sites.
func (d *Agent) Await(ctx context.Context, sites ...*model.Site) error {
	missing := map[string]bool{}
	for _, s := range sites {
		for _, w := range s.Workflows {
			if slices.ContainsFunc(s.Resources, func(r *model.Resource) bool { return strings.EqualFold(r.Name, w.Name) }) {
				missing[wire.NamesakeName(w.Name, s.Name)] = true
			} else {
				missing[wire.AgentName(w.Name, s.Name)] = true
			}
		}
		for _, r := range s.Resources {
			if r.Open && len(r.Activities) > 0 {
				missing[wire.AgentName(r.Name, s.Name)] = true
			}
		}
	}
	return d.Do(ctx, func(ctx context.Context) error {
		for pause := time.Millisecond; ; pause = min(2*pause, 200*time.Millisecond) {
			var err error
			for _, kind := range []string{wire.PartService, wire.OperationService} {
				listed, failure := wire.Find(ctx, d.agent, df.Service{Type: kind}, func(df.Service) bool { return true })
				for _, id := range listed.Agents {
					delete(missing, id.Local())
				}
				err = cmp.Or(err, failure)
			}
			if len(missing) == 0 {
				return nil
			}
			if err = cmp.Or(err, d.agent.Sleep(ctx, pause)); err != nil {
				names := slices.Sorted(maps.Keys(missing))
				return fmt.Errorf("the DF lacks %d agents, such as %s: %w", len(names), names[0], err)
			}
		}
	})
}

// Products returns the parts that any workflow in the DF makes, sorted.
func (d *Agent) Products(ctx context.Context) (parts []string, err error) {
	err = d.Do(ctx, func(ctx context.Context) error {
		_, err := wire.Find(ctx, d.agent, df.Service{Type: wire.PartService}, func(s df.Service) bool {
			parts = append(parts, s.Name)
			return false
		})
		return err
	})
	slices.Sort(parts)
	return slices.Compact(parts), err
}
