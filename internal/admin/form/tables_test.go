package form_test

import (
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/internal/admin/form"
)

var shopTables = fstest.MapFS{
	"routings.csv":    {Data: []byte("product,step,resources,setup\ndoor,paint,painter,5m")},
	"materials.csv":   {Data: []byte("product,part,quantity\ndoor,paint,0.25")},
	"resources.csv":   {Data: []byte("resource,groups\nbooth,painter")},
	"changeovers.csv": {Data: []byte("resource,time\nbooth,1h")},
	"orders.csv":      {Data: []byte("id,product,quantity,due,start\nA,door,1,2027-04-27 12:00,2027-04-26")},
}

// putBack saves the forms of the shop's workflow and resource with one change each.
func putBack(t *testing.T, files fstest.MapFS) (d *form.Draft, workflowErr, resourceErr error) {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, files); err != nil {
		t.Fatal(err)
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = root.Close() })
	if d, err = form.Open(root); err != nil {
		t.Fatal(err)
	}
	workflow, resource := form.OfWorkflow(d.Before.Workflows[0]), form.OfResource(d.Before, d.Before.Resources[0])
	workflow.Price, resource.Open = 7, true
	return d, d.PutWorkflow(d.Before.Workflows[0], workflow), d.PutResource(d.Before.Resources[0], resource)
}

func TestAnEditOfATableIsRefused(t *testing.T) {
	_, workflowErr, resourceErr := putBack(t, shopTables)
	for file, err := range map[string]error{"routings.csv:2": workflowErr, "resources.csv:2": resourceErr} {
		if err == nil || !strings.Contains(err.Error(), file) || !strings.Contains(err.Error(), "is kept in this table") {
			t.Errorf("got %v, want a refusal that names %s", err, file)
		}
	}
}

func TestAnEditKeepsWhatTheFormDoesNotShow(t *testing.T) {
	c, err := model.ReadCaseFS(shopTables)
	if err != nil {
		t.Fatal(err)
	}
	asXML := fstest.MapFS{}
	for name, data := range c.Sites[0].Files() {
		asXML[name] = &fstest.MapFile{Data: data}
	}
	d, workflowErr, resourceErr := putBack(t, asXML)
	after, err := d.Editor.Site()
	if workflowErr != nil || resourceErr != nil || err != nil {
		t.Fatal(workflowErr, resourceErr, err)
	}
	w, r := after.Workflows[0], after.Resources[0]
	if w.Price != 7 || len(w.Modes) != 1 || w.Inputs[0].PerUnit() != 0.25 || !r.Open || len(r.Groups) != 1 || len(r.Changeovers) != 1 {
		t.Errorf("got %+v and %+v", w, r)
	}
}
