package command

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin"
)

func showPlan(w io.Writer, p *plan.Plan, asJSON bool) error {
	if asJSON {
		return p.WriteJSON(w)
	}
	return p.WriteSummary(w)
}

func showJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// showTable lines up rows, and escapes their control characters.
func showTable(w io.Writer, rows [][]string) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for i, cell := range row {
			row[i] = escapeControls(cell, "")
		}
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	return table.Flush()
}

// tell prints one line, and escapes the control characters in users' names.
func tell(w io.Writer, format string, args ...any) error {
	_, err := fmt.Fprintln(w, escapeControls(fmt.Sprintf(format, args...), ""))
	return err
}

// safeText collects lines, and escapes the control characters in users' names.
type safeText struct{ strings.Builder }

func (t *safeText) linef(format string, args ...any) {
	t.WriteString(model.Fault{Cause: fmt.Sprintf(format, args...)}.String() + "\n")
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// escapeControls keeps a peer's text from sending commands to the terminal. The characters in kept are left as they are.
func escapeControls(text, kept string) string {
	var b strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		isControl := unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == utf8.RuneError && size == 1
		if isControl && !strings.ContainsRune(kept, r) {
			b.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		} else {
			b.WriteString(text[:size])
		}
		text = text[size:]
	}
	return b.String()
}

// peerError is err as it may be shown, given that its text is partly a peer's.
func peerError(err error) error { return errors.New(escapeControls(err.Error(), "")) }

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func plainNumber(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }

func money(amount float64) string { return fmt.Sprintf("%.2f", amount) }

// portClock returns a function that shows times in the zone of the admin port's site.
func portClock(ctx context.Context, client *admin.Client) func(time.Time) string {
	port, _ := client.Status(ctx) // without it, times are in UTC and say so
	return clockIn(port.Zone)
}

func clockIn(zoneName string) func(time.Time) string {
	zone, err := time.LoadLocation(zoneName)
	if err != nil {
		zone = time.UTC
	}
	return func(t time.Time) string {
		if t.IsZero() {
			return "-"
		}
		return t.In(zone).Format("2006-01-02 15:04 MST")
	}
}
