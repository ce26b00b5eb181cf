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

// kindOf tells from a number format what a cell's number means. The built-in ones are those of ECMA-376, part 1, 18.8.30.
func kindOf(style *excelize.Style) sheet.Kind {
	if style.CustomNumFmt != nil {
		return kindOfCode(strings.ToLower(*style.CustomNumFmt))
	}
	switch id := style.NumFmt; {
	case id == 22:
		return sheet.DateTime
	case id >= 18 && id <= 21, id >= 45 && id <= 47, id == 32, id == 33:
		return sheet.Time
	case id >= 14 && id <= 17, id >= 27 && id <= 36, id >= 50 && id <= 58:
		return sheet.Date
	}
	return sheet.Number
}

func kindOfCode(code string) sheet.Kind {
	if elapsed.MatchString(code) {
		return sheet.Time
	}
	code = literals.ReplaceAllString(code, "")
	switch date, clock := strings.ContainsAny(code, "yd"), strings.ContainsAny(code, "hs"); {
	case date && clock:
		return sheet.DateTime
	case date:
		return sheet.Date
	case clock:
		return sheet.Time
	}
	return sheet.Number
}
