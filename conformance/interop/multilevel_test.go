package interop

import (
	"cmp"
	"context"
	"slices"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// theirLeaves has JADE's plain responders bid to a broker of the multi-level contract net.
func theirLeaves(p pair) {
	type job = multilevel.Job[string, int]
	type config = multilevel.Config[string, int]
	p.spawn("broker", multilevel.Serve(config{Ontology: "bolts", Work: func(ctx context.Context, j *job) error {
		offers, err := j.Call(ctx, j.Task(), p.theirs("dear"), p.theirs("cheap"))
		if err != nil {
			return err
		}
		slices.SortFunc(offers, func(a, b multilevel.Offer[int]) int { return cmp.Compare(a.Bid, b.Bid) })
		task, err := j.Propose(ctx, offers[0].Bid+1)
		if err != nil {
			return err
		}
		won, err := j.Award(ctx, task, offers...)
		if err != nil {
			return err
		}
		return j.Hold(ctx, won.Bid+1)
	}}))
	p.check(p.me.Do(p.ctx, func(ctx context.Context, a *platform.Agent) error {
		customer, err := multilevel.Join(ctx, a, config{Ontology: "bolts"})
		if err != nil {
			return err
		}
		for task, want := range map[string]int{"bolts": 6, "(cue refuse)": 0, "(cue fail)": 0} {
			var won multilevel.Offer[int]
			_, err := customer.Buy(ctx, func(ctx context.Context, j *job) error {
				offers, err := j.Call(ctx, task, acl.AID{Name: "broker"})
				if err == nil {
					won, err = j.Award(ctx, task, offers...)
				}
				return err
			})
			if (err == nil) != (want > 0) || err == nil && won.Bid != want {
				p.Errorf("%s: got the price %d (%v), want %d", task, won.Bid, err, want)
			}
		}
		return nil
	}))
}
