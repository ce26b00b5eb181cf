package network

import (
	"math"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

type sourceState struct {
	bought float64
	last   int // its last purchase that is not placed yet, or None
}

// joinable returns the purchase from a source that the demand may add to, which spares it the minimum.
func (b *Builder) joinable(s int) *schedule.Purchase {
	last := b.sources[s].last
	if last == None || b.Problem.Sources[s].Minimum == 0 {
		return nil
	}
	// A purchase is charged to one demand, so it must not grow at the expense of a higher priority.
	purchase := &b.net.Purchases[last]
	if b.Levels[purchase.Demand] < b.Levels[b.demand] || b.net.Choices.Made[PartKey(b.demand, b.Problem.Sources[s].Part)].SeparatePurchase {
		return nil
	}
	return purchase
}

func (b *Builder) minimum(s int) float64 {
	if b.joinable(s) != nil {
		return 0
	}
	return b.Problem.Sources[s].Minimum
}

// purchaseSize returns how much more must be bought from a source to get a quantity.
func (b *Builder) purchaseSize(s int, wanted float64) float64 {
	return roundUp(wanted, b.minimum(s), b.Problem.Sources[s].Multiple)
}

func (b *Builder) estimatePurchase(s int, wanted float64) estimate {
	source := &b.Problem.Sources[s]
	most := math.Inf(1)
	if source.Limit > 0 {
		most = largest(source.Limit-b.sources[s].bought, b.minimum(s), source.Multiple)
	}
	wanted = min(wanted, most)
	return estimate{most: most, at: max(source.Earliest, b.Problem.Now), price: source.Price * b.purchaseSize(s, wanted) / wanted}
}

// buy gets at least the wanted quantity, and returns how much it got.
func (b *Builder) buy(s int, wanted float64) float64 {
	source := &b.Problem.Sources[s]
	state := &b.sources[s]
	added := b.purchaseSize(s, wanted)
	apart := roundUp(wanted, source.Minimum, source.Multiple)
	joined := b.joinable(s)
	setUndoably(b, &state.bought, state.bought+added)
	if joined != nil && added < apart {
		rest := joined.Quantity + added - apart
		if rest < source.Minimum {
			b.resize(state.last, joined.Quantity+added)
			return added
		}
		// The purchase has grown enough to make two, so that no demand pays for all.
		b.resize(state.last, rest)
	}
	setUndoably(b, &state.last, len(b.net.Purchases))
	b.net.Purchases = append(b.net.Purchases, schedule.Purchase{Demand: b.demand, Source: s, Quantity: apart, Arrives: max(source.Earliest, b.Problem.Now)})
	return added
}

// resize changes a purchase by its index, since the list may move before the change is taken back.
func (b *Builder) resize(i int, quantity float64) {
	old := b.net.Purchases[i].Quantity
	b.undo = append(b.undo, func() { b.net.Purchases[i].Quantity = old })
	b.net.Purchases[i].Quantity = quantity
}
