package tables

import (
	"regexp"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
)

var (
	// literals are the parts of a format that show no part of the value: text, spacing, colours and locales.
	literals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general|am/pm`)
	elapsed  = regexp.MustCompile(`\[(h+|m+|s+)\]`)
)

// builtInFormats are the ids of the number formats for dates and times, from ECMA-376, part 1, 18.8.30.
var builtInFormats = []struct {
	first, last int
	kind        sheet.Kind
}{
	{14, 17, sheet.Date},
	{18, 21, sheet.Time},
	{22, 22, sheet.DateTime},
	{27, 31, sheet.Date},
	{32, 33, sheet.Time},
	{34, 36, sheet.Date},
	{45, 47, sheet.Time},
	{50, 58, sheet.Date},
}

// kindOf tells from a number format what a cell's number means.
func kindOf(style *excelize.Style) sheet.Kind {
	if style.CustomNumFmt != nil {
		return kindOfCode(strings.ToLower(*style.CustomNumFmt))
	}
	for _, formats := range builtInFormats {
		if style.NumFmt >= formats.first && style.NumFmt <= formats.last {
			return formats.kind
		}
	}
	return sheet.Number
}

func kindOfCode(code string) sheet.Kind {
	if elapsed.MatchString(code) {
		return sheet.Time
	}
	code = literals.ReplaceAllString(code, "")
	date := strings.ContainsAny(code, "yd")
	clock := strings.ContainsAny(code, "hs")
	switch {
	case date && clock:
		return sheet.DateTime
	case date:
		return sheet.Date
	case clock:
		return sheet.Time
	}
	return sheet.Number
}
