package model

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// ReadOrders reads an order file, in XML or CSV. Unless the file names a zone, dates without an offset are in UTC.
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

// ParseOrders reads orders in XML or CSV. Faults call the file name. Unless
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
	if faults != nil {
		return nil, faults
	}
	orders := table.orders(zone)
	orders.Warnings = append(encodingWarning(file, text), table.warnings...)
	return orders, table.head.sortedFaults()
}

// orderTable is an order file in either form.
type orderTable struct {
	head     *record // start, period and zone
	rows     []orderRow
	warnings Faults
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
	o := &Orders{Zone: cmp.Or(head.style.Zone, time.UTC), Period: value(head, "period", 0, parsePeriod)}
	if !strings.EqualFold(head.values["start"], "now") {
		o.Start = head.time("start")
	}
	if len(t.rows) == 0 && head.faults == nil {
		head.failf("the file holds no order")
	}
	ids := map[string]*record{}
	for _, row := range t.rows {
		e := row.order
		e.require("id", "product", "quantity", "due")
		order := Order{
			ID: e.name("id"), Product: e.name("product"), Quantity: e.count("quantity", 1, 1),
			Due: o.withinHorizon(e, "due"), Latest: o.withinHorizon(e, "latest"), Penalty: DefaultPenalty(),
		}
		if p := row.penalty; p != nil {
			order.Penalty = Penalty{
				Early: p.amount("early", order.Penalty.Early), Late: p.amount("late", order.Penalty.Late),
				Flat: value(p, "kind", false, parseFlat),
			}
		}
		unique(ids, order.ID, e)
		o.Orders = append(o.Orders, order)
	}
	return o
}

func (o *Orders) withinHorizon(e *record, key string) time.Time {
	t, start := e.time(key), o.Start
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

func parsePeriod(text string) (time.Duration, error) {
	period, err := spelling.Duration(text)
	if err == nil && (period <= 0 || period%time.Second != 0) {
		err = errors.New("must be a whole number of seconds, 1 or more")
	}
	return period, err
}

func parseFlat(text string) (bool, error) {
	switch letters(text) {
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
	return Shift{weekdays, start, end}, cmp.Or(daysErr, fromErr, toErr)
}

func parseText[T any](text string, parse func(string) (T, error)) (T, error) {
	v, err := parse(textfile.Clean(text))
	if err != nil {
		err = fmt.Errorf("%s %w", textfile.Quote(text), err)
	}
	return v, err
}
