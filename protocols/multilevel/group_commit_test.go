package multilevel_test

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// A record holds all of a contract's buyers, so a write for each would take time in their square.
func TestWaitingCommitsAndCancelsShareOneWrite(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		var buyers []string
		for i := range 5 {
			name := fmt.Sprint("buyer", i)
			buyers = append(buyers, name)
			buyer := assembler(nil, "shared")
			buyer.Note = func(string, []string) string { return "from " + name }
			m.addWith(name, buyer)
		}
		m.addWith("top", assembler(nil, buyers...))
		var changes []multilevel.Change[int]
		shared := assembler(nil)
		shared.Write = func(change multilevel.Change[int]) error {
			changes = append(changes, change)
			return m.agents["shared"].Store().Apply(change.Record)
		}
		m.addWith("shared", shared)
		id := m.reserveJointly("top")

		// whileSuspended lets all the buyers' messages gather.
		whileSuspended := func(act func(context.Context, *party) error) {
			t.Helper()
			changes = nil
			m.agents["shared"].Suspend()
			done := make(chan error)
			go func() { done <- m.as("customer", act) }()
			m.Settle()
			m.agents["shared"].Resume()
			must(t, <-done)
			if len(changes) != 1 || len(changes[0].Notes) != len(buyers) {
				t.Fatalf("the changes are %+v, want one with a note from each buyer", changes)
			}
			for _, note := range changes[0].Notes {
				if note.Text != "from "+note.Buyer.Local() {
					t.Errorf("%s has the note %q", note.Buyer.Name, note.Text)
				}
			}
		}
		whileSuspended(func(ctx context.Context, p *party) error { return p.Commit(ctx, id) })
		m.restart("shared")
		m.want(slices.Concat(buyers, []string{"customer", "top", "shared"})...)
		whileSuspended(func(ctx context.Context, p *party) error { return p.Cancel(ctx, id) })
		m.restart("shared")
		m.want()
	})
}

func (m *market) reserveJointly(seller string) (id string) {
	m.t.Helper()
	must(m.t, m.as("customer", func(ctx context.Context, p *party) error {
		c, err := p.Reserve(ctx, time.Hour, func(ctx context.Context, j *job) error {
			if err := j.Survey(ctx, 0, acl.AID{Name: seller}); err != nil {
				return err
			}
			if _, err := total(j.CallEach(ctx, each(1, seller)...)); err != nil {
				return err
			}
			return j.AwardEach(ctx, each(1, seller)...)[0].Err
		})
		id = c.ID
		return err
	}))
	return id
}
