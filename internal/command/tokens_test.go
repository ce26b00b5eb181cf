package command_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
)

func TestTokensWebhooksAndListsFromTheShell(t *testing.T) {
	run := throughPort(t, admintest.Start(t, admintest.Workshop, func(cfg *admin.Config) { cfg.Token = "sesame" }))
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer receiver.Close()
	t.Setenv(admin.TokenVariable, "sesame")
	run(0, "whsec_", "webhooks", "set", "erp", receiver.URL)
	run(0, "with the secret that it had", "webhooks", "set", "erp", receiver.URL)
	run(0, receiver.URL, "webhooks", "list")
	run(0, "lathe", "order", savedOrders(t, admintest.OrderFile("A", "stool", 2, 4*time.Hour)))
	run(0, "removed", "webhooks", "remove", "erp")
	run(2, "--role", "tokens", "issue", "hall")
	token := strings.TrimSpace(run(0, "", "tokens", "issue", "hall", "--role", "shop floor"))
	run(0, "shop-floor", "tokens", "list")

	t.Setenv(admin.TokenVariable, token)
	run(0, "hall has the role shop-floor", "tokens", "whoami")
	run(0, "mill,lathe,", "export", "--format", "dispatch", "--of", "mill", "--resource", "lathe")
	run(0, "mill,lathe,", "export", "--format", "load")
	run(1, "needs the role planner", "cancel", "A")
	run(1, "needs the role administrator", "webhooks", "set", "erp", receiver.URL)
}
