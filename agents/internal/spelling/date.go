package spelling

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/width"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
)

var (
	errNoDate = errors.New("is not a date such as 2027-04-26 16:40 or 2027-04-26T16:40:00Z")

	compactDate = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)(?:[tT ]?(\d\d)(\d\d)(\d\d)?)?([zZ]|[+-][\d:]+)?$`)
	serialDate  = regexp.MustCompile(`^[3-7]\d{4}([.,]\d+)?$`)
	// dateAndTime splits off the time of day and whatever follows it.
	dateAndTime = regexp.MustCompile(`(?i)^(.*?)(?:t|[\s,_]+(?:at |um )?)(\d{1,2}(?::\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[ap]\.?m\b\.?)?|\s*[ap]\.?m\b\.?))\s*(.*)$`)
	dateField   = regexp.MustCompile(`\d+(?:st|nd|rd|th)?|\pL+`)
	dateLetters = regexp.MustCompile(`^[\pL\d\s,./-]+$`)
)

const (
	// longestText is the most bytes in a date or a duration.
	longestText   = 100
	monthsPerYear = 12
	yearDigits    = 4
	numbersInDate = 3
	firstYear     = 1970
	lastYear      = 2199
)

// Time reads a date with an optional time of day and offset. A date alone is the start of that day.
func (s *Style) Time(text string) (time.Time, error) {
	if len(text) > longestText {
		return time.Time{}, errNoDate
	}
	if s.Serials && serialDate.MatchString(text) {
		days, _ := strconv.ParseFloat(strings.ReplaceAll(text, ",", "."), 64)
		// To the minute, since a sheet may save only a few decimals.
		since := time.Duration(math.Round(days*day.Hours()*minutesPerHour)) * time.Minute
		return s.locate(sheet.Epoch.Add(since), "")
	}
	dateText, clockText, zoneText := splitTime(text)
	wall, err := s.Date(dateText)
	if err != nil {
		return time.Time{}, err
	}
	if clockText != "" {
		clock, err := Clock(clockText)
		if err != nil {
			return time.Time{}, errors.New("has no valid time of day")
		}
		wall = wall.Add(clock)
	}
	return s.locate(wall, zoneText)
}

// DateOnly reports whether text is a date without a time of day.
func (s *Style) DateOnly(text string) bool {
	if _, err := s.Time(text); err != nil {
		return false
	}
	if s.Serials && serialDate.MatchString(text) {
		return !strings.ContainsAny(text, ".,")
	}
	_, clock, _ := splitTime(text)
	return clock == ""
}

func splitTime(text string) (date, clock, zone string) {
	text = width.Fold.String(text)
	if m := compactDate.FindStringSubmatch(text); m != nil {
		if m[4] != "" {
			clock = strings.TrimSuffix(m[4]+":"+m[5]+":"+m[6], ":")
		}
		return m[1] + "-" + m[2] + "-" + m[3], clock, m[7]
	}
	if m := dateAndTime.FindStringSubmatch(text); m != nil {
		return m[1], m[2], m[3]
	}
	return text, "", ""
}

// dateFields returns a date's numbers as written, and its month if that is a word.
func dateFields(text string) (numbers []string, month time.Month, weekday *time.Weekday, ok bool) {
	if !dateLetters.MatchString(text) {
		return nil, 0, nil, false
	}
	for _, field := range dateField.FindAllString(strings.ToLower(text), -1) {
		d, isWeekday := weekdayNamed(field)
		switch m := monthNamed(field); {
		case field[0] >= '0' && field[0] <= '9':
			numbers = append(numbers, strings.TrimRight(field, "stndrh"))
		case m != 0 && month == 0:
			month = m
		case isWeekday:
			weekday = &d
		case field != "of" && field != "de" && field != "年" && field != "月" && field != "日":
			return nil, 0, nil, false
		}
	}
	return numbers, month, weekday, month == 0 && len(numbers) == numbersInDate || month != 0 && len(numbers) == numbersInDate-1
}

// LearnDate takes note of whether the day or the month comes first, if text shows it.
func (s *Style) LearnDate(text string) {
	if len(text) > longestText {
		return
	}
	date, _, _ := splitTime(text)
	if n, month, _, ok := dateFields(date); ok && month == 0 && len(n[0]) <= 2 {
		s.sawDayFirst = s.sawDayFirst || whole(n[0]) > monthsPerYear
		s.sawMonthFirst = s.sawMonthFirst || whole(n[1]) > monthsPerYear
	}
}

// Date reads a day of the calendar, and returns its start in UTC.
func (s *Style) Date(text string) (time.Time, error) {
	if m := compactDate.FindStringSubmatch(text); m != nil && len(text) == len("YYYYMMDD") {
		text = m[1] + "-" + m[2] + "-" + m[3]
	}
	n, month, weekday, ok := dateFields(text)
	if !ok {
		return time.Time{}, errNoDate
	}
	var y, d string
	switch {
	case month != 0 && len(n[0]) == yearDigits:
		y = n[0]
		d = n[1]
	case month != 0:
		d = n[0]
		y = n[1]
	case len(n[0]) == yearDigits:
		y = n[0]
		month = time.Month(whole(n[1]))
		d = n[2]
	default:
		dayFirst, err := s.dayComesFirst(n, strings.Contains(text, "."))
		if err != nil {
			return time.Time{}, err
		}
		if !dayFirst {
			n[0], n[1] = n[1], n[0]
		}
		d = n[0]
		month = time.Month(whole(n[1]))
		y = n[2]
	}
	if len(y) == 2 {
		y = "20" + y
	}
	if year := whole(y); year < firstYear || year > lastYear {
		return time.Time{}, fmt.Errorf("must lie in the years %d to %d", firstYear, lastYear)
	}
	date := time.Date(whole(y), month, whole(d), 0, 0, 0, 0, time.UTC)
	switch {
	case date.Month() != month || date.Day() != whole(d):
		return time.Time{}, errors.New("is a day that does not exist")
	case weekday != nil && *weekday != date.Weekday():
		return time.Time{}, fmt.Errorf("is a %s, not a %s", date.Weekday(), *weekday)
	}
	return date, nil
}

// dayComesFirst decides a date of three numbers that does not begin with a four-digit year.
func (s *Style) dayComesFirst(n []string, dotted bool) (bool, error) {
	first := whole(n[0])
	second := whole(n[1])
	switch {
	case len(n[2]) != yearDigits && !dotted && first > monthsPerYear && second <= monthsPerYear && n[0] != n[2]:
		return false, errors.New("is ambiguous: the year can be its first or its last number; write the year with four digits")
	case first > monthsPerYear || first == second || first == 0 || second == 0:
		return true, nil
	case second > monthsPerYear:
		return false, nil
	case s.sawDayFirst != s.sawMonthFirst:
		return s.sawDayFirst, nil
	case dotted && !s.sawMonthFirst:
		return true, nil
	}
	year := n[2]
	if len(year) == 2 {
		year = "20" + year
	}
	return false, fmt.Errorf("is ambiguous: it can be %d %s or %d %s; write %s-%02d-%02d or %s-%02d-%02d",
		first, time.Month(second), second, time.Month(first), year, second, first, year, first, second)
}

// whole reads digits. Too many of them give a number that no date allows.
func whole(digits string) int {
	const tooLarge = 9999
	if len(digits) > yearDigits {
		return tooLarge
	}
	n, _ := strconv.Atoi(digits)
	return n
}

// monthNames are in English, German, French and Spanish.
var monthNames = [...]string{
	"january januar janvier enero", "february februar février febrero", "march märz mrz mars marzo", "april avril abril",
	"may mai mayo", "june juni juin junio", "july juli juillet julio", "august août agosto",
	"september septembre septiembre", "october oktober octobre octubre", "november novembre noviembre", "december dezember décembre diciembre",
}

// monthNamed returns the one month whose name begins with word, or 0.
func monthNamed(word string) time.Month {
	var found time.Month
	for i, names := range monthNames {
		if len(word) >= len("jan") && strings.Contains(" "+names, " "+word) {
			if found != 0 {
				return 0
			}
			found = time.Month(i + 1)
		}
	}
	return found
}
