package casegen

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"strings"
	"testing/fstest"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/petri"
)

const period = 10 * time.Minute

// at returns the time of a period.
func at(t int) time.Time {
	return time.Date(2027, time.April, 26, 8, 0, 0, 0, time.UTC).Add(time.Duration(t) * period)
}

// builder puts a case together.
type builder struct {
	random    *rand.Rand
	sites     []*model.Site
	resources map[string]*model.Resource
	orders    []model.Order
}

func newBuilder(seed int) *builder {
	return &builder{random: rand.New(rand.NewPCG(uint64(seed), 0)), resources: map[string]*model.Resource{}}
}

// between draws from low to high, both included.
func (b *builder) between(low, high int) int { return low + b.random.IntN(high-low+1) }

func (b *builder) site(name string) *model.Site {
	for _, s := range b.sites {
		if s.Name == name {
			return s
		}
	}
	b.sites = append(b.sites, &model.Site{Name: name})
	return b.sites[len(b.sites)-1]
}

// flow is a workflow under construction. Its operations' ids are their names.
type flow struct {
	*model.Workflow
	builder *builder
}

func (b *builder) workflow(site, name, product string) flow {
	w := &model.Workflow{Name: name, Site: site, Product: product, Model: strings.ToLower(name) + ".pnml", Net: &petri.Net{Name: name}}
	s := b.site(site)
	s.Workflows = append(s.Workflows, w)
	return flow{w, b}
}

// place adds a place between two operations, of which either may be absent.
func (f flow) place(from, to string) string {
	id := fmt.Sprintf("p%d", len(f.Net.Places)+1)
	f.Net.Places = append(f.Net.Places, petri.Place{ID: id})
	if from != "" {
		f.Net.Connect(from, id)
	}
	if to != "" {
		f.Net.Connect(id, to)
	}
	if from != "" && to != "" {
		f.Places = append(f.Places, model.Place{ID: id, Capacity: model.NoLimit})
	}
	return id
}

// operation adds an operation that waits for others, and returns its name.
func (f flow) operation(after ...string) string {
	name := fmt.Sprintf("%s-op%d", strings.ToLower(f.Name), len(f.Operations)+1)
	f.Operations = append(f.Operations, model.Operation{Name: name})
	f.Net.Transitions = append(f.Net.Transitions, petri.Transition{ID: name})
	for _, before := range after {
		f.place(before, name)
	}
	return name
}

func (f flow) needs(part string, quantity int, operation string) {
	f.Inputs = append(f.Inputs, model.Input{Part: part, Quantity: quantity, Place: f.place("", operation)})
}

// runsOn gives a resource of the workflow's site an activity for the operation, and returns the resource.
func (f flow) runsOn(operation, resource string, periods int, cost float64) *model.Resource {
	r := f.builder.resources[resource]
	if r == nil {
		r = &model.Resource{Name: resource, Units: 1}
		s := f.builder.site(f.Site)
		s.Resources, f.builder.resources[resource] = append(s.Resources, r), r
	}
	r.Activities = append(r.Activities, model.Activity{
		Model: fmt.Sprintf("%s-%s.pnml", strings.ToLower(resource), operation), Cost: cost,
		Net: petri.Loop(resource, 1, []petri.Transition{{Name: operation, Time: time.Duration(periods) * period}}),
	})
	return r
}

func (b *builder) order(product string, quantity, due, latest int, penalty model.Penalty) {
	b.orders = append(b.orders, model.Order{
		ID: fmt.Sprintf("O%d", len(b.orders)+1), Product: product, Quantity: quantity, Due: at(due), Latest: at(latest), Penalty: penalty,
	})
}

// done resolves the case by reading its files, so that it is just what a user would get.
func (b *builder) done() *model.Case {
	return mustRead(Files(&model.Case{Sites: b.sites, Orders: &model.Orders{Start: at(0), Period: period, Orders: b.orders}}))
}

// Files returns a case as its folder would hold it.
func Files(c *model.Case) fs.FS {
	files := fstest.MapFS{}
	for name, data := range c.Files() {
		files[name] = &fstest.MapFile{Data: data}
	}
	return files
}

func mustRead(files fs.FS) *model.Case {
	c, err := model.ReadCaseFS(files)
	if err != nil {
		panic("casegen: " + err.Error())
	}
	return c
}
