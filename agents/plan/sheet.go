package plan

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// exportSheet is a table of typed cells, for CSV or a workbook.
type exportSheet struct{ sheet.Sheet }

func newSheet(name string, headings ...string) *exportSheet {
	return &exportSheet{sheet.Sheet{Name: name, Rows: []sheet.Row{sheet.TextRow(1, headings...)}}}
}

// add appends one row, from its parts.
func (s *exportSheet) add(parts ...[]sheet.Cell) {
	s.Rows = append(s.Rows, sheet.Row{Number: len(s.Rows) + 1, Cells: slices.Concat(parts...)})
}

func textCells(texts ...string) []sheet.Cell {
	cells := make([]sheet.Cell, len(texts))
	for i, text := range texts {
		cells[i].Text = withoutControls(text)
	}
	return cells
}

func numberCells(numbers ...float64) []sheet.Cell {
	cells := make([]sheet.Cell, len(numbers))
	for i, number := range numbers {
		cells[i] = sheet.NumberCell(sheet.Number, number)
	}
	return cells
}

// timeCells show the zone's clock, since a spreadsheet knows no zones. A zero time is an empty cell.
func timeCells(zone *time.Location, times ...time.Time) []sheet.Cell {
	cells := make([]sheet.Cell, len(times))
	for i, t := range times {
		if !t.IsZero() {
			cells[i] = sheet.Cell{Kind: sheet.DateTime, Text: t.In(zone).Format(time.DateTime), Value: serialDate(t.In(zone))}
		}
	}
	return cells
}

func dayCells(day time.Time) []sheet.Cell {
	return []sheet.Cell{{Kind: sheet.Date, Text: day.Format(time.DateOnly), Value: math.Floor(serialDate(day))}}
}

// serialDate counts days as a spreadsheet does, by the clock of t's own zone.
func serialDate(t time.Time) float64 {
	const secondsPerDay = 24 * 60 * 60
	_, offset := t.Zone()
	return float64(t.Unix()+int64(offset)-sheet.Epoch.Unix()) / secondsPerDay
}

func rounded(number float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	return math.Round(number*scale) / scale
}

// withoutControls spells out control characters, but for line breaks.
func withoutControls(text string) string {
	lines := strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n")
	for i, line := range lines {
		lines[i] = textfile.Printable(line)
	}
	return strings.Join(lines, "\n")
}
