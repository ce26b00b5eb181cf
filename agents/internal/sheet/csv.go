package sheet

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

const (
	maxRowBytes = 64 << 10
	separators  = ",;\t|"
	noSeparator = '\x1f' // for a table of one column, whose cells may hold any of the others
)

// ParseCSV reads a decoded file from its header on: the line that score rates
// highest, with any of the separators. If none scores above 0, there are no rows.
func ParseCSV(content string, score func(headings []string) int) (Sheet, error) {
	number := 0
	for line := range strings.Lines(content) {
		number++
		if len(line) > maxRowBytes {
			return Sheet{}, &textfile.Error{Line: number, Cause: fmt.Sprintf("the row is longer than the limit of %d KiB", maxRowBytes>>10)}
		}
	}
	content, skipped, separator := findHeader(content, score)
	s := Sheet{Separator: separator}
	reader := newReader(content, separator)
	for {
		from := reader.InputOffset()
		texts, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return s, nil
		} else if err != nil {
			return Sheet{}, err
		}
		line, _ := reader.FieldPos(0)
		if runsOn(content[from:reader.InputOffset()], separator) {
			return Sheet{}, &textfile.Error{Line: skipped + line, Cause: "a quotation mark is not closed at the end of its cell"}
		}
		if row := rowOf(skipped+line, texts, s.Rows == nil); !row.Empty() {
			s.Rows = append(s.Rows, row)
		}
		if len(s.Rows) > MaxRows {
			return Sheet{}, ErrTooManyRows
		}
	}
}

// rowOf leaves out the empty cells at the end, but for the header's, which show how wide the table is.
func rowOf(number int, texts []string, isHeader bool) Row {
	for !isHeader && len(texts) > 0 && texts[len(texts)-1] == "" {
		texts = texts[:len(texts)-1]
	}
	return TextRow(number, texts[:min(len(texts), MaxColumns)]...)
}

// findHeader returns the content from the header on, and the number of lines above it.
func findHeader(content string, score func([]string) int) (fromHeader string, skipped int, separator rune) {
	best := 0
	separator = noSeparator
	tried := 0
	for above := 0; tried < MaxTitleRows && content != ""; above++ {
		line, after, _ := strings.Cut(content, "\n")
		if strings.Trim(line, separators+` "`) != "" {
			tried++
			for _, candidate := range separatorsIn(line) {
				headings, _ := newReader(content[:min(len(content), maxRowBytes)], candidate).Read()
				if n := score(headings); n > best {
					best = n
					fromHeader = content
					skipped = above
					separator = candidate
				}
			}
		}
		content = after
	}
	return fromHeader, skipped, separator
}

func separatorsIn(line string) []rune {
	if !strings.ContainsAny(line, separators) {
		return []rune{noSeparator}
	}
	return slices.DeleteFunc([]rune(separators), func(separator rune) bool {
		n := strings.Count(line, string(separator))
		return n == 0 || n >= MaxColumns
	})
}

func newReader(content string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(content))
	r.Comma = separator
	r.FieldsPerRecord = -1
	r.LazyQuotes = true
	r.TrimLeadingSpace = separator != '\t'
	return r
}

// runsOn reports whether a row spans lines only because of a stray quotation mark, which would swallow the rows below it.
func runsOn(row string, separator rune) bool {
	if !strings.Contains(strings.Trim(row, "\n"), "\n") {
		return false
	}
	strict := newReader(row, separator)
	strict.LazyQuotes = false
	_, err := strict.Read()
	return err != nil
}

// CSV writes the sheet with commas. No cell can act as a formula, and text
// beyond ASCII gets the byte-order mark without which Excel misreads it.
func (s Sheet) CSV() []byte {
	var b bytes.Buffer
	w := csv.NewWriter(&b)
	w.UseCRLF = true
	for _, row := range s.Rows {
		texts := row.Texts()
		for i, text := range texts {
			if startsFormula(text) {
				texts[i] = "'" + text
			}
		}
		_ = w.Write(texts) // writing to memory does not fail
	}
	w.Flush()
	if bytes.ContainsFunc(b.Bytes(), func(r rune) bool { return r > '~' }) {
		return append([]byte("\ufeff"), b.Bytes()...)
	}
	return b.Bytes()
}

func startsFormula(text string) bool {
	return text != "" && strings.ContainsRune("=+-@", rune(text[0]))
}

// Plain cleans a cell's text, and undoes ="007" and '=x, with which a sheet keeps text from being taken for a number or a formula.
func Plain(text string) string {
	text = textfile.Clean(text)
	if len(text) > 2 && strings.HasPrefix(text, `="`) && strings.Count(text, `"`) == 2 && strings.HasSuffix(text, `"`) {
		return text[2 : len(text)-1]
	}
	if rest, guarded := strings.CutPrefix(text, "'"); guarded && startsFormula(rest) {
		return rest
	}
	return text
}
