package plan_test

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/nephrite-agents/nephrite/agents/plan"
)

func written(t testing.TB, write func(io.Writer) error) string {
	t.Helper()
	var b strings.Builder
	if err := write(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func calendar(t *testing.T, p *plan.Plan, resource string) string {
	return written(t, func(w io.Writer) error { return p.WriteICalendar(w, resource) })
}

func wantParts(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in\n%s", part, text)
		}
	}
}

func TestALargePlanFitsAScreen(t *testing.T) {
	o := plan.Order{ID: "O1", Status: plan.Contracted, Product: "table", Quantity: 10_000, Due: at(7000)}
	for hour := range o.Quantity {
		o.Runs = append(o.Runs, plan.Run{Workflow: "tables", Resource: "bench", Operations: []string{"glue"}, Start: at(hour), End: at(hour + 1), Quantity: 1})
		o.Deliveries = append(o.Deliveries, plan.Delivery{At: at(hour + 1), Quantity: 1})
	}
	text := written(t, (&plan.Plan{Orders: []plan.Order{o}}).WriteText)
	wantParts(t, text, "10,000 x table", "6,999  Mon 26 Apr 2027 01:00", "up to 291 d 15 h early", "on time", "up to 125 d late", "10,000  10,000  glue")
	if lines := strings.Count(text, "\n"); lines > 24 {
		t.Errorf("%d lines:\n%s", lines, text)
	}
}

func TestTheSummaryOfManyOrdersFitsAScreen(t *testing.T) {
	p := &plan.Plan{Unanswered: []string{"mill"}}
	for n := range 500 {
		id := fmt.Sprint("O", n)
		p.Orders = append(p.Orders, plan.Order{
			ID: id, Status: plan.Contracted, Product: "table", Quantity: 1, Due: at(400), Deliveries: []plan.Delivery{{At: at(n + 1), Quantity: 1}},
			Explanation: &plan.Explanation{Cause: strings.Repeat("the bench is busy ", 20)},
			Runs:        []plan.Run{{Resource: fmt.Sprint("bench ", n%40), Start: at(n), End: at(n + 1), Quantity: 1}},
		})
		p.Purchases = append(p.Purchases, plan.Purchase{Part: "board", Quantity: 1, Price: 3, Ordered: at(n), Arrives: at(n), Order: id})
	}
	p.Orders[7] = plan.Order{ID: "O7", Status: plan.Refused, Reason: "nobody makes chairs"}
	text := written(t, p.WriteSummary)
	wantParts(t, text, "500 orders: 499 contracted, 1 refused. Late: 100.", "nobody makes chairs", "O499", "4 d 4 h late", "and 95 more", "of 40:", "Purchases: 500, for 1,500")
	if lines := strings.Split(text, "\n"); len(lines) > 26 || slices.ContainsFunc(lines, func(line string) bool { return len(line) > 120 }) {
		t.Errorf("%d lines:\n%s", len(lines), text)
	}
	if _, small := joinery(); written(t, small.WriteSummary) != written(t, small.WriteText) {
		t.Error("a small plan is not written in full")
	}
}

func TestARefusal(t *testing.T) {
	p := &plan.Plan{Orders: []plan.Order{{ID: "O1", Status: plan.Refused, Reason: "nobody makes\x1b[2J\nchairs"}}}
	wantParts(t, written(t, p.WriteText), "Order O1 is refused", `Reason: nobody makes\x1b[2J\nchairs`)
	wantParts(t, written(t, p.WriteJSON), `"runs": []`, `"contracts": []`)
	wantParts(t, written(t, p.WriteCSV), "O1,refused,")
}

func TestHoldsAndChangesAreShown(t *testing.T) {
	_, p := joinery()
	o := &p.Orders[0]
	o.Status, o.Expires = plan.Quoted, at(1)
	o.Changes = []plan.Change{
		{At: at(2), Cause: "saw is down", Moved: []plan.Move{{Workflow: "boards"}}, Before: o.Deliveries[:1], After: o.Deliveries},
		{At: at(3), Cause: "bench is down", Failure: "too late"},
	}
	wantParts(t, written(t, p.WriteText), "Held until Mon 26 Apr 2027 01:00", "Replanned on Mon 26 Apr 2027 02:00: saw is down",
		"Work moved: boards", "Mon 26 Apr 07:00 instead of Mon 26 Apr 05:00", "bench is down; no new plan was found: too late")
}

func TestCSVHasLocalTimesAndNoFormulas(t *testing.T) {
	_, p := joinery()
	p.Zone = "Europe/Berlin"
	r := &p.Orders[0].Runs[0]
	r.Site, r.Workflow, r.Part, r.Resource, r.Operations = "=1+1", " @SUM(A1)", "a;-1", "Säge\n\"2\"", []string{"+x", "y-z"}
	text, marked := strings.CutPrefix(written(t, p.WriteCSV), "\ufeff")
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || !marked || len(rows) != 8 {
		t.Fatalf("%v, mark %v:\n%s", err, marked, text)
	}
	want := []string{"O1", "run", "'=1+1", " '@SUM(A1)", "a;'-1", "Säge\n\"2\"", "'+x, y-z", "4", "2027-04-26 02:00:00", "2027-04-26 03:00:00", "Europe/Berlin", ""}
	if !slices.Equal(rows[1], want) || rows[7][11] != "1 h late" {
		t.Errorf("got %q and %q", rows[1], rows[7])
	}
}

func TestICalendar(t *testing.T) {
	_, p := joinery()
	if all, bench := strings.Count(calendar(t, p, ""), "BEGIN:VEVENT"), strings.Count(calendar(t, p, "bench"), "BEGIN:VEVENT"); all != 7 || bench != 2 {
		t.Errorf("%d events in all and %d of the bench", all, bench)
	}
	long := strings.Repeat("部品", 40)
	p.Orders[0].ID = "a;b,c\\\r\nEND:VEVENT" + long
	p.Orders[0].Runs = append(p.Orders[0].Runs, p.Orders[0].Runs[0])
	text := calendar(t, p, "saw")
	ids := map[string]bool{}
	for line := range strings.SplitSeq(text, "\r\n") {
		if len(line) > 75 || !utf8.ValidString(line) || strings.ContainsAny(line, "\r\n") {
			t.Errorf("bad line %q", line)
		}
		if strings.HasPrefix(line, "UID:") {
			ids[line] = true
		}
	}
	if len(ids) != 2 {
		t.Errorf("two equal runs have the ids %v", ids)
	}
	wantParts(t, strings.ReplaceAll(text, "\r\n ", ""), `SUMMARY:a\;b\,c\\\nEND:VEVENT`+long+": 4 x saw\r\n", "DTSTART:20270426T000000Z\r\nDTEND:20270426T010000Z")
}
