package ams_test

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/ams"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

func TestPartnerInTheSamePlatformStartsAndStopsNothing(t *testing.T) {
	dir := t.TempDir()
	for _, site := range []string{"ours", "theirs"} {
		certificate, key, err := trust.NewCertificate(&trust.Site{Platform: "chain", Container: site, Expires: time.Now().Add(time.Hour)})
		must(t, err)
		must(t, os.WriteFile(filepath.Join(dir, site+".crt"), certificate, 0o600))
		must(t, os.WriteFile(filepath.Join(dir, site+".key"), key, 0o600))
	}
	start := func(site string, join ...string) *platform.Container {
		c, err := nephrite.Start(t.Context(), nephrite.Config{
			Name: site, Platform: "chain", Gossip: "127.0.0.1:0", Join: join, Logger: slog.New(slog.DiscardHandler),
			Security: platform.Security{Certificate: filepath.Join(dir, site+".crt"), Key: filepath.Join(dir, site+".key"), Trust: []string{dir}},
		})
		must(t, err)
		t.Cleanup(func() { must(t, c.Wait()) })
		return c
	}
	ctx, ours := t.Context(), start("ours")
	must(t, ams.Create(ctx, ours, ams.NewAgent{Name: "g", Kind: "greeter"}))
	theirs := start("theirs", ours.Members()[0].Gossip)
	must(t, theirs.Sync(ctx))

	for _, err := range []error{
		ams.Suspend(ctx, theirs, "g"),
		ams.Quit(ctx, theirs, "g"),
		ams.Create(ctx, theirs, ams.NewAgent{Name: "planted", Kind: "greeter", Container: "ours"}),
	} {
		if err == nil || !strings.Contains(err.Error(), "refused") {
			t.Errorf("got %v, want the partner's order refused", err)
		}
	}
	if info, _ := ours.Lookup("g"); info.State != platform.Active || ours.Stats().Agents != 3 {
		t.Errorf("the agent is %q, among %v", info.State, ours.Agents())
	}
}
