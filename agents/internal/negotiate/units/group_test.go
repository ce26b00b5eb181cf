package units_test

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/units"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

var toSeller = negotiate.Link{Buyer: "buyer", Seller: "tables"}

// offered returns the joinery after one round, in which it has boards from 2 o'clock on.
func offered(t *testing.T, call supply.Call, boards supply.Lots) (negotiate.Group, supply.Offer) {
	t.Helper()
	proposal := supply.Proposal{Resource: "joiner", Units: 1, Activities: []supply.Activity{{Operations: []string{"join"}, Duration: time.Hour}}}
	g := units.NewSite(routing.NewShop(grid.Grid{Start: hour(0), Period: time.Hour}, []routing.Resource{{Proposal: proposal}}), 0.01, negotiate.Cutoff{}).
		Group([]negotiate.Workflow{{Name: "tables", Model: newMill().tables, Suppliers: map[string][]string{"board": {"boards"}}}})
	if _, err := g.Down(t.Context(), 1, map[negotiate.Link]supply.Call{toSeller: call}); err != nil {
		t.Fatal(err)
	}
	offers, err := g.Up(t.Context(), 1, map[negotiate.Link]supply.Offer{{Buyer: "tables", Seller: "boards"}: {Lots: boards}})
	if err != nil {
		t.Fatal(err)
	}
	return g, offers[toSeller]
}

func TestOnlyWhatWasOfferedCanBeAwarded(t *testing.T) {
	call, boards := supply.Call{Wanted: supply.Lots{{At: 1, Quantity: 2, Price: 1}}}, supply.Lots{{At: 2, Quantity: 2, Price: 7}}
	for name, tc := range map[string]struct {
		round int
		lots  supply.Lots
		want  error
	}{
		"as offered":    {1, supply.Lots{{At: 3, Quantity: 1}, {At: 4, Quantity: 1}}, nil},
		"fewer, later":  {1, supply.Lots{{At: 9, Quantity: 1}}, nil},
		"sooner":        {1, supply.Lots{{At: 3, Quantity: 2}}, negotiate.ErrAward},
		"more":          {1, supply.Lots{{At: 9, Quantity: 3}}, negotiate.ErrAward},
		"another round": {2, supply.Lots{{At: 9, Quantity: 1}}, negotiate.ErrAward},
	} {
		g, offer := offered(t, call, boards)
		if text, _ := offer.Lots.MarshalText(); string(text) != "3:1@7 4:1" {
			t.Fatalf("the counter-offer is %s", text)
		}
		award := supply.Award{Orders: []supply.Share{{Order: "A", Lots: tc.lots}}}
		if _, err := g.Award(t.Context(), tc.round, map[negotiate.Link]supply.Award{toSeller: award}); !errors.Is(err, tc.want) {
			t.Errorf("%s: got %v, want %v", name, err, tc.want)
		}
	}
}

func TestOddFiguresFromPartnersGetAnAnswer(t *testing.T) {
	odd := []int{math.MinInt32, -1, 0, 3, model.MaxQuantity * 1000, math.MaxInt32}
	for _, at := range odd {
		for _, quantity := range odd {
			for _, price := range []float64{math.NaN(), -1, 1e300} {
				lots := supply.Lots{{At: 5, Quantity: 1}, {At: at, Quantity: quantity, Price: price}}
				order := supply.Order{ID: "A", Quantity: quantity, Reserve: 1, Due: at, Latest: -at, Early: price, Late: price}
				for _, call := range []supply.Call{{Wanted: lots, Reserve: lots, Begun: lots}, {Orders: []supply.Order{order}}} {
					if _, offer := offered(t, call, lots); offer.Refusal == "" && len(offer.Lots) == 0 {
						t.Errorf("no answer to %+v", call)
					}
				}
			}
		}
	}
}
