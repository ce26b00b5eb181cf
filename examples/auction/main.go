// Auction sells one painting at rising prices, and another at falling ones.
package main

import (
	"context"
	"fmt"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols"
)

// Painting travels in SL, as (painting :title Harbour :year 1887).
type Painting struct {
	Title string
	Year  int
}

var (
	english = protocols.EnglishAuction[Painting, int]{Ontology: "art"}
	dutch   = protocols.DutchAuction[Painting, int]{Ontology: "art"}
)

// collector bids in both kinds of auction, up to what it thinks a painting is worth.
func collector(worth map[string]int) platform.Behaviour {
	bid := func(ctx context.Context, lot *protocols.Lot[Painting, int]) error {
		_, err := lot.BidUpTo(ctx, worth[lot.Content.Title])
		return err
	}
	return platform.Parallel(english.Serve(bid), dutch.Serve(bid))
}

func auctioneer(ctx context.Context, a *platform.Agent) error {
	room := acl.To("museum", "dealer", "gallery")

	won, err := english.Call(ctx, a, room, Painting{"Harbour", 1887}, protocols.Prices[int]{Start: 100, Step: 50, Reserve: 200})
	if err != nil {
		return err
	}
	fmt.Printf("English: Harbour goes to the %s for %d\n", won.Bidder.Local(), won.Offer)

	won, err = dutch.Call(ctx, a, room, Painting{"Tulips", 1637}, protocols.Prices[int]{Start: 1000, Step: 50, Reserve: 200})
	if err != nil {
		return err
	}
	fmt.Printf("Dutch: Tulips goes to the %s for %d\n", won.Bidder.Local(), won.Offer)
	return nil
}

func main() {
	nephrite.Main(nephrite.Config{}, nephrite.Agents{
		"museum":     collector(map[string]int{"Harbour": 900, "Tulips": 400}),
		"dealer":     collector(map[string]int{"Harbour": 500, "Tulips": 720}),
		"gallery":    collector(map[string]int{"Harbour": 300}),
		"auctioneer": auctioneer,
	})
}
