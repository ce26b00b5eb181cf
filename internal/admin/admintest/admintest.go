// Package admintest runs an admin port with a live supply chain behind it, for tests.
package admintest

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/platform"
)

//go:embed testdata
var chains embed.FS

// The chains to choose from.
const (
	// Empty has no site.
	Empty = ""
	// Workshop makes a "stool" at the site "shop" from three of the "leg" of the site "mill".
	Workshop = "workshop"
	// Works is one site of tables, which cuts and bends a "clamp" from a quarter of a "sheet".
	Works = "works"
	// Hostile has markup, formulas and line breaks for names.
	Hostile = "hostile"
)

// The names of the chain [Hostile], and one for its orders.
const (
	HostileSite     = `</script><img src=x onerror=alert(1)>`
	HostileWorkflow = "=1+1"
	HostileResource = "two\nlines/<script>"
	HostileProduct  = `@SUM(A1)"><b>`
	HostileOrder    = "-2+3\n</title><script>alert(1)</script>?#%"
)

// Port is a running admin port.
type Port struct {
	admin.Config
	Server *admin.Server
	Client *admin.Client
}

// Start runs a copy of a chain, with a container for each site, until the test ends. Adjust may change the settings.
func Start(t testing.TB, chain string, adjust ...func(*admin.Config)) *Port {
	t.Helper()
	first := startContainer(t, "head", nil)
	cfg := admin.Config{Container: first, Version: "test"}
	var sites []*model.Site
	if chain != Empty {
		dir := t.TempDir()
		check(t, os.CopyFS(dir, must(fs.Sub(chains, "testdata/"+chain))(t)))
		for _, folder := range must(os.ReadDir(dir))(t) {
			sites = append(sites, must(model.ReadSite(filepath.Join(dir, folder.Name())))(t))
		}
	}
	for i, site := range sites {
		c := first
		if i > 0 {
			c = startContainer(t, filepath.Base(site.Dir), first)
		}
		cfg.Sites = append(cfg.Sites, admin.Site{Dir: site.Dir, Container: c, Agents: must(agents.StartSite(t.Context(), c, site))(t)})
	}
	for _, site := range cfg.Sites {
		check(t, site.Container.Sync(t.Context()))
	}
	cfg.Desk = must(agents.StartDesk(t.Context(), first, "head"))(t)
	check(t, cfg.Desk.Await(t.Context(), sites...))
	for _, change := range adjust {
		change(&cfg)
	}
	server := must(admin.Start(context.Background(), cfg))(t)
	t.Cleanup(func() { closeSoon(server.Close) })
	return &Port{cfg, server, must(admin.NewClient(server.URL(), cfg.Token, nil))(t)}
}

func startContainer(t testing.TB, name string, seed *platform.Container) *platform.Container {
	t.Helper()
	cfg := nephrite.Config{Name: name, Gossip: "127.0.0.1:0", Logger: slog.New(slog.DiscardHandler)}
	if seed != nil {
		cfg.Join = []string{seed.Members()[0].Gossip}
	}
	c := must(nephrite.Start(context.Background(), cfg))(t)
	t.Cleanup(func() { closeSoon(c.Close) })
	return c
}

func closeSoon(stop func(context.Context) error) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	_ = stop(ctx) // The test is over.
}

// Monday is 08:00 UTC on a Monday that is at least a week away, so no run that starts then has begun.
func Monday() time.Time {
	return time.Now().UTC().Truncate(7*24*time.Hour).AddDate(0, 0, 14).Add(8 * time.Hour)
}

// OrderFile holds one order that starts on [Monday] and is due so long after.
func OrderFile(id, product string, quantity int, due time.Duration) admin.OrderFile {
	start := Monday()
	orders := model.Orders{Start: start, Period: 10 * time.Minute, Orders: []model.Order{
		{ID: id, Product: product, Quantity: quantity, Due: start.Add(due), Penalty: model.DefaultPenalty()},
	}}
	return admin.OrderFile{Name: fmt.Sprintf("orders-%d.xml", quantity), Content: orders.XML()}
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
