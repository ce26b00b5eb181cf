package sl

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// JADE may end a number with L or F to keep its Java type.
var numberForm = regexp.MustCompile(`^[+-]?(0[xX][0-9a-fA-F]+|\d+L|(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?F?)$`)

// classify gives the kind of an unquoted token, or 0 if it is not a legal one.
func classify(token string) Kind {
	switch first := token[0]; {
	case first == '#', first == ':', first == '?':
		return 0
	case !isDigit(first) && first != '-' && first != '+' && first != '.':
		return String
	case allDigits(unsigned(token)):
		return Number
	case isDateTime(unsigned(token)):
		return Time
	case numberForm.MatchString(token):
		return Number
	case first == '+', first == '.':
		return String
	}
	return 0
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func allDigits(s string) bool {
	for i := range len(s) {
		if !isDigit(s[i]) {
			return false
		}
	}
	return s != ""
}

func unsigned(s string) string {
	if s != "" && (s[0] == '+' || s[0] == '-') {
		return s[1:]
	}
	return s
}

// The places of the T and of the milliseconds in a date-time, and its length.
const (
	timeMark       = len("YYYYMMDD")
	milliAt        = len("YYYYMMDDThhmmss")
	dateTimeLength = len("YYYYMMDDThhmmssmmm")
)

const (
	// lowerCase is the bit that makes an ASCII letter lower case.
	lowerCase = 0x20
	// byteValues is the length of a table with an entry for each byte.
	byteValues  = 256
	hexadecimal = 16
)

func isDateTime(s string) bool {
	if len(s) == dateTimeLength+1 && 'a' <= s[dateTimeLength]|lowerCase && s[dateTimeLength]|lowerCase <= 'z' {
		s = s[:dateTimeLength]
	}
	return len(s) == dateTimeLength && s[timeMark]|lowerCase == 't' && allDigits(s[:timeMark]) && allDigits(s[timeMark+1:])
}

// numeral splits a number into what strconv reads and its base.
func numeral(text string) (digits string, base int) {
	body := unsigned(text)
	sign := strings.TrimPrefix(text[:len(text)-len(body)], "+")
	if len(body) > 2 && body[1]|lowerCase == 'x' {
		return sign + body[2:], hexadecimal
	}
	return strings.TrimRight(strings.TrimPrefix(text, "+"), "LF"), 10
}

func (t Term) mismatch(want string) error {
	return fmt.Errorf("expected %s, found %s", want, t.brief())
}

func (t Term) integer(bits int) (int64, error) {
	digits, base := numeral(t.Text)
	n, err := strconv.ParseInt(digits, base, bits)
	if t.Kind != Number || err != nil {
		return 0, t.mismatch(fmt.Sprintf("an integer of %d bits", bits))
	}
	return n, nil
}

func (t Term) natural(bits int) (uint64, error) {
	digits, base := numeral(t.Text)
	n, err := strconv.ParseUint(digits, base, bits)
	if t.Kind != Number || err != nil {
		return 0, t.mismatch(fmt.Sprintf("an unsigned integer of %d bits", bits))
	}
	return n, nil
}

func (t Term) float(bits int) (float64, error) {
	digits, base := numeral(t.Text)
	if base == hexadecimal {
		n, err := t.integer(64)
		return float64(n), err
	}
	f, err := strconv.ParseFloat(digits, bits)
	if t.Kind != Number || err != nil {
		return 0, t.mismatch(fmt.Sprintf("a number of %d bits", bits))
	}
	return f, nil
}

func floatTerm(f float64, bits int) (Term, error) {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return Term{}, fmt.Errorf("SL has no number %v", f)
	}
	text := strconv.FormatFloat(f, 'g', -1, bits)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return Term{Kind: Number, Text: text}, nil
}

func timeTerm(at time.Time) (Term, error) {
	at = at.UTC()
	if at.Year() < 0 || at.Year() > 9999 {
		return Term{}, fmt.Errorf("SL has no year %d", at.Year())
	}
	return Term{Kind: Time, Text: strings.Replace(at.Format("20060102T150405.000Z"), ".", "", 1)}, nil
}

// The fields of a relative date-time. Years and months have JADE's lengths.
var spans = [...]struct {
	from, to int
	unit     time.Duration
}{
	{0, 4, 365 * 24 * time.Hour}, {4, 6, 30 * 24 * time.Hour}, {6, 8, 24 * time.Hour},
	{9, 11, time.Hour}, {11, 13, time.Minute}, {13, 15, time.Second}, {15, 18, time.Millisecond},
}

func durationTerm(d time.Duration) Term {
	text := []byte("+")
	if d < 0 {
		text[0] = '-'
	}
	d = d.Abs()
	for _, span := range spans {
		if span.unit == time.Hour {
			text = append(text, 'T')
		}
		text = fmt.Appendf(text, "%0*d", span.to-span.from, int64(d/span.unit))
		d %= span.unit
	}
	return Term{Kind: Time, Text: string(text)}
}

func (t Term) duration() (time.Duration, error) {
	body := unsigned(t.Text)
	if body == t.Text || !isDateTime(body) {
		return 0, t.mismatch("a relative date-time")
	}
	var d time.Duration
	for _, span := range spans {
		n, _ := strconv.Atoi(body[span.from:span.to])
		if time.Duration(n) > (math.MaxInt64-d)/span.unit {
			return 0, errors.New("a relative date-time spans at most 292 years")
		}
		d += time.Duration(n) * span.unit
	}
	if t.Text[0] == '-' {
		d = -d
	}
	return d, nil
}

// instant reads a date-time. A relative one counts from now.
func (t Term) instant() (time.Time, error) {
	body := unsigned(t.Text)
	if !isDateTime(body) {
		return time.Time{}, t.mismatch("a date-time")
	}
	if body != t.Text {
		d, err := t.duration()
		return time.Now().Add(d), err
	}
	zone := time.Local
	if strings.EqualFold(body[dateTimeLength:], "z") {
		zone = time.UTC
	}
	at, err := time.ParseInLocation("20060102150405.000", body[:timeMark]+body[timeMark+1:milliAt]+"."+body[milliAt:dateTimeLength], zone)
	if err != nil {
		return time.Time{}, t.mismatch("a date-time of the calendar")
	}
	return at, nil
}
