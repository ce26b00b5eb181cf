package inventory

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/balance"
	"github.com/nephrite-agents/nephrite/agents/internal/books"
	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

const factsKey = "facts"

// facts are what the inventory knows beyond its files and its contracts.
type facts struct {
	// Counts has each part's latest. It replaces all that came before it.
	Counts map[string]count `json:"counts,omitempty"`
	// Stated is the stock on hand as the files last gave it. An edit of that is a count.
	Stated map[string]float64 `json:"stated"`
	// Leftovers are what cancelled orders had used, made or ordered.
	Leftovers []leftover `json:"leftovers,omitempty"`
}

type count struct {
	At       time.Time `json:"at"`
	Quantity float64   `json:"quantity"`
}

type leftover struct {
	Part     string    `json:"part"`
	At       time.Time `json:"at"`
	Quantity float64   `json:"quantity"`
}

// history sums up the archived contracts' movements by part: all of them, and those after the part's count.
type history struct {
	all, sinceCount map[string]float64
}

// fold adds a contract that has been archived to the history, or with a sign of -1 takes one out again.
func (a *Agent) fold(d wire.Deal, sign float64) {
	for m := range movementsOf([]wire.Deal{d}) {
		a.history.all[m.Part] += sign * m.Quantity
		if c, counted := a.facts.Counts[m.Part]; counted && m.at.After(c.At) {
			a.history.sinceCount[m.Part] += sign * m.Quantity
		}
	}
}

// readHistory works the sums out from the archive, so that nothing stored can disagree with that.
func (a *Agent) readHistory() error {
	a.history = history{map[string]float64{}, map[string]float64{}}
	for d, err := range a.party.Archived(time.Time{}) {
		if err != nil {
			return err
		}
		a.fold(d, 1)
	}
	return nil
}

func (a *Agent) end(d wire.Deal) (end time.Time) {
	for m := range movementsOf([]wire.Deal{d}) {
		end = ledger.Later(end, m.at)
	}
	return end
}

func onHand(files *wire.Supply) map[string]float64 {
	stated := map[string]float64{}
	for i := 0; files != nil && i < len(files.Stock); i++ {
		if stock := files.Stock[i]; stock.Available.IsZero() {
			stated[stock.Part] += stock.Quantity
		}
	}
	return stated
}

// editedCounts returns the counts that files amount to, where they state other stock on hand than the last ones.
func (a *Agent) editedCounts(files *wire.Supply) map[string]count {
	counts, stated, now := map[string]count{}, onHand(files), time.Now().UTC().Truncate(time.Second)
	for _, parts := range []map[string]float64{stated, a.facts.Stated} {
		for part := range parts {
			if a.facts.Stated != nil && stated[part] != a.facts.Stated[part] {
				counts[part] = count{now, stated[part]}
			}
		}
	}
	return counts
}

// settled returns each part's changes that no negotiation can alter: the files' stock, the history, the leftovers, and
// what makes up the difference to a count. That depends on all committed movements, whether or not they are being replaced.
func (a *Agent) settled(files *wire.Supply) map[string][]balance.Change {
	changes := stockOf(files)
	for part, sum := range a.history.all {
		changes[part] = append(changes[part], balance.Change{At: int(time.Time{}.Unix()), Quantity: sum})
	}
	for _, l := range a.facts.Leftovers {
		changes[l.Part] = append(changes[l.Part], balance.Change{At: int(l.At.Unix()), Quantity: l.Quantity})
	}
	counts, since := a.editedCounts(files), map[string]float64{}
	for part, c := range a.facts.Counts {
		if _, edited := counts[part]; !edited {
			counts[part], since[part] = c, a.history.sinceCount[part]
		}
	}
	if len(counts) == 0 {
		return changes
	}
	booked := map[string]float64{}
	for m := range a.movements() {
		if m.deal.Committed && !m.at.After(counts[m.Part].At) {
			booked[m.Part] += m.Quantity
		}
	}
	for part, c := range counts {
		difference := c.Quantity - (levelAt(changes[part], c.At) + booked[part] - since[part])
		at := c.At
		if !at.After(time.Now()) {
			at = time.Time{} // so that a frozen run before the count finds its parts
		}
		changes[part] = append(changes[part], balance.Change{At: int(at.Unix()), Quantity: difference})
	}
	return changes
}

func levelAt(changes []balance.Change, t time.Time) (level float64) {
	for _, c := range changes {
		if c.At <= int(t.Unix()) {
			level += c.Quantity
		}
	}
	return level
}

// saveCounts stores counts, and what the files state.
func (a *Agent) saveCounts(ctx context.Context, counts map[string]count, stated map[string]float64) error {
	next := facts{Counts: map[string]count{}, Stated: stated, Leftovers: a.facts.Leftovers}
	maps.Copy(next.Counts, a.facts.Counts)
	maps.Copy(next.Counts, counts)
	var events []audit.Event
	since, earliest := map[string]float64{}, ledger.EndOfTime
	for _, part := range slices.Sorted(maps.Keys(counts)) {
		c := counts[part]
		since[part], earliest = 0, *ledger.Soonest(&earliest, &c.At)
		events = append(events, audit.Event{Action: "stock.counted", Site: a.site, Subject: part, Detail: fmt.Sprintf("%g at %s", c.Quantity, ledger.FormatTime(c.At, a.Latest().Zone))})
	}
	for d, err := range a.party.Archived(earliest) {
		if err != nil {
			return err
		}
		for m := range movementsOf([]wire.Deal{d}) {
			if c, counted := counts[m.Part]; counted && m.at.After(c.At) {
				since[m.Part] += m.Quantity
			}
		}
	}
	if err := books.Put(ctx, a.agent, factsKey, next, events...); err != nil {
		return err
	}
	a.facts = next
	maps.Copy(a.history.sinceCount, since)
	a.Alerter.Changed()
	return nil
}

// takeEdit stores the counts that the files in force amount to.
func (a *Agent) takeEdit(ctx context.Context) error {
	files := a.InForce()
	if files == nil || a.facts.Stated != nil && maps.Equal(onHand(files.Model), a.facts.Stated) {
		return nil
	}
	return a.saveCounts(ctx, a.editedCounts(files.Model), onHand(files.Model))
}

// Report takes stock counts, all or none. A trial stores nothing.
// After an error, the receipts are those of the counts before the one at fault.
func (a *Agent) Report(ctx context.Context, reports []plan.Feedback, trial bool) (receipts []plan.FeedbackResult, err error) {
	err = a.Look(ctx, func(ctx context.Context) error {
		now, counts := time.Now().UTC().Truncate(time.Second), map[string]count{}
		for _, f := range reports {
			if f.Quantity == nil || !(*f.Quantity >= 0 && *f.Quantity <= model.MaxAmount) || f.Scrap != nil && *f.Scrap != 0 {
				return errkind.New(errkind.ErrInvalid, "%s: a count needs a quantity from 0 up, and has no scrap", f.Subject)
			}
			c, known := count{cmp.Or(f.At.UTC(), now), *f.Quantity}, cmp.Or(counts[f.Subject], a.facts.Counts[f.Subject])
			r := plan.FeedbackResult{Subject: f.Subject, Event: f.Event, At: c.At, Changed: true}
			switch {
			case c.Quantity == known.Quantity && (c.At.Equal(known.At) || f.At.IsZero() && a.isUnmoved(f.Subject, known, now)):
				r.At, r.Changed = known.At, false
			case c.At.Before(known.At) && !known.At.After(now):
				r.Changed, r.Warning = false, "a later count is on record, and stands"
			case c.At.After(now.Add(time.Minute)):
				r.Warning = "the time is in the future, and is taken as a rehearsal"
			}
			if r.Changed {
				counts[f.Subject] = c
			}
			receipts = append(receipts, r)
		}
		if trial || len(counts) == 0 {
			return nil
		}
		return a.saveCounts(ctx, counts, a.facts.Stated)
	})
	return receipts, err
}

// isUnmoved reports whether a part's balance is still as it was counted.
func (a *Agent) isUnmoved(part string, c count, now time.Time) bool {
	return !c.At.IsZero() && !c.At.After(now) && math.Abs(levelAt(a.committed(a.Latest().Model)[part], now)-c.Quantity) < balance.Tolerance
}

// committed returns each part's changes without those that are only held.
func (a *Agent) committed(files *wire.Supply) map[string][]balance.Change {
	changes := a.settled(files)
	for m := range a.movements() {
		if m.deal.Committed {
			changes[m.Part] = append(changes[m.Part], m.change())
		}
	}
	return changes
}

// onReleased keeps what an order had used, made or ordered by the time that it ended here with no contract in its place.
func (a *Agent) onReleased(d wire.Deal, orders []string) {
	if !d.Committed {
		return
	}
	a.Alerter.Changed()
	type order struct{ reference, id string }
	replaced := map[order]bool{}
	for m := range a.movements() {
		replaced[order{m.booking.Reference, m.Order}] = replaced[order{m.booking.Reference, m.Order}] || m.deal.Committed || m.deal.Confirming
	}
	now, next := time.Now(), a.facts
	next.Leftovers = slices.Clone(next.Leftovers)
	ended := func(b *wire.Booking, id string) bool {
		return wire.HasLot(orders, id) && !replaced[order{b.Reference, id}] && !b.Replay
	}
	for m := range movementsOf([]wire.Deal{d}) {
		if ended(m.booking, m.Order) && m.at.Before(now) {
			next.Leftovers = append(next.Leftovers, leftover{m.Part, m.at, m.Quantity})
		}
	}
	for _, sale := range d.Sold {
		for i := 0; sale.Task.Booking != nil && i < len(sale.Task.Booking.Purchases); i++ {
			if p := sale.Task.Booking.Purchases[i].Expand(*sale.Task.Grid); ended(sale.Task.Booking, p.Order) && p.Ordered.Before(now) && !p.Arrives.Before(now) {
				next.Leftovers = append(next.Leftovers, leftover{p.Part, p.Arrives, p.Quantity})
			}
		}
	}
	if len(next.Leftovers) == len(a.facts.Leftovers) {
		return
	}
	if err := ledger.Write(a.agent.Store(), factsKey, next); err != nil {
		a.agent.Log().Error("cannot store what a cancelled order has used; count the parts", "conversation", d.ID, "error", err)
	}
	a.facts = next
}

// Levels returns the balance of each part that the site has had any of.
func (a *Agent) Levels(ctx context.Context) (levels []plan.StockLevel, err error) {
	err = a.Look(ctx, func(context.Context) error {
		now, files := time.Now(), a.Latest().Model
		committed, promised := a.committed(files), a.balances(files, nil)
		round := func(quantity float64) float64 {
			return math.Round(quantity/balance.Tolerance)/(1/balance.Tolerance) + 0
		}
		for _, part := range slices.Sorted(maps.Keys(committed)) {
			levels = append(levels, plan.StockLevel{
				Part: part, OnHand: round(levelAt(committed[part], now)), Free: round(levelAt(balance.Available(notBefore(promised[part], now)), now)),
				Final: round(levelAt(committed[part], ledger.EndOfTime)), Counted: a.facts.Counts[part].At,
			})
		}
		return nil
	})
	return levels, err
}
