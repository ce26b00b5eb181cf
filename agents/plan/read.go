package plan

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

const maxPlanBytes = 512 << 20

var (
	spaceBeforeClock   = regexp.MustCompile(`("\d{4}-\d\d-\d\d) (\d\d:\d\d:[\d.]+(?:Z|[+-]\d\d:?\d\d)")`)
	offsetWithoutColon = regexp.MustCompile(`("\d{4}-\d\d-\d\dT\d\d:\d\d:[\d.]+[+-]\d\d)(\d\d")`)
)

// toRFC3339 rewrites times as Python and strftime print them, for a plan that a script has read and saved again.
func toRFC3339(data []byte) []byte {
	data = spaceBeforeClock.ReplaceAll(data, []byte("${1}T${2}"))
	return offsetWithoutColon.ReplaceAll(data, []byte("${1}:${2}"))
}

// Read reads a plan's JSON, also in the UTF-16 that PowerShell redirects to. Errors call the file name.
func Read(name string, r io.Reader) (*Plan, error) {
	data, err := io.ReadAll(io.LimitReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)), maxPlanBytes+1))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if len(data) > maxPlanBytes {
		return nil, fmt.Errorf("%s: the plan is larger than the limit of %d MiB", name, maxPlanBytes>>20)
	}
	line := func(offset int64) int { return 1 + bytes.Count(data[:min(offset, int64(len(data)))], []byte("\n")) }
	p := new(Plan)
	err = json.Unmarshal(data, p)
	if _, ok := errors.AsType[*time.ParseError](err); ok {
		data = toRFC3339(data)
		p = new(Plan)
		err = json.Unmarshal(data, p)
	}
	if bad, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("%s:%d: this is not the JSON that --json prints: %w", name, line(bad.Offset), err)
	}
	if bad, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && bad.Field != "" {
		return nil, fmt.Errorf("%s:%d: %s cannot be a JSON %s", name, line(bad.Offset), bad.Field, textfile.Shorten(bad.Value))
	}
	if bad, ok := errors.AsType[*time.ParseError](err); ok {
		at := max(bytes.Index(data, []byte(`"`+bad.Value+`"`)), 0)
		return nil, fmt.Errorf("%s:%d: %s is not a time such as 2027-04-26T16:40:00Z", name, line(int64(at)), textfile.Quote(bad.Value))
	}
	if err == nil && p.Orders == nil {
		err = errors.New(`the file has no "orders"`)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: this is not a plan: %w", name, err)
	}
	return p, nil
}
