package df

import (
	"cmp"
	"hash/maphash"
	"iter"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/nephrite-agents/nephrite/internal/directory"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// entry is a row of the DF's table, read.
type entry struct {
	Description
	// text is the description in SL, as answers carry it.
	text    string
	arrival uint64
}

func readEntry(value string) *entry {
	_, text, ok := directory.ReadRow(value)
	term, err := sl.ParseTerm(text)
	if !ok || err != nil {
		return nil
	}
	d, err := sl.Unmarshal[Description](term)
	if err != nil {
		return nil
	}
	return &entry{Description: d, text: text}
}

// index finds the entries that match a template without looking at the others.
type index struct {
	byKey map[string]*entry
	// byFeature lists, in order of arrival, the entries that have each feature.
	byFeature map[feature][]*entry
	arrivals  uint64
}

func newIndex() index { return index{byKey: map[string]*entry{}, byFeature: map[feature][]*entry{}} }

// feature is the hash of something that a description states. All candidates
// are matched in full, so a collision costs only time.
type feature uint64

// everything is the feature of all entries.
const everything feature = 0

var seed = maphash.MakeSeed()

func featureOf(slot, text string) feature {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			text = strings.ToUpper(text) // letters such as ς and σ meet only in upper case
			break
		}
	}
	return feature(maphash.Comparable(seed, [2]string{slot, strings.ToLower(text)}))
}

// features lists what d states. An entry that matches a template has all of the template's features.
func features(into []feature, d *Description, isTemplate bool) []feature {
	into = append(into, everything)
	add := func(slot string, texts ...string) {
		for _, text := range texts {
			if text != "" {
				into = append(into, featureOf(slot, text))
			}
		}
	}
	add(":agent", d.Name.Name)
	for i := range d.Services {
		s := &d.Services[i]
		add(":type", s.Type)
		add(":name", s.Name)
		add(":ownership", s.Ownership)
		for _, p := range s.Properties {
			// A number also matches others that are written differently.
			if kind := p.Value.Kind; kind != sl.Compound && (kind != sl.Number || !isTemplate) {
				add(p.Name, p.Value.Text)
			}
		}
	}
	slices.Sort(into)
	return slices.Compact(into)
}

// set replaces the entry with this key, or removes it if e is nil, and returns the one before.
func (x *index) set(key string, e *entry) (before *entry) {
	var room [16]feature
	if before = x.byKey[key]; before != nil {
		delete(x.byKey, key)
		for _, f := range features(room[:0], &before.Description, false) {
			list := x.byFeature[f]
			i, _ := slices.BinarySearchFunc(list, before, func(a, b *entry) int { return cmp.Compare(a.arrival, b.arrival) })
			if x.byFeature[f] = slices.Delete(list, i, i+1); len(list) == 1 {
				delete(x.byFeature, f)
			}
		}
	}
	if e != nil {
		x.arrivals++
		e.arrival, x.byKey[key] = x.arrivals, e
		for _, f := range features(room[:0], &e.Description, false) {
			x.byFeature[f] = append(x.byFeature[f], e)
		}
	}
	return before
}

// matching yields the entries that match and whose leases still run, oldest first.
func (x *index) matching(template *Description) iter.Seq[*entry] {
	var room [16]feature
	fewest := x.byFeature[everything]
	for _, f := range features(room[:0], template, true) {
		if list := x.byFeature[f]; len(list) < len(fewest) {
			fewest = list
		}
	}
	return func(yield func(*entry) bool) {
		for _, e := range fewest {
			if e.Matches(*template) && (e.LeaseTime.IsZero() || time.Now().Before(e.LeaseTime)) && !yield(e) {
				return
			}
		}
	}
}
