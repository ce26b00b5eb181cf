package multilevel_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// In these tests a task is a number of units, and a bid is their price.
type (
	job    = multilevel.Job[int, int]
	party  = multilevel.Party[int, int]
	config = multilevel.Config[int, int]
	offer  = multilevel.Offer[int]
	work   = func(context.Context, *job) error
)

const ontology = "units"

// market runs each party in a container of its own name.
type market struct {
	*platformtest.World
	t       *testing.T
	configs map[string]config
	agents  map[string]*platform.Agent
	parties map[string]*party
}

func run(t *testing.T, test func(t *testing.T, m *market)) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		m := &market{w, t, map[string]config{}, map[string]*platform.Agent{}, map[string]*party{}}
		m.add("customer", nil)
		test(t, m)
	})
}

func (m *market) add(name string, w work) { m.addWith(name, config{Work: w}) }

func (m *market) addWith(name string, c config) {
	m.t.Helper()
	c.Ontology = ontology
	var joined *party
	var failure error
	a, err := m.Container(name).Spawn(name, func(ctx context.Context, a *platform.Agent) error {
		joined, failure = multilevel.Join(ctx, a, c)
		return failure
	})
	m.Settle()
	must(m.t, errors.Join(err, failure))
	m.configs[name], m.agents[name], m.parties[name] = c, a, joined
}

func (m *market) restart(name string) {
	m.Crash(name)
	m.addWith(name, m.configs[name])
}

func (m *market) as(name string, act func(context.Context, *party) error) error {
	p := m.parties[name]
	return m.agents[name].Do(m.t.Context(), func(ctx context.Context, _ *platform.Agent) error { return act(ctx, p) })
}

// buy has the customer buy from the cheapest of the sellers.
func (m *market) buy(units int, sellers ...string) (price int, err error) {
	err = m.as("customer", func(ctx context.Context, p *party) error {
		_, err := p.Buy(ctx, purchase(units, &price, sellers...))
		return err
	})
	return price, err
}

func (m *market) reserve(lease time.Duration, sellers ...string) (id string) {
	m.t.Helper()
	must(m.t, m.as("customer", func(ctx context.Context, p *party) error {
		c, err := p.Reserve(ctx, lease, purchase(1, new(int), sellers...))
		id = c.ID
		return err
	}))
	return id
}

func (m *market) commit(id string) error {
	return m.as("customer", func(ctx context.Context, p *party) error { return p.Commit(ctx, id) })
}

func (m *market) wantPrice(want, units int, sellers ...string) {
	m.t.Helper()
	if price, err := m.buy(units, sellers...); err != nil || price != want {
		m.t.Fatalf("got the price %d (%v), want %d", price, err, want)
	}
}

// want checks every party's contracts, written as "name" if committed and "name?" if held.
func (m *market) want(want ...string) {
	m.t.Helper()
	m.Settle()
	var got []string
	for name := range m.parties {
		_ = m.as(name, func(_ context.Context, p *party) error { // one that has crashed has none
			for _, c := range p.Contracts() {
				got = append(got, name+map[bool]string{false: "?"}[c.Committed])
			}
			return nil
		})
	}
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		m.t.Fatalf("the contracts are %q, want %q", got, want)
	}
}

func (m *market) wantIdle(names ...string) {
	m.t.Helper()
	m.Settle()
	for _, name := range names {
		must(m.t, m.as(name, func(_ context.Context, p *party) error {
			if !p.Idle() {
				return errors.New(name + " is not idle")
			}
			return nil
		}))
	}
}

func cheapest(ctx context.Context, j *job, units int, sellers ...string) ([]offer, error) {
	offers, err := j.Call(ctx, units, acl.To(sellers...)...)
	slices.SortStableFunc(offers, func(a, b offer) int { return cmp.Compare(a.Bid, b.Bid) })
	return offers, err
}

func purchase(units int, price *int, sellers ...string) work {
	return func(ctx context.Context, j *job) error {
		offers, err := cheapest(ctx, j, units, sellers...)
		if err != nil {
			return err
		}
		won, err := j.Award(ctx, units, offers...)
		*price = won.Bid
		return err
	}
}

// broker adds 1 to the price of its cheapest supplier.
func broker(suppliers ...string) work {
	return func(ctx context.Context, j *job) error {
		offers, err := cheapest(ctx, j, j.Task(), suppliers...)
		if err != nil {
			return err
		}
		units, err := j.Propose(ctx, offers[0].Bid+1)
		if err != nil {
			return err
		}
		won, err := j.Award(ctx, units, offers...)
		if err != nil {
			return err
		}
		return j.Hold(ctx, won.Bid+1)
	}
}

// shop always bids, and holds as far as its stock goes.
func shop(price, stock int) work {
	return func(ctx context.Context, j *job) error {
		units, err := j.Propose(ctx, price*j.Task())
		if err != nil {
			return err
		}
		left := stock
		for _, c := range j.Party().Contracts() {
			left -= c.Sold[0].Task
		}
		if units > left {
			return fmt.Errorf("only %d left", left)
		}
		return j.Hold(ctx, price*units)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantText(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got the error %v, want one with %q", err, text)
	}
}

func saying(verb string) acl.Template {
	return func(m *acl.Message) bool { return m.Param("X-Multilevel") == verb }
}
