// Package sockets_test runs the agents in Python and JavaScript against a container.
package sockets_test

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
	"github.com/nephrite-agents/nephrite/internal/testtools"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols"
)

type site struct {
	*admintest.Port
	t        *testing.T
	customer *platform.Agent
}

func startSite(t *testing.T) site {
	t.Parallel()
	port := admintest.Start(t, admintest.Empty, func(cfg *admin.Config) { cfg.Token = "the admin token" })
	customer, err := port.Container.Attach("customer")
	if err != nil {
		t.Fatal(err)
	}
	return site{port, t, customer}
}

// run starts an example with its own token.
func (s site) run(name, program, file string, args ...string) {
	s.t.Helper()
	issued, err := s.Client.IssueToken(s.t.Context(), name)
	if err != nil {
		s.t.Fatal(err)
	}
	args = append([]string{file, strings.Replace(s.Server.URL(), "http", "ws", 1)}, args...)
	cmd := exec.CommandContext(s.t.Context(), program, args...)
	cmd.Env = append(os.Environ(), "NEPHRITE_TOKEN="+issued.Token)
	cmd.Stderr = s.t.Output()
	if err := cmd.Start(); err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = cmd.Wait() }) // it is killed
}

// find waits until so many agents offer a type of service.
func (s site) find(count int, service string) []acl.AID {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), time.Minute)
	defer cancel()
	for ; ; time.Sleep(20 * time.Millisecond) {
		found, err := df.Search(ctx, s.customer, df.Service{Type: service})
		if err != nil {
			s.t.Fatal(err)
		}
		if len(found) == count {
			return found
		}
	}
}

func TestPythonCarriersBidInAContractNet(t *testing.T) {
	python := cmp.Or(os.Getenv("PYTHON"), "python3")
	if exec.CommandContext(t.Context(), python, "-c", "import websockets.sync.client").Run() != nil {
		testtools.Missing(t, "Python 3.10 with websockets 13 or later: pip install websockets")
	}
	s := startSite(t)
	s.run("lorry", python, "carrier.py", "lorry", "3")
	s.run("van", python, "carrier.py", "van", "2")
	carriers := s.find(2, "delivery")

	delivery := protocols.ContractNet[string, int, string]{}
	deal, err := delivery.Call(t.Context(), s.customer, carriers, "40", cmp.Compare)
	if err != nil || deal.Offer != 80 || deal.Result != "delivered by van" {
		t.Errorf("the deal is %+v, %v", deal, err)
	}
	if _, err := delivery.Call(t.Context(), s.customer, carriers, "far", cmp.Compare); !errors.Is(err, protocols.ErrNoDeal) {
		t.Errorf("a call with no distance gave %v", err)
	}
}

func TestJavaScriptAgentAnswers(t *testing.T) {
	if exec.CommandContext(t.Context(), "node", "-e", "require('ws')").Run() != nil {
		testtools.Missing(t, "Node.js, and 'npm ci' in examples/sockets")
	}
	s := startSite(t)
	s.run("shouter", "node", "shouter.js")
	answer, err := protocols.Request[string, string]{}.Call(t.Context(), s.customer, s.find(1, "text")[0], "grüß dich")
	if err != nil || answer != "GRÜSS DICH" {
		t.Errorf("the answer is %q, %v", answer, err)
	}
}
