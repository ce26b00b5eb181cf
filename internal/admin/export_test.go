package admin_test

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
)

func TestListsOfASiteAnOrderAndTheDesk(t *testing.T) {
	p := start(t, admintest.Workshop)
	runs := map[string]int{}
	for _, id := range []string{"A", "B"} {
		for _, r := range p.place(id, 2, 8*time.Hour).Runs {
			if r.Resource != "" {
				runs[id]++
				runs[r.Site]++
			}
		}
	}
	for path, want := range map[string]int{
		"/export?": runs["A"] + runs["B"], "/orders/A?": runs["A"], "/sites/mill/export?": runs["mill"], "/export?site=shop&": runs["shop"],
	} {
		if list := p.get(path + "format=dispatch"); want == 0 || strings.Count(list, "\r\n") != want+1 {
			t.Errorf("%s: want %d runs in\n%s", path, want, list)
		}
		wantIn(t, p.get(path+"format=load"), admintest.Monday().Format(time.DateOnly))
		wantIn(t, p.get(path+"format=purchases"), "site,supplier,")
		wantIn(t, p.get(path+"format=xlsx"), "xl/workbook.xml")
	}
	p.call(http.StatusBadRequest, http.MethodGet, "/export?format=pdf", "")
	p.call(http.StatusBadRequest, http.MethodGet, "/sites/mill/export?format=load&from=soon", "")
	p.call(http.StatusNotFound, http.MethodGet, "/sites/mill/export?format=load&resource=nothing", "")
}

type calendarEntry struct {
	sequence      int
	status, start string
}

// diary is a calendar program. It takes a change to an event only with a higher SEQUENCE.
type diary map[string]calendarEntry

// load returns how many of its events stand, after it has read a file.
func (d diary) load(t *testing.T, file string) (standing int) {
	t.Helper()
	for _, event := range strings.Split(file, "BEGIN:VEVENT")[1:] {
		value := func(name string) string {
			_, rest, _ := strings.Cut(event, "\r\n"+name+":")
			line, _, _ := strings.Cut(rest, "\r\n")
			return line
		}
		sequence, err := strconv.Atoi(value("SEQUENCE"))
		entry := calendarEntry{sequence, value("STATUS"), value("DTSTART")}
		if old, known := d[value("UID")]; err != nil || known && sequence <= old.sequence && entry != old {
			t.Errorf("%v does not update %v: %v", entry, old, err)
		}
		d[value("UID")] = entry
	}
	for _, entry := range d {
		if entry.status != "CANCELLED" {
			standing++
		}
	}
	return standing
}

func TestCalendarsFollowAnOrder(t *testing.T) {
	p := start(t, admintest.Workshop)
	run := p.place("A", 4, 8*time.Hour).Runs[0]
	ofOrder, ofResource := diary{}, diary{}
	check := func(step string) {
		t.Helper()
		o := decode[plan.Plan](t, p.get("/orders/A")).Orders[0]
		if got, want := ofOrder.load(t, p.get("/orders/A?format=ics")), len(o.Runs)+len(o.Deliveries); got != want {
			t.Errorf("%s: the order's calendar has %d events, want %d", step, got, want)
		}
		booked := slices.DeleteFunc(o.Runs, func(r plan.Run) bool { return r.Resource != run.Resource })
		eventually(t, "the resource has only the order's present runs", func() bool {
			return len(decode[agents.Calendar](t, p.get("/sites/"+run.Site+"/resources/"+run.Resource+"/calendar")).Bookings) == len(booked)
		})
		if got := ofResource.load(t, p.get("/sites/"+run.Site+"/resources/"+run.Resource+"/calendar?format=ics")); got != len(booked) {
			t.Errorf("%s: the resource's calendar has %d events, want %d", step, got, len(booked))
		}
	}
	check("placed")
	p.call(http.StatusOK, http.MethodPost, "/orders/A/amend", `{"quantity": 1, "due": "`+admintest.Monday().Add(30*time.Hour).Format(time.RFC3339)+`"}`)
	events := len(ofOrder)
	check("amended")
	if len(ofOrder) != events {
		t.Errorf("a smaller order has brought %d new events", len(ofOrder)-events)
	}
	p.call(http.StatusOK, http.MethodPost, "/orders/A/cancel", "")
	check("cancelled")
}
