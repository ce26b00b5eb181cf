package model

import (
	"fmt"
	"math"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/beevik/etree"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// record is an XML element or a table's row. Its getters note what is wrong and
// return a stand-in, so that one reading finds all faults.
type record struct {
	*source
	line    int
	label   string
	values  map[string]string // without the empty ones
	element *etree.Element
	// misspelt are the names that an unknown attribute was taken for. They are not missed as well.
	misspelt []string
}

func (r *record) fault(key, cause string) Fault {
	return Fault{File: r.file, Line: r.line, Element: r.position(key), Cause: cause}
}

func (r *record) failf(format string, args ...any) { r.failAt("", format, args...) }

// failAt notes a fault of one attribute or cell.
func (r *record) failAt(key, format string, args ...any) {
	r.faults.add(r.fault(key, fmt.Sprintf(format, args...)))
}

func (r *record) warnf(format string, args ...any) {
	r.warnings.add(r.fault("", fmt.Sprintf(format, args...)))
}

// reject notes that a value cannot be used.
func (r *record) reject(key string, cause any) {
	r.failAt(key, "%s %s %v", r.word(key), textfile.Quote(r.values[key]), cause)
}

// word is a key as the file spells it.
func (r *record) word(key string) string {
	if r.layout != nil {
		return heading(key)
	}
	return key
}

func (r *record) kind() string {
	switch r.layout {
	case nil:
		return r.element.Tag
	case ordersTable:
		return "order"
	}
	return "row"
}

func (r *record) has(key string) bool { return r.values[key] != "" }

func (r *record) require(keys ...string) {
	for _, key := range keys {
		if !r.has(key) && !slices.Contains(r.misspelt, key) {
			r.failAt(key, "%s is missing", r.word(key))
		}
	}
}

func (r *record) name(key string) string {
	if utf8.RuneCountInString(r.values[key]) > maxNameLength {
		r.reject(key, fmt.Sprintf("is longer than the limit of %d characters", maxNameLength))
	}
	return r.values[key]
}

// value parses the value of key, if there is one.
func value[T any](r *record, key string, absent T, parse func(string) (T, error)) T {
	if !r.has(key) {
		return absent
	}
	v, err := parse(r.values[key])
	if err != nil {
		r.reject(key, err)
		return absent
	}
	return v
}

func (r *record) count(key string, absent, least int) int {
	return value(r, key, absent, func(text string) (int, error) {
		n, err := r.style.Count(text)
		switch {
		case err != nil:
			return 0, err
		case n != math.Trunc(n) || n < float64(least):
			return 0, fmt.Errorf("must be a whole number, %d or more", least)
		case n > MaxQuantity:
			return 0, fmt.Errorf("is above the limit of %d", MaxQuantity)
		}
		return int(n), nil
	})
}

func (r *record) amount(key string, absent float64) float64 {
	return value(r, key, absent, func(text string) (float64, error) {
		n, err := r.style.Number(text)
		if err == nil && (n < 0 || n > MaxAmount) {
			err = fmt.Errorf("must be from 0 to %.0f", MaxAmount)
		}
		return n, err
	})
}

func (r *record) time(key string) time.Time { return value(r, key, time.Time{}, r.style.Time) }

// quantity reads an amount of a part, which may be a fraction such as 0.25 or 1/3.
func (r *record) quantity(key string) float64 {
	return value(r, key, 0, func(text string) (float64, error) {
		n, err := r.style.Fraction(text)
		if err == nil && (n < 0 || n > maxPartQuantity) {
			err = fmt.Errorf("must be from 0 to %d", maxPartQuantity)
		}
		return n, err
	})
}

func (r *record) duration(key string) time.Duration { return value(r, key, 0, r.durationIn(key)) }

// durationIn returns the parser for a column's durations. A plain number is in the unit that the heading names.
func (r *record) durationIn(key string) func(string) (time.Duration, error) {
	if r.layout == nil {
		return spelling.Duration
	}
	return func(text string) (time.Duration, error) { return r.style.SheetDuration(text, r.units[key]) }
}

func (r *record) flag(key string) bool { return value(r, key, false, spelling.Bool) }

func (r *record) children(tag string) []*record {
	prefix := r.label + ", "
	if r.element == r.doc.Root {
		prefix = ""
	}
	var found []*record
	for e := range r.element.ChildElementsSeq() {
		if e.Tag == tag {
			found = append(found, r.record(e, prefix))
		}
	}
	return found
}

// unique notes a name that an earlier record has taken.
func unique(taken map[string]*record, name string, r *record) {
	if first := taken[name]; first != nil && name != "" {
		elsewhere := ""
		if first.source != r.source {
			elsewhere = " of " + first.origin()
		}
		r.failf("the name is already used by the %s on line %d%s", first.kind(), first.line, elsewhere)
		return
	}
	taken[name] = r
}
