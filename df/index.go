package df

import (
	"hash/maphash"
	"iter"
	"slices"
	"strings"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/nephrite-agents/nephrite/internal/directory"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// entry is a row of the DF's table, read.
type entry struct {
	*Description
	// text is the description in SL, as answers carry it.
	text    string
	removed bool
}

// recentEntries holds descriptions by the hash of their text, so that a container does not parse
// the row that it has just written, nor the containers of one process each parse every row.
var recentEntries [recentSlots]atomic.Pointer[entry]

const (
	recentSlots = 4096
	// usualFeatures is how many of an entry's features fit on the stack.
	usualFeatures = 16
)

const longestRemembered = 4096

func slotFor(text string) *atomic.Pointer[entry] {
	return &recentEntries[maphash.String(seed, text)%uint64(len(recentEntries))]
}

// remember notes that text reads as d, which must not change from now on.
func remember(text string, d *Description) {
	if len(text) < longestRemembered {
		slotFor(text).Store(&entry{Description: d, text: text})
	}
}

func readEntry(value string) *entry {
	_, text, ok := directory.ReadRow(value)
	if !ok {
		return nil
	}
	if e := slotFor(text).Load(); e != nil && e.text == text {
		return &entry{Description: e.Description, text: text}
	}
	term, err := sl.ParseTerm(text)
	if err != nil {
		return nil
	}
	d, err := sl.Unmarshal[Description](term)
	if err != nil {
		return nil
	}
	remember(text, &d)
	return &entry{Description: &d, text: text}
}

// index finds the entries that match a template without looking at the others.
type index struct {
	byKey map[string]*entry
	// byFeature lists, in order of arrival, the entries that have each feature.
	byFeature map[feature]listing
}

// listing is swept once half of it is removed, so that a container's many entries go in linear time.
type listing struct {
	entries []*entry
	removed int
}

func newIndex() index { return index{byKey: map[string]*entry{}, byFeature: map[feature]listing{}} }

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
	var room [usualFeatures]feature
	before = x.byKey[key]
	if before != nil {
		delete(x.byKey, key)
		before.removed = true
		for _, f := range features(room[:0], before.Description, false) {
			list := x.byFeature[f]
			list.removed++
			if 2*list.removed >= len(list.entries) {
				list = listing{entries: slices.DeleteFunc(list.entries, func(e *entry) bool { return e.removed })}
			}
			x.byFeature[f] = list
			if len(list.entries) == 0 {
				delete(x.byFeature, f)
			}
		}
	}
	if e != nil {
		x.byKey[key] = e
		for _, f := range features(room[:0], e.Description, false) {
			list := x.byFeature[f]
			list.entries = append(list.entries, e)
			x.byFeature[f] = list
		}
	}
	return before
}

// candidates returns the shortest list that has all entries that match.
func (x *index) candidates(template *Description) []*entry {
	if template.Name.Name != "" {
		if e := x.byKey[directory.Key(template.Name.Name)]; e != nil {
			return []*entry{e}
		}
		return nil
	}
	var room [usualFeatures]feature
	fewest := x.byFeature[everything].entries
	for _, f := range features(room[:0], template, true) {
		if list := x.byFeature[f].entries; len(list) < len(fewest) {
			fewest = list
		}
	}
	return fewest
}

// matching yields the entries that match and whose leases still run, oldest first.
func (x *index) matching(template *Description) iter.Seq[*entry] {
	return func(yield func(*entry) bool) {
		for _, e := range x.candidates(template) {
			current := !e.removed && (e.LeaseTime.IsZero() || time.Now().Before(e.LeaseTime))
			if current && e.Matches(*template) && !yield(e) {
				return
			}
		}
	}
}
