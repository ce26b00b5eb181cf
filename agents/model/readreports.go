package model

import (
	"cmp"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// Report is a row of a table of reports from the shop floor.
type Report struct {
	Subject  string // a run's or a purchase's id, or a part
	Event    string // in lower case
	At       time.Time
	Scrap    *int
	Quantity *float64
	Line     int // in the file
}

var reportsTable = newLayout("reports", "", "",
	column{key: "run", aliases: "id runid subject"}, column{key: "purchase", aliases: "purchaseid"}, column{key: "part", aliases: "item article material"},
	column{key: "event", required: true, aliases: "status state report action"}, column{key: "at", holds: dates, aliases: "time when date timestamp"},
	column{key: "scrap", holds: numbers, aliases: "scrapped rejects"}, column{key: "quantity", holds: numbers, aliases: "qty count counted"})

// ParseReports reads a CSV file with the columns run, purchase or part, event, and
// optionally at, scrap and quantity. Dates without an offset are in the zone. The error is of type [Faults].
func ParseReports(name string, data []byte, zone *time.Location) ([]Report, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fileFault(name, err)
	}
	s, err := sheet.ParseCSV(text.Content, reportsTable.score)
	if err != nil {
		return nil, fileFault(name, err)
	}
	t := readTable(reportsTable, name, s)
	t.head.style.Zone = cmp.Or(zone, time.UTC)
	var reports []Report
	for _, row := range t.rows {
		row.require("event")
		r := Report{Event: strings.ToLower(row.values["event"]), At: row.time("at"), Line: row.line}
		r.Subject = cmp.Or(row.values["run"], row.values["purchase"], row.values["part"])
		if r.Subject == "" {
			row.failf("the row needs a run, a purchase or a part")
		}
		if row.has("scrap") {
			r.Scrap = new(row.count("scrap", 0, 0))
		}
		// A list of runs that has been filled in also has each run's own quantity.
		if row.has("quantity") && r.Event == "counted" {
			r.Quantity = new(row.amount("quantity", 0))
		}
		reports = append(reports, r)
	}
	if len(reports) == 0 && t.head.faults == nil {
		t.head.failf("the file holds no report")
	}
	if faults := t.head.sortedFaults(); faults != nil {
		return nil, faults
	}
	return reports, nil
}
