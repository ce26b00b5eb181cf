package conformance

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

// Test describes one test of a live platform.
type Test struct {
	ID       string `json:"id"`
	Standard string `json:"standard"`
	Title    string `json:"title"`
	// Miss is the outcome for a target that does not do it. Skip means that no clause demands it, or that it cannot be proved.
	Miss Outcome `json:"miss"`
	// Needs are the tests that must pass first.
	Needs []string `json:"needs,omitempty"`
}

// Tests lists the tests that the filters pick, as Config.Only does, in the order of a report.
func Tests(filters ...string) ([]Test, error) {
	if err := validateFilters(filters); err != nil {
		return nil, err
	}
	var tests []Test
	for _, k := range checksInReportOrder() {
		if k.pickedBy(filters) {
			tests = append(tests, Test{ID: k.id, Standard: k.start().Standard, Title: k.title, Miss: k.miss(), Needs: slices.Clone(k.needs)})
		}
	}
	return tests, nil
}

func checksInReportOrder() []check {
	return slices.SortedFunc(slices.Values(allChecks()), func(a, b check) int { return inReportOrder(a.start(), b.start()) })
}

func (k check) miss() Outcome {
	if k.convention || k.unprovable != "" {
		return Skip
	}
	return k.start().miss()
}

// Explain writes, for a test, a requirement or each requirement of a standard, the rule, what it rests on, and how it is tested.
func Explain(w io.Writer, subject string) error {
	var paragraphs []string
	checks := checksInReportOrder()
	for _, r := range allRequirements() {
		picked := slices.DeleteFunc(slices.Clone(checks), func(k check) bool { return k.requirement() != r.id || !k.matches(subject) })
		if len(picked) > 0 || covers(subject, r.id) {
			paragraphs = append(paragraphs, r.explain(picked))
		}
	}
	if len(paragraphs) == 0 {
		return fmt.Errorf("%q is no test, requirement or standard, such as %s, 23-19 or SC00023", subject, dfMatchesSlots)
	}
	_, err := io.WriteString(w, strings.Join(paragraphs, "\n"))
	return err
}

func (r requirement) explain(checks []check) string {
	var text strings.Builder
	cited := cite(r.id)
	fmt.Fprintf(&text, "%s  %s %s", r.id, cited.Standard, standards[r.id[:2]].subject)
	if r.section != "" {
		text.WriteString(", §" + r.section)
		if cited.SectionUnchecked {
			text.WriteString(" (from memory, unchecked)")
		}
	}
	fmt.Fprintf(&text, "\n  %s\n", r.rule)
	for _, letter := range r.evidence {
		fmt.Fprintf(&text, "  Rests on %c: %s.\n", letter, evidenceMeanings[string(letter)])
	}
	for _, k := range checks {
		fmt.Fprintf(&text, "  Test %s: %s.\n", k.id, k.title)
		switch {
		case k.unprovable != "":
			fmt.Fprintf(&text, "    It is always skipped: %s.\n", k.unprovable)
			continue
		case k.convention:
			text.WriteString("    No clause demands this, so a miss is a skip.\n")
		default:
			fmt.Fprintf(&text, "    A miss is a %s.\n", map[Outcome]string{Fail: "failure", Warn: "warning"}[k.miss()])
		}
		if len(k.needs) > 0 {
			fmt.Fprintf(&text, "    It runs once these have passed: %s.\n", strings.Join(k.needs, ", "))
		}
		fmt.Fprintf(&text, "    Run it alone with --test %s.\n", k.id)
	}
	if len(checks) == 0 {
		text.WriteString("  The suite has no test of it for a live platform.\n")
	}
	if len(r.goTests) > 0 {
		fmt.Fprintf(&text, "  Nephrite's own Go tests: %s.\n", strings.Join(r.goTests, ", "))
	}
	return text.String()
}
