package conformance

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

func (r Result) counts(strict bool) bool { return r.Outcome == Fail || strict && r.Outcome == Warn }
