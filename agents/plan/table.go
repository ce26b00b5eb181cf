package plan

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// table lines up text for a terminal. It leaves out a column that has no values.
type table struct {
	headings []string
	rows     [][]string
}

// rightAligned are the headings of the columns of numbers.
var rightAligned = []string{"Units", "Runs", "Price", "Quantity", "Hours", "Load"}

func (t *table) add(cells ...string) {
	for i, cell := range cells {
		cells[i] = textfile.Printable(cell)
	}
	t.rows = append(t.rows, cells)
}

func (t *table) writeTo(b *strings.Builder) {
	if len(t.rows) == 0 {
		return
	}
	widths := make([]int, len(t.headings))
	for _, row := range t.rows {
		for i, cell := range row {
			if cell != "" {
				widths[i] = max(widths[i], columns(cell), len(t.headings[i]))
			}
		}
	}
	b.WriteByte('\n')
	for _, row := range append([][]string{t.headings}, t.rows...) {
		var line strings.Builder
		for i, cell := range row {
			if widths[i] == 0 {
				continue
			}
			padding := strings.Repeat(" ", widths[i]-columns(cell))
			if slices.Contains(rightAligned, t.headings[i]) {
				line.WriteString("  " + padding + cell)
			} else {
				line.WriteString("  " + cell + padding)
			}
		}
		b.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
}

// columns is how wide a terminal shows the text.
func columns(text string) int {
	n := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.Is(unicode.Mn, r):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
