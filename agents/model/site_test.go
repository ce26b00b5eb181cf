package model_test

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/petri"
)

const (
	flowNet = `<pnml><net>
<transition id="t3"><name><text>cool</text></name><toolspecific tool="WoPeD"><time>2</time><timeUnit>2</timeUnit></toolspecific></transition>
<transition id="t1"><name><text>load</text></name></transition>
<transition id="t2"><name><text>bake</text></name></transition>
<place id="p1"><name><text>dough</text></name></place><place id="p2"/><place id="p3"/><place id="p4"/>
<arc source="p1" target="t1"/><arc source="t1" target="p2"/><arc source="p2" target="t2"/>
<arc source="t2" target="p3"/><arc source="p3" target="t3"/><arc source="t3" target="p4"/>
</net></pnml>`

	bakery = `<?xml version="1.0"?>
<!-- The bakery. -->
<site name="bakery" zone="Europe/Berlin" private-runs="yes" effort="2" max-hold="2h" max-holds="9">
  <shift days="Mon-Fri" from="6:00" to="14:00"/>
  <holiday date="1 May 2027"/>
  <workflow name="bread" model="flow.pnml" product="loaf" price="1,5" shipping="1h30m">
    <input part="dough" quantity="2" place="dough"/>
    <input part="salt"/>
    <buffer place="p3" capacity="0"/>
    <unattended transition="cool"/>
  </workflow>
  <!-- The old oven. -->
  <resource name="oven" open="true">
    <!-- Gas is dear. -->
    <activity model="nets\oven.pnml" cost="3"/>
    <closed name="service" from="26.04.2027 12:00" to="26.04.2027 13:00"/>
  </resource>
  <agent name="probe" kind="echo"><set name="greeting" value="hello"/></agent>
</site>
`
	oneOrder = `<orders><order id="O1" product="loaf" quantity="5" due="2027-04-26 12:00"/></orders>`
)

func ovenNet(tokens int) string {
	return string(petri.Loop("oven", tokens, []petri.Transition{{Name: "load", Time: 5 * time.Minute}, {Name: "bake", Time: time.Hour}}).PNML())
}

// bakeryCase returns a case folder with some files added or replaced.
func bakeryCase(changed map[string]string) fstest.MapFS {
	files := map[string]string{"orders.xml": oneOrder, "a/site.xml": bakery, "a/flow.pnml": flowNet, "a/nets/oven.pnml": ovenNet(4)}
	maps.Copy(files, changed)
	folder := fstest.MapFS{}
	for name, content := range files {
		folder[name] = &fstest.MapFile{Data: []byte(content)}
	}
	return folder
}

func onDisk(t *testing.T, changed map[string]string) (siteDir string) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, bakeryCase(changed)); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(dir, "a")
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(filepath.ToSlash(err.Error()), part) {
			t.Errorf("got %v\nwant %s", err, part)
		}
	}
}

func utc(text string) time.Time {
	at, err := time.Parse("2006-01-02 15:04", text)
	if err != nil {
		panic(err)
	}
	return at
}

func TestSiteIsResolved(t *testing.T) {
	c, err := model.ReadCaseFS(bakeryCase(nil))
	if err != nil {
		t.Fatal(err)
	}
	site := c.Sites[0]
	w, r := *site.Workflows[0], site.Resources[0]
	w.Net = nil
	want := model.Workflow{
		Name: "bread", Site: "bakery", Product: "loaf", Price: 1.5, Shipping: 90 * time.Minute, Model: "flow.pnml",
		Operations: []model.Operation{{Name: "load"}, {Name: "bake"}, {Name: "cool", Unattended: true, Duration: 2 * time.Hour}},
		Places:     []model.Place{{ID: "p2", From: "load", To: "bake", Capacity: model.NoLimit}, {ID: "p3", From: "bake", To: "cool"}},
		Inputs:     []model.Input{{Part: "dough", Quantity: 2, Place: "p1", Operations: []string{"load"}}, {Part: "salt", Quantity: 1, Operations: []string{"load"}}},
	}
	if diff := cmp.Diff(want, w); diff != "" {
		t.Error(diff)
	}
	a := r.Activities[0]
	if r.Units != 4 || !r.Open || a.Duration != 65*time.Minute || a.Cost != 3 || !a.Serves(&w) {
		t.Errorf("got %+v", r)
	}
	if (model.Activity{Operations: []string{"load", "cool"}}).Serves(&w) {
		t.Error("an activity that skips an operation serves the workflow")
	}
	if !site.PrivateRuns || site.Effort != 2 || site.MaxHold != 2*time.Hour || site.MaxHolds != 9 || site.Agents[0].Settings["greeting"] != "hello" {
		t.Errorf("got %+v", site)
	}
	closed := r.Calendar.Closed(utc("2027-04-26 04:00"), utc("2027-04-26 13:00"))
	if diff := cmp.Diff([]model.Interval{{From: utc("2027-04-26 10:00"), To: utc("2027-04-26 11:00")}, {From: utc("2027-04-26 12:00"), To: utc("2027-04-26 13:00")}}, closed); diff != "" {
		t.Error(diff)
	}
	if due := c.Orders.Orders[0].Due; !due.Equal(utc("2027-04-26 10:00")) {
		t.Errorf("the order is due at %v, which is not noon in the site's zone", due)
	}
}

func TestOrdersFromElsewhereAreInTheSitesZone(t *testing.T) {
	dir := filepath.Dir(onDisk(t, map[string]string{"rush.csv": "id,product,qty,due\nR,loaf,1,2027-04-26 12:00"}))
	c, err := model.ReadCaseWith(dir, filepath.Join(dir, "rush.csv"))
	must(t, err)
	if o := c.Orders.Orders[0]; o.ID != "R" || !o.Due.Equal(utc("2027-04-26 10:00")) {
		t.Errorf("got %+v", o)
	}
}

func TestSiteFaults(t *testing.T) {
	for _, c := range []struct{ old, changed, want string }{
		{`price=`, `prize=`, `a/site.xml:6: workflow "bread": unknown attribute "prize"; did you mean "price"?`},
		{`<buffer`, `<bufer`, `a/site.xml:9: workflow "bread": unknown element <bufer>; did you mean "buffer"?`},
		{` product="loaf"`, ``, `workflow "bread": product is missing`},
		{`1h30m`, `90`, `shipping "90" has no unit`},
		{`quantity="2"`, `quantity="0"`, `:7: workflow "bread", input: quantity "0" must be a millionth or more`},
		{`quantity="2"`, `quantity="2000000"`, `limit of 1000000`},
		{`cost="3"`, `cost="-3"`, `cost "-3" must be from 0`},
		{`place="dough"`, `place="doug"`, `did you mean "dough"?`},
		{`place="dough"`, `place="p4"`, `leads to no operation`},
		{`place="p3"`, `place="p1"`, `does not lie between two operations`},
		{`transition="cool"`, `transition="cold"`, `transition "cold" is not in flow.pnml`},
		{`"flow.pnml"`, `"Flow.pnml"`, `no such file; did you mean "flow.pnml"?`},
		{`"flow.pnml"`, `"nets/oven.pnml"`, `a/nets/oven.pnml:5: workflow "bread": the net has a cycle through "load" and "bake"`},
		{`"flow.pnml"`, `"../orders.xml"`, `leads out of the site's folder`},
		{`name="probe"`, `name="bread"`, `already used by the workflow on line 6`},
		{`Europe/Berlin`, `Berlin`, `zone "Berlin" is not a time zone`},
		{`26.04.2027 13:00`, `26.04.2027 11:00`, `must be after from`},
		{`Mon-Fri`, `Mo-Fx`, `:4: shift: days`},
		{`<input part="salt"/>`, strings.Repeat(`<input part="salt"/>`, 10_000), `limit of 10000 inputs`},
		{`<holiday`, strings.Repeat(`<shift days="Sat" from="6" to="7"/>`, 100) + `<holiday`, `limit of 100 shifts`},
		{`effort="2"`, `effort="0"`, `must be above 0`},
		{`<input part="salt"/>`, `salt`, `stray text "salt"`},
		{`<!-- Gas is dear. -->`, `<activity model="small.pnml"/>`, `make them agree`},
	} {
		_, err := model.ReadCaseFS(bakeryCase(map[string]string{"a/site.xml": strings.Replace(bakery, c.old, c.changed, 1), "a/small.pnml": ovenNet(1)}))
		wantError(t, err, c.want)
	}
}

func TestAllFaultsComeAtOnceAndOnlyOnce(t *testing.T) {
	site := strings.NewReplacer("product=", "prodcut=", `cost="3"`, `cost="x"`, `"0"`, `"none"`).Replace(bakery)
	_, err := model.ReadCaseFS(bakeryCase(map[string]string{"a/site.xml": site, "orders.xml": strings.Replace(oneOrder, "5", "0", 1)}))
	faults, _ := errors.AsType[model.Faults](err)
	var places []string
	for _, f := range faults {
		places = append(places, fmt.Sprintf("%s:%d", filepath.Base(f.File), f.Line))
	}
	if got := strings.Join(places, " "); got != "site.xml:6 site.xml:9 site.xml:15 orders.xml:1" {
		t.Errorf("faults at %s:\n%v", got, err)
	}
}

func TestCaseFaults(t *testing.T) {
	for want, changed := range map[string]map[string]string{
		"already used by the site in": {"b/site.xml": `<site name="bakery"/>`},
		"different time zones":        {"b/site.xml": `<site name="b" zone="Asia/Tokyo"/>`},
		`did you mean "Site.xml"`:     {"b/Site.xml": `<site name="b"/>`},
		"keep one":                    {"orders.csv": ""},
	} {
		_, err := model.ReadCaseFS(bakeryCase(changed))
		wantError(t, err, want)
	}
}

func TestWarningsNameTheGaps(t *testing.T) {
	site := strings.Replace(bakery, `<unattended transition="cool"/>`, "", 1)
	c, err := model.ReadCaseFS(bakeryCase(map[string]string{"a/site.xml": site, "orders.xml": strings.Replace(oneOrder, "loaf", "Loaf", 1)}))
	if err != nil {
		t.Fatal(err)
	}
	wantError(t, c.Warnings(), `no workflow makes "salt"`, `no resource here performs "cool"`, `order "O1": no workflow makes "Loaf"; did you mean "loaf"?`)
}

func TestALinkCannotLeadOutOfARoot(t *testing.T) {
	dir := onDisk(t, map[string]string{"outside.pnml": flowNet, "a/site.xml": strings.Replace(bakery, "flow.pnml", "link.pnml", 1)})
	if err := os.Symlink(filepath.Join("..", "outside.pnml"), filepath.Join(dir, "link.pnml")); err != nil {
		t.Skip("no symbolic links here:", err)
	}
	if _, err := model.ReadSite(dir); err != nil {
		t.Error(err)
	}
	_, err := model.ReadSiteIn(openRoot(t, dir))
	wantError(t, err, `model "link.pnml" cannot be read`)
}

func TestCalendarFollowsTheWallClock(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	saturday, sunday := []time.Weekday{time.Saturday}, []time.Weekday{time.Sunday}
	night := model.Shift{Days: saturday, From: 22 * time.Hour, To: 6 * time.Hour}
	early := model.Shift{Days: sunday, From: 150 * time.Minute, To: 6 * time.Hour}
	for name, c := range map[string]struct {
		shift            model.Shift
		day, opens, ends string
	}{
		"a night of 7 hours":         {night, "2027-03-27", "2027-03-27 21:00", "2027-03-28 04:00"},
		"a night of 9 hours":         {night, "2027-10-30", "2027-10-30 20:00", "2027-10-31 05:00"},
		"a start in a skipped hour":  {early, "2027-03-27", "2027-03-28 01:00", "2027-03-28 04:00"},
		"a start in a repeated hour": {early, "2027-10-30", "2027-10-31 00:30", "2027-10-31 05:00"},
	} {
		from := utc(c.day + " 00:00")
		to := from.Add(72 * time.Hour)
		got := model.Calendar{Zone: berlin, Shifts: []model.Shift{c.shift}}.Closed(from, to)
		if diff := cmp.Diff([]model.Interval{{From: from, To: utc(c.opens)}, {From: utc(c.ends), To: to}}, got); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
	day := utc("2027-03-28 00:00")
	got := model.Calendar{Zone: berlin, Holidays: []model.Holiday{{First: day, Last: day}}}.Closed(utc("2027-01-01 00:00"), utc("2028-01-01 00:00"))
	if diff := cmp.Diff([]model.Interval{{From: utc("2027-03-27 23:00"), To: utc("2027-03-28 22:00")}}, got); diff != "" {
		t.Errorf("a holiday of 23 hours: %s", diff)
	}
}

func FuzzSite(f *testing.F) {
	f.Add(bakery, flowNet)
	f.Fuzz(func(t *testing.T, site, net string) {
		c, err := model.ReadCaseFS(bakeryCase(map[string]string{"a/site.xml": site, "a/flow.pnml": net}))
		if err != nil {
			if faults, _ := errors.AsType[model.Faults](err); len(faults) == 0 || faults[0].File == "" {
				t.Errorf("the error names no file: %v", err)
			}
			return
		}
		_ = c.Warnings()
		for _, r := range c.Sites[0].Resources {
			var last time.Time
			for _, in := range r.Calendar.Closed(utc("2027-03-20 00:00"), utc("2027-05-20 00:00")) {
				if !in.From.After(last) || !in.To.After(in.From) {
					t.Errorf("%v is empty or out of order", in)
				}
				last = in.To
			}
		}
	})
}

func ExampleReadCase() {
	c, err := model.ReadCase("../../examples/three-companies")
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, site := range c.Sites {
		fmt.Println(site.Name, "makes", site.Workflows[0].Product)
	}
	// Output:
	// bike-factory makes bicycle
	// frame-works makes frame
	// wheel-shop makes wheelset
}
