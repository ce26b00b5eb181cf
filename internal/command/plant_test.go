package command_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

const plantExample = "../../examples/plant"

func TestAPlantOfThreeProcessesIsOrderedFromAFourth(t *testing.T) {
	t.Parallel()
	files, err := model.ReadCase(plantExample)
	if err != nil {
		t.Fatal(err)
	}
	alone, err := planFrom("plan", plantExample)
	if err != nil {
		t.Fatal(err)
	}
	for name, start := range map[string]func(*servedChain){
		"joined by gossip": func(c *servedChain) {
			for _, s := range c.sites {
				c.join(s)
			}
		},
		"with federated directories": func(c *servedChain) {
			var partners []string
			for _, s := range slices.Backward(c.sites) {
				c.start(s, append([]string{"--platform", s.files.Name}, partners...)...)
				partners = append(partners, "--federate", s.files.Name+"="+s.Address)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			customer := &servedSite{files: &model.Site{Name: "customer"}, data: t.TempDir()}
			c := &servedChain{t: t, files: files, sites: []*servedSite{customer}}
			for _, s := range buyersFirst(files.Sites) {
				c.sites = append(c.sites, &servedSite{files: s, data: t.TempDir()})
			}
			t.Cleanup(func() {
				for _, s := range c.sites {
					s.kill()
				}
			})
			start(c)
			c.awaitWorkflows()
			got, err := planFrom("order", filepath.Join(plantExample, "orders.csv"), "--replay", "--admin", customer.Console)
			if err != nil {
				t.Fatal(err)
			}
			if objective, err := plan.Verify(files, got); err != nil || objective != alone.Objective() || len(got.Purchases) == 0 {
				t.Errorf("got the objective %v with %d purchases (%v), and %v in one process", objective, len(got.Purchases), err, alone.Objective())
			}
		})
	}
}

// buyersFirst puts each site before those that make its inputs.
func buyersFirst(sites []*model.Site) []*model.Site {
	suppliers := func(buyer *model.Site) (count int) {
		for _, other := range sites {
			for _, made := range other.Workflows {
				takes := func(w *model.Workflow) bool {
					return slices.ContainsFunc(w.Inputs, func(in model.Input) bool { return in.Part == made.Product })
				}
				if other != buyer && slices.ContainsFunc(buyer.Workflows, takes) {
					count++
				}
			}
		}
		return count
	}
	return slices.SortedStableFunc(slices.Values(sites), func(a, b *model.Site) int { return suppliers(b) - suppliers(a) })
}

// awaitWorkflows waits until each process knows the products of those after it.
func (c *servedChain) awaitWorkflows() {
	c.t.Helper()
	for i, s := range c.sites {
		c.until(func() error {
			known, err := fetchFrom[[]string](s, "/products")
			for _, later := range c.sites[i:] {
				for _, w := range later.files.Workflows {
					if !slices.Contains(known, w.Product) {
						return errors.Join(err, fmt.Errorf("%s does not know of %s", s.files.Name, w.Product))
					}
				}
			}
			return nil
		})
	}
}
