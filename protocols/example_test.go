package protocols_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols"
)

var quiet = nephrite.Config{Logger: slog.New(slog.DiscardHandler)}

func ExampleRequest() {
	type Division struct{ Dividend, Divisor int }
	divide := protocols.Request[Division, int]{Language: ontology.JSON}

	nephrite.Main(quiet, nephrite.Agents{
		"calculator": divide.Serve(func(_ context.Context, in *protocols.Incoming[Division]) (int, error) {
			if in.Content.Divisor == 0 {
				return 0, protocols.Refuse("the divisor is zero")
			}
			return in.Content.Dividend / in.Content.Divisor, nil
		}),
		"pupil": func(ctx context.Context, a *platform.Agent) error {
			calculator := acl.AID{Name: "calculator"}
			fmt.Println(divide.Call(ctx, a, calculator, Division{84, 2}))
			if _, err := divide.Call(ctx, a, calculator, Division{1, 0}); errors.Is(err, protocols.ErrRefused) {
				fmt.Println(err)
			}
			return nil
		},
	})
	// Output:
	// 42 <nil>
	// refuse from calculator@nephrite: the divisor is zero
}

func ExampleQuery() {
	var isOpen protocols.Query[string, bool]

	nephrite.Main(quiet, nephrite.Agents{
		"shop": isOpen.Serve(func(_ context.Context, in *protocols.Incoming[string]) (bool, error) {
			return in.Content != "Sunday", nil
		}),
		"customer": func(ctx context.Context, a *platform.Agent) error {
			open, err := isOpen.Call(ctx, a, acl.AID{Name: "shop"}, "Sunday")
			fmt.Println(open)
			return err
		},
	})
	// Output: false
}

// The cheapest taxi breaks down after it has won, so the next best gets the ride.
func ExampleContractNet() {
	var ride protocols.ContractNet[string, int, string]
	taxi := func(fare int, trouble error) platform.Behaviour {
		return ride.Serve(func(ctx context.Context, cfp *protocols.CFP[string, int]) (string, error) {
			if err := cfp.Propose(ctx, fare); err != nil {
				return "", err
			}
			return "arrived at the " + cfp.Content, trouble
		})
	}

	nephrite.Main(quiet, nephrite.Agents{
		"red": taxi(30, nil), "green": taxi(20, errors.New("flat tyre")), "blue": taxi(25, nil),
		"traveller": func(ctx context.Context, a *platform.Agent) error {
			deal, err := ride.Call(ctx, a, acl.To("red", "green", "blue"), "airport", cmp.Compare)
			fmt.Println(deal.Bidder.Local(), deal.Offer, deal.Result)
			return err
		},
	})
	// Output: blue 25 arrived at the airport
}

// The buyer asks for less than the best bid, until only one seller is left.
func ExampleIteratedContractNet() {
	var haggle protocols.IteratedContractNet[int, int, protocols.Nothing]
	seller := func(floor int) platform.Behaviour {
		return haggle.Serve(func(ctx context.Context, cfp *protocols.CFP[int, int]) (protocols.Nothing, error) {
			if cfp.Content < floor {
				return protocols.Nothing{}, protocols.Refuse("too low")
			}
			return protocols.Nothing{}, cfp.Propose(ctx, cfp.Content)
		})
	}

	nephrite.Main(quiet, nephrite.Agents{
		"north": seller(80), "south": seller(55),
		"buyer": func(ctx context.Context, a *platform.Agent) error {
			tender, err := haggle.Open(ctx, a, acl.To("north", "south"), 100)
			if err != nil {
				return err
			}
			defer tender.Close(ctx)
			for len(tender.Bids) > 1 {
				if err := tender.Revise(ctx, tender.Bids[0].Offer-10, tender.Bids...); err != nil {
					return err
				}
			}
			deal, err := tender.Award(ctx, cmp.Compare)
			fmt.Println(deal.Bidder.Local(), deal.Offer)
			return err
		},
	})
	// Output: south 70
}

func ExampleSubscribe() {
	var countdown protocols.Subscribe[int, int]

	nephrite.Main(quiet, nephrite.Agents{
		"clock": countdown.Serve(func(ctx context.Context, sub *protocols.Subscription[int, int]) error {
			for n := sub.Content; n >= 0; n-- {
				if err := sub.Notify(ctx, n); err != nil {
					return err
				}
			}
			return nil
		}),
		"watcher": func(ctx context.Context, a *platform.Agent) error {
			for n, err := range countdown.Call(ctx, a, acl.AID{Name: "clock"}, 3) {
				if err != nil || n == 0 {
					return err
				}
				fmt.Println(n)
			}
			return nil
		},
	})
	// Output:
	// 3
	// 2
	// 1
}

func ExampleBrokering() {
	var (
		shout   protocols.Request[string, string]
		through protocols.Brokering[string, string, string]
	)

	nephrite.Main(quiet, nephrite.Agents{
		"crier": shout.Serve(func(_ context.Context, in *protocols.Incoming[string]) (string, error) {
			return strings.ToUpper(in.Content), nil
		}),
		// A real broker would search the DF.
		"broker": through.Serve(func(context.Context, *protocols.Incoming[string]) ([]acl.AID, error) {
			return acl.To("crier"), nil
		}),
		"mayor": func(ctx context.Context, a *platform.Agent) error {
			answers, err := through.Call(ctx, a, acl.AID{Name: "broker"}, "loud", "hear ye")
			for _, answer := range answers {
				fmt.Println(answer.From.Local(), answer.Result)
			}
			return err
		},
	})
	// Output: crier HEAR YE
}

func ExampleDutchAuction() {
	var auction protocols.DutchAuction[string, int]
	bidder := func(limit int) platform.Behaviour {
		return auction.Serve(func(ctx context.Context, lot *protocols.Lot[string, int]) error {
			_, err := lot.BidUpTo(ctx, limit)
			return err
		})
	}

	nephrite.Main(quiet, nephrite.Agents{
		"florist": bidder(64), "grocer": bidder(41),
		"auctioneer": func(ctx context.Context, a *platform.Agent) error {
			won, err := auction.Call(ctx, a, acl.To("florist", "grocer"), "roses", protocols.Prices[int]{Start: 100, Step: 5, Reserve: 30})
			fmt.Println(won.Bidder.Local(), won.Offer)
			return err
		},
	})
	// Output: florist 60
}
