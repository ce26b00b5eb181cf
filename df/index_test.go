package df

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/nephrite-agents/nephrite/ontology/sl"
)

func drawDescription(t *rapid.T) (d Description) {
	text := rapid.SampledFrom([]string{"", "", "", "", "s", "S", "ſ", "σ", "ς", "5"})
	for range rapid.IntRange(0, 2).Draw(t, "services") {
		s := Service{Type: text.Draw(t, "type"), Name: text.Draw(t, "name")}
		if value, err := sl.ParseTerm(rapid.SampledFrom([]string{"", "", "", "5", "5.0", `"5"`, "s", "(set s)"}).Draw(t, "value")); err == nil {
			s.Properties = []Property{{Name: "p", Value: value}}
		}
		d.Services = append(d.Services, s)
	}
	return d
}

func TestIndexFindsWhatAScanFinds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := newIndex()
		for range 40 {
			var e *entry
			if rapid.IntRange(0, 4).Draw(t, "kept") > 0 {
				e = &entry{Description: new(drawDescription(t))}
			}
			x.set(fmt.Sprint(rapid.IntRange(0, 15).Draw(t, "key")), e)
			template := drawDescription(t)
			found := slices.Collect(x.matching(&template))
			if slices.ContainsFunc(found, func(e *entry) bool { return e.removed }) {
				t.Fatal("the index found a removed entry")
			}
			for _, e := range x.byKey {
				if e.Matches(template) != slices.Contains(found, e) {
					t.Fatalf("the index is wrong about %+v for %+v", e.Description, template)
				}
			}
		}
		for key := range x.byKey {
			x.set(key, nil)
		}
		if len(x.byFeature) > 0 {
			t.Fatalf("an empty index still has %d features", len(x.byFeature))
		}
	})
}
