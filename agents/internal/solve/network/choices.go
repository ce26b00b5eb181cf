package network

import (
	"cmp"
	"maps"
	"slices"
)

// Choices steer the netting. Where they state nothing, it takes what looks cheapest in price and lateness.
type Choices struct {
	Order   []int  // the demands, in the order in which they may take stock and surplus
	Dropped []bool // by demand
	Made    map[Key]Choice
	Delay   int // is added to that of every choice
	// OwnOffersFirst makes each demand take what is offered to it alone first, which leaves stock to those with no offers.
	OwnOffersFirst bool
	// QueueShare is the share of the work netted so far behind which a new job is expected to queue.
	QueueShare float64
}

// Key names a demand's need of a part, or with a route one step of its job.
type Key struct {
	Demand int
	Part   int
	Route  int // or None
	Step   int
}

// PartKey names a demand's need of a part.
func PartKey(demand, part int) Key { return Key{Demand: demand, Part: part, Route: None} }

// Choice is how to meet one need, or how to split one step into runs.
type Choice struct {
	// First are taken before anything else, each up to its quantity.
	First []Share
	// Delay is added to the date by which the part seems to be needed. More of it favours cheap over quick.
	Delay int
	// LatestStock takes the last stock that is in time, and leaves the first to others.
	LatestStock bool
	// SeparatePurchase keeps a purchase apart from those of other demands.
	SeparatePurchase bool
	// Split is the number of a step's split into runs. The quickest is 0.
	Split int
}

// Share is a quantity from a provider.
type Share struct {
	Provider
	Quantity float64
}

// Provider is where a part comes from.
type Provider struct {
	Kind  ProviderKind
	Index int // of the route or source
}

// ProviderKind is a kind of [Provider].
type ProviderKind int

// The kinds of [Provider].
const (
	Pool ProviderKind = iota // stock, receipts and surplus
	Make
	Buy
)

// DefaultChoices serves the demands by priority, and then by due date.
func (c *Catalogue) DefaultChoices() *Choices {
	demands := c.Problem.Demands
	order := make([]int, len(demands))
	for d := range order {
		order[d] = d
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(c.Levels[a], c.Levels[b]), cmp.Compare(demands[a].Due, demands[b].Due), cmp.Compare(demands[b].Late, demands[a].Late))
	})
	return &Choices{Order: order, Dropped: make([]bool, len(demands)), Made: map[Key]Choice{}}
}

// Clone returns choices that can be changed, as long as the lists in Made are replaced whole.
func (c *Choices) Clone() *Choices {
	clone := *c
	clone.Order = slices.Clone(c.Order)
	clone.Dropped = slices.Clone(c.Dropped)
	clone.Made = maps.Clone(c.Made)
	return &clone
}

// Decision is a point at which the netting had a choice.
type Decision struct {
	Key
	Quantity  float64
	By        int // when the part seemed to be needed
	Providers []Provider
	Pooled    bool // stock or surplus was at hand
	Splits    int  // if the key names a step, the number of ways to split it into runs
}

// HasSeveralProviders reports whether there is more than one route or source to choose from.
func (d Decision) HasSeveralProviders() bool {
	return len(d.Providers) > 2 || len(d.Providers) == 2 && !d.Pooled
}
