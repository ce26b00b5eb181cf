package sample

import (
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

func newShop(seed uint64, machines int) *schedule.Problem {
	p := &schedule.Problem{Period: time.Minute, Effort: 1, Seed: seed}
	for m := range machines {
		p.Resources = append(p.Resources, schedule.Resource{Name: fmt.Sprint("machine-", m), Units: 1})
	}
	return p
}

// addProduct adds a part with one route, and returns it.
func addProduct(p *schedule.Problem, steps []schedule.Step) int {
	part := len(p.Parts)
	name := fmt.Sprint("product-", part)
	p.Parts = append(p.Parts, schedule.Part{Name: name})
	p.Routes = append(p.Routes, schedule.Route{Name: name, Part: part, Steps: steps, Minimum: 1, Multiple: 1})
	return part
}

// addOrder adds a demand for one unit of a new product, and returns it.
func addOrder(p *schedule.Problem, steps []schedule.Step) *schedule.Demand {
	p.Demands = append(p.Demands, schedule.Demand{Order: fmt.Sprint("order-", len(p.Demands)), Part: addProduct(p, steps), Quantity: 1, Latest: schedule.Never, Late: 1})
	return &p.Demands[len(p.Demands)-1]
}

func on(resource int, work time.Duration) schedule.Mode {
	return schedule.Mode{Needs: []schedule.Need{{Resources: []int{resource}, Units: 1}}, PerUnit: work, Pauses: true}
}

// appendChain adds steps that follow one another, with one mode each.
func appendChain(steps []schedule.Step, modes []schedule.Mode) []schedule.Step {
	for k, mode := range modes {
		step := schedule.Step{Name: fmt.Sprint("step-", len(steps)), Modes: []schedule.Mode{mode}}
		if k > 0 {
			step.After = []int{len(steps) - 1}
		}
		steps = append(steps, step)
	}
	return steps
}

func (d generator) tour(machines int) []schedule.Mode {
	var modes []schedule.Mode
	for _, m := range d.Perm(machines) {
		modes = append(modes, on(m, d.minutes(1, 99)))
	}
	return modes
}

// JobShop returns one order, due at once, whose chains each pass all machines in their own order.
func JobShop(seed uint64, chains, machines int) *schedule.Problem {
	d := newGenerator(seed)
	p := newShop(seed, machines)
	var steps []schedule.Step
	for range chains {
		steps = appendChain(steps, d.tour(machines))
	}
	addOrder(p, steps)
	return p
}

// JobShopOrders returns the work of [JobShop] with an order for each chain.
func JobShopOrders(seed uint64, chains, machines, due int) *schedule.Problem {
	d := newGenerator(seed)
	p := newShop(seed, machines)
	for range chains {
		addOrder(p, appendChain(nil, d.tour(machines))).Due = due
	}
	return p
}

// Flexible lets every other step of a problem take a second machine as well.
func Flexible(p *schedule.Problem) *schedule.Problem {
	d := newGenerator(p.Seed + 1)
	for _, route := range p.Routes {
		for s := range route.Steps {
			if step := &route.Steps[s]; d.oneIn(2) {
				step.Modes = append(step.Modes, on(d.IntN(len(p.Resources)), d.minutes(1, 99)))
			}
		}
	}
	return p
}

// Manned closes all machines for a third of each day, and lets the first few need one of two operators.
func Manned(p *schedule.Problem, machines int) *schedule.Problem {
	crew := len(p.Resources)
	p.Resources = append(p.Resources, schedule.Resource{Name: "operator", Units: 2})
	for r := range p.Resources {
		p.Resources[r].Closed = nights(1440, 30)
	}
	for _, route := range p.Routes {
		for _, step := range route.Steps {
			for m := range step.Modes {
				if mode := &step.Modes[m]; mode.Needs[0].Resources[0] < machines {
					mode.Needs = append(mode.Needs, schedule.Need{Resources: []int{crew}, Units: 1})
				}
			}
		}
	}
	return p
}

func nights(day, days int) []schedule.Interval {
	closed := make([]schedule.Interval, days)
	for i := range closed {
		closed[i] = schedule.Interval{From: i*day + 2*day/3, To: (i + 1) * day}
	}
	return closed
}

func (d generator) changeovers(families, longest int) []schedule.Changeover {
	var rows []schedule.Changeover
	for from := range families {
		for to := range families {
			rows = append(rows, schedule.Changeover{From: fmt.Sprint(from), To: fmt.Sprint(to), Periods: d.between(1, longest)})
		}
	}
	return rows
}

// FlowShop returns one order whose chains all pass the machines in one order, with a changeover between any two.
func FlowShop(seed uint64, chains, machines int) *schedule.Problem {
	d := newGenerator(seed)
	p := newShop(seed, machines)
	for m := range machines {
		p.Resources[m].Changeovers = d.changeovers(chains, 50)
	}
	var steps []schedule.Step
	for c := range chains {
		var modes []schedule.Mode
		for m := range machines {
			modes = append(modes, on(m, d.minutes(1, 99)))
			modes[m].Family = fmt.Sprint(c)
		}
		steps = appendChain(steps, modes)
	}
	addOrder(p, steps)
	return p
}

// Project returns one order whose steps each need several units of several crews.
func Project(seed uint64, count int) *schedule.Problem {
	const crews, crewSize = 4, 20
	d := newGenerator(seed)
	p := newShop(seed, crews)
	steps := make([]schedule.Step, count)
	for s := range steps {
		mode := schedule.Mode{PerUnit: d.minutes(1, 10)}
		for crew := range crews {
			p.Resources[crew].Units = crewSize
			mode.Needs = append(mode.Needs, schedule.Need{Resources: []int{crew}, Units: d.between(1, 10)})
		}
		steps[s] = schedule.Step{Name: fmt.Sprint("step-", s), Modes: []schedule.Mode{mode}}
		if s > crews {
			steps[s].After = []int{d.IntN(s)}
		}
	}
	addOrder(p, steps)
	return p
}

// OneMachine returns orders that pay for being early or late on one machine.
func OneMachine(seed uint64, orders int) *schedule.Problem {
	d := newGenerator(seed)
	p := newShop(seed, 1)
	for range orders {
		demand := addOrder(p, appendChain(nil, []schedule.Mode{on(0, d.minutes(1, 99))}))
		demand.Due = d.between(10*orders, 35*orders)
		demand.Early = float64(d.IntN(5))
		demand.Late = float64(d.between(1, 10))
	}
	return p
}

// Plant returns a book of lots that pass three groups of machines, with shifts,
// changeovers and a crew. Its due dates come faster than most plans can follow.
func Plant(seed uint64, orders, groupSize int) *schedule.Problem {
	const groups, families, products, day = 3, 6, 30, 288
	d := newGenerator(seed)
	p := newShop(seed, groups*groupSize)
	p.Period = 5 * time.Minute
	crew := len(p.Resources)
	p.Resources = append(p.Resources, schedule.Resource{Name: "crew", Units: groupSize + groupSize/2})
	table := d.changeovers(families, 18)
	members := make([][]int, groups)
	for r := range p.Resources {
		p.Resources[r].Closed = nights(day, orders)
		if r < crew {
			members[r%groups] = append(members[r%groups], r)
		}
		if r < crew && r%groups == 1 {
			p.Resources[r].Changeovers = table
		}
	}
	for range products {
		var modes []schedule.Mode
		family := fmt.Sprint(d.IntN(families))
		for g := range groups {
			mode := schedule.Mode{Needs: []schedule.Need{{Resources: members[g], Units: 1}}, Setup: d.minutes(0, 30), PerUnit: d.minutes(20, 200) / 60, Pauses: true, Family: family}
			if g == 0 {
				mode.Needs = append(mode.Needs, schedule.Need{Resources: []int{crew}, Units: 1})
			}
			modes = append(modes, mode)
		}
		addProduct(p, appendChain(nil, modes))
	}
	const pace = 36 // periods for each order and machine
	for i := range orders {
		p.Demands = append(p.Demands, schedule.Demand{
			Order: fmt.Sprint("order-", i), Part: d.IntN(products), Quantity: pick(d, 10, 20, 50, 100, 120),
			Due: day/2 + d.IntN(orders*pace/groupSize), Latest: schedule.Never, Late: pick(d, 0.01, 0.02, 0.05),
		})
	}
	return p
}

// Offers gives every route of a problem a part that only partners sell. Each
// demand gets some offers of it, of which the later ones are cheaper.
func Offers(p *schedule.Problem, each int) *schedule.Problem {
	d := newGenerator(p.Seed + 2)
	part := len(p.Parts)
	p.Parts = append(p.Parts, schedule.Part{Name: "blank"})
	for r := range p.Routes {
		p.Routes[r].Inputs = []schedule.Input{{Part: part, Quantity: 1, Steps: []int{0}}}
	}
	for i, demand := range p.Demands {
		for k := range each {
			p.Sources = append(p.Sources, schedule.Source{
				Name: fmt.Sprint("partner-", k), Part: part, Demand: i, Limit: float64(demand.Quantity+1) / 2,
				Earliest: demand.Due * (k + d.IntN(2)) * 3 / (2 * each), Price: float64(each-k) * 5,
			})
		}
	}
	return p
}

// Line returns orders of many units that pass some machines one by one, with small buffers between them.
func Line(seed uint64, orders, units, machines int) *schedule.Problem {
	d := newGenerator(seed)
	p := newShop(seed, machines)
	var modes []schedule.Mode
	for m := range machines {
		p.Resources[m].Units = d.between(1, 3)
		p.Resources[m].Closed = []schedule.Interval{{From: 10 * (m + 1), To: 10*(m+1) + 5}}
		modes = append(modes, on(m, d.minutes(1, 4)))
		modes[m].Batch = 1
		modes[m].Pauses = false
	}
	steps := appendChain(nil, modes)
	for s := range steps[1:] {
		steps[s+1].Buffers = []schedule.Buffer{{Name: fmt.Sprint("buffer-", s), From: s, Units: d.IntN(3)}}
	}
	demand := schedule.Demand{Order: "order", Part: addProduct(p, steps), Quantity: units, Latest: schedule.Never, Early: 1, Late: 2}
	p.Demands = slices.Repeat([]schedule.Demand{demand}, orders)
	for i := range p.Demands {
		p.Demands[i].Due = 2 * units * (i + 1)
	}
	return p
}

// Rerouted gives every product a second, dearer route on one new machine.
func Rerouted(p *schedule.Problem) *schedule.Problem {
	d := newGenerator(p.Seed + 3)
	spare := len(p.Resources)
	p.Resources = append(p.Resources, schedule.Resource{Name: "spare", Units: 1})
	for _, route := range p.Routes {
		route.Name += "/spare"
		route.Price += 1000
		route.Steps = appendChain(nil, []schedule.Mode{on(spare, d.minutes(1, 99))})
		p.Routes = append(p.Routes, route)
	}
	return p
}
