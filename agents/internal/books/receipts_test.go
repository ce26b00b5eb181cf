package books

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func TestACustomerGetsItsOwnReceiptsOfTheGapsInPages(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		store, began := w.Container("seller").Store(wire.Ontology), time.Now()
		own, other := acl.AID{Name: "own.orders@test"}, acl.AID{Name: "other.orders@test"}
		var writes ledger.Writes
		for minute := range 40 {
			sealed := fmt.Sprint(minute, strings.Repeat("x", wire.LongestReceipt/2))
			keep(&writes, fmt.Sprint(minute), string(wire.NewReceipt(own, sealed)+"\nno receipt\n"+wire.NewReceipt(other, sealed)))
			time.Sleep(time.Minute)
		}
		if err := store.Apply(writes.Records...); err != nil {
			t.Fatal(err)
		}
		minutes := func(from, to int) wire.Gap {
			return wire.Gap{From: began.Add(time.Duration(from) * time.Minute), To: began.Add(time.Duration(to) * time.Minute)}
		}
		query := wire.BooksQuery{Gaps: []wire.Gap{minutes(2, 4), minutes(10, 1000)}}
		var got []string
		pages := 0
		for more := true; more; pages++ {
			page, err := findReceipts(store, own, query)
			if err != nil {
				t.Fatal(err)
			}
			for _, kept := range page.Receipts {
				got = append(got, kept.Contract)
			}
			query.After = page.Next
			more = page.Next != ""
		}
		want := []string{"2", "3", "4"}
		for minute := 10; minute < 40; minute++ {
			want = append(want, fmt.Sprint(minute))
		}
		if !slices.Equal(got, want) || pages < 2 {
			t.Errorf("%d pages have the contracts %q", pages, got)
		}
	})
}
