package agents_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
)

var newStore = flag.String("new-store", "", "write a store to keep, as testdata/stores/`NAME`; old ones are never rewritten")

const century = 100 * 365 * 24 * time.Hour

// everything is all that a container's users can read of its store.
type everything struct {
	Plans     []*plan.Plan
	Contracts map[string][]agents.Contract
	Calendars []agents.Calendar
	// These are left out for format 1.
	Runs      []plan.SiteRun
	Purchases []plan.SitePurchase
	Stock     []plan.StockLevel
	Events    []audit.Event
}

// storedChain is all sites and a desk in one container, on a real disk. Its dates lie far ahead.
type storedChain struct {
	container *platform.Container
	files     *model.Case
	sites     []*agents.Site
	desk      *agents.Desk
}

func openStored(t *testing.T, data string, withStock bool) *storedChain {
	files := withLab(diamond())
	if withStock {
		files.Sites = append(files.Sites, workshop(0, 0).Sites...)
	}
	files.Orders.Start = time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)
	files.Orders.Orders[0].Due = files.Orders.Start.Add(20 * time.Hour)
	container, err := nephrite.Start(t.Context(), nephrite.Config{Name: "all", Data: data, Logger: slog.New(slog.DiscardHandler)})
	must(t, err)
	t.Cleanup(func() { must(t, container.Close(context.Background())) })
	c := &storedChain{container: container, files: files}
	for _, s := range files.Sites {
		s.MaxHold = century
		site, err := agents.StartSite(t.Context(), container, s)
		must(t, err)
		c.sites = append(c.sites, site)
	}
	c.desk, err = agents.StartDesk(t.Context(), container, customer)
	must(t, err)
	return c
}

func (c *storedChain) read(t *testing.T) everything {
	all := everything{Contracts: map[string][]agents.Contract{}}
	for _, o := range ordersOf(c.desk) {
		p, err := c.desk.Get(context.Background(), o.ID)
		must(t, err)
		all.Plans = append(all.Plans, p)
	}
	for _, site := range c.sites {
		all.Contracts[site.Model().Name] = contractsOf(site)
		calendar, err := site.Calendar(context.Background(), site.Model().Resources[0].Name, time.Time{}, time.Time{})
		must(t, err)
		all.Calendars = append(all.Calendars, calendar)
		if site.Model().Name == "shop" {
			var errs [4]error
			all.Runs, errs[0] = site.Runs(context.Background(), time.Time{})
			all.Purchases, errs[1] = site.Purchases(context.Background(), time.Time{})
			all.Stock, errs[2] = site.Stock(context.Background())
			all.Events, errs[3] = audit.Of(c.container).Read(audit.Query{})
			must(t, errors.Join(errs[:]...))
		}
	}
	return all
}

func TestStoresOfEarlierVersionsOpenWhole(t *testing.T) {
	if *newStore != "" {
		writeStore(t, filepath.Join("testdata", "stores", *newStore))
	}
	dirs, err := filepath.Glob(filepath.Join("testdata", "stores", "*"))
	if must(t, err); len(dirs) == 0 {
		t.Fatal("there is no store to open")
	}
	for _, dir := range dirs {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			data := t.TempDir()
			packed, err := filepath.Glob(filepath.Join(dir, "*.db.gz"))
			must(t, err)
			for _, file := range packed {
				name := filepath.Base(file)
				must(t, os.WriteFile(filepath.Join(data, name[:len(name)-len(".gz")]), unpack(t, file), 0o600))
			}
			var want everything
			must(t, json.Unmarshal(unpack(t, filepath.Join(dir, "want.json.gz")), &want))

			c := openStored(t, data, filepath.Base(dir) != "format-1")
			if diff := cmp.Diff(want, c.read(t), samePlan); diff != "" {
				t.Fatal(diff)
			}
			// Its contracts are alive, and not just readable.
			runs, err := c.sites[0].Runs(t.Context(), time.Time{})
			must(t, err)
			_, err = c.sites[0].Pin(t.Context(), runs[slices.IndexFunc(runs, func(r plan.SiteRun) bool { return r.Order == "kept" })].ID)
			must(t, err)
			_, err = c.desk.Amend(t.Context(), "kept", agents.Amendment{Quantity: 3})
			must(t, err)
			_, err = c.desk.Confirm(t.Context(), "held")
			must(t, err)
			for _, id := range []string{"held", "kept", "moved"} {
				_, err = c.desk.Cancel(t.Context(), id)
				must(t, err)
			}
			eventually(t, func() bool { return len(contractsOf(c.sites[2])) == 0 })
		})
	}
}

// writeStore makes one with an order in each state, an outage, and lots, stock and reports.
func writeStore(t *testing.T, dir string) {
	must(t, os.MkdirAll(filepath.Dir(dir), 0o755))
	must(t, os.Mkdir(dir, 0o755))
	data := t.TempDir()
	c := openStored(t, data, true)
	from := c.files.Orders.Start
	orders := ordersLike(c.files, nil, "moved", "kept", "cancelled", "refused")
	orders.Orders[1].Due, orders.Orders[2].Due, orders.Orders[3].Product = from.Add(80*time.Hour), from.Add(90*time.Hour), "boat"
	_, err := c.desk.Place(t.Context(), orders)
	must(t, err)
	_, err = c.desk.Cancel(t.Context(), "cancelled")
	must(t, err)
	_, err = c.sites[2].ReportDown(t.Context(), "R-mill", agents.Outage{From: from, To: from.Add(30 * time.Hour), Reason: "relining"})
	must(t, err)
	eventually(t, func() bool { return len(ordersOf(c.desk)[0].Changes) > 0 })
	_, err = c.desk.Place(t.Context(), ordersLike(c.files, nil, "moved")) // returns once the replanning is over
	must(t, err)
	_, err = c.desk.Quote(t.Context(), ordersLike(c.files, nil, "held"), century)
	must(t, err)

	shop := c.sites[len(c.sites)-1]
	_, err = shop.Report(t.Context(), plan.Feedback{Subject: "sheet", Event: plan.Counted, Quantity: new(1.0)})
	must(t, err)
	clamps := ordersLike(c.files, func(o *model.Order) { o.Product, o.Quantity = "clamp", 8 }, "clamps")
	_, err = c.desk.Place(t.Context(), clamps)
	must(t, err)
	p, err := c.desk.Amend(t.Context(), "clamps", agents.Amendment{Quantity: 12})
	must(t, err)
	runs := p.Orders[0].Runs
	_, err = shop.Report(t.Context(), plan.Feedback{Subject: runs[0].ID, Event: plan.Started, At: runs[0].Start})
	must(t, err)
	_, err = shop.Pin(t.Context(), runs[1].ID)
	must(t, err)

	want, err := json.Marshal(c.read(t))
	must(t, err)
	pack(t, filepath.Join(dir, "want.json.gz"), want)
	must(t, c.container.Close(t.Context()))
	files, err := filepath.Glob(filepath.Join(data, "*.db"))
	must(t, err)
	for _, file := range files {
		content, err := os.ReadFile(file)
		must(t, err)
		pack(t, filepath.Join(dir, filepath.Base(file)+".gz"), content)
	}
}

func eventually(t *testing.T, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("it did not come about within a minute")
		}
	}
}

func pack(t *testing.T, file string, content []byte) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write(content)
	must(t, err)
	must(t, w.Close())
	must(t, os.WriteFile(file, packed.Bytes(), 0o644))
}

func unpack(t *testing.T, file string) []byte {
	packed, err := os.ReadFile(file)
	must(t, err)
	r, err := gzip.NewReader(bytes.NewReader(packed))
	must(t, err)
	content, err := io.ReadAll(r)
	must(t, err)
	return content
}
