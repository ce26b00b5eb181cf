package spelling

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func berlin(t testing.TB) *time.Location {
	zone, err := Zone("europe/berlin")
	if err != nil {
		t.Fatal(err)
	}
	return zone
}

// expect compares a value as printed, or an error with a part of its text.
func expect[T any](t *testing.T, parse func(string) (T, error), cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		v, err := parse(text)
		if cause, fails := strings.CutPrefix(want, "error: "); fails {
			if err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("%q: got %v, %v; want an error with %q", text, v, err, cause)
			}
		} else if err != nil || fmt.Sprint(v) != want {
			t.Errorf("%q: got %v, %v; want %s", text, v, err, want)
		}
	}
}

func TestSpellingsOfOneTime(t *testing.T) {
	style := Style{Zone: berlin(t), Serials: true}
	want := time.Date(2027, 4, 26, 14, 40, 0, 0, time.UTC)
	for _, text := range []string{
		"2027-04-26T14:40:00Z", "2027-04-26t14:40z", "2027-04-26T14:40:00.000Z", "2027-04-26T16:40:00+02:00", "2027-04-26 16:40 +0200",
		"2027-04-26T09:40-05", "2027-04-26 14:40:00 UTC", "2027-04-26 16:40", "2027/4/26 16:40:00", "20270426T144000Z", "20270426 1640",
		"26.04.2027 16:40", "26.4.27 16:40", "26. April 2027, 16:40", "26/04/2027 16:40", "4/26/2027 4:40 PM", "4/26/27 4:40pm", "04-26-2027 16:40",
		"26-Apr-27 16:40", "Apr 26, 2027 4:40 p.m.", "Monday, April 26th, 2027 at 4:40 PM", "Mon, 26 Apr 2027 14:40:00 GMT", "26 avr. 2027 16:40",
		"2027-04-26 16:40 CEST", "2027-04-26 10:40 America/New_York", "2027-04-26T16:40+02:00[Europe/Berlin]", "2027-04-26 16:40 UTC+2",
		"2027-04-26 16:40:00 +0200 CEST", "2027年4月26日 16:40", "２０２７-04-26 16:40", "46503.69444", "46503,6944444444",
	} {
		if got, err := style.Time(text); err != nil || !got.Equal(want) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestDoubtfulTimes(t *testing.T) {
	style := Style{Zone: berlin(t)}
	expect(t, style.Time, map[string]string{
		"2027-04-26":           "2027-04-25 22:00:00 +0000 UTC",
		"2027-04-26 24:00":     "2027-04-26 22:00:00 +0000 UTC",
		"2027-04-26 12:00 am":  "2027-04-25 22:00:00 +0000 UTC",
		"3 Oct 2027":           "2027-10-02 22:00:00 +0000 UTC",
		"03.04.2027":           "2027-04-02 22:00:00 +0000 UTC",
		"04/04/2027":           "2027-04-03 22:00:00 +0000 UTC",
		"03/04/2027":           "error: 3 April or 4 March; write 2027-04-03 or 2027-03-04",
		"26/04/27":             "error: four digits",
		"2027-02-29":           "error: does not exist",
		"2027-13-01":           "error: does not exist",
		"2027-03-28 02:30":     "error: clocks skip",
		"2027-10-31 02:30":     "error: +02:00 or +01:00",
		"2027-10-31 02:30 CET": "2027-10-31 01:30:00 +0000 UTC",
		"2027-04-26 16:40 CST": "error: ambiguous time zone",
		"2027-04-26 25:00":     "error: time of day",
		"Tue 26 Apr 2027":      "error: is a Monday",
		"9999-01-01":           "error: 1970 to 2199",
		"46503":                "error: is not a date",
		"tomorrow":             "error: is not a date",
	})
}

func TestAPlainDateSettlesTheOthers(t *testing.T) {
	for plain, want := range map[string]string{"26/04/2027": "2027-04-03 00:00:00 +0000 UTC", "4/26/2027 8:00": "2027-03-04 00:00:00 +0000 UTC"} {
		style := Style{Zone: time.UTC}
		style.LearnDate(plain)
		expect(t, style.Time, map[string]string{"03/04/2027": want})
	}
}

func TestDuration(t *testing.T) {
	for _, text := range []string{"90m", "1h30m", "PT90M", "pt1h30m", "PT1.5H", "PT1,5H", "P0DT1H30M0S", "P0Y0M0DT90M", "1h 30min", "1.5 hours", "1 hour and 30 minutes", "1h30", "1:30", "01:30:00", "5400s"} {
		expect(t, Duration, map[string]string{text: "1h30m0s"})
	}
	expect(t, Duration, map[string]string{
		"0": "0s", "P1W": "168h0m0s", "2d": "48h0m0s", "PT0S": "0s",
		"90": "error: no unit", "P1M": "error: PT30M", "-5m": "error: negative", "P": "error: not a duration", "5m1h": "error: not a duration",
		"1,500m": "error: ambiguous", "99999999999999999999d": "error: limit",
	})
}

func TestNumbers(t *testing.T) {
	var unknown Style
	expect(t, unknown.Number, map[string]string{
		"1234.5": "1234.5", "1234,5": "1234.5", "1,234.5": "1234.5", "1.234,5": "1234.5", "1 234,5": "1234.5", "1'234.5": "1234.5",
		"€ 12,50": "12.5", "12.50 USD": "12.5", "1.234.567": "1.234567e+06", "0,125": "0.125", "1.5E+3": "1500", "２．５": "2.5",
		"1,234": "error: ambiguous", "1.234": "error: ambiguous", "NaN": "error: not a number", "0x10": "error: not a number", "1,2,3": "error: not a number", "1 2": "error: not a number",
	})
	xml := Style{Decimal: PointByDefault}
	expect(t, xml.Number, map[string]string{"1.234": "1.234", "1,234": "error: ambiguous"})
	expect(t, xml.Count, map[string]string{"1.000": "error: 1000 or 1", "1,000": "error: ambiguous", "1,500": "1500", "10 000": "10000", "5.0": "5"})
	english := Style{Decimal: Point}
	expect(t, english.Count, map[string]string{"1,000": "1000"})
	var german Style
	german.LearnNumber("2,5")
	expect(t, german.Count, map[string]string{"1.000": "1000", "1,000": "1"})
}

func TestWeekdays(t *testing.T) {
	expect(t, Weekdays, map[string]string{
		"Mon - Wed": "[Monday Tuesday Wednesday]", "sa, TU": "[Tuesday Saturday]", "Saturday to Monday": "[Monday Saturday Sunday]",
		"weekends": "[Saturday Sunday]", "Mon-Fry": "error: list of days", ",": "error: list of days",
	})
}

func FuzzValues(f *testing.F) {
	for _, seed := range []string{"2027-04-26T16:40:00+02:00", "Apr 26, 2027 4:40 pm", "3.4.27", "P1DT1.5H", "1h 30min", "1.234,5", "Mon-Fri", "46503.5"} {
		f.Add(seed)
	}
	zone := berlin(f)
	f.Fuzz(func(t *testing.T, text string) {
		style := Style{Zone: zone, Serials: true}
		style.LearnDate(text)
		style.LearnNumber(text)
		if at, err := style.Time(text); err == nil && at.Year() > 1970 && at.Year() < 2199 {
			if again, err := style.Time(at.Format(time.RFC3339Nano)); err != nil || !again.Equal(at) {
				t.Errorf("%v reads back as %v, %v", at, again, err)
			}
		}
		if d, err := Duration(text); err == nil {
			if again, err := Duration(ISODuration(d)); err != nil || again != d {
				t.Errorf("%v reads back as %v, %v", d, again, err)
			}
		}
		_, _ = style.Count(text)
		_, _ = Weekdays(text)
		_, _ = Clock(text)
	})
}
