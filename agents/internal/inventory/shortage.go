package inventory

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/balance"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// shortages returns, for each part that runs short, the movement to come whose order must make way: as a rule, the first that lacks it.
// That happens when an order counted on the surplus of another, which is then cancelled.
func (a *Agent) shortages(files *wire.Supply, now time.Time) []movement {
	changes := a.settled(files)
	taking := map[string][]movement{}
	own := map[orderPart][]balance.Change{}
	for m := range a.movements() {
		if !m.deal.Committed {
			continue
		}
		changes[m.Part] = append(changes[m.Part], m.change())
		key := orderPartOf(m)
		own[key] = append(own[key], m.change())
		if m.Quantity < 0 && !m.at.Before(now) {
			taking[m.Part] = append(taking[m.Part], m)
		}
	}
	var lacking []movement
	for _, part := range slices.Sorted(maps.Keys(taking)) {
		if _, short := balance.Shortage(notBefore(changes[part], now)); !short {
			continue
		}
		takers := taking[part]
		slices.SortStableFunc(takers, func(a, b movement) int { return cmp.Or(a.at.Compare(b.at), strings.Compare(a.Order, b.Order)) })
		first := slices.IndexFunc(takers, func(m movement) bool { return !isMet(changes[part], own[orderPartOf(m)], m.at, now) })
		if first >= 0 {
			lacking = append(lacking, a.attempts.choose(takers, takers[first]))
		}
	}
	return lacking
}

type orderPart struct{ contract, order, part string }

func orderPartOf(m movement) orderPart { return orderPart{m.deal.ID, m.Order, m.Part} }

// isMet reports whether an order finds what it takes of a part at a time, given all the part's changes and the order's own.
//
// A balance can be below zero for a while through no fault of what comes later, as when a begun run has used a part
// whose arrival is reported late. That run cannot have used parts that came after it, so an order with its own keeps them.
func isMet(all, own []balance.Change, at, now time.Time) bool {
	level := levelAt(all, at)
	if levelAt(own, at) > -balance.Tolerance {
		past := slices.DeleteFunc(slices.Clone(all), func(c balance.Change) bool { return int64(c.At) >= now.Unix() })
		overdrawn := -totalOf(balance.Draws(past))
		level += overdrawn
	}
	return level > -balance.Tolerance
}

// firstShortage returns when a replaced order first lacks a part, or nil.
func (a *Agent) firstShortage(files *wire.Supply, old wire.Replacements) (first *time.Time) {
	if len(old) == 0 {
		return nil
	}
	for _, m := range a.shortages(files, time.Now()) {
		if old.Is(m.deal.ID, m.Order) {
			first = ledger.Soonest(first, &m.at)
		}
	}
	return first
}

// alerts tells the customers of the orders that lack a part.
func (a *Agent) alerts() (alerts []multilevel.Alert, settled bool) {
	files := a.InForce()
	if files == nil {
		return nil, true // Advertise follows.
	}
	if a.isReplacing() {
		return nil, false
	}
	now := time.Now()
	a.attempts = a.attempts.after(a.shortages(files.Model, now))
	for _, m := range a.shortages(files.Model, now) {
		reason := fmt.Sprintf("%s is short of %s at %s", a.site, m.Part, ledger.FormatTime(m.at, files.Zone))
		if files.PrivateRuns {
			reason = a.site + " is short of a part"
		}
		alerts = append(alerts, multilevel.Alert{Contract: m.deal.ID, Lots: []string{m.Order}, Reason: reason})
	}
	// A hold may have counted on a surplus that is gone by its commit.
	return alerts, !slices.ContainsFunc(a.party.Contracts(), func(d wire.Deal) bool { return !d.Committed })
}

// isReplacing reports whether an order has two contracts, as it has for a moment when it is planned again.
func (a *Agent) isReplacing() bool {
	type order struct{ reference, id string }
	deals := map[order]string{}
	for m := range a.movements() {
		key := order{m.booking.Reference, m.Order}
		if other, known := deals[key]; known && other != m.deal.ID && m.deal.Committed {
			return true
		}
		if m.deal.Committed {
			deals[key] = m.deal.ID
		}
	}
	return false
}

// check finds the contracts that the files would leave short of a part.
func (a *Agent) check(files *Files, now time.Time, breaks host.Breaks) {
	inForce := a.InForce()
	if inForce == nil {
		return // At a start, a shortage cannot be told from one that the site had before. It is alerted.
	}
	known := a.shortages(inForce.Model, now)
	for _, m := range a.shortages(files.Model, now) {
		if !slices.ContainsFunc(known, func(old movement) bool { return old.Part == m.Part && !old.at.After(m.at) }) {
			breaks(m.Order, "has too little %s at %s", m.Part, ledger.FormatTime(m.at, files.Zone))
		}
	}
}
