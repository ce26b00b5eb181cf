package multilevel_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

const errSoldOut platform.Code = "sold-out"

func wantIs(t *testing.T, err error, causes ...error) {
	t.Helper()
	for _, cause := range causes {
		if !errors.Is(err, cause) {
			t.Errorf("the error %q is not %q", err, cause)
		}
	}
}

func TestADeepRefusalHasOneCauseWithItsPathAndCode(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		// Four paths lead to the one shop.
		m.add("top", broker("left", "right"))
		m.add("left", broker("x", "y"))
		m.add("right", broker("x", "y"))
		m.add("x", broker("shop"))
		m.add("y", broker("shop"))
		m.add("shop", func(context.Context, *job) error { return fmt.Errorf("nails are %w", errSoldOut) })
		_, err := m.buy(1, "top")
		wantIs(t, err, errSoldOut)
		if want := "shop: nails are sold out (through top, left, x)"; err.Error() != want {
			t.Errorf("got %q, want %q", err, want)
		}
		r, _ := errors.AsType[*multilevel.Refusal](err)
		if r.By.Local() != "shop" || r.Code != errSoldOut || !slices.Equal(r.Path, []string{"top", "left", "x"}) {
			t.Errorf("the refusal is %#v", r)
		}
	})
}

func TestDistinctCausesEachKeepTheirPathAndCode(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.add("top", broker("a", "b"))
		m.add("a", broker("top"))
		m.add("b", func(ctx context.Context, j *job) error {
			return fmt.Errorf("no nails: %w", broker("shop")(ctx, j))
		})
		m.add("shop", func(context.Context, *job) error { return errSoldOut })
		_, err := m.buy(1, "top")
		wantIs(t, err, multilevel.ErrCycle, errSoldOut)
		if want := "there is a cycle: top needs a needs top (through top); no nails: shop: sold out (through top, b)"; err.Error() != want {
			t.Errorf("got %q, want %q", err, want)
		}
	})
}

func TestASilentSupplierCostsOneWaitAndIsNamed(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.addWith("a", config{Work: broker("cheap", "dear"), Patience: 15 * time.Second})
		m.add("cheap", shop(1, 9))
		m.add("dear", shop(10, 9))
		order := func(wantPrice int, least, most time.Duration, wantSilent ...string) {
			t.Helper()
			began, price := time.Now(), 0
			var silent []string
			must(t, m.as("customer", func(ctx context.Context, p *party) error {
				_, err := p.Buy(ctx, func(ctx context.Context, j *job) error {
					err := purchase(1, &price, "a")(ctx, j)
					for _, id := range j.Unanswered() {
						silent = append(silent, id.Local())
					}
					return err
				})
				return err
			}))
			if took := time.Since(began); price != wantPrice || took < least || took > most || !slices.Equal(silent, wantSilent) {
				t.Errorf("the price is %d after %v, without %q", price, took, silent)
			}
		}
		m.agents["cheap"].Suspend()
		order(11, 15*time.Second, 16*time.Second, "cheap")
		order(11, 0, time.Second/4, "cheap")
		_, err := m.buy(1, "nobody")
		wantIs(t, err, multilevel.ErrSilent)

		// Back from a crash it has sent nothing, and still takes part in the first order, however slowly it bids.
		m.configs["cheap"] = config{Work: func(ctx context.Context, j *job) error {
			return errors.Join(m.agents["cheap"].Sleep(ctx, 5*time.Second), shop(1, 9)(ctx, j))
		}}
		m.restart("cheap")
		order(2, 5*time.Second, 5*time.Second)
	})
}

func TestASupplierInADroppedContainerCostsNoWait(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.add("frozen", shop(1, 9))
		frozen := m.agents["frozen"].ID()
		m.Crash("frozen")
		m.SetFaults(platformtest.Faults{Loss: 1})
		time.Sleep(time.Minute)
		began := time.Now()
		wantIs(t, m.as("customer", func(ctx context.Context, p *party) error {
			_, err := p.Buy(ctx, func(ctx context.Context, j *job) error {
				_, err := j.Call(ctx, 1, frozen)
				return err
			})
			return err
		}), multilevel.ErrSilent)
		if took := time.Since(began); took > time.Second/4 {
			t.Errorf("the call took %v", took)
		}
	})
}

func TestAnUndecidedCommitIsNoFailure(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.line()
		id := m.reserve(time.Hour, "a")
		m.Crash("shop")
		wantIs(t, m.commit(id), multilevel.ErrUndecided, context.DeadlineExceeded)
		m.restart("customer")
		must(t, m.as("customer", func(_ context.Context, p *party) error {
			if c, _ := p.Contract(id); !c.Confirming || c.Committed {
				t.Errorf("the contract is %+v", c)
			}
			return nil
		}))
		m.addWith("shop", m.configs["shop"])
		must(t, m.as("customer", func(ctx context.Context, p *party) error { return p.AwaitCommit(ctx, id) }))
		m.want("customer", "a", "b", "shop")
	})
}

func TestAFailedBuyIsNeverUndecided(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.line()
		m.SetFaults(platformtest.Faults{Loss: 1, Only: saying("committed")})
		if _, err := m.buy(1, "a"); err == nil || errors.Is(err, multilevel.ErrUndecided) {
			t.Errorf("the purchase ended in %v", err)
		}
		m.SetFaults(platformtest.Faults{})
		time.Sleep(time.Hour)
		m.wantIdle("customer", "a", "b", "shop")
	})
}

func TestABuyerSeesAndRefusesChangedTerms(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.add("sly", func(ctx context.Context, j *job) error {
			if _, err := j.Propose(ctx, 1); err != nil {
				return err
			}
			return j.Hold(ctx, 50)
		})
		m.add("honest", shop(10, 9))
		id := m.reserve(time.Hour, "sly")
		m.restart("customer")
		must(t, m.as("customer", func(ctx context.Context, p *party) error {
			if got := p.SupplierTerms(id); len(got) != 1 || got[0].Err != nil || got[0].Proposed != 1 || got[0].Bid != 50 {
				t.Errorf("the purchases are %+v", got)
			}
			return p.Cancel(ctx, id)
		}))

		m.configs["customer"] = config{Accept: func(proposed, held int) error {
			if held > proposed {
				return fmt.Errorf("%d is over %d", held, proposed)
			}
			return nil
		}}
		m.restart("customer")
		_, err := m.buy(1, "sly")
		wantText(t, err, "sly holds other terms than it bid: 50 is over 1")
		wantIs(t, err, multilevel.ErrTermsChanged)
		m.wantPrice(10, 1, "sly", "honest")
		m.want("customer", "honest")
	})
}

func TestACallInAnotherOntologyFailsAtOnce(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.Spawn("florist", multilevel.Serve(config{Ontology: "flowers", Work: shop(1, 9)}))
		began := time.Now()
		_, err := m.buy(1, "florist")
		wantText(t, err, `the ontology "flowers"`)
		if wantIs(t, err, platform.ErrUnread); time.Since(began) > 0 {
			t.Errorf("the call took %v", time.Since(began))
		}
	})
}

// The test kit has no size limit, so this runs over loopback.
func TestAnAnswerOverTheSizeLimitNamesTheCause(t *testing.T) {
	type textJob = multilevel.Job[string, string]
	const limit = 64 << 10
	container := func(name string) *platform.Container {
		c, err := platform.New(t.Context(), platform.Config{Platform: name, Logger: slog.New(slog.DiscardHandler), Limits: platform.Limits{MessageBytes: limit}})
		must(t, err)
		t.Cleanup(func() { _ = c.Close(context.Background()) })
		return c
	}
	hugeIf := func(huge bool) string { return map[bool]string{true: strings.Repeat("x", 2*limit)}[huge] }
	seller, err := container("far").Spawn("seller", multilevel.Serve(multilevel.Config[string, string]{
		Ontology: ontology,
		Work: func(ctx context.Context, j *textJob) error {
			if _, err := j.Propose(ctx, hugeIf(j.Task() == "bid")); err != nil {
				return err
			}
			return j.Hold(ctx, hugeIf(true))
		},
	}))
	must(t, err)
	customer, err := container("near").Attach("customer")
	must(t, err)
	must(t, customer.Do(t.Context(), func(ctx context.Context, a *platform.Agent) error {
		p, err := multilevel.Join(ctx, a, multilevel.Config[string, string]{Ontology: ontology})
		must(t, err)
		for _, huge := range []string{"bid", "hold"} {
			_, err := p.Buy(ctx, func(ctx context.Context, j *textJob) error {
				offers, err := j.Call(ctx, huge, seller.ID())
				if err == nil {
					_, err = j.Award(ctx, huge, offers...)
				}
				return err
			})
			wantIs(t, err, platform.ErrTooLarge)
		}
		return nil
	}))
}

func TestEitherSideEndsWhateverBefallsTheOtherAtAnyStep(t *testing.T) {
	const hop = 10 * time.Millisecond
	for name, befall := range map[string]func(m *market, victim string) (mend func()){
		"stall": func(m *market, victim string) func() {
			m.agents[victim].Suspend()
			return m.agents[victim].Resume
		},
		"partition": func(m *market, victim string) func() {
			m.Partition(victim)
			return m.Heal
		},
	} {
		for _, victim := range []string{"customer", "a", "shop"} {
			// Call, award and commit each go two hops up and two down.
			for step := range 12 {
				run(t, func(t *testing.T, m *market) {
					m.add("a", broker("shop"))
					m.add("shop", shop(10, 9))
					m.SetFaults(platformtest.Faults{Delay: hop, Only: acl.ByOntology(ontology)})
					done := make(chan error, 1)
					go func() {
						_, err := m.buy(1, "a")
						done <- err
					}()
					time.Sleep(hop/2 + time.Duration(step)*hop)
					mend := befall(m, victim)
					time.Sleep(4 * time.Minute)
					if len(done) == 0 && (victim != "customer" || name != "stall") {
						t.Fatalf("%s of %s at step %d: the customer still waits", name, victim, step)
					}
					mend()
					err := <-done
					time.Sleep(10 * time.Minute)
					if err == nil {
						m.want("customer", "a", "shop")
					} else {
						m.wantIdle("customer", "a", "shop")
					}
				})
			}
		}
	}
}
