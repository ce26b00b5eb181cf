package network

import (
	"cmp"
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// offer is what a provider could give towards a request.
type offer struct {
	Provider
	estimate
	lot      *lot // of the pool
	deferred bool // it is shared with other demands, and comes after what is not
	overdue  int
	score    float64 // price and lateness, for each unit
	taken    float64
}

// estimate is how much of a part can be had, when, and at what price for each unit.
type estimate struct {
	most  float64
	at    int
	price float64
}

// offers lists the providers of a part, the best first.
func (b *Builder) offers(part int, quantity float64, by int) []offer {
	choice := b.net.Choices.Made[PartKey(b.demand, part)]
	by += choice.Delay + b.net.Choices.Delay
	var offers []offer
	for _, l := range b.parts[part].pool {
		if l.quantity > negligible && (l.owner == nil || *l.owner == b.demand || b.netted[*l.owner] || b.coveringDeficit) {
			offers = append(offers, offer{lot: l, estimate: estimate{most: l.quantity, at: l.expected}})
		}
	}
	for _, r := range b.makers[part] {
		if !slices.Contains(b.avoided, r) {
			offers = append(offers, offer{Provider: Provider{Make, r}, estimate: b.estimateJob(r, quantity, by)})
		}
	}
	for _, buyer := range []int{b.demand, schedule.AnyDemand} {
		for _, s := range b.sellers[PartKey(buyer, part)] {
			offers = append(offers, offer{Provider: Provider{Buy, s}, estimate: b.estimatePurchase(s, quantity)})
		}
	}
	offers = slices.DeleteFunc(offers, func(o offer) bool { return o.most <= negligible || o.at >= schedule.Never })
	b.rank(offers, quantity, by, choice.LatestStock)
	return offers
}

func (b *Builder) rank(offers []offer, quantity float64, by int, latestStock bool) {
	demand := &b.Problem.Demands[b.demand]
	for i := range offers {
		o := &offers[i]
		leaves := min(demand.Due, demand.Latest) + max(0, o.at-by)
		o.deferred = b.net.Choices.OwnOffersFirst && (o.Kind != Buy || b.Problem.Sources[o.Index].Demand != b.demand)
		o.overdue = max(0, leaves-demand.Latest)
		o.score = o.price + demand.Penalty(max(leaves, demand.Due))*float64(demand.Quantity)/quantity
	}
	slices.SortStableFunc(offers, func(x, y offer) int {
		if x.deferred != y.deferred {
			if x.deferred {
				return 1
			}
			return -1
		}
		sooner := cmp.Compare(x.at, y.at)
		if latestStock && max(x.at, y.at) <= by {
			sooner = -sooner
		}
		return cmp.Or(cmp.Compare(x.overdue, y.overdue), cmp.Compare(x.score, y.score), cmp.Compare(min(x.Kind, Make), min(y.Kind, Make)), sooner)
	})
}

// estimatePart looks at a part once for each demand, since a bill of materials may reach it in many ways.
func (b *Builder) estimatePart(part int, quantity float64, by int) estimate {
	e, known := b.estimates[part]
	if known {
		return e
	}
	left := quantity
	for _, o := range b.offers(part, quantity, by) {
		e.most += o.most
		if taken := min(left, o.most); taken > negligible {
			e.at = max(e.at, o.at)
			e.price += o.price * taken / quantity
			left -= taken
		}
	}
	b.estimates[part] = e
	return e
}

func (b *Builder) estimateJob(r int, wanted float64, by int) estimate {
	route := &b.Problem.Routes[r]
	quantity := jobSize(route, wanted)
	splits := make([]*split, len(route.Steps))
	tails := make([]int, len(route.Steps))
	cost := route.Price * float64(quantity)
	for s := len(route.Steps) - 1; s >= 0; s-- {
		splits[s] = b.splitOf(r, s, quantity, 0)
		if splits[s] == nil {
			return estimate{}
		}
		cost += splits[s].cost
		tails[s] += splits[s].span
		for _, before := range route.Steps[s].After {
			tails[before] = max(tails[before], tails[s])
		}
	}
	most := math.Inf(1)
	ready := slices.Repeat([]int{b.Problem.Now}, len(route.Steps))
	for i, input := range route.Inputs {
		steps := b.routes[r].inputSteps[i]
		if input.Quantity <= 0 {
			continue
		}
		e := b.estimatePart(input.Part, input.Quantity*float64(quantity), by-route.Shipping-tails[steps[0]])
		most = min(most, e.most/input.Quantity)
		cost += e.price * input.Quantity * float64(quantity)
		for _, s := range steps {
			ready[s] = max(ready[s], e.at)
		}
	}
	return estimate{most: largest(most, float64(route.Minimum), float64(max(route.Multiple, 1))), at: b.finish(route, splits, ready), price: cost / wanted}
}

// finish returns when a job is there if its steps have their parts when they are ready.
func (b *Builder) finish(route *schedule.Route, splits []*split, ready []int) int {
	last := 0
	for s, step := range route.Steps {
		for _, before := range step.After {
			ready[s] = max(ready[s], ready[before])
		}
		first := schedule.Never
		alts := splits[s].batches[0].alternatives
		for _, alt := range alts {
			_, end := alt.Calendar.Fit(ready[s], alt.Work, alt.Pauses)
			if queued := b.freeAt(&alt); queued > ready[s] && end < schedule.Never {
				_, end = alt.Calendar.Fit(queued, alt.Work, alt.Pauses)
				// A queue is a guess, and must not rule the job out.
				end = min(end, schedule.Never/2)
			}
			first = min(first, end)
		}
		if first == schedule.Never {
			return first
		}
		// Later runs overlap the next step, and other alternatives may share them, so they never rule a job out.
		ready[s] = min(first+max(0, splits[s].span-shortest(alts).Work), schedule.Never/2)
		last = max(last, ready[s])
	}
	return last + route.Shipping
}

func jobSize(route *schedule.Route, wanted float64) int {
	const largestJob = 1 << 40 // keeps the conversion to int in range
	return int(roundUp(min(wanted, largestJob), float64(max(route.Minimum, 1)), float64(max(route.Multiple, 1))))
}

// roundUp returns the least quantity from wanted on that keeps a minimum and a multiple.
func roundUp(wanted, minimum, multiple float64) float64 {
	wanted = max(wanted, minimum)
	if multiple > 0 {
		return multiple * max(1, math.Ceil((wanted-negligible)/multiple))
	}
	return wanted
}

// largest returns the greatest quantity up to most that keeps a minimum and a multiple, or 0.
func largest(most, minimum, multiple float64) float64 {
	if multiple > 0 {
		most = multiple * math.Floor((most+negligible)/multiple)
	}
	if most < minimum-negligible {
		return 0
	}
	return most
}
