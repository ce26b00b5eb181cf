package plan

import (
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// calendar writes the lines of RFC 5545.
type calendar struct {
	strings.Builder
	stamp   time.Time
	written map[string]bool // by identity
}

type calendarEvent struct {
	// identity is the same in every export, so that importing again updates the event.
	identity string
	// unique says that no other event of the order can have that identity.
	unique                         bool
	sequence                       int
	status                         string
	start, end                     time.Time
	summary, description, location string
}

func newCalendar(name string) *calendar {
	c := &calendar{stamp: time.Now(), written: map[string]bool{}}
	c.line("BEGIN:VCALENDAR")
	c.line("VERSION:2.0")
	c.line("PRODID:-//Nephrite//Plan//EN")
	c.text("X-WR-CALNAME", name)
	return c
}

// event writes only the first event of an identity.
func (c *calendar) event(e calendarEvent) {
	if c.written[e.identity] {
		return
	}
	c.written[e.identity] = true
	const uidBytes = 16
	sum := sha256.Sum256([]byte(e.identity))
	c.line("BEGIN:VEVENT")
	c.line(fmt.Sprintf("UID:%x@nephrite", sum[:uidBytes]))
	c.line("SEQUENCE:" + strconv.Itoa(e.sequence))
	c.time("DTSTAMP", c.stamp)
	c.time("DTSTART", e.start)
	if e.end.After(e.start) {
		c.time("DTEND", e.end)
	}
	c.text("SUMMARY", e.summary)
	c.text("DESCRIPTION", e.description)
	if e.location != "" {
		c.text("LOCATION", e.location)
	}
	c.line("STATUS:" + e.status)
	c.line("END:VEVENT")
}

func (c *calendar) time(name string, t time.Time) {
	c.line(name + ":" + t.UTC().Format("20060102T150405Z"))
}

var calendarEscapes = strings.NewReplacer(`\`, `\\`, ";", `\;`, ",", `\,`, "\n", `\n`)

func (c *calendar) text(name, value string) {
	c.line(name + ":" + calendarEscapes.Replace(withoutControls(value)))
}

// line folds at 75 bytes, and never inside a character.
func (c *calendar) line(text string) {
	const longestLine = 75
	for room := longestLine; len(text) > room; room = longestLine - len(" ") {
		for !utf8.RuneStart(text[room]) {
			room--
		}
		c.WriteString(text[:room] + "\r\n ")
		text = text[room:]
	}
	c.WriteString(text + "\r\n")
}
