package console_test

import (
	"bytes"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
)

// One browser serves all of these, since starting it is most of their cost.
func TestInABrowser(t *testing.T) {
	tab := openBrowser(t)
	for name, test := range map[string]func(*testing.T, browser){
		"a planner's day":            plannersDay,
		"a planner's morning":        plannersMorning,
		"roles see what they may do": rolesSeeWhatTheyMayDo,
		"hostile names stay text":    hostileNamesStayText,
		"the report stands alone":    reportStandsAlone,
	} {
		t.Run(name, func(t *testing.T) { test(t, browser{t, tab.ctx}) })
	}
}

// serve leaves the console before its server goes, so that the page has no lost connection to report.
func serve(b browser, chain string, adjust ...func(*admin.Config)) *admintest.Port {
	b.t.Helper()
	port := admintest.Start(b.t, chain, adjust...)
	b.t.Cleanup(func() {
		// After a failure, a form with edits would ask before it lets the tab go.
		evaluate[bool](b, "(document.querySelector('main')?.replaceChildren(), true)")
		b.visit("about:blank")
	})
	return port
}

// plannersDay uses nothing but the keyboard.
func plannersDay(t *testing.T, b browser) {
	port := serve(b, admintest.Workshop, func(cfg *admin.Config) { cfg.Token = "open-sesame" })
	b.visit(port.Server.URL())
	b.fill("token", "open-sesame\r")
	b.await(".empty", "Nothing is planned")
	b.press("nav a", "Sniffer")
	b.await(".empty", "Listening")

	b.press("nav a", "Orders")
	b.press("a", "New order")
	b.fill("product", "stool")
	b.fill("quantity", "2\r")
	b.await("h1", "Contracted")
	bars := b.tips(".bar")
	for _, work := range []string{"legs · lathe", "stools · bench", "dry"} {
		if !slices.ContainsFunc(bars, func(tip string) bool { return strings.Contains(tip, work) }) {
			t.Errorf("the Gantt chart has no bar for %q among %q", work, bars)
		}
	}
	placed, err := port.Client.Order(t.Context(), "PO-1001")
	if err != nil {
		t.Fatal(err)
	}
	if got, want := b.tips(".flag.due"), "Due\n"+placed.Orders[0].Due.UTC().Format("Mon 2 Jan 2006, 15:04"); !slices.Equal(got, []string{want}) {
		t.Errorf("the due date is marked %q, want %q", got, want)
	}
	b.await(".party", "on lathe")
	b.await(".flow", "")
	b.focus(".timeline", "")
	b.keys("+")
	b.await(".timeline.zoomed", "")

	b.press("nav a", "Resources")
	b.press("td a", "lathe")
	b.await(".level", "")
	b.press("a", "Edit")
	b.fill("units", "3\r")
	b.await(".figures dd", "3Worked on at once")
	if file, err := os.ReadFile(filepath.Join(port.Sites[0].Dir, "site.xml")); !bytes.Contains(file, []byte(`units="3"`)) {
		t.Errorf("site.xml is %s (%v)", file, err)
	}

	b.press("nav a", "Workflows")
	b.press("td a", "legs")
	b.press("a", "Edit")
	b.upload(filepath.Join(port.Sites[0].Dir, "lathe.pnml"))
	b.await(".faulty", "turn")

	b.click("nav a", "Sniffer")
	b.press("dialog button", "Leave")
	b.await(".message", " × ")
	b.focus(".table-tools .check:last-child input", "")
	b.keys(" ")
	b.focus(".message[tabindex='0']", "")
	b.keys(kb.Home + "\r")
	b.await("dialog[open] h2", "cfp")
	b.await("dialog[open] dd", "head.orders@nephrite")
	b.keys(kb.Escape)

	b.press("nav a", "Orders")
	b.await("td", "Contracted")
	if _, err := port.Client.Cancel(t.Context(), "PO-1001"); err != nil {
		t.Fatal(err)
	}
	b.await("td", "Cancelled")
}

const (
	hostileAgent = "<b>=1+1"
	// intruders are the elements that the hostile names would make if they were taken for markup.
	intruders = "document.querySelectorAll('body img, body b, [onload], [onerror], body script:not(#data)').length"
)

func placeHostileOrder(t *testing.T, port *admintest.Port) {
	t.Helper()
	if p, err := port.Client.Place(t.Context(), admintest.OrderFile(admintest.HostileOrder, admintest.HostileProduct, 2, time.Hour)); err != nil || p.Refused() {
		t.Fatalf("got %+v, %v", p, err)
	}
}

func hostileNamesStayText(t *testing.T, b browser) {
	port := serve(b, admintest.Hostile)
	b.visit(port.Server.URL() + "/#/sniffer")
	b.await(".empty", "Listening")
	placeHostileOrder(t, port)
	a, err := port.Container.Attach(hostileAgent)
	if err != nil {
		t.Fatal(err)
	}
	if err := df.Register(t.Context(), a, df.Service{Type: admintest.HostileSite, Name: admintest.HostileOrder}); err != nil {
		t.Fatal(err)
	}
	if err := a.Send(t.Context(), acl.Message{Performative: acl.Inform, Receivers: []acl.AID{{Name: "<b>nobody"}}, Content: admintest.HostileSite}); err != nil {
		t.Fatal(err)
	}

	site := url.PathEscape(admintest.HostileSite)
	workflow, resource := site+"/"+url.PathEscape(admintest.HostileWorkflow), site+"/"+url.PathEscape(admintest.HostileResource)
	for _, page := range []struct{ address, selector, shows string }{
		{"today", "td", admintest.HostileOrder},
		{"orders", "td", admintest.HostileOrder},
		{"schedule?order=" + url.QueryEscape(admintest.HostileOrder), ".run-details", admintest.HostileOrder},
		{"load", "td", admintest.HostileResource},
		{"shop-floor", ".dispatch", admintest.HostileOrder},
		{"orders/show/" + url.PathEscape(admintest.HostileOrder), ".timeline", "two lines/<script>"},
		{"orders/new", "option[value^='@SUM']", ""},
		{"contracts", "td", admintest.HostileResource},
		{"workflows", "td", admintest.HostileProduct},
		{"workflows/show/" + workflow, ".node", "+1<svg"},
		{"workflows/edit/" + workflow, ".check", "+1<svg"},
		{"resources", "td", admintest.HostileSite},
		{"resources/show/" + resource, "h1", admintest.HostileResource},
		{"resources/edit/" + resource, "h1", admintest.HostileResource},
		{"containers", "td", "head"},
		{"agents", "td", hostileAgent},
		{"directory", "td", admintest.HostileSite},
		{"sniffer", ".party", hostileAgent},
		{"send", "option[value^='<b>']", ""},
		{"dead-letters", "td", "<b>nobody"},
	} {
		b.show("#/" + page.address)
		b.await(page.selector, page.shows)
		if n := evaluate[int](b, intruders); n > 0 {
			t.Errorf("%s: names have made %d elements", page.address, n)
		}
	}
	b.press("td button", "inform")
	b.await("dialog pre", "<img src=x")

	b.show("#/resources/edit/" + resource)
	b.fill("units", "2\r")
	b.await(".figures dd", "2Worked on at once")
	if name := port.Sites[0].Agents.Model().Resources[0].Name; name != admintest.HostileResource {
		t.Errorf("saving the form has changed the name to %q", name)
	}
}

func reportStandsAlone(t *testing.T, b browser) {
	port := admintest.Start(t, admintest.Hostile)
	placeHostileOrder(t, port)
	var page bytes.Buffer
	path := filepath.Join(t.TempDir(), "plan.html")
	if err := port.Client.ExportOrder(t.Context(), &page, admintest.HostileOrder, "html"); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, page.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	b.visit((&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String())
	b.await("h1", admintest.HostileOrder)
	for _, picture := range []string{".bar", ".flag.due", ".party", ".level", ".flow"} {
		b.await(picture, "")
	}
	if n := evaluate[int](b, intruders+" + performance.getEntriesByType('resource').length"); n > 0 {
		t.Errorf("the page has %d intruding elements and loads from outside", n)
	}
}
