package model

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// ReadOrders reads an order file, in XML, CSV or a workbook. Unless the file names a zone, dates without an offset are in UTC.
func ReadOrders(path string) (*Orders, error) {
	orders, faults := readOrders(path, time.UTC)
	if faults != nil {
		return nil, faults
	}
	return orders, nil
}

func readOrders(path string, zone *time.Location) (*Orders, Faults) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fileFault(path, err)
	}
	defer file.Close()
	data, err := textfile.ReadAll(file)
	if err != nil {
		return nil, fileFault(path, err)
	}
	return parseOrders(path, data, zone)
}

// ParseOrders reads orders in XML, CSV or a workbook. Faults call the file name. Unless
// the file names a zone, dates without an offset are in the given one; nil is UTC.
func ParseOrders(name string, data []byte, zone *time.Location) (*Orders, error) {
	orders, faults := parseOrders(name, data, cmp.Or(zone, time.UTC))
	if faults != nil {
		return nil, faults
	}
	return orders, nil
}

// parseOrders refuses dates without an offset if there is no zone at all.
func parseOrders(file string, data []byte, zone *time.Location) (*Orders, Faults) {
	table, faults := openOrders(file, data)
	if faults != nil {
		return nil, faults
	}
	orders := table.orders(zone)
	orders.Warnings = table.head.warnings
	return orders, table.head.sortedFaults()
}

func openOrders(file string, data []byte) (*orderTable, Faults) {
	if sheet.IsWorkbook(data) {
		t, faults := ordersInWorkbook(file, data)
		if faults != nil {
			return nil, faults
		}
		return orderTableFromRows(t)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fileFault(file, err)
	}
	read := orderTableFromCSV
	switch content := strings.TrimSpace(text.Content); {
	case content == "":
		return nil, Faults{{File: file, Cause: "the file is empty"}}
	case content[0] == '<':
		read = orderTableFromXML
	}
	table, faults := read(file, text)
	if faults == nil {
		table.head.warnings = append(encodingWarning(file, text), table.head.warnings...)
	}
	return table, faults
}

// orderTable is an order file in any form.
type orderTable struct {
	head *record // what holds for all orders
	rows []orderRow
}

func orderTableFromCSV(file string, text textfile.Text) (*orderTable, Faults) {
	s, err := sheet.ParseCSV(text.Content, ordersTable.score)
	if err != nil {
		return nil, fileFault(file, err)
	}
	return orderTableFromRows(readTable(ordersTable, file, s))
}

func orderTableFromRows(t *table) (*orderTable, Faults) {
	switch {
	case t.rows == nil && t.head.faults != nil:
		return nil, t.head.faults
	case len(t.rows) > MaxOrders:
		return nil, tooManyOrders(t.head.file)
	}
	dropUnreadable(t, "priority", func(text string) error { _, err := t.head.style.Count(text); return err })
	dropUnreadable(t, "complete", func(text string) error { _, err := spelling.Bool(text); return err })
	orders := &orderTable{head: t.head}
	for _, row := range t.rows {
		for _, key := range []string{"start", "period", "zone", "date-means"} {
			text := row.values[key]
			agreed := t.head.values[key]
			switch {
			case text == "" || text == agreed:
			case agreed == "":
				t.head.values[key] = text
				t.head.line = row.line
				t.head.label = row.label
			default:
				row.reject(key, fmt.Sprintf("differs from the %s above; the orders of one file share it", textfile.Quote(agreed)))
			}
		}
		orders.rows = append(orders.rows, orderRow{row, row})
	}
	return orders, nil
}

// dropUnreadable leaves out a column in which no value can be read, such as
// priorities in words. Files of the first release, which did not use it, then still work.
func dropUnreadable(t *table, key string, check func(string) error) {
	filled := slices.IndexFunc(t.rows, func(row *record) bool { return row.has(key) })
	if filled < 0 || slices.ContainsFunc(t.rows, func(row *record) bool { return row.has(key) && check(row.values[key]) == nil }) {
		return
	}
	text := t.rows[filled].values[key]
	t.head.warnf("the column %q is not used, since %s %v", key, textfile.Quote(text), check(text))
	for _, row := range t.rows {
		delete(row.values, key)
	}
}

type orderRow struct {
	order, penalty *record // penalty may be nil
}

func orderTableFromXML(file string, text textfile.Text) (*orderTable, Faults) {
	root, faults := openXML(file, text, "orders")
	if faults != nil {
		return nil, faults
	}
	if len(root.element.SelectElements("order")) > MaxOrders {
		return nil, tooManyOrders(file)
	}
	root.learnStyle(root.element)
	table := &orderTable{head: root}
	for _, e := range root.children("order") {
		row := orderRow{order: e}
		for _, p := range e.children("penalty") {
			if row.penalty != nil {
				p.failf("the order has a penalty already")
			}
			row.penalty = p
		}
		table.rows = append(table.rows, row)
	}
	return table, nil
}

func tooManyOrders(file string) Faults {
	return Faults{{File: file, Cause: fmt.Sprintf("the file has more than the limit of %d orders", MaxOrders)}}
}

func (t *orderTable) orders(zone *time.Location) *Orders {
	head := t.head
	head.style.Zone = value(head, "zone", zone, spelling.Zone)
	o := &Orders{Zone: cmp.Or(head.style.Zone, time.UTC), Period: head.duration("period")}
	if _, err := head.durationIn("period")(head.values["period"]); err == nil && (o.Period == 0 || o.Period%time.Second != 0) {
		head.reject("period", "must be a whole number of seconds, 1 or more")
	}
	if !strings.EqualFold(head.values["start"], "now") {
		o.Start = head.time("start")
	}
	if len(t.rows) == 0 && head.faults == nil {
		head.failf("the file holds no order")
	}
	toEndOfDay := value(head, "date-means", false, parseDateMeans)
	for _, row := range t.rows {
		o.Orders = append(o.Orders, o.readOrder(row, toEndOfDay))
	}
	t.numberLines(o.Orders)
	t.warnOfDatesAlone()
	return o
}

func (o *Orders) readOrder(row orderRow, toEndOfDay bool) Order {
	e := row.order
	e.require("id", "product", "quantity", "due")
	order := Order{
		ID: e.name("id"), Product: e.name("product"), Quantity: e.count("quantity", 1, 1),
		Due: o.deadline(e, "due", toEndOfDay), Latest: o.deadline(e, "latest", toEndOfDay), Penalty: DefaultPenalty(),
		Complete: e.flag("complete"),
	}
	if e.has("priority") {
		order.Priority = cmp.Or(e.count("priority", 0, 0), TopPriority)
	}
	if p := row.penalty; p != nil {
		order.Penalty = Penalty{
			Early: p.amount("early", order.Penalty.Early), Late: p.amount("late", order.Penalty.Late),
			Flat: value(p, "kind", false, parseFlat),
		}
	}
	return order
}

// numberLines makes the rows that share an id the lines of one order, each with an ID of its own.
func (t *orderTable) numberLines(orders []Order) {
	rows := map[string]int{}
	for _, order := range orders {
		rows[order.ID]++
	}
	seen := map[string]int{}
	ids := map[string]*record{}
	alike := map[Order]*record{}
	for i, order := range orders {
		e := t.rows[i].order
		// A table's column "line" may mean something else, so there it counts only among equal ids.
		if order.ID != "" && (rows[order.ID] > 1 || e.layout == nil && e.has("line")) {
			if first := alike[order]; first != nil && !e.has("line") {
				e.failf(`the name is already used by the order on line %d, which is the same in all else; remove one, or give each a "line"`, first.line)
			}
			alike[order] = e
			seen[order.ID]++
			order.Number = order.ID
			order.Line = cmp.Or(e.name("line"), strconv.Itoa(seen[order.ID]))
			order.ID += "/" + order.Line
		}
		unique(ids, order.ID, e)
		orders[i] = order
	}
}

func (t *orderTable) warnOfDatesAlone() {
	i := slices.IndexFunc(t.rows, func(row orderRow) bool { return t.head.style.DateOnly(row.order.values["due"]) })
	if i < 0 || t.head.has("date-means") {
		return
	}
	advice := `add date-means="end of day" to <orders>`
	if t.head.layout != nil {
		advice = `add a column "date means" and write "end of day" in it`
	}
	t.rows[i].order.warnf("a due date without a time is 00:00, the start of that day; for its end, %s", advice)
}

func parseDateMeans(text string) (toEndOfDay bool, err error) {
	switch sheet.Letters(text) {
	case "end", "endofday":
		return true, nil
	case "start", "startofday":
		return false, nil
	}
	return false, errors.New(`must be "start of day" or "end of day"`)
}

// deadline reads a due or latest date, which must lie within the horizon.
func (o *Orders) deadline(e *record, key string, toEndOfDay bool) time.Time {
	t := e.time(key)
	start := o.Start
	if toEndOfDay && !t.IsZero() && e.style.DateOnly(e.values[key]) {
		t = endOfDay(t, o.Zone)
	}
	if start.IsZero() {
		start = time.Now()
	}
	switch distance := t.Sub(start).Abs(); {
	case t.IsZero():
	case distance > MaxHorizon:
		e.reject(key, "is further from the start than the limit of 20 years")
	case o.Period > 0 && distance/o.Period > MaxPeriods:
		e.reject(key, fmt.Sprintf("is %d periods from the start, above the limit of %d; choose a longer period", distance/o.Period, MaxPeriods))
	}
	return t
}

func parseFlat(text string) (bool, error) {
	switch sheet.Letters(text) {
	case "flat":
		return true, nil
	case "perperiod":
		return false, nil
	}
	return false, errors.New(`must be "flat" or "per-period"`)
}

// ParseTime reads a date as the files do. Without an offset it is in the given zone; nil is UTC.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	style := spelling.Style{Zone: cmp.Or(zone, time.UTC)}
	return parseText(text, style.Time)
}

// ParseDuration reads a duration as the files do: 90m, 1h30m, PT90M and the like.
func ParseDuration(text string) (time.Duration, error) { return parseText(text, spelling.Duration) }

// ParseShift reads a weekly shift as the files do, such as "Mon-Fri", "06:00", "14:00".
func ParseShift(days, from, to string) (Shift, error) {
	weekdays, daysErr := parseText(days, spelling.Weekdays)
	start, fromErr := parseText(from, spelling.Clock)
	end, toErr := parseText(to, spelling.Clock)
	return Shift{weekdays, start, shiftEnd(end)}, cmp.Or(daysErr, fromErr, toErr)
}

func parseText[T any](text string, parse func(string) (T, error)) (T, error) {
	v, err := parse(textfile.Clean(text))
	if err != nil {
		err = fmt.Errorf("%s %w", textfile.Quote(text), err)
	}
	return v, err
}
