package inventory

import (
	"iter"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/balance"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
)

// movement is one in the agent's contracts.
type movement struct {
	wire.Movement
	at      time.Time
	deal    *wire.Deal
	booking *wire.Booking
}

// change has the movement's time in Unix seconds, as all balances here do.
func (m movement) change() balance.Change {
	return balance.Change{At: int(m.at.Unix()), Quantity: m.Quantity}
}

func (a *Agent) movements() iter.Seq[movement] { return movementsOf(a.party.Contracts()) }

func movementsOf(deals []wire.Deal) iter.Seq[movement] {
	return func(yield func(movement) bool) {
		for _, d := range deals {
			for _, sale := range d.Sold {
				if sale.Task.Booking == nil {
					continue
				}
				for _, m := range sale.Task.Booking.Movements {
					if wire.HasLot(sale.Lots, m.Order) && !yield(movement{m, sale.Task.Grid.At(m.At), &d, sale.Task.Booking}) {
						return
					}
				}
			}
		}
	}
}

// balances returns the changes of each part's stock, without those of a replaced order.
// A hold may yet be released, so what it takes counts, and its surplus does not.
func (a *Agent) balances(files *wire.Supply, old wire.Replacements) map[string][]balance.Change {
	changes := a.settled(files)
	type hold struct{ deal, part string }
	var holds []hold
	held := map[hold][]balance.Change{}
	for m := range a.movements() {
		switch key := (hold{m.deal.ID, m.Part}); {
		case old.Is(m.deal.ID, m.Order):
		case m.deal.Committed:
			changes[m.Part] = append(changes[m.Part], m.change())
		default:
			if held[key] == nil {
				holds = append(holds, key)
			}
			held[key] = append(held[key], m.change())
		}
	}
	for _, key := range holds {
		changes[key.part] = append(changes[key.part], balance.Draws(held[key])...)
	}
	return changes
}

// stockOf returns what the files have of each part. They may be nil.
func stockOf(files *wire.Supply) map[string][]balance.Change {
	changes := map[string][]balance.Change{}
	if files != nil {
		for _, stock := range files.Stock {
			changes[stock.Part] = append(changes[stock.Part], balance.Change{At: int(stock.Available.Unix()), Quantity: stock.Quantity})
		}
	}
	return changes
}

// notBefore moves the earlier changes to a time. What happened before it cannot be put right by any plan.
func notBefore(changes []balance.Change, t time.Time) []balance.Change {
	moved := make([]balance.Change, len(changes))
	for i, c := range changes {
		moved[i] = balance.Change{At: max(c.At, int(t.Unix())), Quantity: c.Quantity}
	}
	return moved
}
