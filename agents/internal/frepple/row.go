package frepple

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/model"
)

const (
	day       = 24 * time.Hour
	maxFaults = 100
)

var daysAndClock = regexp.MustCompile(`^(\d+) (\d+:\d\d:\d\d)`)

// row is one of frePPLe's records. Its getters note what is wrong and return a stand-in. A nil row has no values.
type row struct {
	workbook *workbook
	table    *table
	sheet.Row
}

func (r *row) cell(field string) sheet.Cell {
	if r == nil {
		return sheet.Cell{}
	}
	r.table.used[field] = true
	i, known := r.table.columns[field]
	if !known || i >= len(r.Cells) {
		return sheet.Cell{}
	}
	cell := r.Cells[i]
	cell.Text = textfile.OneLine(cell.Text)
	return cell
}

func (r *row) text(field string) string { return r.cell(field).Text }

func (r *row) has(field string) bool { return r.text(field) != "" }

// word returns a choice from a fixed list, such as a type or a status.
func (r *row) word(field string) string { return sheet.Letters(r.text(field)) }

func (r *row) warnf(format string, args ...any) {
	r.workbook.warn(r.table, r.Number, fmt.Sprintf(format, args...))
}

func (r *row) reject(field string, cause error) {
	f := model.Fault{File: r.workbook.file, Element: fmt.Sprintf("sheet %s, row %d", textfile.Quote(r.table.title), r.Number), Cause: field + " is missing"}
	if i, known := r.table.columns[field]; known {
		f.Element += ", column " + sheet.ColumnName(i)
		f.Cause = r.table.headings[i] + " is missing"
		if r.has(field) {
			f.Cause = fmt.Sprintf("%s %s %v", r.table.headings[i], textfile.Quote(r.text(field)), cause)
		}
	}
	faults := r.workbook.faults
	if len(faults) < maxFaults && !slices.ContainsFunc(faults, func(other model.Fault) bool { return other.Element == f.Element && other.Cause == f.Cause }) {
		r.workbook.faults = append(r.workbook.faults, f)
	}
}

// require reports whether the row has all the fields.
func (r *row) require(fields ...string) bool {
	complete := true
	for _, field := range fields {
		if !r.has(field) {
			r.reject(field, nil)
			complete = false
		}
	}
	return complete
}

// refer returns the row that a field names, or nil after noting that there is none.
func (r *row) refer(field string, rows map[string]*row) *row {
	found := rows[r.text(field)]
	if found == nil {
		r.reject(field, errors.New("is not in the workbook"))
	}
	return found
}

func parsed[T any](r *row, field string, absent T, parse func(sheet.Cell) (T, error)) T {
	if !r.has(field) {
		return absent
	}
	v, err := parse(r.cell(field))
	if err != nil {
		r.reject(field, err)
		return absent
	}
	return v
}

func (r *row) number(field string, absent float64) float64 {
	return parsed(r, field, absent, func(c sheet.Cell) (float64, error) {
		if c.Kind != sheet.Text {
			return c.Value, nil
		}
		return r.table.style.Number(c.Text)
	})
}

func (r *row) flag(field string, absent bool) bool {
	return parsed(r, field, absent, func(c sheet.Cell) (bool, error) { return spelling.Bool(c.Text) })
}

// duration is seconds in a plain number, days in a cell with the format of a time, or text such as 24:00:00 or "3 d".
func (r *row) duration(field string) time.Duration {
	return parsed(r, field, 0, func(c sheet.Cell) (time.Duration, error) {
		if c.Kind != sheet.Text && c.Kind != sheet.Number {
			return spelling.Duration(spelling.ShortDuration(c.Duration()))
		}
		return r.table.style.SheetDuration(daysAndClock.ReplaceAllString(c.Text, "$1 days $2"), time.Second)
	})
}

// clock is a time of day.
func (r *row) clock(field string, absent time.Duration) time.Duration {
	return parsed(r, field, absent, func(c sheet.Cell) (time.Duration, error) {
		if c.Kind != sheet.Text && c.Value >= 0 && c.Value <= 1 {
			return c.Duration().Round(time.Second), nil
		}
		return spelling.Clock(c.Text)
	})
}

// time takes frePPLe's dates, which have no zone, to be in UTC.
func (r *row) time(field string) time.Time {
	return parsed(r, field, time.Time{}, func(c sheet.Cell) (time.Time, error) {
		if c.Kind != sheet.Text {
			return c.Wall(), nil
		}
		return r.table.style.Time(strings.Replace(c.Text, " 00:00:00 AM", "", 1))
	})
}

// effective returns the time in which the record counts. An open end is zero.
func (r *row) effective() model.Interval {
	return model.Interval{From: r.time("effectivestart"), To: r.time("effectiveend")}
}
