package search_test

import (
	"math"
	"slices"
	"testing"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/sample"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/search"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// brute tries every set of jobs and purchases, and for each every mode, resource
// and start of every run and every time of delivery. It shares nothing with the
// search but the rules. It leaves out solutions that are not fair.
type brute struct {
	p       *schedule.Problem
	shop    *rules.Shop
	horizon int
	s       schedule.Solution
	served  []bool
	best    *schedule.Solution
	score   rules.Score
	steps   int // left, before it gives up
}

// bruteForce returns a solution that beats a score, or nil, and whether it tried them all.
func bruteForce(p *schedule.Problem, score rules.Score, horizon, steps int) (*schedule.Solution, bool) {
	b := &brute{p: p, shop: rules.NewShop(p), horizon: horizon, served: make([]bool, len(p.Demands)), score: score, steps: steps}
	b.serve(0)
	return b.best, b.steps > 0
}

func (b *brute) serve(d int) {
	if d == len(b.p.Demands) {
		b.supply(0, 0)
		return
	}
	for _, b.served[d] = range []bool{true, false} {
		b.serve(d + 1)
	}
}

// need returns what a demand, or with AnyDemand all of them, takes of a part.
func (b *brute) need(d, part int) float64 {
	total := 0.0
	for i, demand := range b.p.Demands {
		if b.served[i] && demand.Part == part && (d == i || d == schedule.AnyDemand) {
			total += float64(demand.Quantity)
		}
	}
	for _, job := range b.s.Jobs {
		for _, input := range b.p.Routes[job.Route].Inputs {
			if input.Part == part && (d == job.Demand || d == schedule.AnyDemand) {
				total += input.Quantity * float64(job.Quantity)
			}
		}
	}
	return total
}

// got returns what a demand, or with AnyDemand all of them, makes and buys of a part.
func (b *brute) got(d, part int) float64 {
	total := 0.0
	for _, job := range b.s.Jobs {
		if b.p.Routes[job.Route].Part == part && (d == job.Demand || d == schedule.AnyDemand) {
			total += float64(job.Quantity)
		}
	}
	for _, purchase := range b.s.Purchases {
		if b.p.Sources[purchase.Source].Part == part && (d == purchase.Demand || d == schedule.AnyDemand) {
			total += purchase.Quantity
		}
	}
	return total
}

func (b *brute) enough(part int) bool {
	total := b.got(schedule.AnyDemand, part)
	for _, receipt := range b.p.Parts[part].Stock {
		total += receipt.Quantity
	}
	return total >= b.need(schedule.AnyDemand, part)
}

// supply decides what each demand gets from each route and source of a part. Products come before their parts.
func (b *brute) supply(part, k int) {
	providers := len(b.p.Routes) + len(b.p.Sources)
	switch {
	case b.hopeless():
		return
	case part == len(b.p.Parts):
		b.run(0, 0, 0, 0)
		return
	case k == providers*len(b.p.Demands):
		if b.enough(part) {
			b.supply(part+1, 0)
		}
		return
	}
	b.supply(part, k+1)
	d, provider := k/providers, k%providers
	need := b.need(d, part) - b.got(d, part)
	if provider < len(b.p.Routes) {
		route := &b.p.Routes[provider]
		for q, last := 1, 0; route.Part == part && float64(last) < need; q++ {
			if q >= route.Minimum && q%route.Multiple == 0 {
				last = q
				b.s.Jobs = append(b.s.Jobs, schedule.Job{Demand: d, Route: provider, Quantity: q})
				b.supply(part, k+1)
				b.s.Jobs = b.s.Jobs[:len(b.s.Jobs)-1]
			}
		}
		return
	}
	provider -= len(b.p.Routes)
	source := &b.p.Sources[provider]
	open := source.Part == part && (source.Demand == d || source.Demand == schedule.AnyDemand)
	for q, last := 0.5, 0.0; open && last < need; q += 0.5 {
		if q >= source.Minimum && (source.Multiple == 0 || math.Mod(q, source.Multiple) == 0) {
			last = q
			b.s.Purchases = append(b.s.Purchases, schedule.Purchase{Demand: d, Source: provider, Quantity: q, Arrives: source.Earliest})
			b.supply(part, k+1)
			b.s.Purchases = b.s.Purchases[:len(b.s.Purchases)-1]
		}
	}
}

// hopeless reports whether what is decided already scores too badly.
func (b *brute) hopeless() bool {
	b.steps--
	s := b.s
	s.Deliveries = nil
	for d, demand := range b.p.Demands {
		if b.served[d] {
			s.Deliveries = append(s.Deliveries, schedule.Delivery{Demand: d, At: min(demand.Due, demand.Latest), Quantity: demand.Quantity})
		}
	}
	for _, job := range b.s.Jobs {
		route, demand := &b.p.Routes[job.Route], &b.p.Demands[job.Demand]
		for _, run := range job.Runs {
			// With no surplus, all the units of this run leave.
			i := slices.IndexFunc(s.Deliveries, func(delivery schedule.Delivery) bool { return delivery.Demand == job.Demand })
			if run.Step == len(route.Steps)-1 && route.Part == demand.Part && !demand.Complete && b.got(job.Demand, demand.Part) <= float64(demand.Quantity) && run.End > demand.Due {
				s.Deliveries[i].Quantity -= run.Quantity
				s.Deliveries = append(s.Deliveries, schedule.Delivery{Demand: job.Demand, At: run.End, Quantity: run.Quantity})
			}
		}
	}
	return b.steps <= 0 || rules.Evaluate(b.p, &s).Compare(b.score) >= 0
}

// run places the rest of a job's step, of which some units are done, from an instant on.
func (b *brute) run(j, s, done, from int) {
	switch {
	case j == len(b.s.Jobs):
		b.deliver(0)
		return
	case s == len(b.p.Routes[b.s.Jobs[j].Route].Steps):
		b.run(j+1, 0, 0, 0)
		return
	case done == b.s.Jobs[j].Quantity:
		b.run(j, s+1, 0, 0)
		return
	}
	job := &b.s.Jobs[j]
	step := &b.p.Routes[job.Route].Steps[s]
	for m, mode := range step.Modes {
		for q := 1; q <= job.Quantity-done; q++ {
			if q > mode.Batch && mode.Batch > 0 || q < job.Quantity && !slices.ContainsFunc(step.Modes, func(m schedule.Mode) bool { return m.Batch > 0 && m.Batch < job.Quantity }) {
				continue
			}
			for _, resources := range teams(mode.Needs) {
				b.start(j, schedule.Run{Step: s, Mode: m, Resources: resources, Quantity: q}, done, from)
			}
		}
	}
}

func teams(needs []schedule.Need) [][]int {
	if len(needs) == 0 {
		return [][]int{nil}
	}
	var all [][]int
	for _, rest := range teams(needs[1:]) {
		for _, r := range needs[0].Resources {
			all = append(all, append([]int{r}, rest...))
		}
	}
	return all
}

func (b *brute) start(j int, run schedule.Run, done, from int) {
	job := &b.s.Jobs[j]
	step := &b.p.Routes[job.Route].Steps[run.Step]
	mode := &step.Modes[run.Mode]
	holds := b.shop.Holds(mode, run.Resources)
	for t := max(from, b.p.Now); t < b.horizon && b.steps > 0; t++ {
		run.Start, run.End = b.shop.Calendar(run.Resources).Fit(t, mode.Work(run.Quantity, b.p.Period), mode.Pauses)
		taken := func(h rules.Hold) bool { return !b.shop.Loads[h.Resource].Free(h.During(run.Start, run.End)) }
		unfinished := func(before int) bool { return finished(job, before, t) < done+run.Quantity }
		if run.Start != t || slices.ContainsFunc(holds, taken) || slices.ContainsFunc(step.After, unfinished) {
			continue
		}
		job.Runs = append(job.Runs, run)
		for _, h := range holds {
			b.shop.Loads[h.Resource].Add(h.During(run.Start, run.End))
		}
		if !b.hopeless() {
			b.run(j, run.Step, done+run.Quantity, t)
		}
		for _, h := range holds {
			b.shop.Loads[h.Resource].Remove(h.During(run.Start, run.End))
		}
		job.Runs = job.Runs[:len(job.Runs)-1]
	}
}

func finished(job *schedule.Job, step, by int) int {
	total := 0
	for _, run := range job.Runs {
		if run.Step == step && run.End <= by {
			total += run.Quantity
		}
	}
	return total
}

func (b *brute) deliver(d int) {
	switch {
	case d == len(b.p.Demands):
		b.steps -= 5
		if b.fair() && rules.Check(b.p, &b.s) == nil {
			b.best = rules.Clone(&b.s)
			b.score = rules.Evaluate(b.p, b.best)
		}
		return
	case !b.served[d]:
		b.deliver(d + 1)
		return
	}
	count := len(b.s.Deliveries)
	left := b.p.Demands[d].Quantity
	for _, own := range rules.OwnDeliveries(b.p, d, rules.JobsByDemand(b.p, &b.s)[d]) {
		b.s.Deliveries = append(b.s.Deliveries, own)
		left -= own.Quantity
	}
	b.send(d, left, b.p.Demands[d].Due)
	b.s.Deliveries = b.s.Deliveries[:count]
}

// fair reports whether each demand uses some of every job and purchase that it is
// charged for, and all of them before any surplus. Otherwise a low priority could
// pay for a high one, or an offer to one demand could serve another.
func (b *brute) fair() bool {
	type account struct{ demand, part int }
	type halves struct {
		got, taken []int // when each half unit is there, or taken
		smallest   int   // job or purchase
	}
	accounts := map[account]*halves{}
	add := func(demand int, m rules.Movement, whole float64) {
		key := account{demand, m.Part}
		if accounts[key] == nil {
			accounts[key] = &halves{smallest: math.MaxInt}
		}
		h := accounts[key]
		if m.Quantity < 0 {
			h.taken = append(h.taken, slices.Repeat([]int{m.At}, int(-2*m.Quantity))...)
			return
		}
		h.got = append(h.got, slices.Repeat([]int{m.At}, int(2*m.Quantity))...)
		h.smallest = min(h.smallest, int(2*whole))
	}
	for _, job := range b.s.Jobs {
		for _, m := range rules.Movements(b.p, &job) {
			add(job.Demand, m, float64(job.Quantity))
		}
	}
	for _, purchase := range b.s.Purchases {
		add(purchase.Demand, rules.Movement{Part: b.p.Sources[purchase.Source].Part, At: purchase.Arrives, Quantity: purchase.Quantity}, purchase.Quantity)
	}
	for _, delivery := range b.s.Deliveries {
		add(delivery.Demand, rules.Movement{Part: b.p.Demands[delivery.Demand].Part, At: delivery.At, Quantity: -float64(delivery.Quantity)}, 0)
	}
	spare, wanted := make([][]int, len(b.p.Parts)), make([][]int, len(b.p.Parts))
	for key, h := range accounts {
		slices.Sort(h.got)
		slices.Sort(h.taken)
		used := min(len(h.got), len(h.taken))
		if used > 0 && len(h.got)-h.smallest >= len(h.taken) {
			return false
		}
		if !inTime(h.got[:used], h.taken[len(h.taken)-used:]) {
			return false
		}
		spare[key.part] = append(spare[key.part], h.got[used:]...)
		wanted[key.part] = append(wanted[key.part], h.taken[:len(h.taken)-used]...)
	}
	for part := range b.p.Parts {
		for _, receipt := range b.p.Parts[part].Stock {
			spare[part] = append(spare[part], slices.Repeat([]int{receipt.At}, int(2*receipt.Quantity))...)
		}
		if !inTime(spare[part], wanted[part]) {
			return false
		}
	}
	return true
}

func inTime(there, taken []int) bool {
	slices.Sort(there)
	slices.Sort(taken)
	for i, at := range taken {
		if i == len(there) || there[i] > at {
			return false
		}
	}
	return true
}

// send tries all times for the units that need not leave as they arrive. None gains by leaving early.
func (b *brute) send(d, left, from int) {
	b.steps--
	score := rules.Evaluate(b.p, &b.s)
	score.LeftOut = 0
	for _, served := range b.served {
		if !served {
			score.LeftOut++
		}
	}
	switch {
	case b.steps <= 0 || score.Compare(b.score) >= 0:
		return
	case left == 0:
		b.deliver(d + 1)
		return
	}
	units := 1
	if b.p.Demands[d].Complete {
		units = left
	}
	for t := max(from, b.p.Now); t < b.horizon; t++ {
		b.s.Deliveries = append(b.s.Deliveries, schedule.Delivery{Demand: d, At: t, Quantity: units})
		b.send(d, left-units, t)
		b.s.Deliveries = b.s.Deliveries[:len(b.s.Deliveries)-1]
	}
}

func TestSmallCasesAgreeWithBruteForce(t *testing.T) {
	const horizon, steps = 16, 60_000
	sizes := []sample.Size{
		{Demands: 2, Quantity: 2, Parts: 2, Steps: 2, Resources: 2},
		{Demands: 3, Quantity: 1, Parts: 2, Steps: 1, Resources: 2},
		{Demands: 2, Quantity: 2, Parts: 3, Steps: 1, Resources: 2},
		{Demands: 1, Quantity: 3, Parts: 3, Steps: 2, Resources: 2},
	}
	proven := uint64(0)
	for seed := range seeds(60) {
		p := sample.Mixed(seed, sizes[seed%4])
		s, err := search.Solver{}.Solve(t.Context(), p)
		checkAll(t, p, s, err)
		better, complete := bruteForce(p, rules.Evaluate(p, s), horizon, steps)
		if better != nil {
			t.Errorf("seed %d: the search scores %+v with\n%+v\nbut brute force %+v with\n%+v", seed, rules.Evaluate(p, s), *s, rules.Evaluate(p, better), *better)
		}
		if complete {
			proven++
		}
	}
	if proven < seeds(60)/2 {
		t.Errorf("brute force finished only %d of %d cases", proven, seeds(60))
	}
	t.Logf("brute force finished %d of %d cases", proven, seeds(60))
}

func TestBruteForceBeatsAPoorPlan(t *testing.T) {
	for seed := range uint64(40) {
		p := sample.Mixed(seed, sample.Size{Demands: 3, Quantity: 1, Parts: 2, Steps: 1, Resources: 2})
		s, err := search.Earliest(p)
		checkAll(t, p, s, err)
		if better, _ := bruteForce(p, rules.Evaluate(p, s), 16, 20_000); better != nil {
			return
		}
	}
	t.Error("brute force never beat the plan without a search")
}
