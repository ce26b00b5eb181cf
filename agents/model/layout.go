package model

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
)

// layout is the columns of one kind of table.
type layout struct {
	name    string
	aliases []string // other names of its file or sheet, as letters
	columns []column
	// keyColumn is a column that every row of data fills, and a row of totals does not.
	keyColumn string
	headings  map[string]string // from a heading's letters to its column's key
}

type column struct {
	key      string // the attribute that it stands for
	holds    content
	required bool
	aliases  string // other headings, as letters with spaces between
	// lenient columns were unused in the first release's order files, so what does not fit them is only warned of.
	lenient bool
}

// content is the type of a column's values.
type content int

const (
	words content = iota
	numbers
	durations
	clockTimes
	dates
)

var (
	productColumn  = column{key: "product", required: true, aliases: "item article"}
	routeColumn    = column{key: "route", aliases: "routing"}
	partColumn     = column{key: "part", required: true, aliases: "item article material component product"}
	priceColumn    = column{key: "price", holds: numbers, aliases: "unitprice"}
	minimumColumn  = column{key: "minimum", holds: numbers, aliases: "min moq minimumquantity"}
	multipleColumn = column{key: "multiple", holds: numbers}

	routingsTable = newLayout("routings", "routing routes", "step", productColumn, routeColumn,
		column{key: "step", required: true, aliases: "operation"},
		column{key: "after", aliases: "predecessor predecessors"},
		column{key: "resources", aliases: "resource machine machines workcenter workcentre"},
		column{key: "setup", holds: durations, aliases: "setuptime"},
		column{key: "per-unit", holds: durations, aliases: "timeperunit perpiece cycletime runtime"},
		column{key: "batch", holds: numbers, aliases: "batchsize"},
		column{key: "pauses", aliases: "pause"}, column{key: "family"}, column{key: "cost", holds: numbers, aliases: "costperunit"})
	materialsTable = newLayout("materials", "material bom billofmaterials", "part",
		column{key: "product", required: true, aliases: "parent"}, routeColumn,
		column{key: "part", required: true, aliases: "material component"},
		column{key: "quantity", holds: numbers, aliases: "qty quantityperunit"}, column{key: "step", aliases: "operation"})
	productsTable  = newLayout("products", "product", "", productColumn, priceColumn, column{key: "shipping", holds: durations}, minimumColumn, multipleColumn)
	resourcesTable = newLayout("resources", "resource", "", column{key: "resource", required: true, aliases: "name machine workcenter workcentre"},
		column{key: "units", holds: numbers}, column{key: "groups", aliases: "group skills"})
	shiftsTable = newLayout("shifts", "shift", "days", column{key: "resource", aliases: "machine"}, column{key: "days", required: true, aliases: "day weekdays"},
		column{key: "from", holds: clockTimes, required: true, aliases: "start"}, column{key: "to", holds: clockTimes, required: true, aliases: "end"})
	closedTable = newLayout("closed", "", "from", column{key: "resource", aliases: "machine"},
		column{key: "from", holds: dates, required: true, aliases: "start"}, column{key: "to", holds: dates, required: true, aliases: "end"})
	changeoversTable = newLayout("changeovers", "changeover", "", column{key: "resource", required: true, aliases: "machine"},
		column{key: "from"}, column{key: "to"}, column{key: "time", holds: durations, required: true, aliases: "duration"})
	stockTable = newLayout("stock", "inventory", "", partColumn,
		column{key: "quantity", holds: numbers, required: true, aliases: "qty onhand"}, column{key: "available", holds: dates, aliases: "availablefrom"})
	suppliersTable = newLayout("suppliers", "", "supplier", partColumn, column{key: "supplier", required: true, aliases: "vendor"},
		column{key: "lead-time", holds: durations, required: true}, priceColumn, minimumColumn, multipleColumn)

	ordersTable = newLayout("orders", "order", "due",
		column{key: "id", required: true, aliases: "order orderid orderno ordernumber"},
		column{key: "line", aliases: "lineno linenumber orderline", lenient: true},
		column{key: "product", required: true, aliases: "part item article parttype"},
		column{key: "quantity", holds: numbers, required: true, aliases: "qty units"},
		column{key: "due", holds: dates, required: true, aliases: "duedate dueat deliverydate"},
		column{key: "latest", holds: dates, aliases: "latestdate latestdelivery"},
		column{key: "early", holds: numbers, aliases: "earlypenalty penaltyearly"},
		column{key: "late", holds: numbers, aliases: "latepenalty penaltylate"},
		column{key: "kind", aliases: "penaltykind"},
		column{key: "priority", holds: numbers, lenient: true}, column{key: "complete", lenient: true},
		column{key: "start", holds: dates}, column{key: "period", holds: durations}, column{key: "zone", aliases: "timezone"},
		column{key: "date-means", lenient: true})

	siteTables = []*layout{routingsTable, materialsTable, productsTable, resourcesTable, shiftsTable, closedTable, changeoversTable, stockTable, suppliersTable}
	allTables  = append(slices.Clone(siteTables), ordersTable)
)

func newLayout(name, aliases, witness string, columns ...column) *layout {
	l := &layout{name: name, aliases: strings.Fields(aliases), columns: columns, keyColumn: witness, headings: map[string]string{}}
	for _, c := range columns {
		l.headings[sheet.Letters(c.key)] = c.key
		for alias := range strings.FieldsSeq(c.aliases) {
			l.headings[alias] = c.key
		}
	}
	return l
}

// layoutNamed returns the table that a file's stem or a sheet's name stands for, or nil.
func layoutNamed(name string) *layout {
	if strings.ContainsAny(name, "([") {
		return nil // a copy, such as "routings (2)"
	}
	word := sheet.Letters(name)
	for _, l := range allTables {
		if word == l.name || slices.Contains(l.aliases, word) {
			return l
		}
	}
	return nil
}

func (l *layout) column(key string) column {
	return l.columns[slices.IndexFunc(l.columns, func(c column) bool { return c.key == key })]
}

func (l *layout) required() []string {
	var keys []string
	for _, c := range l.columns {
		if c.required {
			keys = append(keys, c.key)
		}
	}
	return keys
}

// heading is a key as the header of a table spells it.
func heading(key string) string { return strings.ReplaceAll(key, "-", " ") }

// match returns the key of the column that a heading stands for, or "", and the unit of time that it names, as "Setup (min)" does.
func (l *layout) match(text string) (key string, unit time.Duration) {
	fields := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return strings.ContainsRune(" \n_()[]/.,", r) })
	key = l.headings[sheet.Letters(text)]
	for i := 1; i < len(fields) && unit == 0; i++ {
		named, err := spelling.Unit(fields[i])
		if err != nil {
			continue
		}
		before := strings.TrimSuffix(strings.Join(fields[:i], " "), " in")
		if key == "" && i == len(fields)-1 && l.holdsDurations(l.headings[sheet.Letters(before)]) {
			key = l.headings[sheet.Letters(before)]
		}
		if l.holdsDurations(key) {
			unit = named
		}
	}
	return key, unit
}

func (l *layout) holdsDurations(key string) bool {
	return key != "" && l.column(key).holds == durations
}

// score rates a row as the header: by the columns that it names, and a little higher for their own names.
func (l *layout) score(headings []string) int {
	const known, exact = 100, 101
	best := map[string]int{}
	for _, text := range headings {
		switch key, _ := l.match(text); {
		case key == "":
		case sheet.Letters(key) == sheet.Letters(text):
			best[key] = exact
		default:
			best[key] = max(best[key], known)
		}
	}
	if len(best) < min(2, len(l.required())) {
		return 0
	}
	sum := 0
	for points := range maps.Values(best) {
		sum += points
	}
	return sum
}
