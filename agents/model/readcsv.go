package model

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// headings maps a column's heading, as letters gives it, to the attribute that it stands for.
var headings = map[string]string{
	"id": "id", "order": "id", "orderid": "id", "orderno": "id", "ordernumber": "id",
	"product": "product", "part": "product", "item": "product", "article": "product", "parttype": "product",
	"quantity": "quantity", "qty": "quantity", "units": "quantity",
	"due": "due", "duedate": "due", "dueat": "due", "deliverydate": "due",
	"latest": "latest", "latestdate": "latest", "latestdelivery": "latest",
	"early": "early", "earlypenalty": "early", "penaltyearly": "early",
	"late": "late", "latepenalty": "late", "penaltylate": "late",
	"kind": "kind", "penaltykind": "kind",
	"start": "start", "period": "period", "zone": "zone", "timezone": "zone",
}

var requiredColumns = []string{"id", "product", "quantity", "due"}

const (
	maxTitleRows = 50
	maxColumns   = 1000
	maxRowBytes  = 64 << 10
)

// letters drops what differs between spellings of one heading: case, spaces, punctuation and a note in brackets.
func letters(text string) string {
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

// sheet is a CSV file that has been read up to its header.
type sheet struct {
	content string // from the header on
	rows    *csv.Reader
	skipped int // lines above the header
	header  []string
	score   int // the known headings in it
}

// findHeader tries each separator on the first lines, and takes the line with the most known headings.
func findHeader(content string) (best sheet) {
	rest, skipped := content, 0
	for tried := 0; tried < maxTitleRows && rest != ""; skipped++ {
		line, after, _ := strings.Cut(rest, "\n")
		if strings.Trim(line, ",;\t| \"") != "" {
			tried++
			for _, separator := range ",;\t|" {
				if n := strings.Count(line, string(separator)); n == 0 || n >= maxColumns {
					continue
				}
				if trySheet(rest[:min(len(rest), maxRowBytes)], separator, skipped).score > best.score {
					best = trySheet(rest, separator, skipped)
				}
			}
		}
		if best.score >= len(requiredColumns) {
			break
		}
		rest = after
	}
	return best
}

func trySheet(content string, separator rune, skipped int) sheet {
	s := sheet{content: content, rows: csv.NewReader(strings.NewReader(content)), skipped: skipped}
	s.rows.Comma, s.rows.FieldsPerRecord, s.rows.LazyQuotes = separator, -1, true
	s.rows.TrimLeadingSpace = separator != '\t'
	s.header, _ = s.rows.Read()
	for _, heading := range s.header {
		if headings[letters(heading)] != "" {
			s.score++
		}
	}
	return s
}

// runsOn reports whether a row spans lines only because of a stray quotation mark, which would swallow the orders below it.
func (s sheet) runsOn(row string) bool {
	if !strings.Contains(strings.Trim(row, "\n"), "\n") {
		return false
	}
	strict := csv.NewReader(strings.NewReader(row))
	strict.Comma, strict.TrimLeadingSpace = s.rows.Comma, s.rows.TrimLeadingSpace
	_, err := strict.Read()
	return err != nil
}

func orderTableFromCSV(file string, text textfile.Text) (*orderTable, Faults) {
	number := 0
	for line := range strings.Lines(text.Content) {
		if number++; len(line) > maxRowBytes {
			return nil, Faults{{File: file, Line: number, Cause: fmt.Sprintf("the row is longer than the limit of %d KiB", maxRowBytes>>10)}}
		}
	}
	s := findHeader(text.Content)
	if s.score < 2 {
		return nil, Faults{{File: file, Cause: "found neither <orders> nor a CSV header with the columns id, product, quantity and due"}}
	}
	src := &source{file: file, style: spelling.Style{Serials: true}}
	if s.rows.Comma == ',' {
		src.style.Decimal = spelling.Point
	}
	table := &orderTable{head: &record{source: src, line: s.skipped + 1, label: "header", values: map[string]string{}}}
	keys := table.columns(s.header)
	if src.faults != nil {
		return nil, src.faults
	}
	for {
		from := s.rows.InputOffset()
		cells, err := s.rows.Read()
		if errors.Is(err, io.EOF) {
			return table, nil
		} else if err != nil {
			return nil, fileFault(file, err)
		}
		line, _ := s.rows.FieldPos(0)
		if s.runsOn(s.content[from:s.rows.InputOffset()]) {
			return nil, Faults{{File: file, Line: s.skipped + line, Cause: "a quotation mark is not closed at the end of its cell"}}
		}
		if !slices.Equal(cells, s.header) && strings.Join(cells, "") != "" {
			table.addRow(keys, cells, s.skipped+line)
		}
		if len(table.rows) > MaxOrders {
			return nil, tooManyOrders(file)
		}
	}
}

// columns returns the attribute that each column holds, or "" for a column of no use here.
func (t *orderTable) columns(header []string) []string {
	for len(header) > 0 && textfile.Clean(header[len(header)-1]) == "" {
		header = header[:len(header)-1]
	}
	keys := make([]string, len(header))
	// A column that is headed by the attribute's own name wins over one with another word for it.
	for i, heading := range header {
		if word := letters(heading); headings[word] == word {
			keys[i] = word
		}
	}
	named := slices.Clone(keys)
	for i, heading := range header {
		if key := headings[letters(heading)]; !slices.Contains(named, key) {
			keys[i] = key
		}
		if first := slices.Index(keys, keys[i]); keys[i] != "" && first < i {
			t.head.failf("the columns %s and %s both give the %s", textfile.Quote(header[first]), textfile.Quote(heading), keys[i])
		}
	}
	spellings := slices.Sorted(maps.Keys(headings))
	for i, heading := range header {
		if keys[i] != "" || letters(heading) == "" {
			continue
		}
		// "Date" is one letter from "late", but no slip for it.
		if meant := headings[textfile.Nearest(letters(heading), spellings)]; meant != "" && !slices.Contains(keys, meant) && meant[0] == letters(heading)[0] {
			t.head.misspelt = append(t.head.misspelt, meant)
			t.head.failf("unknown column %s; did you mean %q?", textfile.Quote(heading), meant)
		} else {
			t.warnings.add(Fault{File: t.head.file, Line: t.head.line, Element: "header", Cause: "the column " + textfile.Quote(heading) + " is not used"})
		}
	}
	for _, key := range requiredColumns {
		if !slices.Contains(keys, key) && !slices.Contains(t.head.misspelt, key) {
			t.head.failf("the column %q is missing", key)
		}
	}
	return keys
}

func (t *orderTable) addRow(keys, cells []string, line int) {
	row := &record{source: t.head.source, line: line, label: "order", values: map[string]string{}}
	first, surplus := "", false
	for i, cell := range cells {
		cell = cellText(cell)
		if first == "" {
			first = cell
		}
		switch {
		case cell == "":
		case i >= len(keys):
			surplus = true
		case keys[i] != "" && (!isBlank(cell) || slices.Contains(requiredColumns, keys[i])):
			row.values[keys[i]] = cell
		}
	}
	if strings.HasPrefix(first, "# ") || !row.has("due") && (first == "" || first[0] == '#' || slices.Contains([]string{"total", "totals", "grandtotal", "sum"}, letters(first))) {
		return
	}
	if row.has("id") {
		row.label += " " + textfile.Quote(row.values["id"])
	}
	if surplus {
		row.failf("the row has more cells than the header's %d; put quotes around a value that holds the separator", len(keys))
	}
	for key, text := range row.values {
		row.learn(key, text)
	}
	for _, key := range []string{"start", "period", "zone"} {
		switch text, agreed := row.values[key], t.head.values[key]; {
		case text == "" || text == agreed:
		case agreed == "":
			t.head.values[key], t.head.line, t.head.label = text, line, row.label
		default:
			row.reject(key, fmt.Sprintf("differs from the %s above; the orders of one file share it", textfile.Quote(agreed)))
		}
	}
	t.rows = append(t.rows, orderRow{row, row})
}

// cellText also undoes ="007", with which a sheet keeps a value from being taken for a number.
func cellText(cell string) string {
	cell = textfile.Clean(cell)
	if len(cell) > 2 && strings.HasPrefix(cell, `="`) && strings.Count(cell, `"`) == 2 && strings.HasSuffix(cell, `"`) {
		return cell[2 : len(cell)-1]
	}
	return cell
}

// isBlank recognises what people and databases put in a cell that has no value.
func isBlank(cell string) bool {
	return slices.Contains([]string{"-", "–", "—", "n/a", "na", "none", "null"}, strings.ToLower(cell))
}
