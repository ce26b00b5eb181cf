package model

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"testing/fstest"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// Form is a way to write a site or a case.
type Form string

// The forms. Tables come with a site.xml for the settings, and for whatever they cannot hold.
const (
	XML      Form = "xml"
	CSV      Form = "csv"
	Workbook Form = "xlsx" // needs package agents/tables
)

// FilesAs returns the files of a folder that holds the site in a form, by
// slash-separated path. It reads them back, and fails if anything would be lost.
func (s *Site) FilesAs(form Form) (map[string][]byte, error) { return s.filesAs(form, nil) }

// filesAs adds more sheets to a workbook.
func (s *Site) filesAs(form Form, more []sheet.Sheet) (map[string][]byte, error) {
	nets := newNetFiles(s)
	nets.originals = s.originals
	switch form {
	case XML:
		nets.files[siteFile] = document(s.element(nets))
	case CSV, Workbook:
		tables := newTableWriter(s, nets)
		nets.files[siteFile] = document(tables.rest)
		if err := addSheets(nets.files, form, fileStem(s.Name), append(tables.sheets(), more...)); err != nil {
			return nil, err
		}
	default:
		return nil, fmt.Errorf("the form %q is none of xml, csv and xlsx", form)
	}
	written, err := result(readSite(newFolder(".", inMemory(nets.files)), nil))
	if err != nil {
		return nil, fmt.Errorf("the site cannot be written as %s, since it would not read back:\n%w", form, err)
	}
	before := s.canonical()
	after := written.canonical()
	for _, name := range slices.Sorted(maps.Keys(before)) {
		if !bytes.Equal(before[name], after[name]) {
			return nil, fmt.Errorf(`as %s, %s would change; in tables, names must differ by more than letter case, and cannot be "none" or "total"`, form, name)
		}
	}
	return nets.files, nil
}

func addSheets(files map[string][]byte, form Form, workbook string, sheets []sheet.Sheet) (err error) {
	if form == Workbook {
		files[workbook+".xlsx"], err = sheet.WriteWorkbook(sheets)
		return err
	}
	for _, s := range sheets {
		files[s.Name+".csv"] = s.CSV()
	}
	return nil
}

// FilesAs is [Site.FilesAs] for a case, with a folder for each site.
// The workbook of a case's only site holds the orders too, and needs no folder.
func (c *Case) FilesAs(form Form) (map[string][]byte, error) {
	orders := []sheet.Sheet{c.Orders.sheet()}
	if form == Workbook && len(c.Sites) == 1 {
		files, err := c.Sites[0].filesAs(form, orders)
		dropNameFile(files, fileStem(c.Sites[0].Name))
		return files, err
	}
	files := map[string][]byte{}
	folders := map[string]bool{}
	for _, s := range c.Sites {
		own, err := s.FilesAs(form)
		if err != nil {
			return nil, fmt.Errorf("site %s: %w", textfile.Quote(s.Name), err)
		}
		folder := fileStem(s.Name)
		for folders[strings.ToLower(folder)] {
			folder += "_"
		}
		folders[strings.ToLower(folder)] = true
		if form != XML {
			dropNameFile(own, folder)
		}
		for name, data := range own {
			files[path.Join(folder, name)] = data
		}
	}
	if form == XML {
		files["orders.xml"] = c.Orders.XML()
		return files, nil
	}
	return files, addSheets(files, form, ordersTable.name, orders)
}

// dropNameFile leaves out a site.xml that says only what the name of the site's folder or workbook does.
func dropNameFile(files map[string][]byte, name string) {
	if bytes.Equal(files[siteFile], document(element("site", "name", name))) {
		delete(files, siteFile)
	}
}

func inMemory(files map[string][]byte) fstest.MapFS {
	folder := fstest.MapFS{}
	for name, data := range files {
		folder[name] = &fstest.MapFile{Data: data}
	}
	return folder
}

// canonical returns what each part of the site says, without what depends on its form: files, ids and the order of steps.
func (s *Site) canonical() map[string][]byte {
	parts := map[string][]byte{"the stock": encoded(s.stockInUTC()), "the suppliers": encoded(s.Suppliers)}
	for _, w := range s.Workflows {
		var alternatives []Workflow
		for _, plain := range w.Alternatives() {
			alternatives = append(alternatives, plain.canonical())
		}
		parts["workflow "+textfile.Quote(w.Name)] = encoded(alternatives)
	}
	for _, r := range s.Resources {
		same := *r
		same.Activities = slices.Clone(r.Activities)
		for i := range same.Activities {
			same.Activities[i].Model = ""
		}
		own := r.Calendar.without(s.inherited())
		same.Calendar = Calendar{Zone: own.Zone, Shifts: r.Calendar.Shifts, Holidays: own.Holidays}
		for _, in := range own.Closures {
			same.Calendar.Closures = append(same.Calendar.Closures, Interval{in.From.UTC(), in.To.UTC()})
		}
		parts["resource "+textfile.Quote(r.Name)] = encoded(same)
	}
	return parts
}

func (s *Site) stockInUTC() []Stock {
	stock := slices.Clone(s.Stock)
	for i := range stock {
		stock[i].Available = stock[i].Available.UTC()
	}
	return stock
}

func (w *Workflow) canonical() Workflow {
	same := *w
	same.Model = ""
	same.TimeUnit = 0
	same.Places = nil
	same.Inputs = nil
	same.Operations = slices.SortedFunc(slices.Values(w.Operations), func(a, b Operation) int { return cmp.Compare(a.Name, b.Name) })
	same.Modes = slices.SortedStableFunc(slices.Values(w.Modes), func(a, b Mode) int { return cmp.Compare(a.Operation, b.Operation) })
	for _, p := range w.Places {
		same.Places = append(same.Places, Place{From: p.From, To: p.To, Capacity: p.Capacity})
	}
	slices.SortFunc(same.Places, func(a, b Place) int {
		return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To), cmp.Compare(a.Capacity, b.Capacity))
	})
	same.Places = slices.Compact(same.Places)
	for _, in := range w.Inputs {
		in.Place = ""
		in.Operations = slices.Sorted(slices.Values(in.Operations))
		same.Inputs = append(same.Inputs, in)
	}
	return same
}

func encoded[T any](value T) []byte {
	data, _ := json.Marshal(value) // the model holds only what JSON can
	return data
}
