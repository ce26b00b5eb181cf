package plan

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
)

// WriteJSON writes the plan indented, with empty lists as [] and not as null.
func (p *Plan) WriteJSON(w io.Writer) error {
	out := *p
	out.Orders = append([]Order{}, p.Orders...)
	for i := range out.Orders {
		o := &out.Orders[i]
		if o.Runs == nil {
			o.Runs = []Run{}
		}
		if o.Contracts == nil {
			o.Contracts = []Contract{}
		}
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(out)
}

// Location returns the plan's time zone, or UTC if it names none that is known.
func (p *Plan) Location() *time.Location {
	if zone, err := spelling.Zone(p.Zone); err == nil {
		return zone
	}
	return time.UTC
}

func (p *Plan) period() time.Duration { return inSeconds(p.PeriodSeconds) }

// lateness is how long after the order's due date t is, or before it if negative.
// Deliveries lie on the grid, so a due date between its points counts as the point before.
func (p *Plan) lateness(o *Order, t time.Time) time.Duration {
	due := o.Due
	if g := (grid{p.Start, p.period()}); g.period > 0 && !g.start.IsZero() {
		due = g.time(g.floor(due))
	}
	return t.Sub(due)
}

// amount writes a number with thousands separators and at most two decimals.
func amount[N int | float64](n N) string {
	return withSeparators(strings.TrimSuffix(strconv.FormatFloat(float64(n), 'f', 2, 64), ".00"))
}

func withSeparators(text string) string {
	end := len(text)
	if point := strings.IndexByte(text, '.'); point >= 0 {
		end = point
	}
	const group = 3 // digits
	for i := end - group; i > 0 && text[i-1] != '-'; i -= group {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// quantity writes a part's quantity, which may be a small fraction.
func quantity(q float64) string {
	const decimals = 6
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(rounded(q, decimals), 'f', -1, 64), ".")
	return strings.TrimSuffix(withSeparators(whole)+"."+fraction, ".")
}

// span writes a duration as "2 d 3 h 10 min".
func span(d time.Duration) string {
	var parts []string
	for _, unit := range []struct {
		name string
		size time.Duration
	}{{"d", 24 * time.Hour}, {"h", time.Hour}, {"min", time.Minute}, {"s", time.Second}} {
		if n := d / unit.size; n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, unit.name))
			d -= n * unit.size
		}
	}
	return cmp.Or(strings.Join(parts, " "), d.String())
}

// timing says how a delivery stands to its due date.
func timing(lateness time.Duration) string {
	switch {
	case lateness > 0:
		return span(lateness) + " late"
	case lateness < 0:
		return span(-lateness) + " early"
	}
	return "on time"
}
