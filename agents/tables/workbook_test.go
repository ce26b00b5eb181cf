package tables_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/tables"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v\nwant %s", err, part)
		}
	}
}

// book builds a workbook from text. "# name" starts a sheet, and "|" separates cells. A cell
// is a number if it looks like one, or a formula without a value; "@" puts a number format after it.
func book(t testing.TB, text string) *excelize.File {
	t.Helper()
	file := excelize.NewFile()
	name, number := "", 0
	for line := range strings.Lines(strings.TrimSpace(text)) {
		if title, starts := strings.CutPrefix(strings.TrimSpace(line), "# "); starts {
			_, err := file.NewSheet(title)
			must(t, err)
			name, number = title, 0
			continue
		}
		number++
		for i, cell := range strings.Split(strings.TrimSpace(line), "|") {
			at, _ := excelize.CoordinatesToCellName(i+1, number)
			setCell(t, file, name, at, cell)
		}
	}
	must(t, file.DeleteSheet("Sheet1"))
	return file
}

func setCell(t testing.TB, file *excelize.File, name, at, cell string) {
	t.Helper()
	cell, format, formatted := strings.Cut(cell, "@")
	switch n, err := strconv.ParseFloat(cell, 64); {
	case err == nil:
		must(t, file.SetCellFloat(name, at, n, -1, 64))
	case strings.HasPrefix(cell, "="):
		must(t, file.SetCellFormula(name, at, cell[1:]))
	case cell != "":
		must(t, file.SetCellStr(name, at, strings.TrimPrefix(cell, "'")))
	}
	if formatted {
		style := &excelize.Style{CustomNumFmt: &format}
		if id, err := strconv.Atoi(format); err == nil {
			style = &excelize.Style{NumFmt: id}
		}
		id, err := file.NewStyle(style)
		must(t, errors.Join(err, file.SetCellStyle(name, at, at, id)))
	}
}

func saved(t testing.TB, file *excelize.File) []byte {
	t.Helper()
	buffer, err := file.WriteToBuffer()
	must(t, err)
	return buffer.Bytes()
}

func readCase(files map[string][]byte) (*model.Case, error) {
	folder := fstest.MapFS{}
	for name, data := range files {
		folder[name] = &fstest.MapFile{Data: data}
	}
	return model.ReadCaseFS(folder)
}

// asCSV gives a case in a form that can be compared.
func asCSV(t *testing.T, c *model.Case) map[string]string {
	t.Helper()
	files, err := c.FilesAs(model.CSV)
	must(t, err)
	texts := map[string]string{}
	for name, data := range files {
		texts[name] = strings.ReplaceAll(string(data), "\r", "")
	}
	return texts
}

const shop = `
# Routings
Routings of the shop

Product|Step|Resources|Setup|Per unit (s)|Cost|Checked by
'007|cut|saw|0.0208333333333333@20|=60*1.5|1.125@0.00 "h"|Ann
|dry||1.5@[h]:mm|
# Resources
resource
saw
# Shifts
days|from|to
Mon-Fri|0.25@h:mm AM/PM|0.999988425925926@21
# Stock
part|quantity|available
4711|=0.1+0.2|46504.25@22
# Orders
id|product|quantity|due|start|date means
1001|'007|1500@3|46505@dd.mm.yyyy|46503.25@yyyy-mm-dd hh:mm|end of day
`

func TestAWorkbookAsASpreadsheetStoresIt(t *testing.T) {
	want := map[string]string{
		"orders.csv":         "id,product,quantity,due,early,late,start\n1001,007,1500,2027-04-29T00:00:00Z,1,10,2027-04-26T06:00:00Z\n",
		"shop/routings.csv":  "product,step,resources,setup,per unit,cost\n007,cut,saw,30m,1m30s,1.1250\n007,dry,,36h,,\n",
		"shop/resources.csv": "resource,units\nsaw,1\n",
		"shop/shifts.csv":    "days,from,to\nMon-Fri,06:00,24:00\n",
		"shop/stock.csv":     "part,quantity,available\n4711,0.3,2027-04-27T06:00:00Z\n",
	}
	merged := book(t, shop)
	must(t, errors.Join(merged.MergeCell("Routings", "A1", "F1"), merged.MergeCell("Routings", "A4", "A5")))
	from1904 := book(t, strings.NewReplacer("46503", "45041", "46504", "45042", "46505", "45043", "|dry", "'007|dry").Replace(shop))
	must(t, from1904.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)}))
	for path, file := range map[string]*excelize.File{"shop.xlsx": merged, "shop/Any name.XLSX": from1904} {
		c, err := readCase(map[string][]byte{path: saved(t, file)})
		must(t, err)
		if diff := cmp.Diff(want, asCSV(t, c)); diff != "" || len(c.Warnings()) != 1 {
			t.Errorf("%s: %s\n%v", path, diff, c.Warnings())
		}
	}
}

func TestAWorkbookIsASiteACaseAndAnOrderFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "joinery.xlsx")
	must(t, os.WriteFile(path, saved(t, book(t, shop)), 0o600))
	site, siteErr := model.ReadSite(path)
	c, caseErr := model.ReadCase(path)
	orders, ordersErr := model.ReadOrders(path)
	must(t, errors.Join(siteErr, caseErr, ordersErr))
	if site.Name != "joinery" || len(c.Sites) != 1 || orders.Orders[0] != c.Orders.Orders[0] {
		t.Errorf("got %+v, %+v and %+v", site, c, orders)
	}
}

func TestAFaultNamesSheetRowAndColumn(t *testing.T) {
	faulty := strings.NewReplacer("cut|saw", "cut|sav", "=60*1.5", "=1/0", "1500@3", "many").Replace(shop)
	_, err := readCase(map[string][]byte{"shop.xlsx": saved(t, book(t, faulty))})
	wantError(t, err, `sheet "Routings", row 4, column C: "sav" is no resource or group of the site; did you mean "saw"?`,
		`sheet "Routings", row 4, column E: per unit "#DIV/0!" is a formula's error`, `sheet "Orders", order "1001", row 2, column C: quantity "many"`)
}

func TestThePlantSurvivesAWorkbook(t *testing.T) {
	want, err := model.ReadCase("../../examples/plant")
	must(t, err)
	want.Sites[0].Suppliers[0].Name = "=HYPERLINK(1)"
	files, err := want.FilesAs(model.Workbook)
	must(t, err)
	got, err := readCase(files)
	must(t, err)
	if diff := cmp.Diff(asCSV(t, want), asCSV(t, got)); diff != "" || !got.Orders.Start.Equal(want.Orders.Start) || got.Orders.Period != 5*time.Minute {
		t.Error(diff)
	}
}

// withSheet replaces the XML of a workbook's first sheet.
func withSheet(t testing.TB, workbook []byte, content io.Reader) []byte {
	t.Helper()
	archive, err := zip.NewReader(bytes.NewReader(workbook), int64(len(workbook)))
	must(t, err)
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	replaced := false
	for _, part := range archive.File {
		if replaced || !strings.HasPrefix(part.Name, "xl/worksheets/sheet") {
			must(t, w.Copy(part))
			continue
		}
		to, err := w.Create(part.Name)
		must(t, err)
		_, err = io.Copy(to, content)
		must(t, err)
		replaced = true
	}
	must(t, w.Close())
	return out.Bytes()
}

func TestWorkbooksPastALimitAreRefused(t *testing.T) {
	good := saved(t, book(t, shop))
	var oversized bytes.Buffer
	w := zip.NewWriter(&oversized)
	_, err := w.CreateRaw(&zip.FileHeader{Name: "xl/worksheets/sheet1.xml", Method: zip.Deflate, UncompressedSize64: 1 << 30})
	must(t, errors.Join(err, w.Close()))
	sheet := func(xml string) []byte { return withSheet(t, good, strings.NewReader("<worksheet>"+xml)) }
	for want, data := range map[string][]byte{
		"limit of 128 MiB":            oversized.Bytes(),
		"limit of 3000000 cells":      sheet("<sheetData>" + strings.Repeat(`<row><c r="XFD1"/></row>`, 200)),
		"merged cells are more":       sheet(`<mergeCells><mergeCell ref="A1:XFD1048576"/>`),
		"or it is damaged; open":      good[:len(good)/2],
		"is damaged":                  sheet("<sheetData><row"),
		"save it as .xlsx without a ": []byte("\xd0\xcf\x11\xe0 and so on"),
	} {
		_, err := readCase(map[string][]byte{"shop/book.xlsx": data})
		wantError(t, err, "book.xlsx", want)
	}
}

func FuzzWorkbook(f *testing.F) {
	own, theirs := saved(f, book(f, shop)), saved(f, book(f, frePPLe))
	f.Add(`<worksheet><sheetData><row r="1"><c r="A1" t="s"><v>1</v></c><c t="inlineStr"><is><t>step</t></is></c></row>` +
		`<row><c s="1"><f>1+2</f></c><c s="2"><v>0.5</v></c></row></sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells></worksheet>`)
	f.Fuzz(func(t *testing.T, sheet string) {
		_, readErr := readCase(map[string][]byte{"shop.xlsx": withSheet(t, own, strings.NewReader(sheet))})
		_, importErr := tables.ImportFrePPLe("f.xlsx", withSheet(t, theirs, strings.NewReader(sheet)))
		for _, err := range []error{readErr, importErr} {
			if faults, _ := errors.AsType[model.Faults](err); err != nil && (len(faults) == 0 || faults[0].File == "") {
				t.Errorf("the error names no file: %v", err)
			}
		}
	})
}
