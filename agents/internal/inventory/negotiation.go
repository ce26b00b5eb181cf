package inventory

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/balance"
	"github.com/nephrite-agents/nephrite/agents/internal/books"
	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

var errNotAtHome = errors.New("an inventory serves its own site only")

func (a *Agent) negotiate(ctx context.Context, j *wire.Job) error {
	return books.Negotiate(ctx, &a.seller, &a.Assignment, j, a.bidder)
}

// bidder proposes the free stock, and holds what it is awarded if that is still there.
func (a *Agent) bidder(files *wire.Supply, _ wire.Enquiry, old wire.Replacements) books.Bidder {
	proposal := a.proposal(files, old)
	common := wire.Bid{Grain: grainOf(files), Unsettled: a.unsettled(), FirstDisruption: a.firstShortage(files, old)}
	return books.Bidder{
		Propose: func(buyer wire.Request) (wire.Bid, error) {
			if !a.AtHome(buyer.Agent) {
				return wire.Bid{}, errNotAtHome
			}
			answer := common
			answer.Supply = proposal
			proposal = nil // The workflows have one optimizer, so one copy is enough.
			return answer, nil
		},
		Check: func(awards []wire.Request) error { return a.covers(files, awards, old) },
	}
}

func (a *Agent) proposal(files *wire.Supply, old wire.Replacements) *wire.Supply {
	proposal := &wire.Supply{Suppliers: files.Suppliers, Owed: a.owed(files, old)}
	balances := a.balances(files, old)
	for _, part := range slices.Sorted(maps.Keys(balances)) {
		for _, free := range balance.Available(balances[part]) {
			proposal.Stock = append(proposal.Stock, model.Stock{Part: part, Quantity: free.Quantity, Available: time.Unix(int64(free.At), 0).UTC()})
		}
	}
	return proposal
}

func grainOf(files *wire.Supply) time.Duration {
	var grain time.Duration
	for _, stock := range files.Stock {
		grain = grid.Grain(grain, grid.TimeGrain(stock.Available))
	}
	for _, supplier := range files.Suppliers {
		grain = grid.Grain(grain, supplier.LeadTime)
	}
	return grain
}

func (a *Agent) unsettled() bool {
	for m := range a.movements() {
		if !m.deal.Committed && !m.booking.Quote {
			return true
		}
	}
	return false
}

// covers checks the awards against the stock as it is now.
func (a *Agent) covers(files *wire.Supply, awards []wire.Request, old wire.Replacements) error {
	added := map[string][]balance.Change{}
	for _, award := range awards {
		if !a.AtHome(award.Agent) {
			return errNotAtHome
		}
		if award.Task.Booking == nil {
			return errors.New("an inventory's award must be a booking")
		}
		orders := slices.Sorted(slices.Values(award.Lots))
		for _, m := range award.Task.Booking.Movements {
			if !wire.HasLot(orders, m.Order) {
				return fmt.Errorf("order %s moves stock, and is not among the award's lots", m.Order)
			}
			added[m.Part] = append(added[m.Part], movement{Movement: m, at: award.Task.Grid.At(m.At)}.change())
		}
	}
	balances := a.balances(files, old)
	for _, part := range slices.Sorted(maps.Keys(added)) {
		changes := append(balance.Available(balances[part]), added[part]...)
		if slices.ContainsFunc(awards, func(award wire.Request) bool { return award.Task.Booking.Reported }) {
			changes = notBefore(changes, ledger.EndOfTime) // a reported run had its parts, whenever the plan has them
		} else if len(old) > 0 {
			changes = notBefore(changes, old.Now())
		}
		if first, short := balance.Shortage(changes); short {
			at := ledger.FormatTime(time.Unix(int64(first.At), 0), time.UTC)
			return fmt.Errorf("another order has taken the %s that this one needs at %s (%w)", part, at, multilevel.ErrBusy)
		}
	}
	return nil
}
