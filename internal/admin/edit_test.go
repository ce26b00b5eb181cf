package admin_test

import (
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
	"github.com/nephrite-agents/nephrite/internal/admin/form"
)

const (
	lathe  = "/sites/mill/resources/lathe"
	bench  = "/sites/shop/resources/bench"
	stools = "/sites/shop/workflows/stools"
)

// files returns all that is in the chain's folder, by path.
func (p port) files() map[string]string {
	p.t.Helper()
	all, chain := map[string]string{}, os.DirFS(filepath.Dir(p.Sites[0].Dir))
	err := fs.WalkDir(chain, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(chain, path)
		all[path] = string(content)
		return err
	})
	if err != nil {
		p.t.Fatal(err)
	}
	return all
}

func TestWritingBackWhatWasReadChangesNothing(t *testing.T) {
	p := start(t, admintest.Workshop)
	files, sites := p.files(), p.get("/sites")
	for _, path := range []string{lathe, bench, stools} {
		p.call(http.StatusNoContent, http.MethodPut, path, p.get(path))
	}
	if diff := cmp.Diff(sites, p.get("/sites")); diff != "" {
		t.Error(diff)
	}
	for path, content := range p.files() {
		if filepath.Ext(path) == ".pnml" && content != files[path] {
			t.Errorf("%s was written", path)
		}
	}
	wantIn(t, p.files()["mill/site.xml"], "<!-- The lathe is the bottleneck. -->")
}

func TestEditedResourceIsSavedAndPlannedWith(t *testing.T) {
	p := start(t, admintest.Workshop)
	r := decode[form.Resource](t, p.get(lathe))
	r.Units, r.Zone, r.Activities[0].Steps[0].Time = 2, "Europe/Berlin", "1h30m"
	r.Calendar = form.Calendar{
		Shifts:   []form.Shift{{Days: "Mon-Sat", From: "06:00", To: "24:00"}},
		Holidays: []form.Span{{From: "2001-12-24", To: "2001-12-26"}},
		Closed:   []form.Span{{From: "2001-10-28T02:30:00+01:00", To: "2001-10-28 05:00"}},
	}
	p.call(http.StatusNoContent, http.MethodPut, lathe, encode(t, r))
	saved := decode[form.Resource](t, p.get(lathe))
	if diff := cmp.Diff(r.Calendar, saved.Calendar); diff != "" || saved.Zone != r.Zone {
		t.Errorf("in %s: %s", saved.Zone, diff)
	}
	wantIn(t, p.files()["mill/site.xml"], `units="2"`, `days="Mon-Sat"`)
	for _, run := range p.place("A", 1, 6*time.Hour).Runs {
		if run.Resource == "lathe" && run.End.Sub(run.Start) != 90*time.Minute {
			t.Errorf("a run takes %v", run.End.Sub(run.Start))
		}
	}
	wantIn(t, p.call(http.StatusConflict, http.MethodPut, lathe, encode(t, r)), "changed after you read it")
}

func TestNewWorkflowAndResourceTakeOrders(t *testing.T) {
	p := start(t, admintest.Workshop)
	p.call(http.StatusNoContent, http.MethodPost, "/sites/mill/workflows", `{"name": "Lathe!", "product": "bat", "unattended": ["rest"],
		"inputs": [{"part": "leg"}], "steps": [{"name": "sand"}, {"name": "rest", "time": "1d2h"}]}`)
	p.call(http.StatusUnprocessableEntity, http.MethodPost, "/sites/mill/resources", `{"name": "lathe"}`)
	p.call(http.StatusNoContent, http.MethodPost, "/sites/mill/resources", `{"name": "sander", "activities": [{"steps": [{"name": "sand", "time": "10m"}]}]}`)
	// lathe.pnml is the resource's, and must not be written over.
	wantIn(t, p.get("/sites/mill/workflows/Lathe!"), `"model":"lathe-2.pnml"`, `"time":"1d2h"`)
	got, err := p.Client.Place(t.Context(), admintest.OrderFile("A", "bat", 1, 48*time.Hour))
	if err != nil || got.Orders[0].Status != plan.Contracted {
		t.Fatalf("got %+v, %v", got, err)
	}
	p.call(http.StatusNoContent, http.MethodDelete, stools, "")
	p.call(http.StatusNotFound, http.MethodDelete, stools, "")
}

func TestAddedStepKeepsInputsAndBuffers(t *testing.T) {
	p := start(t, admintest.Workshop)
	w := decode[form.Workflow](t, p.get(stools))
	w.Buffers = []form.Buffer{{Place: "wet", Capacity: 2}}
	w.Steps, w.Unattended = append(w.Steps, form.Step{Name: "air", Time: "1h"}), append(w.Unattended, "air")
	p.call(http.StatusNoContent, http.MethodPut, stools, encode(t, w))
	saved := decode[form.Workflow](t, p.get(stools))
	w.Net, saved.Net, w.Revision = nil, nil, saved.Revision
	if diff := cmp.Diff(w, saved); diff != "" {
		t.Error(diff)
	}
}

func TestRefusedEditLeavesTheFilesAlone(t *testing.T) {
	p := start(t, admintest.Workshop)
	p.place("A", 2, 6*time.Hour)
	before := p.files()
	net := encode(t, []byte(before["mill/lathe.pnml"]))
	for _, c := range []struct {
		status             int
		method, body, says string
	}{
		{409, "DELETE", "", "A"},
		{409, "PUT", `{"name": "lathe", "activities": [{"model": "lathe.pnml"}], "shifts": [{"days": "Sun", "from": "08:00", "to": "09:00"}]}`, "A"},
		{422, "PUT", `{"name": "lathe", "activities": [{"model": "lathe.pnml", "steps": [{"name": "turn", "time": "soon"}]}]}`, "step 1"},
		{422, "PUT", `{"name": "lathe", "units": -1}`, "units"},
		{422, "PUT", `{"name": "lathe", "zone": "Mars/Olympus"}`, "zone"},
		{422, "PUT", `{"name": "lathe", "activities": [{"model": "../shop/bench.pnml"}]}`, "out of the site"},
		{422, "PUT", `{"name": "lathe", "activities": [{"model": "../shop/new.pnml", "pnml": ` + net + `}]}`, "must lie in"},
		{422, "PUT", `{"name": "lathe", "activities": [{"model": "run.sh", "pnml": ` + net + `}]}`, "must end in"},
		{422, "PUT", `{"name": "lathe", "activities": [{"model": "lathe.pnml", "pnml": "bm8gbmV0"}]}`, "lathe.pnml"},
	} {
		wantIn(t, p.call(c.status, c.method, lathe, c.body), c.says)
	}
	if diff := cmp.Diff(before, p.files()); diff != "" {
		t.Error(diff)
	}
}

func TestUploadedNetIsDrawnWithItsFaults(t *testing.T) {
	p := start(t, admintest.Workshop)
	loop := p.files()["mill/lathe.pnml"]
	if checked := decode[form.CheckedNet](t, p.call(http.StatusOK, http.MethodPost, "/nets/check?as=activity", loop)); len(checked.Faults) > 0 {
		t.Errorf("as an activity: %v", checked.Faults)
	}
	checked := decode[form.CheckedNet](t, p.call(http.StatusOK, http.MethodPost, "/nets/check?as=workflow", loop))
	if len(checked.Faults) == 0 || len(checked.Faults[0].Nodes) == 0 || checked.Net.Places[0].Position == nil {
		t.Errorf("as a workflow: %+v", checked)
	}
	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/nets/check?as=workflow", "<pnml>"), `"cause"`)
}
