package spelling

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	// zeroDay is the date that a spreadsheet may put before a time of day.
	zeroDay = regexp.MustCompile(`^(?:1899-12-3[01]|1900-01-00|3[01][./]12[./]1899|12/3[01]/1899|0?0[./]0?1[./]1900|0?1/0?0/1900)[ T]`)
	// daysAndClock is a duration as Python and pandas write it, or as a clock with parts of a second.
	daysAndClock = regexp.MustCompile(`^(?:(\d{1,4}) days?,? )?(\d{1,5}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)$`)
	dayFraction  = regexp.MustCompile(`^0?[.,]\d+$`)
)

// SheetDuration is Duration, and also reads what a spreadsheet makes of one.
// A plain number counts in unit, unless that is 0.
func (s *Style) SheetDuration(text string, unit time.Duration) (time.Duration, error) {
	if unit != 0 && !strings.ContainsAny(strings.ToLower(text), "smhdw:") {
		n, err := s.Number(text)
		switch {
		case err != nil:
			return 0, err
		case n < 0:
			return 0, errors.New("must not be negative")
		case n*float64(unit) > float64(maxDuration):
			return 0, errTooLong
		}
		return time.Duration(n * float64(unit)).Round(time.Millisecond), nil
	}
	if n, err := s.Number(text); err == nil && n == 0 {
		return 0, nil
	}
	text = zeroDay.ReplaceAllString(text, "")
	if m := daysAndClock.FindStringSubmatch(text); m != nil {
		return Duration("0" + m[1] + "d" + m[2] + "h" + m[3] + "m" + strings.ReplaceAll(m[4], ",", ".") + "s")
	}
	if lower := strings.ToLower(text); strings.HasSuffix(lower, "am") || strings.HasSuffix(lower, "pm") {
		return Clock(text)
	}
	return Duration(text)
}

// SheetClock is Clock, and also reads what a spreadsheet makes of one: a
// fraction of a day. So 0.25 is 06:00, but 0.30, which would be 07:12, is 00:30.
func SheetClock(text string) (time.Duration, error) {
	const roundTime = 5 * time.Minute
	clock, err := Clock(zeroDay.ReplaceAllString(text, ""))
	if !dayFraction.MatchString(text) {
		return clock, err
	}
	fraction, _ := strconv.ParseFloat(strings.ReplaceAll(text, ",", "."), 64)
	since := time.Duration(math.Round(fraction*day.Minutes())) * time.Minute
	if err == nil && since%roundTime != 0 {
		return clock, nil
	}
	return since, nil
}
