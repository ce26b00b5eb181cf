package model

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// tableSet is the tables of one site.
type tableSet struct {
	tables   map[*layout]*table
	faults   Faults // of whole files
	warnings Faults
	unknown  []unknownTable
}

// unknownTable is a file or a sheet whose name is no table's.
type unknownTable struct {
	name string
	at   Fault
}

func isWorkbookName(name string) bool {
	extension := strings.ToLower(path.Ext(name))
	return (extension == ".xlsx" || extension == ".xlsm") && !isHidden(name)
}

// isHidden also knows the lock file that Excel keeps beside an open workbook.
func isHidden(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") || name == "__MACOSX"
}

// csvStem returns a text table's name without its extensions, of which Windows may hide a second.
func csvStem(name string) (stem string, isCSV bool) {
	for slices.Contains([]string{".csv", ".tsv", ".txt"}, strings.ToLower(path.Ext(name))) {
		name = strings.TrimSuffix(name, path.Ext(name))
		isCSV = true
	}
	return name, isCSV && !isHidden(name)
}

func csvLayout(name string) *layout {
	if stem, isCSV := csvStem(name); isCSV {
		return layoutNamed(stem)
	}
	return nil
}

func stemOf(name string) string { return strings.TrimSuffix(name, path.Ext(name)) }

// sheetsOf reads a workbook, and returns its tables. The only sheet of "stock.xlsx" is the stock, whatever its name.
func (f folder) sheetsOf(name string) ([]sheet.Sheet, []*layout, error) {
	book, known := f.workbooks[f.path(name)]
	if !known {
		data, err := f.read(name)
		book.err = err
		if err == nil {
			whole := layoutNamed(stemOf(name)) != nil
			book.sheets, book.err = sheet.ReadWorkbook(data, func(name string) bool { return whole || layoutNamed(name) != nil })
		}
		f.workbooks[f.path(name)] = book
	}
	layouts := make([]*layout, len(book.sheets))
	for i, s := range book.sheets {
		layouts[i] = layoutNamed(s.Name)
	}
	if len(layouts) > 0 && !slices.ContainsFunc(layouts, func(l *layout) bool { return l != nil }) {
		layouts[0] = layoutNamed(stemOf(name))
	}
	return book.sheets, layouts, book.err
}

// definesSite tells a site's workbook from an exported plan or another program's data.
func definesSite(layouts []*layout) bool {
	return slices.Contains(layouts, routingsTable) || slices.Contains(layouts, stockTable)
}

// findTables reads the folder's tables, but for the orders. With lenient set, a
// file that is no such table at all is only warned of: it may just lie beside a site.xml.
func findTables(f folder, lenient bool) *tableSet {
	set := &tableSet{tables: map[*layout]*table{}}
	unreadable := &set.faults
	if lenient {
		unreadable = &set.warnings
	}
	names, _ := f.files()
	for _, name := range names {
		var faults Faults
		switch stem, isCSV := csvStem(name); {
		case isWorkbookName(name):
			faults = set.addWorkbook(f, name)
		case !isCSV || layoutNamed(stem) == ordersTable:
		case layoutNamed(stem) != nil:
			faults = set.addCSV(f, name, layoutNamed(stem))
		case strings.EqualFold(path.Ext(name), ".csv"):
			set.unknown = append(set.unknown, unknownTable{stem, Fault{File: f.path(name)}})
		}
		unreadable.add(faults...)
	}
	for _, l := range siteTables {
		if t := set.tables[l]; t != nil && t.keys == nil {
			unreadable.add(t.head.faults...)
			t.head.faults = nil
			if lenient {
				delete(set.tables, l)
			}
		}
	}
	if len(set.tables) > 0 {
		set.reportUnknown()
	}
	return set
}

func (set *tableSet) addCSV(f folder, name string, l *layout) Faults {
	file := f.path(name)
	text, err := f.readText(name)
	if err != nil {
		return fileFault(file, err)
	}
	if strings.Trim(text.Content, " \t\n,;") == "" {
		return nil
	}
	s, err := sheet.ParseCSV(text.Content, l.score)
	if err != nil {
		set.faults.add(fileFault(file, err)...)
		return nil
	}
	set.warnings.add(encodingWarning(file, text)...)
	set.add(readTable(l, file, s))
	return nil
}

func (set *tableSet) addWorkbook(f folder, name string) Faults {
	file := f.path(name)
	sheets, layouts, err := f.sheetsOf(name)
	if err != nil {
		return fileFault(file, err)
	}
	for i, s := range sheets {
		switch {
		case layouts[i] == nil && slices.ContainsFunc(layouts, func(l *layout) bool { return l != nil && l != ordersTable }):
			set.unknown = append(set.unknown, unknownTable{s.Name, Fault{File: file, Element: "sheet " + textfile.Quote(s.Name)}})
		case layouts[i] != nil && layouts[i] != ordersTable && s.Rows != nil:
			set.add(readTable(layouts[i], file, s))
		}
	}
	return nil
}

func (set *tableSet) add(t *table) {
	if first := set.tables[t.layout]; first != nil {
		set.faults.add(Fault{File: t.head.file, Element: t.head.position(""), Cause: fmt.Sprintf("%s holds the %s already; keep one of the two", first.head.origin(), t.name)})
		return
	}
	set.tables[t.layout] = t
}

// reportUnknown refuses a name that looks like a misspelling of a missing table's, so that no stock or bill of materials is left out in silence.
func (set *tableSet) reportUnknown() {
	var missing []string
	for _, l := range siteTables {
		if set.tables[l] == nil {
			missing = append(missing, l.name)
		}
	}
	for _, u := range set.unknown {
		if hint := textfile.Suggest(u.name, missing); hint != "" {
			u.at.Cause = "no table has this name" + hint
			set.faults.add(u.at)
		} else {
			u.at.Cause = "no table has this name, so it is not used"
			set.warnings.add(u.at)
		}
	}
}

func (set *tableSet) rows(l *layout) []*record {
	if t := set.tables[l]; t != nil {
		return t.rows
	}
	return nil
}

// broken reports whether a table's rows could not be read, so that the names that it gives are unknown.
func (set *tableSet) broken(l *layout) bool {
	t := set.tables[l]
	if t == nil {
		return set.faults != nil
	}
	return t.keys == nil || t.rows == nil && t.head.faults != nil
}

// report returns what reading the tables has found.
func (set *tableSet) report() (faults, warnings Faults) {
	faults = set.faults
	warnings = set.warnings
	for _, l := range siteTables {
		if t := set.tables[l]; t != nil {
			faults.add(t.head.sortedFaults()...)
			warnings.add(t.head.warnings...)
		}
	}
	return faults, warnings
}

// ordersInWorkbook reads the sheet "orders", or else the first sheet.
func ordersInWorkbook(file string, data []byte) (*table, Faults) {
	sheets, err := sheet.ReadWorkbook(data, func(name string) bool { return cmp.Or(layoutNamed(name), ordersTable) == ordersTable })
	if err == nil && len(sheets) == 0 {
		err = errors.New("the workbook has no sheet")
	}
	if err != nil {
		return nil, fileFault(file, err)
	}
	i := slices.IndexFunc(sheets, func(s sheet.Sheet) bool { return layoutNamed(s.Name) == ordersTable })
	if i < 0 {
		i = slices.IndexFunc(sheets, func(s sheet.Sheet) bool { return s.Header(ordersTable.score) >= 0 })
	}
	if i < 0 {
		return nil, Faults{{File: file, Cause: `the workbook has no sheet "orders", and none with the columns id, product, quantity and due`}}
	}
	return readTable(ordersTable, file, sheets[i]), nil
}
