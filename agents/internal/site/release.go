package site

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/internal/workflow"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

// releaseWait is how long a withdrawal waits to see its contracts end.
const releaseWait = 10 * time.Second

// Release withdraws the site from an order, and returns the buyers' sites and whether their contracts
// have ended. The buyer's site must be given if several customers have an order of that id.
func (s *Supervisor) Release(ctx context.Context, order, buyer, reason string, force bool) (buyers []string, ended bool, err error) {
	sales, err := s.sales(ctx, order)
	if err != nil {
		return nil, false, err
	}
	references := map[string]bool{}
	for _, sale := range sales {
		if _, site := wire.SplitName(sale.Buyer); buyer == "" || strings.EqualFold(site, buyer) || strings.EqualFold(wire.SiteOf(sale.Buyer), buyer) {
			references[sale.Reference] = true
			buyers = append(buyers, site)
		}
	}
	slices.Sort(buyers)
	buyers = slices.Compact(buyers)
	switch {
	case len(references) == 0:
		return nil, false, errkind.New(errkind.ErrUnknownOrder, "site %s has no open contract to deliver for order %q to %s", s.name, order, cmp.Or(buyer, "any buyer"))
	case len(references) > 1 && len(buyers) > 1:
		return nil, false, errkind.New(errkind.ErrConflict, "several customers have an order %q; name the buyer, one of %s", order, textfile.List(buyers))
	case len(references) > 1:
		return nil, false, errkind.New(errkind.ErrConflict, "%s buys for several customers' orders %q, which cannot be told apart here; ask %s to release its own", buyers[0], order, buyers[0])
	}
	reference := slices.Collect(maps.Keys(references))[0]
	w := withdrawal{Reference: reference, Order: order, Reason: reason, Force: force, Actor: audit.Actor(ctx)}
	if err := s.withdraw(ctx, w); err != nil {
		return nil, false, err
	}
	for giveUp, pause := time.Now().Add(releaseWait), 10*time.Millisecond; ; pause = min(2*pause, time.Second) {
		sales, err := s.sales(ctx, order)
		sales = slices.DeleteFunc(sales, func(sale workflow.Sale) bool { return sale.Reference != reference })
		if err != nil || len(sales) == 0 || time.Now().After(giveUp) || !slices.ContainsFunc(sales, func(sale workflow.Sale) bool { return !sale.Begun }) {
			return buyers, err == nil && len(sales) == 0, nil // the withdrawal is stored, whatever is seen of it
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}

func (s *Supervisor) sales(ctx context.Context, order string) (all []workflow.Sale, err error) {
	for _, w := range s.workflows() {
		sales, err := w.Sales(ctx, order)
		if err != nil {
			return nil, err
		}
		all = append(all, sales...)
	}
	return all, nil
}
