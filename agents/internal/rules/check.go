package rules

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// Check returns the first rule that a solution breaks, whatever it holds.
// Leaving a demand out and passing its Latest break none: [Evaluate] counts them.
func Check(p *schedule.Problem, s *schedule.Solution) error {
	if s == nil {
		return errors.New("the solution is missing")
	}
	if err := checkRanges(p, s); err != nil {
		return err
	}
	facts, err := findFacts(p, s)
	if err != nil {
		return err
	}
	c := checker{p: p, s: s, facts: facts, shop: NewShop(cutShort(p, s)), delivered: make([][]schedule.Delivery, len(p.Demands))}
	for _, delivery := range MergeDeliveries(slices.Clone(s.Deliveries)) {
		c.delivered[delivery.Demand] = append(c.delivered[delivery.Demand], delivery)
	}
	for _, check := range []func() error{c.jobs, c.resources, c.buffers, c.purchases, c.deliveries, c.balances} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

// cutShort returns the problem without the closed times after all its bookings and a solution's runs. They reach years ahead.
func cutShort(p *schedule.Problem, s *schedule.Solution) *schedule.Problem {
	end := p.Now
	for _, job := range s.Jobs {
		for _, run := range job.Runs {
			end = max(end, run.Start, run.End)
		}
	}
	for _, r := range p.Resources {
		for _, booking := range r.Booked {
			end = max(end, booking.From)
		}
	}
	short := *p
	short.Resources = slices.Clone(p.Resources)
	for i, r := range short.Resources {
		needed := sort.Search(len(r.Closed), func(k int) bool { return r.Closed[k].From > end })
		short.Resources[i].Closed = r.Closed[:needed]
	}
	return &short
}

// maxUnits keeps sums of quantities from overflowing.
const maxUnits = 1 << 40

func within[T any](i int, list []T) bool { return i >= 0 && i < len(list) }
func isTime(t int) bool                  { return t > -schedule.Never && t < schedule.Never }
func isCount(n int) bool                 { return n > 0 && n <= maxUnits }

// checkRanges makes the solution safe to walk through.
func checkRanges(p *schedule.Problem, s *schedule.Solution) error {
	for j, job := range s.Jobs {
		if !within(job.Demand, p.Demands) || !within(job.Route, p.Routes) || !isCount(job.Quantity) {
			return fmt.Errorf("job %d has a demand, route or quantity out of range", j)
		}
		steps := p.Routes[job.Route].Steps
		for i, run := range job.Runs {
			known := within(run.Step, steps) && within(run.Mode, steps[run.Step].Modes)
			if !known || !isCount(run.Quantity) || !isTime(run.Start) || !isTime(run.End) {
				return fmt.Errorf("run %d of job %d has a step, mode, time or quantity out of range", i, j)
			}
		}
	}
	for i, purchase := range s.Purchases {
		positive := purchase.Quantity > 0 && !math.IsInf(purchase.Quantity, 1)
		if !within(purchase.Demand, p.Demands) || !within(purchase.Source, p.Sources) || !positive || !isTime(purchase.Arrives) {
			return fmt.Errorf("purchase %d has a demand, source, time or quantity out of range", i)
		}
	}
	for i, delivery := range s.Deliveries {
		if !within(delivery.Demand, p.Demands) || !isCount(delivery.Quantity) || !isTime(delivery.At) {
			return fmt.Errorf("delivery %d has a demand, time or quantity out of range", i)
		}
	}
	return nil
}

type checker struct {
	p         *schedule.Problem
	s         *schedule.Solution
	facts     *facts
	shop      *Shop
	delivered [][]schedule.Delivery // by demand and time
}

func (c *checker) jobs() error {
	for j, job := range c.s.Jobs {
		if err := c.job(j); err != nil {
			return fmt.Errorf("order %s, %s: %w", c.p.Demands[job.Demand].Order, c.p.Routes[job.Route].Name, err)
		}
	}
	return nil
}

func (c *checker) job(j int) error {
	job := &c.s.Jobs[j]
	route := &c.p.Routes[job.Route]
	if c.facts.runs[j] == nil {
		if job.Scrap != 0 {
			return errors.New("only a frozen job has scrap")
		}
		if job.Quantity < route.Minimum || job.Quantity%max(route.Multiple, 1) != 0 {
			return fmt.Errorf("a job of %d breaks the minimum or the multiple", job.Quantity)
		}
	}
	curves := newCurves(route, job)
	for s, step := range route.Steps {
		if err := c.step(j, s, curves); err != nil {
			return fmt.Errorf("step %s %w", step.Name, err)
		}
	}
	return nil
}

func (c *checker) step(j, s int, curves curves) error {
	job := &c.s.Jobs[j]
	steps := c.p.Routes[job.Route].Steps
	var frozen, planned, runs int
	batch := maxUnits
	for _, start := range curves.starts[s] {
		run := &job.Runs[start.run]
		if c.facts.frozen(j, start.run) {
			frozen += run.Quantity
			continue
		}
		mode := &steps[s].Modes[run.Mode]
		if err := c.run(run, mode); err != nil {
			return err
		}
		planned += run.Quantity
		runs++
		batch = min(batch, cmp.Or(mode.Batch, maxUnits))
	}
	abandoned := c.facts.runs[j] != nil && len(c.delivered[job.Demand]) == 0 && planned == 0
	if planned != max(0, job.Quantity-frozen) && !abandoned {
		return fmt.Errorf("runs %d of %d units", frozen+planned, job.Quantity)
	}
	if runs > (planned+batch-1)/batch {
		return fmt.Errorf("has %d runs, which is more than its batch needs", runs)
	}
	for _, before := range steps[s].After {
		ends := curves.ends[before]
		waiting := 0
		for _, start := range curves.starts[s] {
			for ; len(ends) > 0 && ends[0].at <= start.at; ends = ends[1:] {
				waiting += ends[0].units
			}
			waiting -= start.units
			if waiting < 0 && !c.facts.frozen(j, start.run) {
				return fmt.Errorf("starts in period %d, before %s has finished enough units", start.at, steps[before].Name)
			}
		}
	}
	return nil
}

func (c *checker) run(run *schedule.Run, mode *schedule.Mode) error {
	serves := func(r int, need schedule.Need) bool { return slices.Contains(need.Resources, r) }
	switch work := mode.Work(run.Quantity, c.p.Period); {
	case run.Start < c.p.Now:
		return fmt.Errorf("starts in period %d, which has passed", run.Start)
	case mode.Batch > 0 && run.Quantity > mode.Batch:
		return fmt.Errorf("has a run of %d, above its batch of %d", run.Quantity, mode.Batch)
	case !slices.EqualFunc(run.Resources, mode.Needs, serves):
		return errors.New("has a run on other resources than its mode needs")
	case !c.shop.Calendar(run.Resources).Holds(run.Start, run.End, work, mode.Pauses):
		return fmt.Errorf("has a run from period %d to %d, which is not %d periods of work in open hours", run.Start, run.End, work)
	}
	return nil
}

func (c *checker) resources() error {
	uses := make([][]timeline.Use, len(c.p.Resources))
	for j, job := range c.s.Jobs {
		for i, run := range job.Runs {
			if c.facts.frozen(j, i) || run.Start == run.End {
				continue
			}
			for _, hold := range c.shop.Holds(&c.p.Routes[job.Route].Steps[run.Step].Modes[run.Mode], run.Resources) {
				uses[hold.Resource] = append(uses[hold.Resource], hold.During(run.Start, run.End))
			}
		}
	}
	for r, load := range c.shop.Loads {
		slices.SortFunc(uses[r], func(a, b timeline.Use) int { return cmp.Compare(a.Start, b.Start) })
		for _, use := range uses[r] {
			if !load.Free(use) {
				return fmt.Errorf("%s is overbooked between periods %d and %d", c.p.Resources[r].Name, use.Start, use.End)
			}
			load.Add(use)
		}
		for _, use := range uses[r] {
			if load.Changeovers != nil && (!load.Joins(use.Start) || !load.Joins(use.End)) {
				return fmt.Errorf("%s has no time to change over for its run from period %d to %d", c.p.Resources[r].Name, use.Start, use.End)
			}
		}
	}
	return nil
}

func (c *checker) purchases() error {
	bought := make([]float64, len(c.p.Sources))
	for _, purchase := range c.s.Purchases {
		bought[purchase.Source] += purchase.Quantity
	}
	for i, purchase := range c.s.Purchases {
		source := &c.p.Sources[purchase.Source]
		odd := source.Multiple > 0 && math.Abs(math.Remainder(purchase.Quantity, source.Multiple)) > Tolerance
		switch {
		case c.facts.purchases[i]:
		case source.Demand != schedule.AnyDemand && source.Demand != purchase.Demand:
			return fmt.Errorf("order %s buys what %s offered to another", c.p.Demands[purchase.Demand].Order, source.Name)
		case purchase.Arrives < source.Earliest:
			return fmt.Errorf("a purchase from %s arrives in period %d, and cannot before %d", source.Name, purchase.Arrives, source.Earliest)
		case purchase.Quantity < source.Minimum-Tolerance || odd:
			return fmt.Errorf("a purchase of %g from %s breaks the minimum or the multiple", purchase.Quantity, source.Name)
		case source.Limit > 0 && bought[purchase.Source] > source.Limit+Tolerance:
			return fmt.Errorf("%g are bought from %s, which has only %g", bought[purchase.Source], source.Name, source.Limit)
		}
	}
	return nil
}

func (c *checker) deliveries() error {
	begun := make([]bool, len(c.p.Demands))
	for _, job := range c.p.Frozen {
		begun[job.Demand] = true
	}
	jobs := JobsByDemand(c.p, c.s)
	for d, deliveries := range c.delivered {
		if len(deliveries) == 0 {
			continue
		}
		demand := &c.p.Demands[d]
		total := 0
		for _, delivery := range deliveries {
			total += delivery.Quantity
		}
		switch {
		case total != demand.Quantity:
			return fmt.Errorf("order %s gets %d of %d units", demand.Order, total, demand.Quantity)
		case demand.Complete && len(deliveries) > 1:
			return fmt.Errorf("order %s is not delivered complete", demand.Order)
		case deliveries[0].At < c.p.Now && !begun[d]:
			return fmt.Errorf("order %s is delivered in period %d, which has passed", demand.Order, deliveries[0].At)
		}
		for _, own := range OwnDeliveries(c.p, d, jobs[d]) {
			i, found := slices.BinarySearchFunc(deliveries, own.At, func(a schedule.Delivery, at int) int { return cmp.Compare(a.At, at) })
			if !found || deliveries[i].Quantity < own.Quantity {
				return fmt.Errorf("order %s: the units made for it do not leave when they arrive, in period %d", demand.Order, own.At)
			}
		}
	}
	return nil
}

// balances checks each taking that is not frozen. What a frozen run lacks must come in the end.
func (c *checker) balances() error {
	g := newGraph(c.p, c.s, c.facts)
	for part, flows := range g.flows {
		all := slices.Concat(flows.supplies, flows.takings)
		// Of one instant, supplies count first, and then frozen takings.
		slices.SortStableFunc(all, func(a, b flow) int { return cmp.Compare(a.at, b.at) })
		balance := 0.0
		owed := false
		for _, f := range all {
			balance += f.quantity
			if f.quantity < 0 && f.frozen {
				owed = owed || len(c.delivered[f.demand]) > 0
			} else if f.quantity < 0 && balance < -Tolerance {
				return fmt.Errorf("%s is used in period %d, before it is there", c.p.Parts[part].Name, f.at)
			}
		}
		if owed && balance < -Tolerance {
			return fmt.Errorf("frozen runs lack %g of %s, which are never made or bought", -balance, c.p.Parts[part].Name)
		}
	}
	return nil
}
