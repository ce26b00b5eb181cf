// Package form gives a site's workflows and resources the shape that the API
// reads and writes: flat JSON, with dates and durations as people type them.
package form

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// Draft is a site's folder with changes that are not yet saved.
type Draft struct {
	Editor *model.Editor
	// Before is the site as its files have it.
	Before *model.Site

	root    *os.Root
	written map[string]bool // nets' files, in lower case
}

// Open starts a draft of the site in root.
func Open(root *os.Root) (*Draft, error) {
	editor, err := model.Edit(root)
	if err != nil {
		return nil, err
	}
	before, err := editor.Site()
	if err != nil {
		return nil, err
	}
	return &Draft{Editor: editor, Before: before, root: root, written: map[string]bool{}}, nil
}

// fields parses a form's text and collects what is wrong with it.
type fields struct {
	element string
	faults  model.Faults
}

func (f *fields) failf(format string, args ...any) {
	f.faults = append(f.faults, model.Fault{Element: f.element, Cause: fmt.Sprintf(format, args...)})
}

func (f *fields) err() error {
	if f.faults == nil {
		return nil
	}
	return f.faults
}

func (f *fields) duration(name, text string) time.Duration {
	if text = strings.TrimSpace(text); text == "" || text == "0" {
		return 0
	}
	d, err := model.ParseDuration(text)
	if err != nil {
		f.failf("%s %v", name, err)
	}
	return d
}

func (f *fields) time(name, text string, zone *time.Location) time.Time {
	t, err := model.ParseTime(text, zone)
	if err != nil {
		f.failf("%s %v", name, err)
	}
	return t
}

var timeUnits = map[string]time.Duration{
	"": 0, "ms": time.Millisecond, "seconds": time.Second, "minutes": time.Minute, "hours": time.Hour, "days": day, "weeks": 7 * day,
}

const day = 24 * time.Hour

func (f *fields) timeUnit(name string) time.Duration {
	unit, known := timeUnits[name]
	if !known {
		f.failf("the time unit %q is none of ms, seconds, minutes, hours, days and weeks", name)
	}
	return unit
}

func timeUnitName(unit time.Duration) string {
	for name, d := range timeUnits {
		if d == unit {
			return name
		}
	}
	return ""
}

// durationText writes 1h30m where Go would write 1h30m0s, and nothing for zero.
func durationText(d time.Duration) string {
	var text strings.Builder
	for _, unit := range []struct {
		length time.Duration
		sign   string
	}{{day, "d"}, {time.Hour, "h"}, {time.Minute, "m"}} {
		if n := d / unit.length; n > 0 {
			fmt.Fprintf(&text, "%d%s", n, unit.sign)
			d -= n * unit.length
		}
	}
	if d > 0 {
		text.WriteString(d.String())
	}
	return text.String()
}

func revision[T any](form T) string {
	text, _ := json.Marshal(form) // Forms hold only what the readers accepted.
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:8])
}
