package conformance

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Outcome is how a test ended.
type Outcome string

// The outcomes.
const (
	Pass Outcome = "pass"
	Fail Outcome = "fail" // a breach of the standard
	Warn Outcome = "warn" // a breach of a clause whose text was not at hand, or in a file, of a convention
	Skip Outcome = "skip" // nothing was proved, for the reason in Got
)

// Transfer is one HTTP request or response. Bytes that are not printable text are escaped as \xNN.
type Transfer struct {
	// Sent is true for what the suite sent, and false for what came back.
	Sent bool   `json:"sent"`
	Text string `json:"text"`
}

// Report holds the results of a run, in the order of their standards.
type Report struct {
	Target   string   `json:"target,omitempty"`
	Platform string   `json:"platform,omitempty"`
	Results  []Result `json:"results"`
	// Left names entries that the suite made at the target and could not remove.
	Left []string `json:"left,omitempty"`
	// Unproved names the filters of Config.Only, or "any standard", whose tests were all skipped.
	Unproved []string `json:"unproved,omitempty"`
}

// OK reports whether the run is a success: it proved something of all that was asked for,
// and exactly the expected failures occurred. With strict, a warning counts as a failure.
func (r Report) OK(strict bool) bool {
	return len(r.Unproved) == 0 && r.Count(Skip) < len(r.Results) && !slices.ContainsFunc(r.Results, func(result Result) bool {
		return result.stale() || !result.Expected && result.counts(strict)
	})
}

// Count returns how many tests had this outcome.
func (r Report) Count(o Outcome) (n int) {
	for _, result := range r.Results {
		if result.Outcome == o {
			n++
		}
	}
	return n
}

// byStandard splits r into one report for each standard.
func (r Report) byStandard() (parts []Report) {
	results := slices.Clone(r.Results)
	slices.SortStableFunc(results, func(a, b Result) int { return strings.Compare(a.Standard[2:], b.Standard[2:]) })
	for i, result := range results {
		if i == 0 || result.Standard != results[i-1].Standard {
			parts = append(parts, Report{})
		}
		last := &parts[len(parts)-1]
		last.Results = append(last.Results, result)
	}
	return parts
}

// subject names the standard of a report that has only one.
func (r Report) subject() string {
	first := r.Results[0]
	return first.Standard + " " + standards[first.Requirement[:2]].subject
}

// WriteJSON writes the report with its totals.
func (r Report) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(struct {
		Totals map[Outcome]int `json:"totals"`
		Report
	}{map[Outcome]int{Pass: r.Count(Pass), Fail: r.Count(Fail), Warn: r.Count(Warn), Skip: r.Count(Skip)}, r})
}

// printable makes a peer's bytes safe for a terminal, and cuts them at about most.
func printable(s string, most int) string {
	s = strings.ReplaceAll(s, "\r\n", "\n")
	var text strings.Builder
	for s != "" && text.Len() < most {
		r, size := utf8.DecodeRuneInString(s)
		if r == '\n' || r == '\t' || unicode.IsPrint(r) && (r != utf8.RuneError || size > 1) {
			text.WriteRune(r)
		} else {
			for _, b := range []byte(s[:size]) {
				fmt.Fprintf(&text, `\x%02X`, b)
			}
		}
		s = s[size:]
	}
	if s != "" {
		fmt.Fprintf(&text, "... (%d more bytes)", len(s))
	}
	return text.String()
}

// oneLine is printable for a sentence that quotes a peer.
func oneLine(s string) string {
	const longestLine = 400
	return printable(strings.Join(strings.Fields(s), " "), longestLine)
}
