package network

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// maxResourceSets limits the sets of resources that are tried for one mode.
const maxResourceSets = 256

// Catalogue is a problem indexed for netting. It does not change once built.
type Catalogue struct {
	Problem *schedule.Problem
	Shop    *rules.Shop
	Levels  []int // by demand, its place in a Cost
	Width   int   // of a Cost
	Buffers []*schedule.Buffer

	routes    []routeIndex
	makers    [][]int       // by part, the routes that can be run
	sellers   map[Key][]int // by demand, or AnyDemand, and part
	depth     []int         // by part; each is deeper than all that are made of it
	hasFrozen []bool        // by demand, whether it has a frozen job
	waiting   []*timeline.Profile
}

type routeIndex struct {
	resourceSets [][][]Alternative // by step and mode, without work or cost
	lastSteps    []int
	inputSteps   [][]int
	buffers      []int // by step, the number of its first buffer
}

// NewCatalogue indexes a problem.
func NewCatalogue(p *schedule.Problem) *Catalogue {
	c := &Catalogue{Problem: p, Shop: rules.NewShop(p), makers: make([][]int, len(p.Parts)), sellers: map[Key][]int{}}
	c.Levels, c.Width = rules.Levels(p)
	c.Width += FirstPriorityLevel
	for d := range c.Levels {
		c.Levels[d] += FirstPriorityLevel
	}
	for r := range p.Routes {
		c.addRoute(r)
	}
	for s, source := range p.Sources {
		key := PartKey(source.Demand, source.Part)
		c.sellers[key] = append(c.sellers[key], s)
	}
	c.hasFrozen = make([]bool, len(p.Demands))
	for _, job := range p.Frozen {
		c.hasFrozen[job.Demand] = true
	}
	c.measureDepths()
	return c
}

func (c *Catalogue) addRoute(r int) {
	route := &c.Problem.Routes[r]
	index := routeIndex{lastSteps: rules.LastSteps(route)}
	for _, input := range route.Inputs {
		index.inputSteps = append(index.inputSteps, rules.InputSteps(route, input))
	}
	usable := len(route.Steps) > 0
	for s := range route.Steps {
		step := &route.Steps[s]
		sets := make([][]Alternative, len(step.Modes))
		for m := range step.Modes {
			sets[m] = c.resourceSets(&step.Modes[m], m)
		}
		usable = usable && slices.ContainsFunc(sets, func(alts []Alternative) bool { return len(alts) > 0 })
		index.resourceSets = append(index.resourceSets, sets)
		index.buffers = append(index.buffers, len(c.Buffers))
		for b := range step.Buffers {
			c.Buffers = append(c.Buffers, &step.Buffers[b])
			c.waiting = append(c.waiting, rules.BufferProfile(&step.Buffers[b]))
		}
	}
	c.routes = append(c.routes, index)
	if usable {
		c.makers[route.Part] = append(c.makers[route.Part], r)
	}
}

// resourceSets lists the sets of resources that can serve a mode.
func (c *Catalogue) resourceSets(mode *schedule.Mode, m int) []Alternative {
	count := 1
	widest := 1
	for _, need := range mode.Needs {
		count = min(count*len(need.Resources), maxResourceSets+1)
		widest = max(widest, len(need.Resources))
	}
	sampled := count > maxResourceSets
	if sampled {
		count = max(maxResourceSets, widest)
	}
	var alts []Alternative
	for k := range count {
		resources := make([]int, len(mode.Needs))
		rest := k
		for n, need := range mode.Needs {
			member := rest
			if sampled {
				// All groups step through their members together, and shift against one another after each pass.
				member = k + n*(k/widest)
			}
			resources[n] = need.Resources[member%len(need.Resources)]
			rest /= len(need.Resources)
		}
		holds := c.Shop.Holds(mode, resources)
		if !slices.ContainsFunc(holds, func(h rules.Hold) bool { return h.Units > c.Shop.Loads[h.Resource].Units }) {
			alts = append(alts, Alternative{Holds: holds, Calendar: c.Shop.Calendar(resources), Pauses: mode.Pauses, Mode: m, Resources: resources})
		}
	}
	return alts
}

func (c *Catalogue) measureDepths() {
	p := c.Problem
	users := make([][]int, len(p.Parts))
	for _, route := range p.Routes {
		for _, input := range route.Inputs {
			users[input.Part] = append(users[input.Part], route.Part)
		}
	}
	c.depth = make([]int, len(p.Parts))
	var measure func(part int) int
	measure = func(part int) int {
		if c.depth[part] == 0 {
			c.depth[part] = 1
			for _, user := range users[part] {
				c.depth[part] = max(c.depth[part], measure(user)+1)
			}
		}
		return c.depth[part]
	}
	for part := range p.Parts {
		measure(part)
	}
}
