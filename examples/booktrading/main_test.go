package main

import (
	"os"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/ams"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func Example() {
	os.Args = []string{"booktrading", "Emma"}
	main()
	// Output: Emma sold to reader by market for 9
}

func TestThreeBuyersShareTwoCopiesUntilAThirdSellerComes(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		w.Spawn("cheap", seller(map[string]int{"Emma": 9}))
		w.Spawn("dear", seller(map[string]int{"Emma": 12}))
		buyers := []*platform.Agent{w.Spawn("a", buyer("Emma")), w.Spawn("b", buyer("Emma")), w.Spawn("c", buyer("Emma"))}
		expectServed := func(want int) {
			t.Helper()
			time.Sleep(1500 * time.Millisecond)
			served := 0
			for _, b := range buyers {
				select {
				case <-b.Done():
					served++
				default:
				}
			}
			if served != want {
				t.Fatalf("%d buyers have the book, want %d", served, want)
			}
		}
		expectServed(2)
		w.Spawn("late", seller(map[string]int{"Emma": 30}))
		expectServed(3)
	}, ams.Start, df.Start)
}
