package model_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents/model"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openRoot(t *testing.T, dir string) *os.Root {
	root, err := os.OpenRoot(dir)
	must(t, err)
	t.Cleanup(func() { root.Close() })
	return root
}

func edit(t *testing.T, site string) (*model.Editor, *os.Root) {
	root := openRoot(t, onDisk(t, map[string]string{"a/site.xml": site}))
	e, err := model.Edit(root)
	must(t, err)
	return e, root
}

func wantSiteFile(t *testing.T, root *os.Root, want string) {
	t.Helper()
	got, err := root.ReadFile("site.xml")
	must(t, err)
	if diff := cmp.Diff(want, string(got)); diff != "" {
		t.Error(diff)
	}
}

var savedBakery = strings.Replace(bakery, `"1.0"?>`, `"1.0" encoding="UTF-8"?>`, 1)

func TestAnEditChangesOnlyWhatDiffers(t *testing.T) {
	for _, lineEnd := range []string{"\n", "\r\n"} {
		e, root := edit(t, strings.ReplaceAll(bakery, "\n", lineEnd))
		site, err := e.Site()
		must(t, err)
		bread, oven := site.Workflows[0], site.Resources[0]
		bread.Inputs = bread.Inputs[1:]
		oven.Units, oven.Open, oven.Activities[0].Cost = 2, false, 4
		oven.Calendar.Holidays = append(oven.Calendar.Holidays, model.Holiday{First: utc("2027-05-06 00:00")})
		must(t, e.PutWorkflow("bread", bread))
		must(t, e.PutResource("oven", oven))
		must(t, e.Save())
		want := strings.NewReplacer(
			`    <input part="dough" quantity="2" place="dough"/>`+"\n", "",
			`open="true"`, `units="2"`, `cost="3"`, `cost="4"`,
			"  </resource>", `    <holiday date="2027-05-06"/>`+"\n  </resource>",
		).Replace(savedBakery)
		wantSiteFile(t, root, strings.ReplaceAll(want, "\n", lineEnd))
	}
}

func TestAddAndRemove(t *testing.T) {
	const name = "<new> \"oven\"\nno. 2"
	for _, before := range []string{savedBakery, `<site name="empty"/>`} {
		e, root := edit(t, before)
		must(t, e.PutNet("more/new.pnml", []byte(ovenNet(7))))
		must(t, e.PutResource("", &model.Resource{Name: name, Activities: []model.Activity{{Model: "more/new.pnml"}}}))
		must(t, e.Save())
		site, err := model.ReadSiteIn(root)
		must(t, err)
		if added := site.Resources[len(site.Resources)-1]; added.Name != name || added.Units != 7 {
			t.Errorf("got %+v", added)
		}
		must(t, e.Remove(name))
		must(t, e.Save())
		wantSiteFile(t, root, strings.Replace(before, `"empty"/>`, "\"empty\">\n</site>", 1))
		if err := e.Remove(name); !errors.Is(err, model.ErrNotFound) {
			t.Errorf("removing twice: %v", err)
		}
	}
}

func TestAFaultyEditWritesNothing(t *testing.T) {
	e, root := edit(t, bakery)
	must(t, e.PutNet("flow.pnml", []byte(ovenNet(1))))
	must(t, e.Remove("oven"))
	faults, _ := errors.AsType[model.Faults](e.Save())
	if len(faults) != 1 || len(faults[0].Nodes) != 4 {
		t.Errorf("got %+v, want the four nodes of the cycle", faults)
	}
	wantSiteFile(t, root, bakery)
	if net, _ := root.ReadFile("flow.pnml"); string(net) != flowNet {
		t.Error("the net was overwritten")
	}
}

func TestAnEditStaysInItsFolder(t *testing.T) {
	e, _ := edit(t, bakery)
	for _, name := range []string{"../orders.xml", `..\x.pnml`, filepath.Join(t.TempDir(), "x.pnml"), "SITE.XML", "run.sh", ".git/x.pnml"} {
		if e.PutNet(name, nil) == nil {
			t.Errorf("%s was taken as a net's name", name)
		}
	}
}

func TestSaveKeepsSomeoneElsesChange(t *testing.T) {
	e, root := edit(t, bakery)
	must(t, e.Remove("oven"))
	must(t, root.WriteFile("site.xml", []byte(bakery+"<!-- mine -->"), 0o644))
	if err := e.Save(); !errors.Is(err, model.ErrChanged) {
		t.Errorf("got %v", err)
	}
	wantSiteFile(t, root, bakery+"<!-- mine -->")
}

func TestWrittenFilesReadBack(t *testing.T) {
	c, err := model.ReadCaseFS(bakeryCase(nil))
	must(t, err)
	files := fstest.MapFS{}
	for name, data := range c.Files() {
		files[name] = &fstest.MapFile{Data: data}
	}
	again, err := model.ReadCaseFS(files)
	must(t, err)
	from, to := utc("2027-04-20 00:00"), utc("2027-05-20 00:00")
	if diff := cmp.Diff(c.Files(), again.Files()) + cmp.Diff(c.Orders.Orders, again.Orders.Orders) +
		cmp.Diff(c.Sites[0].Resources[0].Calendar.Closed(from, to), again.Sites[0].Resources[0].Calendar.Closed(from, to)); diff != "" {
		t.Error(diff)
	}
}
