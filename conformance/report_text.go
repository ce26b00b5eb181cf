package conformance

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
)

// WriteText writes a line for each test, the details of each that failed or warned unexpectedly, and the totals.
func (r Report) WriteText(w io.Writer) error {
	var text strings.Builder
	if r.Target != "" {
		fmt.Fprintf(&text, "FIPA conformance of %s at %s\n\n", r.Platform, r.Target)
	}
	r.writeLines(&text)
	for _, outcome := range []Outcome{Warn, Fail} {
		for _, result := range r.Results {
			if result.Outcome == outcome && !result.Expected {
				fmt.Fprintf(&text, "\n--- %s %s: %s\n%s", result.label(), cmp.Or(result.Test, result.Requirement), result.subject(), result.details())
			}
		}
	}
	if r.Target != "" {
		r.writeTable(&text)
	}
	r.writeSummary(&text)
	_, err := io.WriteString(w, text.String())
	return err
}

// writeLines gives the tests that wait for one failure a single line together.
func (r Report) writeLines(text *strings.Builder) {
	var blockers []string
	blocked := map[string]int{}
	for _, result := range r.Results {
		if result.BlockedBy != "" {
			blocked[result.BlockedBy]++
			if blocked[result.BlockedBy] == 1 {
				blockers = append(blockers, result.BlockedBy)
			}
			continue
		}
		name := result.Requirement
		if result.Test != "" {
			name = fmt.Sprintf("%-*s", testColumn, result.Test)
		}
		fmt.Fprintf(text, "%s  %s  %s §%-7s  %s", result.label(), name, result.Standard, result.section(), result.subject())
		switch {
		case result.Outcome == Skip:
			fmt.Fprintf(text, " (%s)", result.Got)
		case result.Expected && result.missed():
			text.WriteString(" (expected)")
		}
		text.WriteString("\n")
	}
	for _, test := range blockers {
		fmt.Fprintf(text, "skip  %d more, until %s passes\n", blocked[test], test)
	}
}

// testColumn is as wide as the longest id of a test.
const testColumn = 24

func (r Report) writeTable(text *strings.Builder) {
	table := tabwriter.NewWriter(text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nstandard\tpass\tfail\twarn\tskip")
	for _, part := range r.byStandard() {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\n", part.subject(), part.Count(Pass), part.Count(Fail), part.Count(Warn), part.Count(Skip))
	}
	_ = table.Flush() // A strings.Builder takes all.
}

func (r Report) writeSummary(text *strings.Builder) {
	text.WriteString("\n")
	if slices.ContainsFunc(r.Results, func(result Result) bool { return result.SectionUnchecked }) {
		text.WriteString(uncheckedNote + "\n")
	}
	for _, entry := range r.Left {
		fmt.Fprintf(text, "Could not remove %s.\n", entry)
	}
	expected := 0
	for _, result := range r.Results {
		if result.stale() {
			fmt.Fprintf(text, "%s is listed as a known failure, but its outcome is %s.\n", result.Test, result.Outcome)
		} else if result.Expected {
			expected++
		}
	}
	if len(r.Unproved) > 0 {
		text.WriteString(r.nothingProved() + "\n")
	}
	fmt.Fprintf(text, "%d passed, %d failed, %d warned, %d skipped", r.Count(Pass), r.Count(Fail), r.Count(Warn), r.Count(Skip))
	if expected > 0 {
		fmt.Fprintf(text, "; %d as expected", expected)
	}
	text.WriteString("\n")
}

const uncheckedNote = "A section with a ? is cited from memory, and has not been checked against the standard's text."

func (r Report) nothingProved() string {
	return "Nothing was proved of " + strings.Join(r.Unproved, ", ") + ": the tests were skipped."
}

func (r Result) label() string {
	if r.missed() {
		return strings.ToUpper(string(r.Outcome))
	}
	return string(r.Outcome)
}

func (r Result) section() string {
	if r.SectionUnchecked {
		return r.Section + "?"
	}
	return r.Section
}

// subject is the test's title, or the place in a file.
func (r Result) subject() string {
	switch {
	case r.Column > 0:
		return fmt.Sprintf("%s:%d:%d", r.Title, r.Line, r.Column)
	case r.Line > 0:
		return fmt.Sprintf("%s:%d", r.Title, r.Line)
	}
	return r.Title
}

func (r Result) details() string {
	var text strings.Builder
	fmt.Fprintf(&text, "rule: %s (%s, %s §%s)\ndue: %s\ngot: %s\n", r.Rule, r.Requirement, r.Standard, r.section(), r.Due, r.Got)
	writeMarked := func(mark, lines string) {
		for line := range strings.Lines(lines) {
			text.WriteString(mark + strings.TrimSuffix(line, "\n") + "\n")
		}
	}
	writeMarked("  ", r.Excerpt)
	for _, transfer := range r.Exchange {
		mark := "< "
		if transfer.Sent {
			mark = "> "
		}
		text.WriteString("\n")
		writeMarked(mark, transfer.Text)
	}
	return text.String()
}
