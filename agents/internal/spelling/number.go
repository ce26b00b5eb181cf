// Package spelling reads numbers, dates and durations as people write them.
// It refuses what can be read in two ways. Its errors continue a sentence
// that begins with the value, as in `due "3/4/2027" can be ...`.
package spelling

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/width"
)

// Style is what is known about how one file writes its values.
type Style struct {
	Zone *time.Location // of dates without an offset; nil makes them an error
	// Decimal is the mark to assume until the file shows its own.
	Decimal Assumption
	// Serials takes a spreadsheet's day numbers as dates.
	Serials bool

	sawPoint, sawComma         bool
	sawDayFirst, sawMonthFirst bool
}

// Assumption says how to read a number such as 1.234 or 1,234 in a file with no plainer one.
type Assumption int

// The assumptions.
const (
	Unknown        Assumption = iota // both are ambiguous
	PointByDefault                   // 1.234 is a fraction; 1,234 is ambiguous
	Point                            // 1.234 is a fraction; 1,234 is above a thousand
)

var (
	errNoNumber = errors.New("is not a number")
	plainNumber = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?$`)
	doubtful    = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	grouped     = regexp.MustCompile(`^[+-]?\d{1,3}(_\d{2,3})*_\d{3}(\.\d*)?$`)
	ratio       = regexp.MustCompile(`^(\d{1,9}) ?/ ?([1-9]\d{0,8})$`)
	currency    = regexp.MustCompile(`^(EUR|USD|GBP|CHF|JPY|CNY|INR)|(EUR|USD|GBP|CHF|JPY|CNY|INR)$`)
)

func bare(text string) string {
	text = strings.TrimFunc(currency.ReplaceAllString(width.Fold.String(text), ""), func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Sc, r) })
	return strings.ReplaceAll(text, "\u2212", "-")
}

// decimalMark returns the decimal mark that a number's form implies, or 0.
func decimalMark(text string) byte {
	last := strings.LastIndexAny(text, ".,")
	switch {
	case last < 0 || doubtful.MatchString(text):
		return 0
	case strings.IndexByte(text, text[last]) == last:
		return text[last]
	case text[last] == '.':
		return ','
	}
	return '.'
}

// LearnNumber takes note of the decimal mark, if text shows it.
func (s *Style) LearnNumber(text string) {
	mark := decimalMark(bare(text))
	s.sawPoint = s.sawPoint || mark == '.'
	s.sawComma = s.sawComma || mark == ','
}

// Number reads a number with either decimal mark, and with or without thousands separators or a currency.
func (s *Style) Number(text string) (float64, error) {
	text = bare(text)
	mark := decimalMark(text)
	if doubtful.MatchString(text) {
		switch {
		case s.sawComma && !s.sawPoint:
			mark = ','
		case s.sawPoint && !s.sawComma, s.Decimal == Point, s.Decimal == PointByDefault && strings.Contains(text, "."):
			mark = '.'
		default:
			return 0, ambiguousNumber(text)
		}
	}
	text = strings.Map(func(r rune) rune {
		switch {
		case r == rune(mark):
			return '.'
		case strings.ContainsRune(".,' \u2019", r):
			return '_'
		}
		return r
	}, text)
	if grouped.MatchString(text) {
		text = strings.ReplaceAll(text, "_", "")
	}
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || !plainNumber.MatchString(text) {
		return 0, errNoNumber
	}
	if n == 0 {
		return 0, nil // not -0
	}
	return n, nil
}

// Count reads a number of things. It assumes nothing about 1.000, since a
// wrong guess would be off by a factor of a thousand and still look whole.
func (s *Style) Count(text string) (float64, error) {
	if digits := bare(text); doubtful.MatchString(digits) {
		if !strings.HasSuffix(digits, "000") && s.sawPoint == s.sawComma && strings.Contains(digits, ",") {
			return s.Number(strings.ReplaceAll(digits, ",", ""))
		}
		if s.sawPoint == s.sawComma && (s.Decimal != Point || strings.Contains(digits, ".")) {
			return 0, ambiguousNumber(digits)
		}
	}
	return s.Number(text)
}

// Fraction reads a quantity that need not be whole: a number, or a ratio such as 1/3. Like Count, it assumes nothing about 1.000.
func (s *Style) Fraction(text string) (float64, error) {
	if m := ratio.FindStringSubmatch(text); m != nil {
		above, _ := strconv.ParseFloat(m[1], 64)
		below, _ := strconv.ParseFloat(m[2], 64)
		return above / below, nil
	}
	if strings.HasSuffix(bare(text), "000") || s.Decimal != Unknown && strings.Contains(text, ",") {
		return s.Count(text)
	}
	return s.Number(text)
}

func ambiguousNumber(text string) error {
	whole := strings.NewReplacer(".", "", ",", "").Replace(text)
	fraction, _ := strconv.ParseFloat(strings.ReplaceAll(text, ",", "."), 64)
	return fmt.Errorf("is ambiguous: it can be %s or %g; leave out the thousands separator, or write another number of decimals", whole, fraction)
}

// Bool reads true or false, yes or no.
func Bool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "y", "on", "1", "x", "ja", "wahr", "oui", "vrai":
		return true, nil
	case "false", "no", "n", "off", "0", "nein", "falsch", "non", "faux":
		return false, nil
	}
	return false, errors.New(`must be "yes" or "no", or "true" or "false"`)
}
