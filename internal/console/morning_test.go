package console_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	_ "github.com/nephrite-agents/nephrite/agents/tables"
	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
)

// workbookOf writes the site as a workbook, with more sheets of metal in stock.
func workbookOf(t *testing.T, site model.Site) string {
	t.Helper()
	site.Stock = []model.Stock{{Part: "sheet", Quantity: 77}}
	files, err := site.FilesAs(model.Workbook)
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "works.xlsx")
	if err := os.WriteFile(path, files["works.xlsx"], 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// drag takes the chosen run so many of its own widths to the right.
func (b browser) drag(widths float64) {
	b.t.Helper()
	b.await(".handle:not([hidden])", "")
	box := evaluate[[]float64](b, "((r) => [r.x + r.width / 2, r.y + r.height / 2, r.width])(document.querySelector('.handle').getBoundingClientRect())")
	from, y, to := box[0], box[1], box[0]+widths*box[2]
	b.do("pressing", chromedp.MouseEvent(chromedp.MousePressed, from, y, chromedp.ButtonLeft, chromedp.ClickCount(1)))
	b.do("dragging", chromedp.MouseEvent(chromedp.MouseMoved, to, y, chromedp.ButtonLeft))
	b.do("dropping", chromedp.MouseEvent(chromedp.MouseReleased, to, y, chromedp.ButtonLeft, chromedp.ClickCount(1)))
}

func awaitRun(t *testing.T, port *admintest.Port, what string, is func(plan.SiteRun) bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		runs, err := port.Sites[0].Agents.Runs(t.Context(), time.Time{})
		if slices.ContainsFunc(runs, is) {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("no run is %s among %+v (%v)", what, runs, err)
		}
	}
}

func plannersMorning(t *testing.T, b browser) {
	port := serve(b, admintest.Works)
	b.visit(port.Server.URL())
	b.await(".empty", "Nothing is planned")

	b.press("nav a", "Tables")
	b.press(".tabs button", "stock")
	b.fill("B2", "plenty")
	b.click("nav a", "Today")
	b.await("dialog[open] h2", "Leave without saving?")
	b.press("dialog button", "Leave")
	b.await("h1", "Today")
	b.press("nav a", "Tables")
	b.upload(workbookOf(t, *port.Sites[0].Agents.Model()))
	b.await("dialog ins", "sheet,77")
	if stock := port.Sites[0].Agents.Model().Stock; stock[0].Quantity != 20 {
		t.Errorf("the preview has changed the stock to %+v", stock)
	}
	b.press("dialog button", "Apply")
	b.await(".tabs button", "works.xlsx")

	placed, err := port.Client.Place(t.Context(), admintest.OrderFile("SO-1", "clamp", 6, time.Hour))
	if err != nil {
		t.Fatal(err)
	}
	cut := placed.Orders[0].Runs[0]
	b.press("nav a", "Today")
	b.await("td .badge", "late")
	b.press("td a", "SO-1")
	b.await(".notice dd", placed.Orders[0].Explanation.Cause)

	b.press("nav a", "What if")
	b.press("button", "Add rush order")
	b.fill("product", "clamp\r")
	b.await("td", "rush order 1")
	if orders, err := port.Desk.List(t.Context()); len(orders) != 1 || orders[0].Revision != 0 {
		t.Errorf("after the what-if the book has %+v (%v)", orders, err)
	}

	b.press("nav a", "Stock")
	b.await("td", "Taken for SO-1")
	b.press("nav a", "Load")
	b.await(".day", "%")

	b.show("#/schedule?order=SO-1")
	b.await(".run-details", cut.ID)
	b.drag(1)
	b.await(".run-move", "other run")
	b.press(".run-move button", "Apply")
	awaitRun(t, port, "moved", func(run plan.SiteRun) bool { return run.ID == cut.ID && run.Pinned && run.Start.After(cut.Start) })
	b.await(".run-details .badge", "Pinned")

	b.show("#/shop-floor?resource=saw")
	b.press(".dispatch button", "Finish")
	b.focus("dialog input", "")
	evaluate[bool](b, "(window.print = () => (document.body.dataset.printed = document.querySelector('.on-paper').textContent), true)")
	b.keys(kb.Escape)
	b.press("button", "Print")
	b.await("body[data-printed*='"+cut.ID+"']", "")
	b.press(".dispatch button", "Finish")
	b.fill("scrap", "1\r")
	awaitRun(t, port, "finished", func(run plan.SiteRun) bool { return run.ID == cut.ID && !run.Finished.IsZero() && run.Scrap == 1 })
}

func rolesSeeWhatTheyMayDo(t *testing.T, b browser) {
	port := serve(b, admintest.Works, func(cfg *admin.Config) { cfg.Token = "open-sesame" })
	if _, err := port.Client.Place(t.Context(), admintest.OrderFile("SO-1", "clamp", 6, 5*time.Hour)); err != nil {
		t.Fatal(err)
	}
	const issue = `fetch('api/v1/tokens', {method: 'POST', headers: {Authorization: 'Bearer open-sesame', 'Content-Type': 'application/json'},
		body: JSON.stringify({holder: 'the ' + %[1]q, role: %[1]q})}).then((r) => r.json()).then(({token}) => {
		sessionStorage.setItem('nephrite-token', token); document.body.dataset.issued = %[1]q; }) && true`
	b.visit(port.Server.URL())
	for role, want := range map[string]string{"viewer": "", "shop-floor": "Finish", "planner": "Amend,Finish,Tables", "administrator": "Amend,Finish,Sniffer,Tables"} {
		evaluate[bool](b, fmt.Sprintf(issue, role))
		b.await("body[data-issued="+role+"]", "")
		b.visit("about:blank")
		b.visit(port.Server.URL() + "/#/orders")
		b.await("td a", "SO-1")
		const labels = "[...document.querySelectorAll('a, button')].map((e) => e.textContent)"
		seen := evaluate[[]string](b, labels)
		b.show("#/shop-floor?resource=saw")
		b.await(".dispatch", "SO-1")
		seen = append(seen, evaluate[[]string](b, labels)...)
		offered := slices.DeleteFunc([]string{"Amend", "Finish", "Sniffer", "Tables"}, func(label string) bool { return !slices.Contains(seen, label) })
		if got := strings.Join(offered, ","); got != want {
			t.Errorf("a %s is offered %q, want %q", role, got, want)
		}
	}
}
