package conformance

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strings"
)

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
	suite := junitSuite{Name: name}
	for _, result := range r.Results {
		suite.add(result.junitCase())
	}
	return suite
}

func (s *junitSuite) add(c junitCase) {
	s.Cases = append(s.Cases, c)
	s.Tests++
	if c.Failure != nil {
		s.Failures++
	}
	if c.Skipped != nil {
		s.Skipped++
	}
}

func (r Result) junitCase() junitCase {
	c := junitCase{Name: fmt.Sprintf("%s §%s %s", cmp.Or(r.Test, r.Requirement), r.section(), r.subject()), Class: r.Standard}
	switch {
	case r.stale():
		c.Failure = &junitNote{Message: "listed as a known failure, but its outcome is " + string(r.Outcome)}
	case r.Expected:
		c.Skipped = &junitNote{"known failure: " + r.Got, r.details()}
	case r.Outcome == Fail:
		c.Failure = &junitNote{r.Got, r.details()}
	case r.Outcome == Skip:
		c.Skipped = &junitNote{Message: r.Got}
	case r.Outcome == Warn:
		c.Output = "WARNING\n" + r.details()
	}
	return c
}

// WriteJUnit writes a test suite for each standard. JUnit has no warnings, so one passes with its details as output.
// An expected failure is skipped.
func (r Report) WriteJUnit(w io.Writer) error {
	all := junitSuite{Name: "FIPA conformance"}
	for _, part := range r.byStandard() {
		all.Suites = append(all.Suites, part.junitSuite(part.subject()))
	}
	if len(r.Unproved) > 0 {
		run := junitSuite{Name: "The run"}
		run.add(junitCase{Name: "proves something", Class: "run", Failure: &junitNote{Message: r.nothingProved()}})
		all.Suites = append(all.Suites, run)
	}
	for _, suite := range all.Suites {
		all.Tests += suite.Tests
		all.Failures += suite.Failures
		all.Skipped += suite.Skipped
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
