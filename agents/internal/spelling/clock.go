package spelling

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // Zones must work in an image that holds only the binary.
)

var (
	clockTime = regexp.MustCompile(`^(\d{1,2})(?:[:.h](\d\d)(?::(\d\d)(?:[.,](\d+))?)?)?\s*(?:([ap])\.?m\.?)?$`)
	offset    = regexp.MustCompile(`^(?i:utc|gmt)?\s*([+-])(\d{1,2})(?::?([0-5]\d))?(?:\s*[\[(].*[\])]| [A-Z]{3,5})?$`)
	dayRange  = regexp.MustCompile(`\s*(?:-|–|\.\.|\bto\b)\s*`)
)

const (
	halfDay          = 12 // hours
	minutesPerHour   = 60
	secondsPerMinute = 60
	daysPerWeek      = 7
	maxOffsetHours   = 14
)

// ClockText writes a time of day as 06:00, with seconds only if it has any.
func ClockText(sinceMidnight time.Duration) string {
	if sinceMidnight == day {
		return "24:00"
	}
	return strings.TrimSuffix(time.Time{}.Add(sinceMidnight).Format(time.TimeOnly), ":00")
}

// DayText writes a day of the week as Mon.
func DayText(d time.Weekday) string { return d.String()[:len("Mon")] }

// DayAfter returns the next day of the week.
func DayAfter(d time.Weekday) time.Weekday { return (d + 1) % daysPerWeek }

// Clock reads a time of day, from 0:00 to 24:00, as the time since midnight.
func Clock(text string) (time.Duration, error) {
	errNoClock := errors.New("is not a time of day such as 06:00 or 2:30 pm")
	m := clockTime.FindStringSubmatch(strings.ToLower(text))
	if m == nil {
		return 0, errNoClock
	}
	hour := whole(m[1])
	minute := whole(m[2])
	second := whole(m[3])
	fraction := m[4]
	meridiem := m[5]
	if meridiem != "" {
		if hour < 1 || hour > halfDay {
			return 0, errNoClock
		}
		hour %= halfDay
		if meridiem == "p" {
			hour += halfDay
		}
	}
	const zeroMillis = "000"
	millis := whole((fraction + zeroMillis)[:len(zeroMillis)])
	seconds := (hour*minutesPerHour+minute)*secondsPerMinute + second
	since := time.Duration(seconds)*time.Second + time.Duration(millis)*time.Millisecond
	if minute >= minutesPerHour || second >= secondsPerMinute || since > day {
		return 0, errNoClock
	}
	return since, nil
}

// Zone reads the name of a time zone, or a fixed offset.
func Zone(text string) (*time.Location, error) {
	if m := offset.FindStringSubmatch(text); m != nil && whole(m[2]) <= maxOffsetHours {
		hours := whole(m[2])
		minutes := whole(m[3])
		seconds := (hours*minutesPerHour + minutes) * secondsPerMinute
		if m[1] == "-" {
			seconds = -seconds
		}
		return time.FixedZone(fmt.Sprintf("%s%02d:%02d", m[1], hours, minutes), seconds), nil
	}
	switch strings.ToUpper(text) {
	case "Z", "UTC", "GMT":
		return time.UTC, nil
	}
	// "Local" would make a plan depend on the machine, and a name such as EST on the reader's idea of summer.
	if strings.Contains(text, "/") {
		for _, name := range []string{strings.ReplaceAll(text, " ", "_"), capitalised(text)} {
			if zone, err := time.LoadLocation(name); err == nil {
				return zone, nil
			}
		}
	}
	return nil, errors.New("is not a time zone such as Europe/Berlin, America/Chicago or UTC")
}

func capitalised(zone string) string {
	name := []byte(strings.ToLower(strings.ReplaceAll(zone, " ", "_")))
	for i, c := range name {
		if c >= 'a' && c <= 'z' && (i == 0 || name[i-1] == '/' || name[i-1] == '_') {
			name[i] = c - 'a' + 'A'
		}
	}
	return string(name)
}

// locate finds the instant at which clocks show wall: in the zone that the date names, or else in the file's.
func (s *Style) locate(wall time.Time, zoneText string) (time.Time, error) {
	zone := s.Zone
	if zoneText != "" {
		named, err := Zone(strings.Trim(strings.TrimSuffix(zoneText, "[UTC]"), " "))
		if err != nil {
			return s.locateByAbbreviation(wall, zoneText)
		}
		zone = named
	}
	if zone == nil {
		return time.Time{}, errors.New(`has no offset, and the sites are in different time zones; give the file a zone, as in zone="Europe/Berlin"`)
	}
	switch found := Instants(wall, zone); len(found) {
	case 0:
		return time.Time{}, fmt.Errorf("does not exist in %s, where the clocks skip that time", zone)
	case 1:
		return found[0], nil
	default:
		return time.Time{}, fmt.Errorf("is ambiguous: it occurs twice in %s, where the clocks go back; add the offset %s or %s",
			zone, found[0].In(zone).Format("-07:00"), found[1].In(zone).Format("-07:00"))
	}
}

// locateByAbbreviation takes CEST and the like only as the file's own zone uses them, since many have several meanings.
func (s *Style) locateByAbbreviation(wall time.Time, abbreviation string) (time.Time, error) {
	if s.Zone != nil {
		for _, t := range Instants(wall, s.Zone) {
			if name, _ := t.In(s.Zone).Zone(); strings.EqualFold(name, abbreviation) {
				return t, nil
			}
		}
	}
	return time.Time{}, errors.New("ends in an unknown or ambiguous time zone; write an offset such as +02:00, or a name such as Europe/Berlin")
}

// Instants returns when the zone's clocks show wall, which is given in UTC:
// never in the hour skipped in spring, twice in the hour repeated in autumn.
func Instants(wall time.Time, zone *time.Location) []time.Time {
	var found []time.Time
	for _, near := range []time.Duration{-day, day} {
		_, offset := wall.Add(near).In(zone).Zone()
		t := wall.Add(-time.Duration(offset) * time.Second)
		if _, actual := t.In(zone).Zone(); actual == offset && !slices.ContainsFunc(found, t.Equal) {
			found = append(found, t)
		}
	}
	return found
}

func weekdayNamed(word string) (time.Weekday, bool) {
	for d := time.Sunday; d <= time.Saturday; d++ {
		if len(word) >= 2 && strings.HasPrefix(strings.ToLower(d.String()), word) {
			return d, true
		}
	}
	return 0, false
}

// Weekdays reads days and ranges such as "Mon-Thu, Sat", and returns them from Monday on.
func Weekdays(text string) ([]time.Weekday, error) {
	text = strings.NewReplacer("weekdays", "mon-fri", "weekends", "sat-sun", "weekend", "sat-sun", "daily", "mon-sun", "every day", "mon-sun", " and ", ",").
		Replace(strings.ToLower(text))
	var chosen [daysPerWeek]bool
	errNoDays := errors.New(`is not a list of days such as "Mon-Fri" or "Mon, Wed, Sat"`)
	for _, item := range strings.FieldsFunc(dayRange.ReplaceAllString(text, "-"), func(r rune) bool { return strings.ContainsRune(" ,;/", r) }) {
		from, to, isRange := strings.Cut(item, "-")
		if !isRange {
			to = from
		}
		first, knownFirst := weekdayNamed(from)
		last, knownLast := weekdayNamed(to)
		if !knownFirst || !knownLast {
			return nil, errNoDays
		}
		for d := first; d != last; d = DayAfter(d) {
			chosen[d] = true
		}
		chosen[last] = true
	}
	var days []time.Weekday
	for i := range chosen {
		if d := DayAfter(time.Weekday(i)); chosen[d] {
			days = append(days, d)
		}
	}
	if days == nil {
		return nil, errNoDays
	}
	return days, nil
}
