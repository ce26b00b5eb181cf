package frepple

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// frePPLe takes a sheet or a column by its label or by its name in the code. These map the letters of one to the other.
var (
	sheetNames = map[string]string{"salesorder": "demand", "setupmatrixrule": "setuprule", "operationdependencie": "operationdependency", "setupmatrice": "setupmatrix"}
	fieldNames = map[string]string{
		"durationperunit": "durationper", "deliveryoperation": "operation", "minimumshipment": "minshipment", "maximumlateness": "maxlateness",
		"fixedquantity": "quantityfixed", "transferbatchquantity": "transferbatch", "resourcequantity": "resourceqty", "searchmode": "search",
		"blockedbyoperation": "blockedby", "releasefence": "fence", "postoptime": "posttime", "destination": "location",
		"receiptdate": "enddate", "defaultvalue": "default", "suboperation": "child",
	}
	// notes are the columns and sheets that change no plan.
	notes = []string{"description", "category", "subcategory", "source", "lastmodified", "customer", "reference", "bucket", "bucketdate", "bucketdetail"}
)

// workbook is frePPLe's sheets. It tracks which columns are read, so that all others can be warned of.
type workbook struct {
	file     string
	tables   []*table
	faults   model.Faults
	warnings []*warning
}

type table struct {
	name, title string
	headings    []string
	columns     map[string]int // by field
	used        map[string]bool
	rows        []*row
	read        bool
	style       spelling.Style
}

// warning is one cause, with the rows of one sheet that it holds for.
type warning struct {
	table *table
	cause string
	rows  []int
}

func canonical(text string, names map[string]string) string {
	return cmp.Or(names[text], text)
}

func newWorkbook(file string, sheets []sheet.Sheet) *workbook {
	w := &workbook{file: file}
	for _, s := range sheets {
		if len(s.Rows) < 2 {
			continue
		}
		t := &table{
			name: canonical(strings.TrimSuffix(sheet.Letters(s.Name), "s"), sheetNames), title: s.Name, headings: s.Rows[0].Texts(),
			columns: map[string]int{}, used: map[string]bool{}, style: spelling.Style{Zone: sheet.Epoch.Location(), Decimal: spelling.PointByDefault, Serials: true},
		}
		for i, heading := range slices.Backward(t.headings) {
			t.columns[canonical(sheet.Letters(heading), fieldNames)] = i
		}
		for _, cells := range s.Rows[1:] {
			t.rows = append(t.rows, &row{workbook: w, table: t, Row: cells})
		}
		w.tables = append(w.tables, t)
	}
	return w
}

// rows returns those of the sheets of one kind.
func (w *workbook) rows(name string) []*row {
	var rows []*row
	for _, t := range w.tables {
		if t.name == name {
			t.read = true
			rows = append(rows, t.rows...)
		}
	}
	return rows
}

// byName returns the rows of a sheet by their column "name".
func (w *workbook) byName(name string) map[string]*row {
	rows := map[string]*row{}
	for _, r := range w.rows(name) {
		rows[r.text("name")] = r
	}
	delete(rows, "")
	return rows
}

// grouped returns the rows of a sheet by one of their columns.
func (w *workbook) grouped(name, field string) map[string][]*row {
	rows := map[string][]*row{}
	for _, r := range w.rows(name) {
		rows[r.text(field)] = append(rows[r.text(field)], r)
	}
	return rows
}

func (w *workbook) warn(t *table, number int, cause string) {
	i := slices.IndexFunc(w.warnings, func(other *warning) bool { return other.table == t && other.cause == cause })
	if i < 0 {
		i = len(w.warnings)
		w.warnings = append(w.warnings, &warning{table: t, cause: cause})
	}
	if rows := w.warnings[i].rows; number > 0 && (rows == nil || rows[len(rows)-1] != number) {
		w.warnings[i].rows = append(w.warnings[i].rows, number)
	}
}

// warnOfUnread comes last, and names each sheet and each column with values that nothing has read.
func (w *workbook) warnOfUnread() {
	var dropped []string
	for _, t := range w.tables {
		switch {
		case !t.read && slices.Contains(notes, t.name):
			dropped = append(dropped, t.name)
		case !t.read:
			w.warn(t, 0, "the sheet is dropped")
		default:
			dropped = append(dropped, w.warnOfColumns(t)...)
		}
	}
	slices.Sort(dropped)
	if dropped != nil {
		w.warn(nil, 0, "what changes no plan is dropped: "+strings.Join(slices.Compact(dropped), ", "))
	}
}

// warnOfColumns returns those unread columns that are only notes.
func (w *workbook) warnOfColumns(t *table) (droppedNotes []string) {
	for i, heading := range t.headings {
		field := canonical(sheet.Letters(heading), fieldNames)
		filled := func(r *row) bool {
			return i < len(r.Cells) && !slices.Contains([]string{"", "0", "default"}, r.Cells[i].Text)
		}
		switch {
		case t.used[field] || !slices.ContainsFunc(t.rows, filled):
		case slices.Contains(notes, field):
			droppedNotes = append(droppedNotes, field)
		default:
			w.warn(t, 0, "the column "+textfile.Quote(heading)+" is dropped")
		}
	}
	return droppedNotes
}

func (w *workbook) report() model.Faults {
	var faults model.Faults
	for _, found := range w.warnings {
		f := model.Fault{File: w.file, Cause: found.cause}
		if found.table != nil {
			f.Element = "sheet " + textfile.Quote(found.table.title) + rowsText(found.rows)
		}
		faults = append(faults, f)
	}
	return faults
}

func rowsText(rows []int) string {
	var numbers []string
	for _, n := range slices.Compact(slices.Sorted(slices.Values(rows))) {
		numbers = append(numbers, fmt.Sprint(n))
	}
	switch len(numbers) {
	case 0:
		return ""
	case 1:
		return ", row " + numbers[0]
	}
	return ", rows " + textfile.List(numbers)
}
