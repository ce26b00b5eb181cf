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

// Result is the end of one test.
type Result struct {
	// Test is the id of a live test, for Config.Only and files of known failures.
	Test string `json:"test,omitempty"`
	// Requirement is the test's own, unless the target broke another on the way.
	Requirement string `json:"requirement"`
	Standard    string `json:"standard"`
	Section     string `json:"section"`
	// SectionUnchecked is true where the number is from memory.
	SectionUnchecked bool `json:"section_unchecked,omitempty"`
	// Rule is the requirement in plain words.
	Rule string `json:"rule,omitempty"`
	// Evidence is a letter for what the requirement rests on: S for the standard itself, down to P for our own choice.
	Evidence string  `json:"evidence"`
	Title    string  `json:"title"`
	Outcome  Outcome `json:"outcome"`
	Due      string  `json:"due,omitempty"`
	Got      string  `json:"got,omitempty"`
	// BlockedBy is the failed test for which this one was skipped.
	BlockedBy string `json:"blocked_by,omitempty"`
	// Expected is true for a test that was listed as a known failure, whatever its outcome.
	Expected bool `json:"expected,omitempty"`
	// Line and Column place a result in the text file that Title names, and Excerpt shows the place.
	Line    int    `json:"line,omitempty"`
	Column  int    `json:"column,omitempty"`
	Excerpt string `json:"excerpt,omitempty"`
	// Exchange is what was sent and received, in order, in a test that failed or warned.
	Exchange []Transfer `json:"exchange,omitempty"`
}

func (r Result) missed() bool { return r.Outcome == Fail || r.Outcome == Warn }

// stale reports whether r was expected to fail, and did not.
func (r Result) stale() bool { return r.Expected && !r.missed() }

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

func (r Result) counts(strict bool) bool { return r.Outcome == Fail || strict && r.Outcome == Warn }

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
