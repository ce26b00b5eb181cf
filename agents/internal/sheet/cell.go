package sheet

import (
	"math"
	"strconv"
	"time"
)

// Kind is what a cell's type and format say of its value.
type Kind int

// The kinds of cell. CSV has only Text.
const (
	Text     Kind = iota
	Number        // a plain number
	Time          // a time of day or a duration, in days
	Date          // days since Epoch, shown without a time of day
	DateTime      // days since Epoch
)

const day = 24 * time.Hour

// Epoch is the day 0 of a spreadsheet's dates.
var Epoch = time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)

// Cell is one value. Every kind has a Text; all but the kind Text have a Value too.
type Cell struct {
	Text  string
	Kind  Kind
	Value float64
}

// NumberCell returns a cell of any kind but Text.
func NumberCell(kind Kind, value float64) Cell {
	const shownDigits = 15 // beyond them, a formula leaves only noise
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', shownDigits, 64), 64)
	return Cell{Text: strconv.FormatFloat(rounded, 'f', -1, 64), Kind: kind, Value: value}
}

// Duration reads the value as days, to the millisecond.
func (c Cell) Duration() time.Duration {
	const mostDays = 100_000 // a Duration holds little more
	days := max(-mostDays, min(c.Value, mostDays))
	return time.Duration(math.Round(days*float64(day/time.Millisecond))) * time.Millisecond
}

// Wall reads the value as a date, to the second, and returns what the clock shows as a time in UTC.
func (c Cell) Wall() time.Time { return Epoch.Add(c.Duration().Round(time.Second)) }
