package supply_test

import (
	"encoding/xml"
	"fmt"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/ontology/supply"
)

func ExampleOffer() {
	offer := supply.Offer{Round: 1, Lots: supply.Lots{{At: 4, Quantity: 2, Price: 12.5}, {At: 7, Quantity: 3, Price: 12.5}}}
	text, _ := xml.Marshal(offer)
	fmt.Println(string(text))
	fmt.Println(offer.Lots.Quantity(), "units for", offer.Lots.Total())
	// Output:
	// <Offer round="1"><lots>4:2@12.5 7:3</lots></Offer>
	// 5 units for 62.5
}

func roundTrip[T any](t *testing.T, sent T) {
	t.Helper()
	text, err := xml.Marshal(sent)
	var got T
	if err == nil {
		err = xml.Unmarshal(text, &got)
	}
	if diff := cmp.Diff(sent, got); err != nil || diff != "" {
		t.Errorf("%s: %v\n%s", text, err, diff)
	}
}

func TestMessagesSurviveXML(t *testing.T) {
	lots := supply.Lots{{At: -3, Quantity: 1, Price: 1.0 / 3}, {At: 9, Quantity: 40}}
	shares := []supply.Share{{Order: `<a "b">`, Lots: lots, Started: lots[:1]}, {Order: "none"}}
	at := time.Date(2027, 4, 26, 8, 0, 0, 0, time.UTC)
	roundTrip(t, supply.Call{Round: 3, Base: 2, Part: "Rad & Felge", Wanted: lots, Reserve: lots[1:], Orders: []supply.Order{{ID: "O1", Due: -1, Late: 0.1, Flat: true}}})
	roundTrip(t, supply.Offer{Round: 3, Lots: lots, Orders: shares, Final: true, Cause: &supply.Cause{Kind: supply.CauseClosed, Subject: "R", Text: "a < b"}})
	roundTrip(t, supply.Award{Round: 2, Orders: shares})
	roundTrip(t, supply.Confirmation{Orders: shares})
	roundTrip(t, supply.Proposal{
		Resource: "R", Units: 2, Activities: []supply.Activity{{Operations: []string{"a b", "c"}, Duration: time.Minute, Price: 3}},
		Busy: supply.Spans{{From: at, To: at.Add(time.Hour), Units: 1}},
	})
}

func TestMalformedListsAreRefused(t *testing.T) {
	for _, text := range []string{"1", "1:0", "1:-2", "x:1", "1:1@", "1:1@NaN", "1:1@Inf", "99999999999:1"} {
		if new(supply.Lots).UnmarshalText([]byte(text)) == nil {
			t.Errorf("lots %q were read", text)
		}
	}
	for _, text := range []string{"1/2", "2/1/1", "1/2/-1", "a/b/c"} {
		if new(supply.Spans).UnmarshalText([]byte(text)) == nil {
			t.Errorf("spans %q were read", text)
		}
	}
}

func FuzzLists(f *testing.F) {
	f.Add("4:2@12.5 -7:3 8:1@0")
	f.Add("1808726400/1808730000/2")
	f.Fuzz(func(t *testing.T, text string) {
		var proposal supply.Proposal
		if proposal.Busy.UnmarshalText([]byte(text)) == nil {
			roundTrip(t, proposal)
		}
		var offer supply.Offer
		if offer.Lots.UnmarshalText([]byte(text)) == nil {
			roundTrip(t, offer)
		}
	})
}
