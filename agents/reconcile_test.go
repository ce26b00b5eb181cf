package agents_test

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
)

// backup is the stores of a container's agents by their names, and its shared stores.
type backup map[string][]platform.Record

var sharedStores = []string{"audit", "supply-chain"}

func (c *chain) backUp(container string) backup {
	c.t.Helper()
	b := backup{}
	for _, name := range sharedStores {
		records, err := c.Container(container).Store(name).List("")
		must(c.t, err)
		b[name] = records
	}
	for _, info := range c.Container(container).Agents() {
		if a, here := c.Container(container).Agent(info.ID.Local()); here && strings.HasPrefix(info.ID.Local(), container+".") {
			records, err := a.Store().List("")
			must(c.t, err)
			b[info.ID.Local()] = records
		}
	}
	return b
}

// restore puts a backup into a container that has crashed.
func (c *chain) restore(container string, b backup) {
	c.t.Helper()
	replace := func(store platform.Store, records []platform.Record) {
		present, err := store.List("")
		must(c.t, err)
		for i := range present {
			present[i].Value = nil
		}
		must(c.t, store.Apply(append(present, records...)...))
	}
	for name, records := range b {
		if slices.Contains(sharedStores, name) {
			replace(c.Container(container).Store(name), records)
			continue
		}
		a, err := c.Container(container).Attach(name)
		must(c.t, err)
		replace(a.Store(), records)
		a.Stop()
		must(c.t, a.Wait(context.Background()))
	}
}

func (c *chain) wantAgreement() {
	c.t.Helper()
	all := map[string]func(context.Context, bool) (*plan.Reconciliation, error){customer: c.desk.Reconcile}
	for name, site := range c.sites {
		all[name] = site.Reconcile
	}
	for name, reconcile := range all {
		result, err := reconcile(c.t.Context(), false)
		if must(c.t, err); len(result.Differences)+len(result.Unreached)+len(result.Unsupported) > 0 {
			c.t.Errorf("%s finds %+v", name, result)
		}
	}
}

func TestARestoredBackupIsNoticedByBothSidesAndRepairedByEither(t *testing.T) {
	for _, test := range []struct{ restored, partner, repairer string }{{"frames", "bikes", "frames"}, {"frames", "bikes", "bikes"}, {"bikes", "frames", "bikes"}} {
		t.Run(test.restored+" by "+test.repairer, func(t *testing.T) {
			files := caseOf("bike", 2, 30, maker("bikes", "bike", "frame"), maker("frames", "frame"))
			runChain(t, files, func(t *testing.T, c *chain) {
				c.place(ordersLike(files, nil, "cancelled", "kept"))
				old := c.backUp(test.restored)
				_, err := c.desk.Cancel(t.Context(), "cancelled")
				must(t, err)
				c.place(ordersLike(files, nil, "new"))
				c.wantAgreement()

				c.Crash(test.restored)
				c.restore(test.restored, old)
				c.start(test.restored)
				c.pause(time.Minute)
				for _, name := range []string{test.restored, test.partner} {
					var orders []string
					for _, d := range c.sites[name].Reconciled().Differences {
						orders = append(orders, d.Order)
					}
					if !slices.Equal(slices.Compact(orders), []string{"cancelled", "new"}) {
						t.Errorf("%s finds %+v", name, c.sites[name].Reconciled())
					}
				}
				if o := c.get("new"); !o.AtRisk || o.Revision != 0 || c.get("kept").AtRisk {
					t.Errorf("before the repair the new order is %+v", o)
				}

				result, err := c.sites[test.repairer].Reconcile(t.Context(), true)
				if must(t, err); len(result.Differences) > 0 || len(result.Repaired) < 2 {
					t.Errorf("the repair gave %+v", result)
				}
				c.pause(time.Minute)
				c.wantAgreement()
				c.wantSafe("new")
				c.wantBooked("kept", "new")
				c.standing(ordersLike(files, nil, "kept", "new"))
			})
		})
	}
}

func TestAPartnerThatIsDownIsNoAgreement(t *testing.T) {
	runChain(t, diamond(), func(t *testing.T, c *chain) {
		c.place(c.files.Orders)
		c.Crash("mill")
		c.pause(time.Minute)
		result, err := c.sites["frames"].Reconcile(t.Context(), true)
		if must(t, err); !slices.Equal(result.Unreached, []string{"mill"}) || len(result.Differences) > 0 {
			t.Errorf("the result is %+v", result)
		}
	})
}
