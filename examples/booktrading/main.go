// Booktrading has a buyer find sellers through the DF, and buy a book from the
// cheapest by a contract net. The title is its argument: try Emma or Ulysses.
package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols"
)

var (
	selling = df.Service{Type: "book-selling"}
	// The call names a title, a bid is a price, and the result is a receipt.
	trade = protocols.ContractNet[string, int, string]{Ontology: "book-trading"}
)

// seller has one copy of each book in its catalogue of prices.
func seller(catalogue map[string]int) platform.Behaviour {
	sell := func(ctx context.Context, cfp *protocols.CFP[string, int]) (string, error) {
		title := cfp.Content
		if catalogue[title] == 0 {
			return "", protocols.Refuse("not in stock")
		}
		if err := cfp.Propose(ctx, catalogue[title]); err != nil {
			return "", err
		}
		if catalogue[title] == 0 {
			return "", fmt.Errorf("%s was sold meanwhile", title)
		}
		delete(catalogue, title)
		return title + " sold to " + cfp.Message.Sender.Local(), nil
	}
	return func(ctx context.Context, a *platform.Agent) error {
		a.Go(ctx, trade.Serve(sell))
		return df.Register(ctx, a, selling)
	}
}

// buyer tries every second until it has the book.
func buyer(title string) platform.Behaviour {
	return platform.Every(time.Second, func(ctx context.Context, a *platform.Agent) error {
		sellers, err := df.Search(ctx, a, selling)
		if err != nil {
			return err
		}
		deal, err := trade.Call(ctx, a, sellers, title, cmp.Compare)
		if err != nil {
			fmt.Println(err)
			return nil
		}
		fmt.Printf("%s by %s for %d\n", deal.Result, deal.Bidder.Local(), deal.Offer)
		a.Stop()
		return nil
	})
}

func main() {
	nephrite.Main(nephrite.Config{}, nephrite.Agents{
		"high-street": seller(map[string]int{"Emma": 12, "Ulysses": 20}),
		"market":      seller(map[string]int{"Emma": 9}),
		"reader":      buyer(cmp.Or(strings.Join(os.Args[1:], " "), "Emma")),
	})
}
