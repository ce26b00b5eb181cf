package multilevel_test

import (
	"context"
	"fmt"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// An author orders a book from a printer, who subcontracts the binding before it bids.
func Example() {
	type job = multilevel.Job[string, int]
	type config = multilevel.Config[string, int]

	binder := multilevel.Serve(config{Ontology: "books", Work: func(ctx context.Context, job *job) error {
		if _, err := job.Propose(ctx, 3); err != nil {
			return err
		}
		return job.Hold(ctx, 3)
	}})
	printer := multilevel.Serve(config{Ontology: "books", Work: func(ctx context.Context, job *job) error {
		offers, err := job.Call(ctx, job.Task(), acl.To("binder")...)
		if err != nil {
			return err
		}
		title, err := job.Propose(ctx, offers[0].Bid+5)
		if err != nil {
			return err
		}
		won, err := job.Award(ctx, title, offers...)
		if err != nil {
			return err
		}
		return job.Hold(ctx, won.Bid+5)
	}})
	author := func(ctx context.Context, a *platform.Agent) error {
		defer a.Stop()
		party, err := multilevel.Join(ctx, a, config{Ontology: "books"})
		if err != nil {
			return err
		}
		contract, err := party.Buy(ctx, func(ctx context.Context, job *job) error {
			offers, err := job.Call(ctx, "Emma", acl.To("printer")...)
			if err != nil {
				return err
			}
			fmt.Println("price:", offers[0].Bid)
			_, err = job.Award(ctx, "Emma", offers...)
			return err
		})
		fmt.Println("committed:", contract.Committed)
		return err
	}
	nephrite.Main(nephrite.Config{}, nephrite.Agents{"binder": binder, "printer": printer, "author": author})
	// Output:
	// price: 8
	// committed: true
}
