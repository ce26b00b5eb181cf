package network

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// negligible is a quantity too small to need supplying.
const negligible = rules.Tolerance / 100

// Builder builds networks for one problem, one at a time.
type Builder struct {
	*Catalogue
	splits map[splitKey]*split

	net             *Network
	parts           []partState
	sources         []sourceState
	own             [][]*lot  // by demand, what its frozen jobs yield of its own part
	netted          []bool    // by demand, whether it has been netted
	coveringDeficit bool      // a deficit is being covered, which any lot may serve
	backlog         []float64 // by resource, the working time that the tasks so far need of all its units
	undo            []func()
	demand          int // that is being netted
	requirements    []requirement
	estimates       map[int]estimate // by part, for this demand
	avoided         []int            // routes that have failed this demand
}

type partState struct {
	pool           []*lot  // stock, receipts and surplus
	deficit        float64 // what frozen runs have taken, and nothing yet supplies
	deficitCovered lot     // when the deficit is covered, before which nothing else may take the part
}

// requirement is a quantity of a part that some tasks wait for.
type requirement struct {
	part     int
	quantity float64
	by       int
	tasks    []int32
}

// NewBuilder returns a builder.
func NewBuilder(c *Catalogue) *Builder {
	return &Builder{Catalogue: c, splits: map[splitKey]*split{}, estimates: map[int]estimate{}}
}

// Build nets all demands. One that cannot be supplied is left out.
func (b *Builder) Build(choices *Choices) *Network {
	p := b.Problem
	tasks := 0
	if b.net != nil {
		tasks = len(b.net.Tasks)
	}
	b.net = &Network{Catalogue: b.Catalogue, Choices: choices, Tasks: make([]Task, 0, tasks), LeftOut: slices.Clone(choices.Dropped), Loads: b.Shop.Loads, Waiting: b.waiting}
	b.loadStock()
	b.addFrozen()
	for _, d := range choices.Order {
		if !b.net.LeftOut[d] && p.Demands[d].Quantity > 0 {
			b.net.LeftOut[d] = !b.attempt(d, b.deliver)
		}
		b.netted[d] = true
	}
	b.net.link()
	b.setFixedCost()
	return b.net
}

// loadStock fills the pools with the problem's stock and placed purchases.
func (b *Builder) loadStock() {
	p := b.Problem
	b.parts = make([]partState, len(p.Parts))
	b.sources = slices.Repeat([]sourceState{{last: None}}, len(p.Sources))
	b.netted = slices.Clone(b.net.LeftOut)
	b.backlog = make([]float64, len(p.Resources))
	b.own = make([][]*lot, len(p.Demands))
	for part := range p.Parts {
		b.parts[part].deficitCovered.release = -schedule.Never
		for _, receipt := range p.Parts[part].Stock {
			b.store(part, b.receipt(receipt.Quantity, receipt.At))
		}
	}
	for _, purchase := range p.Placed {
		b.net.Purchases = append(b.net.Purchases, purchase)
		b.sources[purchase.Source].bought += purchase.Quantity
		l := b.receipt(purchase.Quantity, purchase.Arrives)
		// The demand may have no other way to get the part.
		if p.Sources[purchase.Source].Demand != schedule.AnyDemand {
			l.owner = &purchase.Demand
		}
		b.store(p.Sources[purchase.Source].Part, l)
	}
}

func (b *Builder) receipt(quantity float64, at int) *lot {
	at = max(at, b.Problem.Now)
	return &lot{quantity: quantity, release: at, expected: at}
}

// store puts a lot into the pool.
func (b *Builder) store(part int, l *lot) {
	if l.quantity > negligible && l.release < schedule.Never {
		b.parts[part].pool = append(b.parts[part].pool, l)
		b.undo = append(b.undo, func() { l.quantity = 0 })
	}
}

// setUndoably changes a value, and notes how to undo that if the attempt fails.
func setUndoably[T any](b *Builder, place *T, value T) {
	old := *place
	b.undo = append(b.undo, func() { *place = old })
	*place = value
}

// attempt does some netting for a demand. After a failure it undoes all changes, and tries again without the last route that was chosen.
func (b *Builder) attempt(demand int, net func() bool) bool {
	const maxAttempts = 4
	b.demand = demand
	b.avoided = b.avoided[:0]
	for range maxAttempts {
		before := *b.net
		b.undo = b.undo[:0]
		b.requirements = b.requirements[:0]
		clear(b.estimates)
		if net() && b.meetRequirements() {
			b.dropEmptyLots()
			return true
		}
		for _, undo := range slices.Backward(b.undo) {
			undo()
		}
		added := b.net.Jobs[len(before.Jobs):]
		b.net.truncate(&before)
		if len(added) == 0 {
			break
		}
		b.avoided = append(b.avoided, added[len(added)-1].Route)
	}
	return false
}

// dropEmptyLots drops the empty lots of the parts that the demand has looked at.
func (b *Builder) dropEmptyLots() {
	for part := range b.estimates {
		b.parts[part].pool = slices.DeleteFunc(b.parts[part].pool, func(l *lot) bool { return l.quantity <= negligible })
	}
}

// meetRequirements meets the open needs, all those of one part together, and products before their parts.
func (b *Builder) meetRequirements() bool {
	for len(b.requirements) > 0 {
		part := slices.MinFunc(b.requirements, func(x, y requirement) int { return cmp.Compare(b.depth[x.part], b.depth[y.part]) }).part
		var requirements []requirement
		total := 0.0
		for _, n := range b.requirements {
			if n.part == part {
				requirements = append(requirements, n)
				total += n.quantity
			}
		}
		b.requirements = slices.DeleteFunc(b.requirements, func(n requirement) bool { return n.part == part })
		slices.SortStableFunc(requirements, func(x, y requirement) int { return cmp.Compare(x.by, y.by) })
		if !b.coverDeficit(part) {
			return false
		}
		lots, found := b.cover(request{part: part, quantity: total, first: requirements[0].by, last: requirements[len(requirements)-1].by, whole: len(requirements) == 1})
		if !found {
			return false
		}
		for _, n := range requirements {
			supply := b.draw(part, &lots, n.quantity)
			for _, t := range n.tasks {
				task := &b.net.Tasks[t]
				task.Release = max(task.Release, supply.release)
				task.Before = addArcs(task.Before, supply.before)
			}
		}
	}
	return true
}

// draw takes a quantity off the front of some lots, and returns when it is there.
func (b *Builder) draw(part int, lots *[]lot, quantity float64) lot {
	supply := lot{release: -schedule.Never}
	supply.waitFor(&b.parts[part].deficitCovered)
	for quantity > negligible && len(*lots) > 0 {
		head := &(*lots)[0]
		supply.waitFor(head)
		taken := min(quantity, head.quantity)
		quantity -= taken
		head.quantity -= taken
		if head.quantity <= negligible {
			*lots = (*lots)[1:]
		}
	}
	return supply
}

// setFixedCost sets the cost that no placement changes.
func (b *Builder) setFixedCost() {
	n := b.net
	n.Fixed = make(Cost, b.Width)
	for _, job := range n.Jobs {
		route := &b.Problem.Routes[job.Route]
		n.Fixed[b.Levels[job.Demand]] += route.Price * float64(job.Quantity)
		if job.Frozen != nil {
			for _, run := range job.Frozen.Runs {
				n.Fixed[b.Levels[job.Demand]] += route.Steps[run.Step].Modes[run.Mode].Cost * float64(run.Quantity)
			}
		}
	}
	for _, purchase := range n.Purchases {
		n.Fixed[b.Levels[purchase.Demand]] += b.Problem.Sources[purchase.Source].Price * purchase.Quantity
	}
	for _, left := range n.LeftOut {
		if left {
			n.Fixed[LeftOutLevel]++
		}
	}
}
