package model

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
)

// These functions write values so that the readers read them back. Most write nothing for a default.

var unitNames = map[time.Duration]string{time.Millisecond: "ms", time.Second: "seconds", time.Minute: "minutes", time.Hour: "hours", day: "days", 7 * day: "weeks"}

func amountText(n float64) string {
	if n == 0 {
		return ""
	}
	return unambiguous(strconv.FormatFloat(n, 'f', -1, 64))
}

// unambiguous adds a zero to 1.234, which would be a thousand and more in a file with decimal commas.
func unambiguous(number string) string {
	if whole, decimals, _ := strings.Cut(number, "."); len(decimals) == len("000") && whole != "0" {
		return number + "0"
	}
	return number
}

func flagText(on bool) string {
	if on {
		return "true"
	}
	return ""
}

func durationText(d time.Duration) string {
	if d == 0 {
		return ""
	}
	return spelling.ISODuration(d)
}

func timeText(t time.Time, zone *time.Location) string {
	if t.IsZero() {
		return ""
	}
	return t.In(cmp.Or(zone, time.UTC)).Format(time.RFC3339Nano)
}

func zoneText(zone, inherited *time.Location) string {
	if zone == nil || zone.String() == inherited.String() {
		return ""
	}
	return zone.String()
}

// daysText writes three or more days in a row as a range.
func daysText(days []time.Weekday) string {
	const shortestRange = 3
	var items []string
	for len(days) > 0 {
		n := 1
		for n < len(days) && days[n] == spelling.DayAfter(days[n-1]) {
			n++
		}
		item := spelling.DayText(days[0])
		if n < shortestRange {
			n = 1
		} else {
			item += "-" + spelling.DayText(days[n-1])
		}
		items = append(items, item)
		days = days[n:]
	}
	return strings.Join(items, ", ")
}

func countText(n int) string { return amountText(float64(n)) }

func shortText(d time.Duration) string {
	if d == 0 {
		return ""
	}
	return spelling.ShortDuration(d)
}

func priorityText(priority int) string {
	if priority == TopPriority {
		return "0"
	}
	return countText(priority)
}

func pausesText(m Mode) string {
	if m.NoPause {
		return "no"
	}
	return ""
}

func needsText(needs []Need) string {
	items := make([]string, len(needs))
	for i, need := range needs {
		items[i] = need.Resource
		if need.Units > 1 {
			items[i] = fmt.Sprintf("%s*%d", need.Resource, need.Units)
		}
	}
	return strings.Join(items, " + ")
}
