package customer

import (
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

const (
	// maxTrials is the most for one set of small orders at an effort of 1. They end sooner if half as many bring no gain.
	maxTrials = 64
	// lotTrials is the same where sites plan whole lots, whose trials gain more and take longer.
	lotTrials = 8
	minTrials = 4
	// fewUnits is the quantity above which trials take longer, and the last few units matter less.
	fewUnits = 50

	// maxWidth is the most trials in one round, and minDepth the fewest rounds that they are spread over.
	maxWidth, minDepth = 8, 3

	// leeway is how much worse than the best a round's only trial may be for the next to start from it.
	leeway = 0.02
	// maxDrift is how many trials may follow such a start before the search goes back to the best.
	maxDrift = 3
	// wideLeeway is the leeway in a round of several trials, of which half still start from the best.
	wideLeeway = 0.1
)

func (c *Customer) openUnits() int {
	units := 0
	for _, o := range c.open() {
		units += o.Quantity
	}
	return max(units, 1)
}

// trialsWorthwhile returns how many trials are worth their time.
func (c *Customer) trialsWorthwhile(latest *choice) int {
	searches := 0
	for _, offer := range latest.offers {
		if offer.LotSite != "" {
			const manyOrders = 1000
			share := min(manyOrders/float64(max(len(c.open()), 1)), 1)
			return max(minTrials, int(lotTrials*math.Sqrt(share*c.effort)))
		}
		searches = max(searches, offer.Searches)
	}
	const leastShare, fewSearches, smallShare = 0.04, 2, 0.2
	share := min(max(fewUnits/float64(c.openUnits()), leastShare), 1)
	if searches == 0 {
		share = min(share, smallShare)
	} else if searches > fewSearches {
		share *= max(fewSearches/float64(searches), smallShare)
	}
	return max(minTrials, int(maxTrials*math.Sqrt(share*c.effort)))
}

// nextWidth returns the number of trials for a round. With large quantities or a high effort, the searches take longer than the messages.
func (c *Customer) nextWidth() int {
	if c.best == nil || !c.takesVariants || c.closing {
		return 1
	}
	const highEffort = 4
	length := max(float64(c.openUnits())/fewUnits, c.effort/highEffort, 1)
	return max(1, min(int(maxWidth/length), c.budget/minDepth))
}

func allTakeVariants(offers map[string]supply.Offer) bool {
	for _, offer := range offers {
		if !offer.TakesVariants {
			return false
		}
	}
	return true
}

// rank returns the choices of the round's trials, the best first, and among equals the last.
func (c *Customer) rank(offers map[string]supply.Offer) []*choice {
	var trials []*choice
	for back := range c.width {
		trials = append(trials, c.choose(c.trial-back, negotiate.OffersOf(offers, c.width-1-back)))
	}
	slices.SortStableFunc(trials, (*choice).compare)
	return trials
}

// nextBases returns what the next round starts from. A slightly worse trial
// is a start too, since a change downstream takes a few steps to settle upstream.
func (c *Customer) nextBases(trials []*choice) []*choice {
	if len(trials) > 1 {
		i := slices.IndexFunc(trials, func(ch *choice) bool { return ch != c.best && ch.within(wideLeeway, c.best) })
		if i < 0 {
			return []*choice{c.best}
		}
		return []*choice{c.best, trials[i]}
	}
	switch {
	case trials[0].within(leeway, c.best):
		return trials
	case c.bases[0].trial < c.trial-maxDrift:
		return []*choice{c.best}
	}
	return c.bases
}

// within reports whether the choice costs at most a share more than the best, and is otherwise as good.
func (ch *choice) within(share float64, best *choice) bool {
	return ch.overdue == best.overdue && ch.started == best.started && ch.cost <= best.cost*(1+share)
}
