package model_test

import (
	"encoding/json"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nephrite-agents/nephrite/agents/model"
)

var shopTables = map[string]string{
	"orders.csv": "id,product,quantity,due,start\nA,gate,5,2027-04-27 12:00,2027-04-26 06:00\n",
	"shop/routings.csv": `product,route,step,after,resources,setup,per unit,batch,pauses,family,cost
gate,own,cut,,saw,30m,90s,,,,
gate,own,bend,start,saw + fitter*2,,2m,,,,
gate,own,paint,cut + bend,booth,10m,,40,no,black,1.5
gate,own,paint,,,2d,,,,,5
gate,bought,deliver,,,3d,,,,,20
`,
	"shop/materials.csv":   "product,route,part,quantity,step\ngate,own,sheet,0.25,\ngate,,hinge,2,\ngate,own,paint,1.125,paint\n",
	"shop/products.csv":    "product,price,shipping,minimum,multiple\ngate,13,2h,4,2\nhinge,1,,,\n",
	"shop/resources.csv":   "resource,units,groups\nsaw,,\nbooth,1,painting\ncrew,2,fitter + welder\n",
	"shop/shifts.csv":      "resource,days,from,to\n,Mon-Fri,06:00,14:00\nfitter,Sat,06:00,12:00\n",
	"shop/closed.csv":      "resource,from,to\nsaw,2027-04-28 06:00,2027-04-28 12:00\n",
	"shop/changeovers.csv": "resource,from,to,time\npainting,,,5m\nbooth,black,,90m\nbooth,,gate,1h\n",
	"shop/stock.csv":       "part,quantity,available\nsheet,2.5,\npaint,1500,2027-04-27 06:00\n",
	"shop/suppliers.csv":   "part,supplier,lead time,price,minimum,multiple\nhinge,Müller,3d,0.5,20,10\n",
}

// shopCase returns the tables with some files added or replaced. An empty one is left out.
func shopCase(changed map[string]string) fstest.MapFS {
	files := maps.Clone(shopTables)
	maps.Copy(files, changed)
	folder := fstest.MapFS{}
	for name, content := range files {
		if content != "" {
			folder[name] = &fstest.MapFile{Data: []byte(content)}
		}
	}
	return folder
}

func readShop(t *testing.T, changed map[string]string) *model.Case {
	t.Helper()
	c, err := model.ReadCaseFS(shopCase(changed))
	must(t, err)
	return c
}

var sameSite = cmp.Options{
	cmpopts.IgnoreUnexported(model.Site{}), cmpopts.IgnoreFields(model.Site{}, "Dir", "Warnings"), cmpopts.IgnoreFields(model.Agent{}, "Line"),
	cmpopts.IgnoreFields(model.Workflow{}, "Net", "Model"), cmpopts.IgnoreFields(model.Activity{}, "Net"), cmpopts.EquateEmpty(),
	cmp.Comparer(func(a, b *time.Location) bool { return a.String() == b.String() }),
}

func TestTablesAreResolved(t *testing.T) {
	c := readShop(t, nil)
	site := c.Sites[0]
	want := &model.Workflow{
		Name: "gate/own", Site: "shop", Product: "gate", Route: "own", Price: 13, Shipping: 2 * time.Hour, Minimum: 4, Multiple: 2,
		Operations: []model.Operation{{Name: "cut"}, {Name: "bend"}, {Name: "paint"}},
		Places:     []model.Place{{ID: "p3", From: "cut", To: "paint", Capacity: model.NoLimit}, {ID: "p4", From: "bend", To: "paint", Capacity: model.NoLimit}},
		Inputs: []model.Input{
			{Part: "sheet", Quantity: 1, Fraction: 0.25, Operations: []string{"cut", "bend"}},
			{Part: "hinge", Quantity: 2, Operations: []string{"cut", "bend"}},
			{Part: "paint", Quantity: 2, Fraction: 1.125, Place: "p6", Operations: []string{"paint"}},
		},
		Modes: []model.Mode{
			{Operation: "cut", Needs: []model.Need{{Resource: "saw", Units: 1}}, Setup: 30 * time.Minute, PerUnit: 90 * time.Second},
			{Operation: "bend", Needs: []model.Need{{Resource: "saw", Units: 1}, {Resource: "fitter", Units: 2}}, PerUnit: 2 * time.Minute},
			{Operation: "paint", Needs: []model.Need{{Resource: "booth", Units: 1}}, Setup: 10 * time.Minute, Batch: 40, NoPause: true, Family: "black", Cost: 1.5},
			{Operation: "paint", Setup: 48 * time.Hour, Cost: 5},
		},
	}
	if diff := cmp.Diff(want, site.Workflows[0], sameSite); diff != "" {
		t.Error(diff)
	}
	if bought, resale := site.Workflows[1], site.Workflows[2]; len(bought.Inputs) != 1 || bought.Price != 13 || resale.Product != "hinge" || resale.Operations != nil {
		t.Errorf("got %+v and %+v", bought, resale)
	}
	saw, booth, crew := site.Resources[0], site.Resources[1], site.Resources[2]
	if len(saw.Calendar.Closures) != 1 || booth.Calendar.Closures != nil || saw.Calendar.Shifts[0].String() != "Mon-Fri 06:00 to 14:00" || crew.Calendar.Shifts[0].String() != "Sat 06:00 to 12:00" {
		t.Errorf("got the calendars %+v, %+v and %+v", saw.Calendar, booth.Calendar, crew.Calendar)
	}
	for pair, want := range map[[2]string]time.Duration{{"black", "gate"}: time.Hour, {"black", "red"}: 90 * time.Minute, {"red", "black"}: 5 * time.Minute, {"red", "red"}: 0} {
		if got := booth.ChangeoverTime(pair[0], pair[1]); got != want {
			t.Errorf("the changeover %v takes %v, want %v", pair, got, want)
		}
	}
	stock := []model.Stock{{Part: "sheet", Quantity: 2.5}, {Part: "paint", Quantity: 1500, Available: utc("2027-04-27 06:00")}}
	suppliers := []model.Supplier{{Name: "Müller", Part: "hinge", LeadTime: 72 * time.Hour, Price: 0.5, Minimum: 20, Multiple: 10}}
	if diff := cmp.Diff(stock, site.Stock) + cmp.Diff(suppliers, site.Suppliers); diff != "" || c.Warnings() != nil {
		t.Errorf("%s\n%v", diff, c.Warnings())
	}
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	want := readShop(t, nil).Sites[0]
	for name, changed := range map[string]map[string]string{
		"a title, units in the headings and merged cells": {"shop/routings.csv": "", "shop/Routings.CSV": "Routings, as of April;;\r\n;;\r\n" +
			"PRODUCT;Route;Operation;After;Machine;Set-up (min);Per unit in seconds;Batch;Pauses;Family;Cost (€);Remark\r\n" +
			"gate;own;cut;;SAW;30;90;;;;;sharp\r\n;;bend;Start;saw+2 x Fitter;-;120,0;;Yes\r\n;;;\r\n" +
			";;paint;Cut+Bend;booth;10;;40;NO;black;1,50 €\r\n;;Paint;;;2880;;;;;5\r\nGate;bought;deliver;;;3d;;;;;20\r\nTotal;;;;;;;;;;26,5\r\n"},
		"a bill of materials with a ratio":     {"shop/materials.csv": "", "shop/BOM.txt": "Parent\tRoute\tComponent\tQty\tStep\ngate\town\tsheet\t1/4\ngate\t\thinge\t2,0\ngate\town\tpaint\t1,125\tpaint\n"},
		"times as a spreadsheet stores them":   {"shop/shifts.csv": "resource,days,from,to\n,Monday to Friday,0.25,13:59:59\nfitter,sa,1899-12-30 06:00:00,12:00 PM\n"},
		"dates as day numbers":                 {"shop/closed.csv": "resource;from;to\nsaw;46505,25;46505,5\n"},
		"Windows-1252 and a clock's durations": {"shop/suppliers.csv": "part|supplier|lead time|price|min|multiple\nHinge|M\xfcller|72:00:00|0,5|20|10\n"},
		"thousands":                            {"shop/stock.csv": "\ufeffItem;On hand;Available\nsheet;2,5\npaint;1.500;27.04.2027 06:00\n"},
		"other files":                          {"shop/notes.csv": "a,b", "shop/~$shop.xlsx": "locked", "shop/readme.txt": "hello"},
	} {
		c, err := model.ReadCaseFS(shopCase(changed))
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if diff := cmp.Diff(want, c.Sites[0], sameSite); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestTableFaults(t *testing.T) {
	for _, c := range []struct{ file, old, changed, want string }{
		{"routings", "saw,30m", "sav,30m", `routings.csv:2: row 2, column E: "sav" is no resource or group of the site; did you mean "saw"?`},
		{"routings", "30m", "30", `row 2, column F: setup "30" has no unit`},
		{"routings", "90s", "#REF!", `column G: per unit "#REF!" is a formula's error`},
		{"routings", "fitter*2", "fitter*3", `asks for 3 units of one resource, but "crew" has 2`},
		{"routings", "saw + fitter*2", "saw + saw", `names "saw" twice`},
		{"routings", "cut + bend", "cut + bent", `"bent" is no step of "gate/own"; did you mean "bend"?`},
		{"routings", "cut,,saw", "cut,paint,saw", `row 2, column D: the steps of "gate/own" wait for each other in a circle: "cut" and "paint"`},
		{"routings", "paint,,,2d", "paint,cut,,2d", `after "cut" differs from row 4`},
		{"routings", "per unit", "per unti", `unknown column "per unti"; did you mean "per unit"?`},
		{"routings", "gate,bought,deliver,,,3d,,,,,20\n", strings.Repeat("x,,y\n", 200_000), "limit of 200000 rows"},
		{"materials", "gate,,", "gaet,,", `"gaet" is no product of the routings; did you mean "gate"?`},
		{"materials", "gate,own,sheet", "gate,our,sheet", `"our" is no route of "gate"`},
		{"materials", "1.125,paint", "1.125,pain", `row 4, column E: "pain" is no step`},
		{"products", "gate", "gatee", `did you mean "gate"?`},
		{"resources", "crew", "saw", "already used by the row on line 2"},
		{"changeovers", "painting", "crew", `"crew" has 2 units, and a changeover needs a resource of one`},
		{"closed", "28 12:00", "28 05:00", "must be after from"},
		{"stock", "2.5", "-1", "must be from 0"},
		{"stock", "part,quantity,available", "a,b,c", "found no header with the columns of stock: part and quantity"},
		{"suppliers", "3d", "", "lead time is missing"},
	} {
		file := "shop/" + c.file + ".csv"
		_, err := model.ReadCaseFS(shopCase(map[string]string{file: strings.Replace(shopTables[file], c.old, c.changed, 1)}))
		wantError(t, err, c.want)
	}
	for want, changed := range map[string]map[string]string{
		`stok.csv: no table has this name; did you mean "stock"?`: {"shop/stock.csv": "", "shop/stok.csv": "part,quantity"},
		"holds the stock already":                                 {"shop/inventory.csv": "part,quantity"},
		"this program reads no workbooks":                         {"other/book.xlsx": "PK\x03\x04"},
	} {
		_, err := model.ReadCaseFS(shopCase(changed))
		wantError(t, err, want)
	}
}

func TestTheFaultsOfAllTablesComeAtOnceAndCauseNoOthers(t *testing.T) {
	_, err := model.ReadCaseFS(shopCase(map[string]string{
		"shop/resources.csv": "resource,unist\nsaw", "shop/stock.csv": "part,quantity\nsheet,x\npaint,y", "orders.csv": "id,product,quantity,due\nA,gate,0,2027-04-27",
	}))
	faults, _ := errors.AsType[model.Faults](err)
	var files []string
	for _, f := range faults {
		files = append(files, filepath.Base(f.File))
	}
	if got := strings.Join(files, " "); got != "resources.csv stock.csv stock.csv orders.csv" {
		t.Errorf("faults in %s:\n%v", got, err)
	}
}

func TestSiteXMLAddsToTheTables(t *testing.T) {
	site := readShop(t, map[string]string{
		"shop/site.xml": `<site name="gates" zone="Europe/Berlin" solver="mine" optimizer="o@there" frozen="1d"><resource name="saw" open="yes"/></site>`,
	}).Sites[0]
	saw := site.Resources[0]
	if site.Name != "gates" || site.Solver != "mine" || site.Optimizer != "o@there" || site.Frozen != 24*time.Hour || len(site.Resources) != 3 || !saw.Open {
		t.Errorf("got %+v", site)
	}
	if from := saw.Calendar.Closures[0].From; !from.Equal(utc("2027-04-28 04:00")) {
		t.Errorf("the saw closes at %v, which is not 06:00 in Berlin", from)
	}
}

func TestSitesMayShareNames(t *testing.T) {
	c := readShop(t, map[string]string{"mill/routings.csv": "product,step,resources\nsaw,cut,saw", "mill/resources.csv": "resource\nsaw"})
	if mill := c.Sites[0]; mill.Workflows[0].Name != "saw" || mill.Resources[0].Name != "saw" || c.Sites[1].Resources[0].Name != "saw" {
		t.Errorf("got %+v", c.Sites)
	}
}

func TestAnOrderedPartIsSoldFromStock(t *testing.T) {
	site := readShop(t, map[string]string{"orders.csv": "id,product,quantity,due,start\nA,sheet,1,2027-04-27 12:00,2027-04-26"}).Sites[0]
	if last := site.Workflows[len(site.Workflows)-1]; last.Product != "sheet" || last.Operations != nil {
		t.Errorf("got %+v", last)
	}
}

func TestWarningsOfWhatCannotBePlanned(t *testing.T) {
	c := readShop(t, map[string]string{
		"shop/routings.csv":  strings.Replace(shopTables["shop/routings.csv"], "booth,10m", "booth,40h", 1) + "sheet,,roll\n",
		"shop/materials.csv": shopTables["shop/materials.csv"] + "sheet,,gate\ngate,,shet\n",
	})
	wantError(t, c.Warnings(), `"paint" takes 40 h, which fits in no shift of "booth": the longest is 8 h`,
		`cycle: "gate" needs "sheet", which needs "gate"`, `no workflow makes "shet", and the site has neither stock nor a supplier of it; did you mean "sheet"?`)

	slow := strings.Replace(ovenNet(4), "<timeUnit>2", "<timeUnit>3", 1)
	twoWays := strings.Replace(bakery, "<!-- Gas is dear. -->", `<activity model="slow.pnml" cost="3"/>`, 1)
	c, err := model.ReadCaseFS(bakeryCase(map[string]string{"a/site.xml": twoWays, "a/slow.pnml": slow}))
	must(t, err)
	wantError(t, c.Warnings(), "the second way is never better", `takes 24 h 5 min, which fits in no shift: the longest is 8 h; to let the run pause between shifts, add pauses="yes"`)
}

func TestAShiftToTheLastSecondJoinsTheNext(t *testing.T) {
	for _, end := range []string{"23:59:59", "23:59"} {
		saw := readShop(t, map[string]string{"shop/shifts.csv": "days,from,to\nMon-Fri,00:00," + end}).Sites[0].Resources[0]
		if closed := saw.Calendar.Closed(utc("2027-04-26 00:00"), utc("2027-04-28 00:00")); len(closed) != 0 {
			t.Errorf("a shift to %s leaves the gaps %v", end, closed)
		}
	}
}

func TestWorkflowsAndResourcesSurviveJSON(t *testing.T) {
	site := readShop(t, map[string]string{"shop/site.xml": `<site zone="Asia/Tokyo"/>`}).Sites[0]
	type message struct {
		Workflows []*model.Workflow
		Resources []*model.Resource
	}
	sent, got := message{site.Workflows, site.Resources}, message{}
	data, err := json.Marshal(sent)
	must(t, errors.Join(err, json.Unmarshal(data, &got)))
	if diff := cmp.Diff(sent, got, sameSite); diff != "" {
		t.Error(diff)
	}
}

func TestEditorLeavesTablesAlone(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, shopCase(nil)))
	dir = filepath.Join(dir, "shop")
	editor, err := model.Edit(openRoot(t, dir))
	must(t, err)
	wantError(t, editor.Remove("gate/own"), `routings.csv:2: row 2: "gate/own" is kept in this table`)
	wantError(t, editor.Remove("saw"), "resources.csv:2")
	wantError(t, editor.PutResource("", &model.Resource{Name: "crew"}), "resources.csv:4")

	added := &model.Resource{Name: "robot", Units: 1, Groups: []string{"welder"}, Changeovers: []model.Changeover{{To: "black", Time: time.Minute}}}
	must(t, errors.Join(editor.PutResource("", added), editor.Save()))
	site, err := model.ReadSite(dir)
	must(t, err)
	robot := site.Resources[3]
	if !robot.Meets(model.Need{Resource: "welder", Units: 1}) || robot.ChangeoverTime("red", "black") != time.Minute || len(robot.Calendar.Shifts) != 1 {
		t.Errorf("got %+v", robot)
	}
	if len(site.Stock) != 2 || len(site.Suppliers) != 1 {
		t.Errorf("got %+v and %+v", site.Stock, site.Suppliers)
	}
}

func FuzzTables(f *testing.F) {
	for name, content := range shopTables {
		f.Add(name, content)
	}
	f.Fuzz(func(t *testing.T, name, content string) {
		if shopTables[name] == "" {
			return
		}
		c, err := model.ReadCaseFS(shopCase(map[string]string{name: content}))
		if err != nil {
			if faults, _ := errors.AsType[model.Faults](err); len(faults) == 0 || faults[0].File == "" {
				t.Errorf("the error names no file: %v", err)
			}
			return
		}
		_ = c.Warnings()
		for _, w := range c.Sites[0].Workflows {
			for _, op := range w.Operations {
				if w.ModesOf(op.Name) == nil {
					t.Errorf("%q of %q has no mode", op.Name, w.Name)
				}
			}
		}
		_, _ = c.FilesAs(model.CSV)
	})
}

func TestAStrayWorkbookBreaksNoCaseOfXML(t *testing.T) {
	c, err := model.ReadCaseFS(bakeryCase(map[string]string{"notes/prices.xlsx": "PK\x03\x04", "a/old.xlsx": "PK\x03\x04", "a/stock.csv": "some,thing"}))
	must(t, err)
	wantError(t, c.Warnings(), "notes/prices.xlsx: ", "a/old.xlsx: ", "a/stock.csv: found no header")
}

func TestASiteWithACopyInItIsStillASite(t *testing.T) {
	c, err := model.Read(onDisk(t, map[string]string{"a/backup/site.xml": "<site/>"}))
	must(t, err)
	if len(c.Sites) != 1 || c.Sites[0].Name != "bakery" || c.Orders != nil {
		t.Errorf("got %+v", c)
	}
}
