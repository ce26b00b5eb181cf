package order

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
)

func isFailure(c plan.Change) bool { return c.Failure != "" }

// changeOf compares two plans of an order.
func changeOf(before, after *outcome, cause string) *plan.Change {
	change := &plan.Change{
		At: time.Now().UTC().Truncate(time.Second), Cause: cause,
		Before: before.Summary.Deliveries, After: after.Summary.Deliveries,
	}
	var was, is plan.Order
	before.fill(&was)
	after.fill(&is)
	change.EndedRuns = ended(was.Runs, is.Runs, runIdentity)
	change.EndedPurchases = ended(before.purchases(), after.purchases(), purchaseIdentity)

	type workflow struct{ site, name string }
	moves := map[workflow]*plan.Move{}
	move := func(site, name string) *plan.Move {
		key := workflow{site, name}
		moves[key] = cmp.Or(moves[key], &plan.Move{Workflow: name, Site: site})
		return moves[key]
	}
	for _, c := range was.Contracts {
		if c.Part != "" {
			m := move(c.SellerSite, c.Seller)
			m.Before = mergeDeliveries(m.Before, c.Deliveries)
		}
	}
	for _, c := range is.Contracts {
		if c.Part != "" {
			m := move(c.SellerSite, c.Seller)
			m.After = mergeDeliveries(m.After, c.Deliveries)
		}
	}
	for _, r := range surplus(was.Runs, is.Runs) {
		m := move(r.Site, r.Workflow)
		m.Dropped = append(m.Dropped, r)
	}
	for _, r := range surplus(is.Runs, was.Runs) {
		m := move(r.Site, r.Workflow)
		m.Added = append(m.Added, r)
	}
	same := func(a, b plan.Delivery) bool { return a.At.Equal(b.At) && a.Quantity == b.Quantity }
	for _, m := range moves {
		if len(m.Dropped)+len(m.Added) > 0 || !slices.EqualFunc(m.Before, m.After, same) {
			change.Moved = append(change.Moved, *m)
		}
	}
	slices.SortFunc(change.Moved, func(a, b plan.Move) int {
		return cmp.Or(strings.Compare(a.Site, b.Site), strings.Compare(a.Workflow, b.Workflow))
	})
	return change
}

// ended returns what an old plan has and a new one lacks.
func ended[T any](old, current []T, identity func(T) string) []T {
	kept := map[string]bool{}
	for _, item := range current {
		kept[identity(item)] = true
	}
	return slices.DeleteFunc(slices.Clone(old), func(item T) bool { return kept[identity(item)] })
}

// runIdentity is the same for two runs if each calendar that shows one shows the other in its place.
func runIdentity(r plan.Run) string {
	if r.ID == "" {
		return fmt.Sprintf("%q %q %q %q %d %d", r.Site, r.Workflow, r.Resource, r.Operations, r.Start.Unix(), r.Quantity)
	}
	return fmt.Sprintf("%q %q %q %v", r.Site, r.ID, r.Resource, r.Uses)
}

func purchaseIdentity(p plan.Purchase) string { return fmt.Sprintf("%q %q %q", p.Site, p.Part, p.ID) }

func mergeDeliveries(a, b []plan.Delivery) []plan.Delivery {
	all := slices.Concat(a, b)
	slices.SortStableFunc(all, func(a, b plan.Delivery) int { return a.At.Compare(b.At) })
	var merged []plan.Delivery
	for _, d := range all {
		if last := len(merged) - 1; last >= 0 && merged[last].At.Equal(d.At) {
			merged[last].Quantity += d.Quantity
		} else {
			merged = append(merged, d)
		}
	}
	return merged
}

// surplus returns the units of runs that others has not at the same time on the same resource.
func surplus(runs, others []plan.Run) []plan.Run {
	key := func(r plan.Run) string {
		return fmt.Sprintf("%q %q %q %q %q %d", r.Site, r.Workflow, r.ResourceSite, r.Resource, r.Operations, r.Start.UnixMilli())
	}
	units := map[string]int{}
	for _, r := range others {
		units[key(r)] += r.Quantity
	}
	var left []plan.Run
	for _, r := range runs {
		k := key(r)
		common := min(units[k], r.Quantity)
		units[k] -= common
		r.Quantity -= common
		if r.Quantity > 0 {
			left = append(left, r)
		}
	}
	return left
}
