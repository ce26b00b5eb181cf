package conformance

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode"
	"unicode/utf8"
)

// Outcome is how a test ended.
type Outcome string

// The outcomes.
const (
	Pass Outcome = "pass"
	Fail Outcome = "fail" // a breach of the standard
	Warn Outcome = "warn" // no proven breach, but likely to trouble other platforms
	Skip Outcome = "skip" // not tested, for the reason in Got
)

// Result is the end of one test.
type Result struct {
	Requirement string `json:"requirement"`
	Standard    string `json:"standard"`
	Section     string `json:"section"`
	// Evidence is a letter for what the requirement rests on: S for the standard itself, down to P for our own choice.
	Evidence string  `json:"evidence"`
	Title    string  `json:"title"`
	Outcome  Outcome `json:"outcome"`
	Due      string  `json:"due,omitempty"`
	Got      string  `json:"got,omitempty"`
	// Exchange is what was sent and received, in order, in a test that failed or warned.
	Exchange []Transfer `json:"exchange,omitempty"`
}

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

// WriteText writes a line for each test, the exchange of each that failed or warned, and a table of totals.
func (r Report) WriteText(w io.Writer) error {
	var text strings.Builder
	if r.Target != "" {
		fmt.Fprintf(&text, "FIPA conformance of %s at %s\n\n", r.Platform, r.Target)
	}
	unreached := 0
	for _, result := range r.Results {
		if result.Got == notReached {
			unreached++
			continue
		}
		outcome := string(result.Outcome)
		if result.Outcome == Fail || result.Outcome == Warn {
			outcome = strings.ToUpper(outcome)
		}
		fmt.Fprintf(&text, "%s  %s  %s §%-6s  %s", outcome, result.Requirement, result.Standard, result.Section, result.Title)
		if result.Outcome == Skip {
			fmt.Fprintf(&text, " (%s)", result.Got)
		}
		text.WriteString("\n")
	}
	if unreached > 0 {
		fmt.Fprintf(&text, "skip  the other %d (%s)\n", unreached, notReached)
	}
	for _, outcome := range []Outcome{Warn, Fail} {
		for _, result := range r.Results {
			if result.Outcome == outcome {
				fmt.Fprintf(&text, "\n--- %s %s: %s\n%s", strings.ToUpper(string(outcome)), result.Requirement, result.Title, result.details())
			}
		}
	}
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nstandard\tpass\tfail\twarn\tskip")
	for _, part := range r.byStandard() {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\n", part.subject(), part.Count(Pass), part.Count(Fail), part.Count(Warn), part.Count(Skip))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	for _, entry := range r.Left {
		fmt.Fprintf(&text, "\nCould not remove %s.", entry)
	}
	fmt.Fprintf(&text, "\n%d passed, %d failed, %d warned, %d skipped\n", r.Count(Pass), r.Count(Fail), r.Count(Warn), r.Count(Skip))
	_, err := io.WriteString(w, text.String())
	return err
}

func (r Result) details() string {
	var text strings.Builder
	fmt.Fprintf(&text, "due: %s\ngot: %s\n", r.Due, r.Got)
	for _, transfer := range r.Exchange {
		mark := "< "
		if transfer.Sent {
			mark = "> "
		}
		text.WriteString("\n")
		for line := range strings.Lines(transfer.Text) {
			text.WriteString(mark + strings.TrimSuffix(line, "\n") + "\n")
		}
	}
	return text.String()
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

type junitSuite struct {
	Name     string       `xml:"name,attr"`
	Tests    int          `xml:"tests,attr"`
	Failures int          `xml:"failures,attr"`
	Skipped  int          `xml:"skipped,attr"`
	Suites   []junitSuite `xml:"testsuite"`
	Cases    []junitCase  `xml:"testcase"`
}

type junitCase struct {
	Name    string     `xml:"name,attr"`
	Class   string     `xml:"classname,attr"`
	Failure *junitNote `xml:"failure"`
	Skipped *junitNote `xml:"skipped"`
	Output  string     `xml:"system-out,omitempty"`
}

type junitNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

func (r Report) junitSuite(name string) junitSuite {
	return junitSuite{Name: name, Tests: len(r.Results), Failures: r.Count(Fail), Skipped: r.Count(Skip)}
}

// WriteJUnit writes a test suite for each standard. JUnit has no warnings, so one passes with its details as output.
func (r Report) WriteJUnit(w io.Writer) error {
	all := r.junitSuite("FIPA conformance")
	for _, part := range r.byStandard() {
		suite := part.junitSuite(part.subject())
		for _, result := range part.Results {
			c := junitCase{Name: fmt.Sprintf("%s §%s %s", result.Requirement, result.Section, result.Title), Class: result.Standard}
			switch result.Outcome {
			case Fail:
				c.Failure = &junitNote{result.Got, result.details()}
			case Skip:
				c.Skipped = &junitNote{Message: result.Got}
			case Warn:
				c.Output = "WARNING\n" + result.details()
			}
			suite.Cases = append(suite.Cases, c)
		}
		all.Suites = append(all.Suites, suite)
	}
	var text strings.Builder
	encoder := xml.NewEncoder(&text)
	encoder.Indent("", "  ")
	if err := encoder.EncodeElement(all, xml.StartElement{Name: xml.Name{Local: "testsuites"}}); err != nil {
		return err
	}
	_, err := io.WriteString(w, xml.Header+text.String()+"\n")
	return err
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
func oneLine(s string) string { return printable(strings.Join(strings.Fields(s), " "), 400) }
