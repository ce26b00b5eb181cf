package form

import (
	"encoding/json"
	"os"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/petri"
)

func TestDurationsReadBack(t *testing.T) {
	for _, d := range []time.Duration{0, time.Second, 90 * time.Minute, 39 * day, day + 61*time.Second, 1500 * time.Millisecond, time.Minute + time.Millisecond} {
		var f fields
		if got := f.duration("time", durationText(d)); got != d || f.err() != nil {
			t.Errorf("%v is written %q and read as %v, %v", d, durationText(d), got, f.err())
		}
	}
}

func TestNodesOnOneSpotAreLaidOutAgain(t *testing.T) {
	net := petri.Loop("saw", 1, []petri.Transition{{Name: "cut"}})
	net.Places[0].Position, net.Transitions[0].Position = &petri.Point{X: 50, Y: 50}, &petri.Point{X: 300, Y: 50}
	if got := *drawn(net).Transitions[0].Position; got.X != 300 {
		t.Errorf("a node has moved to %v", got)
	}
	net.Transitions[0].Position = net.Places[0].Position
	if laid := drawn(net); *laid.Places[0].Position == *laid.Transitions[0].Position || net.Places[0].Position == nil {
		t.Errorf("got %+v from %+v", laid, net)
	}
}

func FuzzCheckNet(f *testing.F) {
	f.Add(petri.Loop("saw", 1, []petri.Transition{{Name: "cut", Time: time.Minute}}).PNML(), true)
	f.Fuzz(func(t *testing.T, pnml []byte, asWorkflow bool) {
		checked := CheckNet(pnml, asWorkflow)
		if _, err := json.Marshal(checked); err != nil || checked.Net == nil && len(checked.Faults) == 0 {
			t.Errorf("got %+v, %v", checked, err)
		}
	})
}

// A form is either refused, or gives a site whose forms can be filled in again.
func FuzzForms(f *testing.F) {
	f.Add(`{"name": "w", "product": "p", "shipping": "1h", "steps": [{"name": "a", "time": "5m"}], "unattended": ["a"], "inputs": [{"part": "leg"}]}`)
	f.Add(`{"name": "r", "activities": [{"model": "bench.pnml", "steps": [{"name": "glue", "time": "1d"}]}], "holidays": [{"from": "2030-12-24"}],
		"shifts": [{"days": "Sat-Mon", "from": "22:00", "to": "06:00"}], "closed": [{"from": "2030-01-01 10:00", "to": "2030-01-01 11:00"}]}`)
	root, err := os.OpenRoot("../admintest/testdata/workshop/shop")
	if err != nil {
		f.Fatal(err)
	}
	defer root.Close()
	f.Fuzz(func(t *testing.T, text string) {
		var workflow Workflow
		var resource Resource
		if json.Unmarshal([]byte(text), &workflow) != nil || json.Unmarshal([]byte(text), &resource) != nil {
			return
		}
		d, err := Open(root)
		if err != nil {
			t.Fatal(err)
		}
		if d.PutWorkflow(d.Before.Workflows[0], workflow) != nil && d.PutResource(d.Before.Resources[0], resource) != nil {
			return
		}
		if site, err := d.Editor.Site(); err == nil {
			w, r := site.Workflows[0], site.Resources[0]
			if OfWorkflow(w).Drawn(w).Revision == "" || OfResource(site, r).Drawn(r).Revision == "" {
				t.Error("a form has no revision")
			}
		}
	})
}
