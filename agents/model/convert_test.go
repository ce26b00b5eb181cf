package model_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents/model"
)

func convert(t *testing.T, c *model.Case, form model.Form) (*model.Case, map[string][]byte) {
	t.Helper()
	files, err := c.FilesAs(form)
	must(t, err)
	folder := fstest.MapFS{}
	for name, data := range files {
		folder[name] = &fstest.MapFile{Data: data}
	}
	back, err := model.ReadCaseFS(folder)
	must(t, err)
	return back, files
}

func TestTablesGoToXMLAndBack(t *testing.T) {
	orders := "id,line,product,quantity,due,priority,complete,kind,start,period\n=1+1,10,gate,5,2027-04-27 12:00,0,yes,flat,2027-04-26,1m\n=1+1,20,hinge,1,2027-04-27 12:00"
	want := readShop(t, map[string]string{"orders.csv": orders, "shop/site.xml": `<site zone="Europe/Berlin" frozen="2h"><holiday date="2027-05-06"/></site>`})
	asXML, _ := convert(t, want, model.XML)
	asCSV, files := convert(t, asXML, model.CSV)
	for _, got := range []*model.Case{asXML, asCSV} {
		if diff := cmp.Diff(want, got, sameSite); diff != "" {
			t.Error(diff)
		}
	}
	if slices.ContainsFunc(slices.Collect(maps.Keys(files)), func(name string) bool { return strings.HasSuffix(name, ".pnml") }) {
		t.Error("a routing did not return to the tables")
	}
	if !strings.Contains(string(files["orders.csv"]), "\n'=1+1,") {
		t.Errorf("a cell can act as a formula:\n%s", files["orders.csv"])
	}
}

func TestWhatNoTableHoldsStaysInXML(t *testing.T) {
	want, err := model.ReadCaseFS(bakeryCase(nil))
	must(t, err)
	got, files := convert(t, want, model.CSV)
	if diff := cmp.Diff(want.Sites, got.Sites, sameSite); diff != "" {
		t.Error(diff)
	}
	if string(files["bakery/flow.pnml"]) != flowNet {
		t.Error("the net's file was not copied as it is")
	}
}

func TestAConversionThatWouldLoseSomethingIsRefused(t *testing.T) {
	c := readShop(t, nil)
	c.Sites[0].Workflows[0].Modes[0].Family = "none"
	_, err := c.FilesAs(model.CSV)
	wantError(t, err, `workflow "gate/own" would change`)
}
