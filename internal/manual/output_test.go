package manual

import (
	"regexp"
	"strings"
	"testing"
)

const ellipsis = "…"

// calendarDate is a date as the commands print it. The starter files are dated from the day of the test.
var calendarDate = regexp.MustCompile(`\b\d{4}-\d\d-\d\d|\b\d\d? (Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b( \d{4}\b)?`)

// normalLines drops empty lines, spacing and dates.
func normalLines(text string) []string {
	var lines []string
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); len(words) > 0 {
			lines = append(lines, calendarDate.ReplaceAllString(strings.Join(words, " "), "DATE"))
		}
	}
	return lines
}

// isQuoted reports whether the quotation stands for the whole output.
func isQuoted(output, quotation string) bool {
	pattern := ""
	for _, line := range normalLines(quotation) {
		if line == ellipsis {
			pattern += `(.*\n)*`
		} else {
			pattern += strings.ReplaceAll(regexp.QuoteMeta(line), ellipsis, ".*") + `\n`
		}
	}
	return regexp.MustCompile("^" + pattern + "$").MatchString(strings.Join(normalLines(output), "\n") + "\n")
}

func TestAQuotationMustMatch(t *testing.T) {
	const output = "Order A, due Fri  1 Jan 2027 16:00\n\n  cost   540\nTotal 540\n"
	for quotation, want := range map[string]bool{
		"Order A, due Fri 30 Apr 16:00\ncost 540\nTotal 540": true,
		"Order A, …\n…\nTotal 540":                           true,
		"…\ncost 540\n…":                                     true,
		"Order A, due Thu 1 Jan 2027 16:00\n…":               false,
		"Order A, due Fri 1 Jan 2027 15:00\n…":               false,
		"Order A, …\nTotal 540":                              false,
		"…\nTotal 54":                                        false,
		"…\ncost 540":                                        false,
	} {
		if got := isQuoted(output, quotation); got != want {
			t.Errorf("%q matches: %t, want %t", quotation, got, want)
		}
	}
}
