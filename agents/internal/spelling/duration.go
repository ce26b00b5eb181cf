package spelling

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	day         = 24 * time.Hour
	maxDuration = 10 * 365 * day
)

var (
	errNoDuration = errors.New("is not a duration such as 90m, 1h30m or PT90M")
	errTooLong    = errors.New("is longer than the limit of 10 years")
	isoDuration   = regexp.MustCompile(`^p((?:[\d.,]+[ymwd])*)(?:t((?:[\d.,]+[hms])+))?$`)
	clockDuration = regexp.MustCompile(`^(\d+):([0-5]\d)(?::([0-5]\d))?$`)
	durationTerm  = regexp.MustCompile(`^(\d+(?:[.,]\d+)?|\.\d+)\s*([a-z]*)\.?(?:,? and |[\s,]*)`)
)

// Unit reads the name of a unit of time.
func Unit(text string) (time.Duration, error) {
	switch strings.ToLower(text) {
	case "ms":
		return time.Millisecond, nil
	case "s", "sec", "secs", "second", "seconds":
		return time.Second, nil
	case "m", "min", "mins", "minute", "minutes":
		return time.Minute, nil
	case "h", "hr", "hrs", "hour", "hours":
		return time.Hour, nil
	case "d", "day", "days":
		return day, nil
	case "w", "wk", "wks", "week", "weeks":
		return daysPerWeek * day, nil
	}
	return 0, errors.New("must be seconds, minutes, hours, days or weeks")
}

// Duration reads PT90M, 1h30m, "1.5 hours", 1:30 and the like. A day has 24 hours.
func Duration(text string) (time.Duration, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	if m := isoDuration.FindStringSubmatch(text); m != nil {
		date := strings.TrimPrefix(strings.TrimPrefix(m[1], "0y"), "0m")
		if strings.ContainsAny(date, "ym") {
			return 0, errors.New("counts months or years, which have no fixed length; write days (P30D), or for minutes put a T first (PT30M)")
		}
		text = date + m[2]
	} else if m := clockDuration.FindStringSubmatch(text); m != nil {
		text = m[1] + "h" + m[2] + "m0" + m[3] + "s"
	}
	switch {
	case text == "0":
		return 0, nil
	case text == "" || len(text) > longestText:
		return 0, errNoDuration
	case text[0] == '-':
		return 0, errors.New("must not be negative")
	}
	var total float64
	var previous time.Duration
	for text != "" {
		m := durationTerm.FindStringSubmatch(text)
		if m == nil {
			return 0, errNoDuration
		}
		text = text[len(m[0]):]
		unit, err := Unit(m[2])
		switch {
		case m[2] == "" && previous == time.Hour && text == "": // 1h30
			unit = time.Minute
		case m[2] == "" && previous == 0 && text == "":
			return 0, fmt.Errorf("has no unit; write %[1]sm for minutes, %[1]sh for hours or %[1]sd for days", m[1])
		case err != nil || previous != 0 && unit >= previous:
			return 0, errNoDuration
		case doubtful.MatchString(m[1]) && strings.Contains(m[1], ","):
			return 0, ambiguousNumber(m[1])
		}
		n, _ := strconv.ParseFloat(strings.ReplaceAll(m[1], ",", "."), 64)
		total += n * float64(unit)
		previous = unit
	}
	if total > float64(maxDuration) {
		return 0, errTooLong
	}
	return time.Duration(math.Round(total/float64(time.Millisecond))) * time.Millisecond, nil
}

// ISODuration writes a duration as PT1H30M.
func ISODuration(d time.Duration) string {
	if d < 0 {
		return "-" + ISODuration(d.Abs())
	}
	text := "PT"
	if h := d / time.Hour; h > 0 {
		text += fmt.Sprintf("%dH", h)
	}
	if m := d % time.Hour / time.Minute; m > 0 {
		text += fmt.Sprintf("%dM", m)
	}
	if s := d % time.Minute; s != 0 || text == "PT" {
		text += strconv.FormatFloat(s.Seconds(), 'f', -1, 64) + "S"
	}
	return text
}

// ShortDuration writes a duration as people type it, such as 1h30m or 3d. Only whole days are written as days.
func ShortDuration(d time.Duration) string {
	if d != 0 && d%day == 0 {
		return fmt.Sprintf("%dd", d/day)
	}
	return strings.ToLower(strings.Replace(ISODuration(d), "PT", "", 1))
}

// Length writes a duration in a sentence, as "1 h 30 min".
func Length(d time.Duration) string {
	return strings.TrimSpace(strings.NewReplacer("PT", "", "H", " h ", "M", " min ", "S", " s").Replace(ISODuration(d)))
}
