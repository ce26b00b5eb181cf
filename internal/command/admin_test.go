package command_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
	"github.com/nephrite-agents/nephrite/internal/command"
)

// throughPort returns a way to run a command against the port, and to check its status and a piece of its output.
func throughPort(t *testing.T, port *admintest.Port) func(status int, says string, args ...string) string {
	return func(status int, says string, args ...string) string {
		t.Helper()
		var out bytes.Buffer
		got := command.Run(t.Context(), append(args, "--admin", strings.TrimPrefix(port.Server.URL(), "http://")), nil, &out, &out)
		if got != status || !strings.Contains(out.String(), says) {
			t.Errorf("%q: got status %d, want %d and %q in:\n%s", args, got, status, says, &out)
		}
		return out.String()
	}
}

func savedOrders(t *testing.T, file admin.OrderFile) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), file.Name)
	if err := os.WriteFile(path, file.Content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestLifeOfAnOrderFromTheShell(t *testing.T) {
	run := throughPort(t, admintest.Start(t, admintest.Workshop, func(cfg *admin.Config) { cfg.Token = "sesame" }))
	orders := savedOrders(t, admintest.OrderFile("A", "stool", 2, 4*time.Hour))
	t.Setenv(admin.TokenVariable, "")
	run(1, admin.TokenVariable, "order", orders)
	t.Setenv(admin.TokenVariable, "sesame")

	run(0, "There are no orders", "orders")
	run(0, `"quoted"`, "quote", orders, "--hold", "1h", "--json")
	run(0, "quoted", "orders", "--status", "quoted")
	run(0, `"contracted"`, "confirm", "A", "--json")
	run(0, "lathe", "order", orders)
	run(0, "A,run,shop", "orders", "A", "--format", "csv")
	run(0, "BEGIN:VEVENT", "resource", "calendar", "lathe")
	run(0, "To be planned again: A.", "resource", "down", "lathe", "--from", admintest.Monday().Format(time.RFC3339), "--for", "4h")
	run(0, "lathe is up", "resource", "up", "lathe")
	run(1, `no site at this admin port has a resource "mill"`, "resource", "up", "mill")
	run(1, `"B"`, "cancel", "B")
	run(3, "throne", "order", savedOrders(t, admintest.OrderFile("B", "throne", 1, time.Hour)))
	run(1, "broken.csv:2", "order", savedOrders(t, admin.OrderFile{Name: "broken.csv", Content: []byte("id,product,quantity,due\nC,stool,some,2030-01-01 10:00")}))
	run(0, "lathe", "order", savedOrders(t, admintest.OrderFile("D", "leg", 1, 30*time.Hour)))
	run(0, "cancelled", "cancel", "D")
}

func TestAgentsFromTheShell(t *testing.T) {
	run := throughPort(t, admintest.Start(t, admintest.Empty))
	run(0, "parrot@nephrite is started in head", "agents", "start", "parrot", "echo")
	run(0, "suspended", "agents", "suspend", "parrot")
	run(0, "parrot@nephrite", "agents", "list", "suspended")
	run(0, "resumed", "agents", "resume", "parrot")
	run(0, "stopped", "agents", "stop", "parrot")
	run(1, "there is no agent", "agents", "stop", "parrot")
}

func TestFailedBackupKeepsTheEarlierOne(t *testing.T) {
	earlier := savedOrders(t, admin.OrderFile{Name: "monday.backup", Content: []byte("earlier")})
	throughPort(t, admintest.Start(t, admintest.Empty))(1, "without --data", "backup", earlier)
	left, _ := filepath.Glob(earlier + "*")
	if content, err := os.ReadFile(earlier); string(content) != "earlier" || len(left) != 1 {
		t.Errorf("got %q, %v, among %q", content, err, left)
	}
}

func TestNamesDoNotSteerTheTerminal(t *testing.T) {
	run := throughPort(t, admintest.Start(t, admintest.Hostile))
	run(0, `two\nlines`, "order", savedOrders(t, admintest.OrderFile(admintest.HostileOrder, admintest.HostileProduct, 1, time.Hour)))
	if list := run(0, `-2+3\n`, "orders"); strings.Count(list, "\n") != 2 {
		t.Errorf("a name breaks a line of:\n%s", list)
	}
	run(0, `two\nlines/<script> is up`, "resource", "up", admintest.HostileResource)
}
