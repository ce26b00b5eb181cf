// Package sheet holds the rows and cells of a table, whether it was saved as
// CSV or in a workbook. It knows nothing of what the columns mean.
package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// The largest table that is read.
const (
	MaxRows    = 200_000
	MaxColumns = 1000
	// MaxTitleRows is how far down a header is looked for, not counting empty rows.
	MaxTitleRows = 50
)

// ErrTooManyRows is returned for a table above MaxRows.
var ErrTooManyRows = fmt.Errorf("the table has more than the limit of %d rows", MaxRows)

// Sheet is a table without its empty rows.
type Sheet struct {
	Name      string // in its workbook; empty for CSV
	Separator rune   // of CSV
	Rows      []Row
}

// Row is a row with its number, counted from 1 as a spreadsheet shows it.
type Row struct {
	Number int
	Cells  []Cell
}

// TextRow returns a row whose cells are all text.
func TextRow(number int, texts ...string) Row {
	row := Row{Number: number, Cells: make([]Cell, len(texts))}
	for i, text := range texts {
		row.Cells[i].Text = text
	}
	return row
}

// Texts returns the text of each cell.
func (r Row) Texts() []string {
	texts := make([]string, len(r.Cells))
	for i, c := range r.Cells {
		texts[i] = c.Text
	}
	return texts
}

// Empty reports whether no cell holds more than space.
func (r Row) Empty() bool {
	return !slices.ContainsFunc(r.Cells, func(c Cell) bool { return strings.TrimSpace(c.Text) != "" })
}

// Header returns the index of the first of the top rows that score rates highest, or -1 if all score 0.
func (s Sheet) Header(score func(headings []string) int) int {
	header := -1
	best := 0
	for i, row := range s.Rows[:min(len(s.Rows), MaxTitleRows)] {
		if n := score(row.Texts()); n > best {
			header = i
			best = n
		}
	}
	return header
}

// ColumnName returns A for the column 0, B for 1, and so on.
func ColumnName(index int) string {
	const letters = 26
	name := string(rune('A' + index%letters))
	if index >= letters {
		return ColumnName(index/letters-1) + name
	}
	return name
}

// Letters drops what differs between spellings of one heading: case, spaces, punctuation and a note in brackets.
func Letters(text string) string {
	if i := strings.IndexAny(text, "(["); i > 0 {
		text = text[:i]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, text)
}

// ErrNoWorkbooks is what ReadWorkbook returns in a program without package agents/tables.
var ErrNoWorkbooks = errors.New(`this program reads no workbooks; save each sheet as CSV, or have the program import _ "github.com/nephrite-agents/nephrite/agents/tables"`)

// ReadWorkbook returns those sheets of an .xlsx file whose names are wanted; the others come without rows.
// Package agents/tables sets it as it is initialised, so that only programs that need a spreadsheet library link one.
var ReadWorkbook = func(_ []byte, _ func(name string) bool) ([]Sheet, error) { return nil, ErrNoWorkbooks }

// WriteWorkbook returns an .xlsx file of one or more sheets. It is set as ReadWorkbook is.
var WriteWorkbook = func(_ []Sheet) ([]byte, error) { return nil, ErrNoWorkbooks }

// IsWorkbook reports whether data begins as a spreadsheet program's own file does, old or new.
func IsWorkbook(data []byte) bool {
	const zipFile, compoundFile = "PK\x03\x04", "\xd0\xcf\x11\xe0"
	return bytes.HasPrefix(data, []byte(zipFile)) || bytes.HasPrefix(data, []byte(compoundFile))
}
