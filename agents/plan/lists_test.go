package plan_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	_ "github.com/nephrite-agents/nephrite/agents/tables"
)

// pausedLot has a lot that pauses from Monday 16:00 to Wednesday 08:00, and a run of three single units.
func pausedLot() (*model.Site, *plan.Plan) {
	closed := model.Calendar{Closures: []model.Interval{{From: at(16), To: at(56)}}}
	site := &model.Site{Name: "shop", Resources: []*model.Resource{
		{Name: "booth", Units: 1, Changeovers: make([]model.Changeover, 1)}, {Name: "crew", Units: 4, Calendar: closed}, {Name: "=saw", Units: 3},
	}}
	return site, &plan.Plan{
		Orders: []plan.Order{{
			ID: "007", Status: plan.Contracted, Product: "cart", Quantity: 3, Due: at(60), Deliveries: []plan.Delivery{{At: at(62), Quantity: 3}},
			Runs: []plan.Run{{
				ID: "p-1", Site: "shop", Part: "cart", Resource: "booth", Operations: []string{"paint"}, Start: at(14), End: at(62), Quantity: 3,
				Uses: []plan.Use{{Resource: "booth", Units: 1}, {Resource: "crew", Units: 2}}, Family: "red", WorkSeconds: 8 * 3600, ChangeoverSeconds: 1800,
			}, {
				ID: "s-1", Site: "shop", Part: "cart", Resource: "=saw", Operations: []string{"cut"}, Start: at(8), End: at(9), Quantity: 3,
			}},
			FromStock: []plan.StockChange{{Site: "shop", Part: "paint", Quantity: 0.125}}, ToStock: []plan.StockChange{{Site: "shop", Part: "tube", Quantity: 1200}},
		}},
		Purchases: []plan.Purchase{{ID: "b-1", Site: "shop", Supplier: "mill", Part: "tube", Quantity: 2.5, Price: 10, Ordered: at(1), Arrives: at(8), Order: "007"}},
	}
}

func wantRows(t *testing.T, write func(io.Writer) error, want ...string) {
	t.Helper()
	text := written(t, write)
	if _, err := csv.NewReader(strings.NewReader(text)).ReadAll(); err != nil {
		t.Error(err)
	}
	if diff := cmp.Diff(append(want, ""), strings.Split(text, "\r\n")[1:]); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func TestDispatchAndPurchases(t *testing.T) {
	_, p := pausedLot()
	p.Zone = "Europe/Berlin"
	saw := "shop,'=saw,2027-04-26 10:00:00,2027-04-26 11:00:00,007,cart,cut,3,3,60,0,,,contracted,s-1,Europe/Berlin"
	booth := "shop,booth,2027-04-26 16:00:00,2027-04-28 16:00:00,007,cart,paint,3,1,480,30,red,2 x crew,contracted,p-1,Europe/Berlin"
	crew := "shop,crew,2027-04-26 16:00:00,2027-04-28 16:00:00,007,cart,paint,3,2,480,0,red,booth,contracted,p-1,Europe/Berlin"
	wantRows(t, plan.Lists{Plan: p}.WriteDispatch, saw, booth, crew)
	wantRows(t, plan.Lists{Plan: p, Resource: "crew"}.WriteDispatch, crew)
	wantRows(t, plan.Lists{Plan: p, From: at(9)}.WriteDispatch, booth, crew)
	wantRows(t, plan.Lists{Plan: p, To: at(14)}.WriteDispatch, saw)
	wantRows(t, plan.Lists{Plan: p, Site: "mill"}.WriteDispatch)
	wantRows(t, plan.Lists{Plan: p}.WritePurchases, "shop,mill,tube,2.5,10,2027-04-26 03:00:00,2027-04-26 10:00:00,007,contracted,b-1,Europe/Berlin")
}

func TestLoadPutsNoWorkInAPause(t *testing.T) {
	site, p := pausedLot()
	wantParts(t, written(t, plan.Lists{Plan: p, Resource: "booth"}.WriteLoad), "2027-04-27,1,4,0,,,estimated")
	p.SetResources(site)
	wantRows(t, plan.Lists{Plan: p}.WriteLoad,
		"shop,'=saw,2027-04-26,1,3,0,72,4.2,", "shop,'=saw,2027-04-27,0,0,0,72,0,", "shop,'=saw,2027-04-28,0,0,0,72,0,",
		"shop,booth,2027-04-26,1,2,0.5,24,8.3,", "shop,booth,2027-04-27,0,0,0,24,0,", "shop,booth,2027-04-28,1,6,0,24,25,",
		"shop,crew,2027-04-26,1,4,0,64,6.3,", "shop,crew,2027-04-27,0,0,0,0,,", "shop,crew,2027-04-28,1,12,0,64,18.8,")
	wantRows(t, plan.Lists{Plan: p, Resource: "booth", From: at(63)}.WriteLoad, "shop,booth,2027-04-28,1,6,0,24,25,")
	wantRows(t, plan.Lists{Plan: p, Resource: "booth", To: at(24)}.WriteLoad, "shop,booth,2027-04-26,1,2,0.5,24,8.3,")
	wantRows(t, plan.Lists{Plan: p, From: at(100)}.WriteLoad)
}

func TestLoadFollowsTheClocks(t *testing.T) {
	// Santiago skips the midnight of 5 September 2027.
	start := time.Date(2027, 9, 4, 4, 0, 0, 0, time.UTC)
	p := &plan.Plan{Zone: "America/Santiago", Orders: []plan.Order{{Runs: []plan.Run{{Resource: "kiln", Quantity: 1, Start: start, End: start.Add(71 * time.Hour)}}}}}
	wantRows(t, plan.Lists{Plan: p}.WriteLoad, ",kiln,2027-09-04,1,24,0,,,", ",kiln,2027-09-05,1,23,0,,,", ",kiln,2027-09-06,1,24,0,,,")
	p.Zone, p.Orders[0].Runs[0].End = "", start.AddDate(5000, 0, 0)
	if err := (plan.Lists{Plan: p}).WriteLoad(io.Discard); !errors.Is(err, plan.ErrLoadTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestAWorkbookHasDatesNumbersAndText(t *testing.T) {
	_, p := pausedLot()
	p.Zone = "Europe/Berlin"
	book, err := excelize.OpenReader(bytes.NewBufferString(written(t, plan.Lists{Plan: p}.WriteWorkbook)))
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()
	for _, c := range []struct {
		sheet, cell, shown string
		isText             bool
	}{
		{"Orders", "A2", "007", true}, {"Orders", "G2", "2", false}, {"Dispatch", "B2", "=saw", true}, {"Dispatch", "C2", "2027-04-26 10:00", false},
		{"Purchases", "D2", "2.5", false}, {"Load", "C2", "2027-04-26", false}, {"Stock", "D2", "0.125", false},
	} {
		shown, valueErr := book.GetCellValue(c.sheet, c.cell)
		kind, kindErr := book.GetCellType(c.sheet, c.cell)
		formula, formulaErr := book.GetCellFormula(c.sheet, c.cell)
		isText := kind == excelize.CellTypeInlineString || kind == excelize.CellTypeSharedString
		if err := errors.Join(valueErr, kindErr, formulaErr); err != nil || shown != c.shown || isText != c.isText || formula != "" {
			t.Errorf("%v: got %q, text %v, formula %q, %v", c, shown, isText, formula, err)
		}
	}
}

func TestEveryWriterShowsLotsPurchasesAndStock(t *testing.T) {
	_, p := pausedLot()
	const remarks = "with 2 x crew, after 30 min of changeover to red, pauses for 1 d 16 h"
	stock := []string{"From stock at shop: 0.125 x paint", "To stock at shop: 1,200 x tube"}
	wantParts(t, written(t, p.WriteText), append(stock, remarks, "Mon 26 Apr 01:00  Mon 26 Apr 08:00       2.5  tube  mill")...)
	wantParts(t, written(t, p.WriteCSV), remarks+"\"\r\n", "007,from stock,shop,,paint,,,0.125,", "007,to stock,", "007,purchase,shop,,tube,,,2.5,2027-04-26 01:00:00")
	unfolded := strings.NewReplacer("\r\n ", "").Replace(calendar(t, p, ""))
	wantParts(t, strings.ReplaceAll(unfolded, `\,`, ","), append(stock, remarks, "007: order 2.5 x tube from mill")...)
	wantParts(t, calendar(t, p, "crew"), "3 x paint")
}
