// Package casegen makes cases for tests and experiments, and reads published ones. The same
// arguments give the same case, and each case can be planned by its latest
// dates. Arguments that give no valid case cause a panic.
package casegen

import (
	"embed"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

//go:embed testdata
var papers embed.FS

// Paper returns example 1 or 2 of Hsieh (2019): its networks, quantities and penalties, with firing times of our own.
func Paper(example int) *model.Case {
	files, err := fs.Sub(papers, fmt.Sprintf("testdata/paper-%d", example))
	if err != nil {
		panic(err)
	}
	return mustRead(files)
}

// Write saves a case as a folder, with any change made to its settings or orders. It overwrites nothing.
func Write(c *model.Case, dir string) error { return os.CopyFS(dir, Files(c)) }

var usualPenalty = model.Penalty{Early: 20, Late: 40}

// Depth is a chain of so many levels, with an order for 50 units.
func Depth(levels int) *model.Case { return Chain(levels, levels, 50) }

// Demand is a chain of four levels, with an order for so many units.
func Demand(quantity int) *model.Case { return Chain(4, 4, quantity) }

// Chain is a line of assemblers, each with one more supplier. No resource is shared, and the order is due a little too soon.
func Chain(seed, levels, quantity int) *model.Case {
	b := newBuilder(seed)
	product, needed := b.assemblers(levels, quantity)
	b.order(product, quantity, needed*4/5, needed*3/2+1, usualPenalty)
	return b.done()
}

// assemblers returns the last product, and a number of periods that is enough to make the quantity.
func (b *builder) assemblers(levels, quantity int) (product string, needed int) {
	slowest := 0
	company := func(name string) (flow, int) {
		f := b.workflow("company-"+name, "W"+name, "part-"+name)
		lead := 0
		var before []string
		for step := 1; step <= 3; step++ {
			op, periods := f.operation(before...), b.between(1, 4)
			r := f.runsOn(op, fmt.Sprintf("R%s-%d", name, step), periods, 0)
			r.Units = b.between(2, 4)
			before, lead, slowest = []string{op}, lead+periods, max(slowest, (quantity+r.Units-1)/r.Units*periods)
		}
		f.place(before[0], "")
		return f, lead
	}
	for level := 1; level <= levels; level++ {
		f, lead := company(fmt.Sprintf("a%d", level))
		if product != "" {
			supplier, supplierLead := company(fmt.Sprintf("s%d", level))
			f.needs(product, 1, f.Operations[0].Name)
			f.needs(supplier.Product, 1, f.Operations[0].Name)
			needed = max(needed, supplierLead)
		}
		product, needed = f.Product, needed+lead
	}
	return product, needed + slowest
}

// Tight is a chain with shipping times, small buffers, closed hours and a due date that cannot be met.
func Tight(seed int) *model.Case {
	const quantity = 24
	b := newBuilder(seed)
	product, needed := b.assemblers(3, quantity)
	for _, s := range b.sites {
		w, r := s.Workflows[0], s.Resources[b.random.IntN(3)]
		w.Shipping = time.Duration(b.between(0, 3)) * period
		w.Places[b.random.IntN(2)].Capacity = b.between(0, 2)
		from := b.between(0, needed/2)
		r.Calendar.Closures = []model.Interval{{From: at(from), To: at(from + b.between(2, 9))}}
	}
	b.order(product, quantity, needed*2/3, 3*needed+60, usualPenalty)
	return b.done()
}

// workshops adds two sites whose fork-and-join workflows share machines. They make "gearbox" and "pump".
func (b *builder) workshops() {
	for _, spec := range []struct {
		site, product string
		inputs        []string
	}{
		{"foundry", "housing", nil}, {"foundry", "shaft", nil},
		{"works", "gearbox", []string{"housing", "shaft"}}, {"works", "pump", []string{"housing"}},
	} {
		f := b.workflow(spec.site, "W-"+spec.product, spec.product)
		f.Shipping = time.Duration(b.between(0, 2)) * period
		first := f.operation()
		last := f.operation(f.operation(first), f.operation(first))
		f.place(last, "")
		for _, op := range f.Operations {
			machines := b.random.Perm(3)
			f.runsOn(op.Name, fmt.Sprintf("%s-m%d", spec.site, machines[0]+1), b.between(1, 4), 0).Units = b.between(1, 2)
			if b.random.IntN(3) == 0 {
				f.runsOn(op.Name, fmt.Sprintf("%s-m%d", spec.site, machines[1]+1), b.between(2, 5), float64(b.between(0, 25)))
			}
		}
		for _, part := range spec.inputs {
			f.needs(part, 1, []string{first, last}[b.random.IntN(2)])
		}
	}
}

// workshopPeriods is enough for one unit of any product of the workshops, with nothing done in parallel.
const workshopPeriods = 3 * (4*4 + 2)

// Shared has workflows that compete for machines, some of which are alternatives to each other.
func Shared(seed int) *model.Case {
	const quantity = 8
	b := newBuilder(seed)
	b.workshops()
	b.order("gearbox", quantity, b.between(35, 55), quantity*workshopPeriods, usualPenalty)
	return b.done()
}

// Orders has four orders that compete for the machines of Shared.
func Orders(seed int) *model.Case {
	const quantity = 3
	b := newBuilder(seed)
	b.workshops()
	for _, product := range []string{"gearbox", "pump", "gearbox", "pump"} {
		b.order(product, quantity, b.between(25, 70), 4*quantity*workshopPeriods, model.Penalty{Early: float64(b.between(2, 20)), Late: float64(b.between(20, 80))})
	}
	return b.done()
}

// Rivals has three suppliers for each bought part, the faster ones dearer.
func Rivals(seed int) *model.Case {
	const quantity = 16
	b := newBuilder(seed)
	for _, part := range []string{"blank", "gear", "bolt"} {
		for rank := range 3 {
			name := fmt.Sprintf("%s%d", part, rank+1)
			f := b.workflow("company-"+name, "W-"+name, part)
			f.Price, f.Shipping = float64(8+rank*b.between(8, 35)), time.Duration(b.between(0, 4))*period
			op := f.operation()
			f.runsOn(op, "R-"+name, b.between(3, 5)-rank, 0)
			f.place(op, "")
			if part == "gear" {
				f.needs("blank", 1, op)
			}
		}
	}
	f := b.workflow("company-drive", "W-drive", "drive")
	first := f.operation()
	second := f.operation(first)
	f.place(second, "")
	f.runsOn(first, "R-drive-1", 2, 0).Units = 2
	f.runsOn(second, "R-drive-2", 2, 0).Units = 2
	f.needs("bolt", 2, first)
	f.needs("gear", 1, second)
	b.order("drive", quantity, 40, 12*quantity+30, usualPenalty)
	return b.done()
}

// Book has so many orders of one quantity for ten products, which cross five of a site's eight machines. Many must be late.
func Book(seed, orders, quantity int) *model.Case {
	const products, machines, steps = 10, 8, 5
	b := newBuilder(seed)
	for p := range products {
		f := b.workflow("shop", fmt.Sprintf("W%d", p), fmt.Sprintf("part-%d", p))
		var before []string
		for _, machine := range b.random.Perm(machines)[:steps] {
			op := f.operation(before...)
			f.runsOn(op, fmt.Sprintf("M%d", machine+1), b.between(1, 3), 0)
			before = []string{op}
		}
		f.place(before[0], "")
	}
	units := orders * quantity
	for range orders {
		product := fmt.Sprintf("part-%d", b.random.IntN(products))
		b.order(product, quantity, b.between(units/20, units*7/5), 3*steps*units, model.Penalty{Late: float64(b.between(1, 10))})
	}
	return b.done()
}

// JobShop has five jobs that each visit four machines. Its objective is the makespan in periods.
func JobShop(seed int) *model.Case {
	const jobs, machines = 5, 4
	b := newBuilder(seed)
	f := b.workflow("shop", "Shop", "batch")
	var lasts []string
	work := 0
	for range jobs {
		var before []string
		for _, machine := range b.random.Perm(machines) {
			op, periods := f.operation(before...), b.between(1, 9)
			f.runsOn(op, fmt.Sprintf("M%d", machine+1), periods, 0)
			before, work = []string{op}, work+periods
		}
		lasts = append(lasts, before...)
	}
	f.place(f.operation(lasts...), "")
	f.Operations[len(f.Operations)-1].Unattended = true
	b.order("batch", 1, 0, work, model.Penalty{Late: 1})
	return b.done()
}
