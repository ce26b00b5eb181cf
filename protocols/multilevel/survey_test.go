package multilevel_test

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/protocols"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

func each(units int, names ...string) (requests []multilevel.Request[int]) {
	for _, id := range acl.To(names...) {
		requests = append(requests, multilevel.Request[int]{Agent: id, Task: units})
	}
	return requests
}

func total(offers []offer) (sum int, err error) {
	for _, o := range offers {
		if o.Err != nil {
			return 0, o.Err
		}
		sum += o.Bid
	}
	return sum, nil
}

// assembler needs, from each of its suppliers, as many units as all its buyers do. It notes each round in log.
func assembler(log *[]string, suppliers ...string) config {
	return config{Joint: true, Work: func(ctx context.Context, j *job) error {
		if err := j.Survey(ctx, 0, acl.To(suppliers...)...); err != nil {
			return err
		}
		for {
			units := 0
			for _, r := range j.Requests() {
				units += r.Task
			}
			if j.Awarded() {
				if _, err := total(j.AwardEach(ctx, each(units, suppliers...)...)); err != nil {
					return err
				}
				return j.HoldEach(ctx, "", func(multilevel.Request[int]) int { return 0 })
			}
			if log != nil {
				*log = append(*log, fmt.Sprintf("%d units for %d buyers at depth %d", units, len(j.Requests()), j.Depth()))
			}
			price, err := total(j.CallEach(ctx, each(units, suppliers...)...))
			if err := j.ProposeEach(ctx, func(multilevel.Request[int]) (int, error) { return price + 1, err }); err != nil {
				return err
			}
		}
	}}
}

// buyJointly has a round for each of the numbers of units, and awards the last.
func (m *market) buyJointly(seller string, rounds ...int) (id string, err error) {
	err = m.as("customer", func(ctx context.Context, p *party) error {
		c, err := p.Buy(ctx, func(ctx context.Context, j *job) error {
			if err := j.Survey(ctx, 0, acl.AID{Name: seller}); err != nil {
				return err
			}
			for _, units := range rounds {
				if _, err := total(j.CallEach(ctx, each(units, seller)...)); err != nil {
					return err
				}
			}
			return j.AwardEach(ctx, each(rounds[len(rounds)-1], seller)...)[0].Err
		})
		id = c.ID
		return err
	})
	return id, err
}

func TestAJointJobAnswersAllItsBuyersOnceARound(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		var log []string
		m.addWith("top", assembler(nil, "middle", "shared"))
		m.addWith("middle", assembler(nil, "shared"))
		m.addWith("shared", assembler(&log, "shop", "plain"))
		m.add("shop", shop(10, 9))
		m.Spawn("plain", plain.Serve(func(ctx context.Context, cfp *protocols.CFP[int, int]) (string, error) {
			return "done", cfp.Propose(ctx, 1)
		}))
		began := time.Now()
		id, err := m.buyJointly("top", 1, 2)
		must(t, err)
		if want := []string{"2 units for 2 buyers at depth 3", "4 units for 2 buyers at depth 3"}; !slices.Equal(log, want) || time.Since(began) > 0 {
			t.Errorf("the rounds took %v and were %q, want %q", time.Since(began), log, want)
		}
		m.want("customer", "top", "middle", "shared", "shop")

		// One buyer's cancel leaves the other's share.
		cancel := plainCall("shared", id, "")
		cancel.Performative = acl.Cancel
		must(t, m.agents["middle"].Send(t.Context(), cancel))
		m.want("customer", "top", "middle", "shared", "shop")
		must(t, m.as("customer", func(ctx context.Context, p *party) error { return p.Cancel(ctx, id) }))
		m.want()
	})
}

func TestACycleEnteredFromTwoSidesIsNamedAndNoDeadlock(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.addWith("top", assembler(nil, "x", "y"))
		m.addWith("x", assembler(nil, "y"))
		m.addWith("y", assembler(nil, "x"))
		began := time.Now()
		_, err := m.buyJointly("top", 1)
		wantText(t, err, "cycle: x needs y needs x")
		if m.wantIdle("customer", "top", "x", "y"); time.Since(began) > 0 {
			t.Errorf("it waited %v", time.Since(began))
		}
	})
}
