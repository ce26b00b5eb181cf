package netting

import (
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// mutate returns the current choices with one change, or sometimes a few.
func (s *Search) mutate() *network.Choices {
	const (
		anotherChangeOneIn = 3
		queueOneIn         = 20
		readmitOneIn       = 3
		reorderOneIn       = 5
	)
	n := s.current.Net
	choices := n.Choices.Clone()
	leftOut := slices.Contains(n.LeftOut, true)
	if len(n.Tasks) > smallNetwork && s.oneIn(2) && s.divert(choices) {
		return choices
	}
	for more := true; more; more = s.oneIn(anotherChangeOneIn) {
		switch {
		case s.oneIn(queueOneIn):
			choices.QueueShare = 2 * s.Random.Float64() * float64(s.Random.IntN(2))
		case leftOut && s.oneIn(readmitOneIn):
			s.readmit(choices)
		case len(n.Decisions) == 0 || len(choices.Order) > 1 && s.oneIn(reorderOneIn):
			s.reorder(choices, choices.Order[s.Random.IntN(len(choices.Order))])
		default:
			s.decide(choices, n.Decisions[s.Random.IntN(len(n.Decisions))])
		}
	}
	return choices
}

func (s *Search) oneIn(n int) bool { return s.Random.IntN(n) == 0 }

// divert gives some late demands another route or source, all at once, and reports whether there were any.
// In a large order book, single changes would take too long to relieve a resource.
func (s *Search) divert(choices *network.Choices) bool {
	n := s.current.Net
	late := make([]bool, len(n.LeftOut))
	for _, delivery := range s.solution.Deliveries {
		late[delivery.Demand] = delivery.At > n.Problem.Demands[delivery.Demand].Due
	}
	open := slices.DeleteFunc(slices.Clone(n.Decisions), func(d network.Decision) bool { return !late[d.Demand] || !d.HasSeveralProviders() })
	if len(open) == 0 {
		return false
	}
	for range int(math.Pow(float64(len(open)), s.Random.Float64())) {
		decision := open[s.Random.IntN(len(open))]
		provider := decision.Providers[s.Random.IntN(len(decision.Providers))]
		// Stock stays first, since it is free.
		choices.Made[decision.Key] = network.Choice{First: []network.Share{{Quantity: math.Inf(1)}, {Provider: provider, Quantity: math.Inf(1)}}}
	}
	return true
}

// reorder moves a demand to a random place in the order of netting.
func (s *Search) reorder(choices *network.Choices, demand int) {
	from := slices.Index(choices.Order, demand)
	choices.Order = slices.Insert(slices.Delete(choices.Order, from, from+1), s.Random.IntN(len(choices.Order)), demand)
}

// readmit tries a demand that is left out once more, perhaps by other providers or in place of another demand.
func (s *Search) readmit(choices *network.Choices) {
	n := s.current.Net
	p := n.Problem
	demand := s.Random.IntN(len(p.Demands))
	for !n.LeftOut[demand] {
		demand = (demand + 1) % len(p.Demands)
	}
	if s.oneIn(2) {
		choices.Dropped[s.Random.IntN(len(p.Demands))] = true
	}
	choices.Dropped[demand] = false
	s.reorder(choices, demand)
	if len(p.Routes) > 0 && s.oneIn(2) {
		r := s.Random.IntN(len(p.Routes))
		part := p.Routes[r].Part
		first := network.Share{Provider: network.Provider{Kind: network.Make, Index: r}, Quantity: math.Inf(1)}
		if s.oneIn(2) {
			first.Quantity = float64(s.Random.IntN(p.Demands[demand].Quantity + 1))
		}
		choices.Made[network.PartKey(demand, part)] = network.Choice{First: []network.Share{first}}
		if steps := len(p.Routes[r].Steps); steps > 0 {
			const someSplits = 12
			choices.Made[network.Key{Demand: demand, Part: part, Route: r, Step: s.Random.IntN(steps)}] = network.Choice{Split: s.Random.IntN(someSplits)}
		}
	}
}

// The changes to a choice of provider, by their cumulative shares of all.
const (
	resetBelow       = 1
	stockBelow       = 2
	delayBelow       = 3
	wholeShareBelow  = 6
	partShareBelow   = 8
	resizeShareBelow = 10
)

// decide changes one choice.
func (s *Search) decide(choices *network.Choices, decision network.Decision) {
	choice := choices.Made[decision.Key]
	defer func() { choices.Made[decision.Key] = choice }()
	if decision.Splits > 0 {
		choice.Split = s.Random.IntN(decision.Splits)
		return
	}
	share := network.Share{Provider: decision.Providers[s.Random.IntN(len(decision.Providers))], Quantity: math.Inf(1)}
	switch change := s.Random.IntN(resizeShareBelow); {
	case change < resetBelow:
		choice = network.Choice{}
	case change < stockBelow:
		choice.LatestStock = !choice.LatestStock
		choice.SeparatePurchase = s.oneIn(2)
	case change < delayBelow:
		span := s.span()
		choice.First = nil
		choice.Delay = int(s.Random.NormFloat64() * float64(span) / 2)
	case change < wholeShareBelow:
		choice.First = []network.Share{share}
	case change < partShareBelow:
		share.Quantity = s.randomPart(decision.Quantity)
		choice.First = []network.Share{share}
	default:
		// The other shares stay, and this one grows or shrinks from what it is.
		share.Quantity = max(0, s.given(decision.Key, share.Provider)+float64(2*s.Random.IntN(2)-1)*s.randomPart(math.Sqrt(decision.Quantity)))
		others := slices.DeleteFunc(slices.Clone(choice.First), func(other network.Share) bool { return other.Provider == share.Provider })
		choice.First = slices.Insert(others, 0, share)
	}
}

// span returns the periods until the last delivery.
func (s *Search) span() int {
	span := 1
	for _, delivery := range s.solution.Deliveries {
		span = max(span, delivery.At-s.current.Net.Problem.Now)
	}
	return span
}

// randomPart draws a whole number from 1 up to a quantity.
func (s *Search) randomPart(quantity float64) float64 {
	return math.Ceil(s.Random.Float64() * quantity)
}

// given returns what a route or a source gives towards a need now.
func (s *Search) given(key network.Key, provider network.Provider) float64 {
	total := 0.0
	for _, job := range s.solution.Jobs {
		if job.Demand == key.Demand && provider == (network.Provider{Kind: network.Make, Index: job.Route}) {
			total += float64(job.Quantity)
		}
	}
	for _, purchase := range s.solution.Purchases {
		if purchase.Demand == key.Demand && provider == (network.Provider{Kind: network.Buy, Index: purchase.Source}) {
			total += purchase.Quantity
		}
	}
	return total
}

// ChoicesOf returns a network's choices, changed to take the routes of a solution, which need not be feasible.
func ChoicesOf(n *network.Network, hint *schedule.Solution) *network.Choices {
	choices := n.Choices.Clone()
	type jobKey struct{ demand, route, quantity int }
	frozen := map[jobKey]int{}
	for _, job := range n.Problem.Frozen {
		frozen[jobKey{job.Demand, job.Route, job.Quantity}]++
	}
	for _, job := range hint.Jobs {
		if key := (jobKey{job.Demand, job.Route, job.Quantity}); frozen[key] > 0 {
			frozen[key]--
			continue
		}
		if job.Route >= 0 && job.Route < len(n.Problem.Routes) && job.Quantity > 0 {
			key := network.PartKey(job.Demand, n.Problem.Routes[job.Route].Part)
			share := network.Share{Provider: network.Provider{Kind: network.Make, Index: job.Route}, Quantity: float64(job.Quantity)}
			choices.Made[key] = network.Choice{First: append(choices.Made[key].First, share)}
		}
	}
	return choices
}
