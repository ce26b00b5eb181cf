// Freight subcontracts a load over three levels: a shipper calls forwarders,
// who call carriers, who call trucks. The whole chain is booked, or none of it.
package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// Load is the task.
type Load struct {
	Day    string
	Tonnes int
}

// Quote is the bid.
type Quote struct {
	Price int
	Route string
}

type (
	job    = multilevel.Job[Load, Quote]
	config = multilevel.Config[Load, Quote]
)

func cheapestFirst(a, b multilevel.Offer[Quote]) int { return cmp.Compare(a.Bid.Price, b.Bid.Price) }

// broker owns no truck. It asks its subcontractors before it bids, and adds its fee.
func broker(name string, fee int, subcontractors ...string) platform.Behaviour {
	plusFee := func(q Quote) Quote { return Quote{q.Price + fee, name + " > " + q.Route} }
	return multilevel.Serve(config{Ontology: "freight", Work: func(ctx context.Context, job *job) error {
		offers, err := job.Call(ctx, job.Task(), acl.To(subcontractors...)...)
		if err != nil {
			return err
		}
		slices.SortStableFunc(offers, cheapestFirst)
		load, err := job.Propose(ctx, plusFee(offers[0].Bid))
		if err != nil {
			return err
		}
		won, err := job.Award(ctx, load, offers...)
		if err != nil {
			return err
		}
		return job.Hold(ctx, plusFee(won.Bid))
	}})
}

// truck carries so many tonnes a day. Its contracts say how much of that is taken.
func truck(name string, capacity, rate int) platform.Behaviour {
	return multilevel.Serve(config{Ontology: "freight", Work: func(ctx context.Context, job *job) error {
		price := func(load Load) (Quote, error) {
			free := capacity
			for _, contract := range job.Party().Contracts() {
				if booked := contract.Sold[0].Task; booked.Day == load.Day {
					free -= booked.Tonnes
				}
			}
			if load.Tonnes > free {
				return Quote{}, fmt.Errorf("%d t free", free)
			}
			return Quote{rate * load.Tonnes, name}, nil
		}
		quote, err := price(job.Task())
		if err != nil {
			return err
		}
		load, err := job.Propose(ctx, quote)
		if err != nil {
			return err
		}
		if quote, err = price(load); err != nil {
			return err // another load came first, and the next best truck gets this one
		}
		return job.Hold(ctx, quote)
	}})
}

// ship books a load with the cheapest forwarder.
func ship(ctx context.Context, shipper *multilevel.Party[Load, Quote], load Load) (quote Quote, err error) {
	_, err = shipper.Buy(ctx, func(ctx context.Context, job *job) error {
		offers, err := job.Call(ctx, load, acl.To("harbour", "inland")...)
		if err != nil {
			return err
		}
		slices.SortStableFunc(offers, cheapestFirst)
		won, err := job.Award(ctx, load, offers...)
		quote = won.Bid
		return err
	})
	return quote, err
}

func shipper(ctx context.Context, a *platform.Agent) error {
	defer a.Stop()
	party, err := multilevel.Join(ctx, a, config{Ontology: "freight"})
	if err != nil {
		return err
	}
	for _, load := range []Load{{"Monday", 8}, {"Monday", 8}, {"Monday", 20}, {"Tuesday", 20}} {
		if quote, err := ship(ctx, party, load); err != nil {
			fmt.Printf("%d t on %s: refused (%v)\n", load.Tonnes, load.Day, err)
		} else {
			fmt.Printf("%d t on %s: %s for %d\n", load.Tonnes, load.Day, quote.Route, quote.Price)
		}
	}
	return nil
}

var market = nephrite.Agents{
	"harbour": broker("harbour", 40, "north"),
	"inland":  broker("inland", 25, "south"),
	"north":   broker("north", 10, "van", "lorry"),
	"south":   broker("south", 30, "artic"),
	"van":     truck("van", 10, 20),
	"lorry":   truck("lorry", 12, 26),
	"artic":   truck("artic", 24, 24),
}

func main() {
	agents := nephrite.Agents{"shipper": shipper}
	maps.Copy(agents, market)
	nephrite.Main(nephrite.Config{}, agents)
}
