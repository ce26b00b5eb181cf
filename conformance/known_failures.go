package conformance

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode"

	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxKnownFailuresBytes = 1 << 20

// ReadKnownFailures reads a file with the id of one test on each line. A # starts a comment.
func ReadKnownFailures(path string) ([]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(transform.NewReader(io.LimitReader(file, maxKnownFailuresBytes+1), textunicode.BOMOverride(transform.Nop)))
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", path, err)
	}
	if len(data) > maxKnownFailuresBytes {
		return nil, fmt.Errorf("%s: a list of known failures has at most 1 MiB", path)
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	var known []string
	number := 0
	for line := range strings.Lines(text) {
		number++
		line, _, _ = strings.Cut(line, "#")
		for id := range strings.FieldsFuncSeq(line, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
			i := slices.IndexFunc(allChecks(), func(k check) bool { return strings.EqualFold(k.id, id) })
			if i < 0 {
				return nil, fmt.Errorf("%s:%d: %.40q is not the id of a test, such as %s; 'nephrite conformance list' has them", path, number, id, dfMatchesSlots)
			}
			known = append(known, allChecks()[i].id)
		}
	}
	return known, nil
}

// Expecting returns the report with these tests marked as known failures. Those that did not run are passed over.
func (r Report) Expecting(tests []string) Report {
	r.Results = slices.Clone(r.Results)
	for i, result := range r.Results {
		r.Results[i].Expected = slices.Contains(tests, result.Test)
	}
	return r
}

// WriteKnownFailures writes the failed tests, and with strict those that warned, for ReadKnownFailures.
func (r Report) WriteKnownFailures(w io.Writer, strict bool) error {
	var text strings.Builder
	text.WriteString("# Known failures, for nephrite conformance --expect. One test on each line.\n")
	for _, result := range r.Results {
		if result.counts(strict) {
			fmt.Fprintf(&text, "%-*s  # %s\n", testColumn, result.Test, result.Title)
		}
	}
	_, err := io.WriteString(w, text.String())
	return err
}
