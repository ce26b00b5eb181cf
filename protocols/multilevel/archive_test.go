package multilevel_test

import (
	"context"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// chainOfTwo has the customer buy from a dealer, who buys from a maker.
func (m *market) chainOfTwo(dealer config) (id string) {
	m.add("maker", func(ctx context.Context, j *job) error {
		if _, err := j.Propose(ctx, 1); err != nil {
			return err
		}
		return j.Hold(ctx, 1)
	})
	dealer.Work = func(ctx context.Context, j *job) error {
		offers, err := j.Call(ctx, 1, m.agents["maker"].ID())
		if err == nil {
			_, err = j.Propose(ctx, 2)
		}
		if err == nil {
			_, err = j.Award(ctx, 1, offers...)
		}
		if err != nil {
			return err
		}
		return j.Hold(ctx, 2)
	}
	m.addWith("dealer", dealer)
	id = m.reserve(time.Minute, "dealer")
	must(m.t, m.commit(id))
	m.want("customer", "dealer", "maker")
	return id
}

func TestAnArchivedContractCanStillBeReadAndCancelled(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		id, ended := m.chainOfTwo(config{}), time.Now()
		count := func(name string, since time.Time) (n int) {
			must(t, m.as(name, func(_ context.Context, p *party) error {
				for _, err := range p.Archived(since) {
					if n++; err != nil {
						return err
					}
				}
				return nil
			}))
			return n
		}
		for name := range m.parties {
			must(t, m.as(name, func(_ context.Context, p *party) error {
				return p.Archive(map[string]time.Time{p.Contracts()[0].ID: ended})
			}))
		}
		m.restart("dealer")
		m.want()
		if since, after := count("dealer", ended), count("dealer", ended.Add(time.Second)); since != 1 || after != 0 {
			t.Errorf("the archive has %d contracts since its end and %d after it, want 1 and 0", since, after)
		}
		must(t, m.as("customer", func(ctx context.Context, p *party) error {
			if shares, err := p.PartnerRecords(id); err != nil || len(shares) != 1 || len(shares[0].Firm) != 1 {
				t.Errorf("the shares are %+v (%v)", shares, err)
			}
			return p.Cancel(ctx, id)
		}))
		m.want()
		for name := range m.parties {
			if count(name, time.Time{}) > 0 {
				t.Errorf("%s has kept the cancelled contract", name)
			}
		}
	})
}

func TestAWithdrawalReleasesTheSuppliers(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		var released []string
		m.chainOfTwo(config{Released: func(_ multilevel.Contract[int], lots []string) { released = lots }})
		must(t, m.as("dealer", func(_ context.Context, p *party) error {
			c := p.Contracts()[0]
			return p.Withdraw(c.ID, c.Sold[0].Agent, c.Lots...)
		}))
		if m.want("customer"); len(released) != 1 {
			t.Errorf("the dealer heard of the release of %q", released)
		}
	})
}
