package multilevel_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

func (m *market) line() {
	m.add("a", broker("b"))
	m.add("b", broker("shop"))
	m.add("shop", shop(10, 9))
}

func TestEachKindOfLostMessageIsMadeGood(t *testing.T) {
	for _, verb := range []string{"call", "bid", "award", "held", "commit", "committed", "reject", "cancel", "released"} {
		t.Run(verb, func(t *testing.T) {
			run(t, func(t *testing.T, m *market) {
				m.line()
				m.add("loser", shop(99, 9))
				lose := func() {
					m.SetFaults(platformtest.Faults{Loss: 1, Only: saying(verb)})
					time.AfterFunc(3*time.Second, func() { m.SetFaults(platformtest.Faults{}) })
				}
				lose()
				id := m.reserve(time.Minute, "a", "loser")
				must(t, m.commit(id))
				time.Sleep(5 * time.Second)
				m.want("customer", "a", "b", "shop")
				lose()
				must(t, m.as("customer", func(ctx context.Context, p *party) error { return p.Cancel(ctx, id) }))
				time.Sleep(5 * time.Second)
				m.wantIdle("customer", "a", "b", "shop", "loser")
			})
		})
	}
}

func TestACrashOfAnyPartyAtAnyStepEndsInAgreement(t *testing.T) {
	const hop = 10 * time.Millisecond
	everyone := []string{"customer", "a", "b", "shop"}
	for _, victim := range everyone {
		for _, downFor := range []time.Duration{0, 5 * time.Minute} {
			// Call, award and commit each go three hops up and three down.
			for step := range 19 {
				run(t, func(t *testing.T, m *market) {
					m.line()
					m.SetFaults(platformtest.Faults{Delay: hop})
					done, customer := make(chan error), m.agents["customer"]
					p := m.parties["customer"]
					go func() {
						done <- customer.Do(t.Context(), func(ctx context.Context, _ *platform.Agent) error {
							_, err := p.Buy(ctx, purchase(1, new(int), "a"))
							return err
						})
					}()
					time.Sleep(hop/2 + time.Duration(step)*hop)
					m.Crash(victim)
					time.Sleep(downFor)
					m.addWith(victim, m.configs[victim])
					confirmed := <-done == nil
					time.Sleep(10 * time.Minute)

					bought := false
					must(t, m.as("customer", func(_ context.Context, p *party) error {
						bought = len(p.Contracts()) > 0
						return nil
					}))
					if confirmed != bought && (confirmed || victim != "customer") {
						t.Fatalf("%s crashed at step %d: confirmed %v, contracted %v", victim, step, confirmed, bought)
					}
					if bought {
						m.want(everyone...)
					} else {
						m.wantIdle(everyone...)
					}
				})
			}
		}
	}
}

func TestAPartyInDoubtAsksItsBuyer(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.line()
		id := m.reserve(time.Hour, "a")
		m.Partition("b", "shop")
		m.restart("b")
		time.Sleep(50 * time.Minute)
		m.want("customer?", "a?", "b?", "shop?")
		m.Heal()
		must(t, m.commit(id))
		time.Sleep(2 * time.Hour)
		m.want("customer", "a", "b", "shop")
	})
}

func TestACommitAfterTheLeaseFailsAndReleasesTheChain(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.line()
		id := m.reserve(time.Minute, "a")
		m.Partition("shop")
		if err := m.commit(id); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("the commit ended in %v", err)
		}
		time.Sleep(2 * time.Minute)
		m.want("customer?", "a?", "b?")
		m.Heal()
		time.Sleep(2 * time.Minute)
		m.wantIdle("customer", "a", "b", "shop")
		if err := m.commit(id); !errors.Is(err, multilevel.ErrExpired) {
			t.Errorf("the second commit ended in %v", err)
		}
	})
}

func TestLotsAreCancelledOneByOneAndAlertsReachTheCustomer(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		var alerts []multilevel.Alert
		m.configs["customer"] = config{Alerted: func(a multilevel.Alert) { alerts = append(alerts, a) }}
		m.restart("customer")
		m.line()
		var bought multilevel.Contract[int]
		must(t, m.as("customer", func(ctx context.Context, p *party) (err error) {
			bought, err = p.Buy(ctx, func(ctx context.Context, j *job) error {
				request := multilevel.Request[int]{Agent: acl.AID{Name: "a"}, Task: 2, Lots: []string{"y", "x"}}
				j.CallEach(ctx, request)
				return j.AwardEach(ctx, request)[0].Err
			})
			return errors.Join(err, p.Cancel(ctx, bought.ID, "x"))
		}))
		must(t, m.as("shop", func(ctx context.Context, p *party) error {
			c := p.Contracts()[0]
			p.Alert(multilevel.Alert{Contract: c.ID, Reason: "fire"})
			wantText(t, p.Cancel(ctx, c.ID), "only its customer")
			return nil
		}))
		m.want("customer", "a", "b", "shop")
		if len(alerts) != 1 || alerts[0].Contract != bought.ID || alerts[0].Reason != "fire" || len(alerts[0].Lots) != 1 || alerts[0].Lots[0] != "y" {
			t.Errorf("the alerts are %+v", alerts)
		}
	})
}

func TestAStoreThatCannotBeReadIsAnError(t *testing.T) {
	for stored, want := range map[string]string{`{"version":1,"id`: "damaged", `{}`: "damaged", `{"version":2}`: "format 2"} {
		run(t, func(t *testing.T, m *market) {
			a := m.Probe("shop").Agent
			must(t, a.Store().Put("multilevel/units/deal", []byte(stored)))
			wantText(t, a.Do(t.Context(), multilevel.Serve(config{Ontology: ontology})), want)
		})
	}
}
