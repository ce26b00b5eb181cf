package acl

import (
	"fmt"
	"time"
)

const expectedDate = "a date such as 20301231T235959000Z"

// Where the fields of a date-time begin, after the year.
const (
	monthAt    = len("YYYY")
	dayAt      = len("YYYYMM")
	timeMark   = len("YYYYMMDD")
	hourAt     = len("YYYYMMDDT")
	minuteAt   = len("YYYYMMDDThh")
	secondAt   = len("YYYYMMDDThhmm")
	milliAt    = len("YYYYMMDDThhmmss")
	dateLength = len("YYYYMMDDThhmmssmmm")
)

const (
	lastYear      = 9999
	lastHour      = 23
	lastMinute    = 59
	leapSecond    = 60
	shortestMonth = 28
	// The lengths in a relative date-time.
	daysPerYear  = 365
	daysPerMonth = 30
)

// lowerCase is the bit that makes an ASCII letter lower case.
const lowerCase = 0x20

// ParseDate reads a FIPA date-time, YYYYMMDDThhmmssmmm. With a final Z it is
// UTC, and otherwise in now's zone. A leading sign makes it relative to now,
// counting 365 days to a year and 30 to a month. The result is in UTC.
func ParseDate(s string, now time.Time) (time.Time, error) {
	if d, ok := scanDate(s); ok {
		if t, ok := d.resolve(func() time.Time { return now }); ok {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("expected %s, found %s", expectedDate, excerpt(s))
}

// FormatDate writes t as a FIPA date-time in UTC, to the millisecond.
func FormatDate(t time.Time) string { return string(AppendDate(nil, t)) }

// AppendDate is FormatDate into a buffer. A time outside the years 0 to 9999 becomes the nearest one within.
func AppendDate(dst []byte, t time.Time) []byte {
	t = t.UTC()
	year, month, day := t.Date()
	switch {
	case year < 0:
		return append(dst, "00000101T000000000Z"...)
	case year > lastYear:
		return append(dst, "99991231T235959999Z"...)
	}
	hour, minute, second := t.Clock()
	milli := t.Nanosecond() / int(time.Millisecond)
	two := func(dst []byte, n int) []byte { return append(dst, byte('0'+n/10), byte('0'+n%10)) }
	dst = two(two(two(two(dst, year/100), year%100), int(month)), day)
	dst = two(two(two(append(dst, 'T'), hour), minute), second)
	return append(two(dst, milli/10), byte('0'+milli%10), 'Z')
}

// date is a date-time as written, before a zone or the present gives it meaning.
type date struct {
	sign                                          int
	year, month, day, hour, minute, second, milli int
	utc                                           bool
}

func scanDate(s string) (d date, ok bool) {
	if s != "" && (s[0] == '+' || s[0] == '-') {
		d.sign = 1
		if s[0] == '-' {
			d.sign = -1
		}
		s = s[1:]
	}
	if len(s) == dateLength+1 && isLetter(s[dateLength]) {
		d.utc = s[dateLength]|lowerCase == 'z'
		s = s[:dateLength]
	}
	if len(s) != dateLength {
		return d, false
	}
	switch s[timeMark] {
	case 'T', 't':
	case 'Z': // JADE's envelopes
		d.utc = true
	default:
		return d, false
	}
	ok = true
	number := func(digits string) (n int) {
		for i := range len(digits) {
			ok = ok && isDigit(digits[i])
			n = n*10 + int(digits[i]-'0')
		}
		return n
	}
	d.year = number(s[:monthAt])
	d.month = number(s[monthAt:dayAt])
	d.day = number(s[dayAt:timeMark])
	d.hour = number(s[hourAt:minuteAt])
	d.minute = number(s[minuteAt:secondAt])
	d.second = number(s[secondAt:milliAt])
	d.milli = number(s[milliAt:])
	return d, ok
}

func (d date) resolve(now func() time.Time) (time.Time, bool) {
	if d.sign != 0 {
		days := d.year*daysPerYear + d.month*daysPerMonth + d.day
		rest := time.Duration(d.hour)*time.Hour + time.Duration(d.minute)*time.Minute +
			time.Duration(d.second)*time.Second + time.Duration(d.milli)*time.Millisecond
		return now().UTC().AddDate(0, 0, d.sign*days).Add(time.Duration(d.sign) * rest), true
	}
	if d.month < 1 || d.month > int(time.December) || d.day < 1 || d.hour > lastHour || d.minute > lastMinute || d.second > leapSecond {
		return time.Time{}, false
	}
	if d.day > shortestMonth && d.day > time.Date(d.year, time.Month(d.month+1), 0, 0, 0, 0, 0, time.UTC).Day() {
		return time.Time{}, false
	}
	zone := time.UTC
	if !d.utc {
		zone = now().Location()
	}
	return time.Date(d.year, time.Month(d.month), d.day, d.hour, d.minute, d.second, d.milli*int(time.Millisecond), zone).UTC(), true
}

// dateAt reads the date-time whose text was found at pos.
func (c *cursor) dateAt(pos int, text string) time.Time {
	if d, ok := scanDate(text); ok {
		if t, ok := d.resolve(time.Now); ok {
			return t
		}
	}
	c.failFound(pos, expectedDate, excerpt(text))
	return time.Time{}
}

func isDigit(b byte) bool  { return '0' <= b && b <= '9' }
func isLetter(b byte) bool { return 'a' <= b|lowerCase && b|lowerCase <= 'z' }
