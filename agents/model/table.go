package model

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// table is a CSV file or a workbook's sheet, as records.
type table struct {
	*layout
	head *record
	keys []string // of each column, or "" for one of no use here
	rows []*record
}

// readTable keeps its faults and warnings in the source of its head. With a faulty header, it has no rows.
func readTable(l *layout, file string, s sheet.Sheet) *table {
	src := &source{file: file, sheet: s.Name, layout: l, columns: map[string]int{}, units: map[string]time.Duration{}, style: spelling.Style{Serials: true}}
	if s.Separator == ',' {
		src.style.Decimal = spelling.Point
	}
	t := &table{layout: l, head: &record{source: src, values: map[string]string{}}}
	at := s.Header(l.score)
	if at < 0 {
		if l == ordersTable && s.Name == "" {
			t.head.failf("found neither <orders> nor a CSV header with the columns id, product, quantity and due")
		} else {
			t.head.failf("found no header with the columns of %s: %s", l.name, heading(textfile.List(l.required())))
		}
		return t
	}
	header := s.Rows[at].Texts()
	t.head.line = s.Rows[at].Number
	t.head.label = "header"
	t.readHeader(header)
	if src.faults != nil {
		return t
	}
	for _, row := range s.Rows[at+1:] {
		if texts := row.Texts(); len(texts) > len(header) || !slices.Equal(texts, header[:len(texts)]) {
			t.addRow(row)
		}
	}
	return t
}

func (t *table) readHeader(header []string) {
	t.keys = make([]string, len(header))
	// A column that is headed by the attribute's own name wins over one with another word for it.
	var exact []string
	for _, text := range header {
		if key, _ := t.match(text); sheet.Letters(key) == sheet.Letters(text) {
			exact = append(exact, key)
		}
	}
	for i, text := range header {
		key, unit := t.match(text)
		first, taken := t.head.columns[key]
		switch {
		case key == "", slices.Contains(exact, key) && sheet.Letters(key) != sheet.Letters(text):
		case taken && t.column(key).lenient:
		case taken:
			t.head.failf("the columns %s and %s both give the %s", textfile.Quote(header[first]), textfile.Quote(text), heading(key))
		default:
			t.keys[i] = key
			t.head.columns[key] = i
			t.head.units[key] = unit
		}
	}
	for i, text := range header {
		if t.keys[i] == "" && sheet.Letters(text) != "" {
			t.passOver(text)
		}
	}
	for _, key := range t.required() {
		if !slices.Contains(t.keys, key) && !slices.Contains(t.head.misspelt, key) {
			t.head.failf("the column %q is missing", heading(key))
		}
	}
}

// passOver warns of an unknown column, and refuses one that looks like a misspelling of a missing one.
func (t *table) passOver(text string) {
	word := sheet.Letters(text)
	near := textfile.Nearest(word, slices.Sorted(maps.Keys(t.headings)))
	meant := t.headings[near]
	switch {
	// "Date" is one letter from "late", and "Lost" from "cost", but they are no misspellings of them.
	case meant == "" || slices.Contains(t.keys, meant) || near[0] != word[0] || meant[0] != word[0]:
		t.head.warnf("the column %s is not used", textfile.Quote(text))
	case t.column(meant).lenient:
		t.head.warnf("the column %s is not used; did you mean %q?", textfile.Quote(text), heading(meant))
	default:
		t.head.misspelt = append(t.head.misspelt, meant)
		t.head.failf("unknown column %s; did you mean %q?", textfile.Quote(text), heading(meant))
	}
}

func (t *table) addRow(cells sheet.Row) {
	row := &record{source: t.head.source, line: cells.Number, values: map[string]string{}}
	first := ""
	surplus := false
	for i, cell := range cells.Cells {
		text := sheet.Plain(cell.Text)
		if strings.Contains(text, "\n") && t.layout != ordersTable {
			text = textfile.OneLine(text) // as a cell wraps it
		}
		if first == "" {
			first = text
		}
		switch {
		case text == "":
		case i >= len(t.keys):
			surplus = row.sheet == ""
		case t.keys[i] == "", isBlank(text) && !t.column(t.keys[i]).required:
		case cell.Kind == sheet.Text:
			row.values[t.keys[i]] = text
		default:
			row.values[t.keys[i]] = spell(cell, t.column(t.keys[i]).holds)
		}
	}
	remark := strings.HasPrefix(first, "#") && !isFormulaError(first) && t.keyColumn != ""
	total := slices.Contains([]string{"total", "totals", "grandtotal", "sum"}, sheet.Letters(first))
	if len(row.values) == 0 && !surplus || strings.HasPrefix(first, "# ") || !row.has(t.keyColumn) && (remark || total) {
		return
	}
	if t.layout == ordersTable {
		row.label = strings.TrimSuffix("order "+textfile.Quote(row.values["id"]), ` ""`)
	}
	if surplus {
		row.failf("the row has more cells than the header's %d; put quotes around a value that holds the separator", len(t.keys))
	}
	t.inspect(row, cells)
	t.rows = append(t.rows, row)
}

// inspect refuses a formula's error, and lets what was typed settle the table's doubtful dates and numbers.
func (t *table) inspect(row *record, cells sheet.Row) {
	for i, key := range t.keys {
		text := row.values[key]
		switch {
		case text == "" || cells.Cells[i].Kind != sheet.Text:
		case isFormulaError(text) && !t.column(key).lenient:
			row.reject(key, "is a formula's error; mend the formula")
			delete(row.values, key)
			row.misspelt = append(row.misspelt, key)
		case t.column(key).holds == dates:
			row.style.LearnDate(text)
		case t.column(key).holds == numbers, row.units[key] != 0:
			row.style.LearnNumber(text)
		}
	}
}

// spell writes a workbook's number as text that reads in one way only.
func spell(cell sheet.Cell, holds content) string {
	timed := cell.Kind != sheet.Number
	switch {
	case holds == durations && timed:
		return spelling.ShortDuration(cell.Duration())
	case holds == clockTimes && timed && cell.Value >= 0:
		sinceMidnight := cell.Duration().Round(time.Second)
		if sinceMidnight > day {
			sinceMidnight %= day
		}
		return spelling.ClockText(sinceMidnight)
	case cell.Kind == sheet.Time:
		return spelling.ShortDuration(cell.Duration())
	case cell.Kind == sheet.Date && cell.Duration()%day == 0:
		return cell.Wall().Format(time.DateOnly)
	case timed:
		return cell.Wall().Format(time.DateTime)
	case holds == numbers || holds == durations:
		return unambiguous(cell.Text)
	}
	return cell.Text
}

// isBlank recognises what people and databases put in a cell that has no value.
func isBlank(cell string) bool {
	return slices.Contains([]string{"-", "–", "—", "n/a", "na", "none", "null"}, strings.ToLower(cell))
}

func isFormulaError(cell string) bool {
	return slices.Contains([]string{"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}, cell)
}

// fillDown gives a row without a product the product and route of the row above, as a merged cell saved as CSV leaves it.
func (t *table) fillDown() {
	warned := false
	for i, row := range t.rows {
		if i == 0 || row.has("product") || !t.rows[i-1].has("product") || slices.Contains(row.misspelt, "product") {
			continue
		}
		above := t.rows[i-1]
		row.values["product"] = above.values["product"]
		if !row.has("route") {
			row.values["route"] = above.values["route"]
		}
		if !warned {
			row.warnf("this row has no product; here and below, such a row belongs to the product above it")
		}
		warned = true
	}
}

// position names the sheet, the row and the column of a key, as far as they are known.
func (r *record) position(key string) string {
	var parts []string
	if r.sheet != "" {
		parts = append(parts, "sheet "+textfile.Quote(r.sheet))
	}
	if r.label != "" {
		parts = append(parts, r.label)
	}
	// A row of orders.csv is known by its line and its order, as in XML.
	if r.layout == nil || r.line == 0 || r.label != "" && r.sheet == "" {
		return strings.Join(parts, ", ")
	}
	parts = append(parts, fmt.Sprintf("row %d", r.line))
	if i, known := r.columns[key]; known {
		parts = append(parts, "column "+sheet.ColumnName(i))
	}
	return strings.Join(parts, ", ")
}
