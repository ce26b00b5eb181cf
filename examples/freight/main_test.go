package main

import (
	"context"
	"slices"
	"testing"

	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

func Example() {
	main()
	// Output:
	// 8 t on Monday: harbour > north > van for 210
	// 8 t on Monday: inland > south > artic for 247
	// 20 t on Monday: refused (van: 2 t free (through harbour, north); lorry: 12 t free (through harbour, north); artic: 16 t free (through inland, south))
	// 20 t on Tuesday: inland > south > artic for 535
}

func TestLoadsAtTheSameMomentNeverShareATruck(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		for name, behaviour := range market {
			w.Spawn(name, behaviour)
		}
		var routes []string
		w.Spawn("shipper", func(ctx context.Context, a *platform.Agent) error {
			party, err := multilevel.Join(ctx, a, config{Ontology: "freight"})
			for range 5 {
				a.Go(ctx, func(ctx context.Context, _ *platform.Agent) error {
					quote, _ := ship(ctx, party, Load{"Monday", 10})
					routes = append(routes, quote.Route)
					return nil
				})
			}
			return err
		})
		slices.Sort(routes)
		want := []string{"", "harbour > north > lorry", "harbour > north > van", "inland > south > artic", "inland > south > artic"}
		if !slices.Equal(routes, want) {
			t.Errorf("the loads went by %q, want %q", routes, want)
		}
	})
}
