package df_test

import (
	"log/slog"
	"testing"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
)

// onSockets starts a real container with one agent.
func onSockets(t *testing.T, cfg nephrite.Config, agent string) *platform.Agent {
	t.Helper()
	cfg.Logger = slog.New(slog.DiscardHandler)
	c, err := nephrite.Start(t.Context(), cfg)
	must(t, err)
	t.Cleanup(func() { must(t, c.Wait()) })
	a, err := c.Attach(agent)
	must(t, err)
	return a
}

func twoOnSockets(t *testing.T) (first, second *platform.Agent) {
	t.Helper()
	first = onSockets(t, nephrite.Config{Platform: "home", Gossip: "127.0.0.1:0"}, "first")
	second = onSockets(t, nephrite.Config{Platform: "home", Join: []string{first.Container().Members()[0].Gossip}}, "second")
	must(t, second.Container().Sync(t.Context()))
	return first, second
}

func TestContainersAndPlatformsOnSockets(t *testing.T) {
	ctx := t.Context()
	first, second := twoOnSockets(t)
	guest := onSockets(t, nephrite.Config{Platform: "far"}, "guest")
	atFirst, atSecond := df.Client{DF: dfOf(first.Container())}, df.Client{DF: dfOf(second.Container())}

	must(t, withoutLease(atFirst.Register(ctx, second, forecasts)))
	must(t, withoutLease(atFirst.Register(ctx, guest, df.Description{})))
	must(t, first.Container().Sync(ctx))
	must(t, withoutLease(atSecond.Modify(ctx, guest, forecasts)))
	wantReason(t, atFirst.Deregister(ctx, guest, second.ID()), management.Unauthorised)
	must(t, df.Federate(ctx, guest.Container(), atSecond.DF))
	wantFound(t, guest, "guest@far", "second@home")
}

func TestNoPostFromOutsidePassesForAnAgentOrTheOperator(t *testing.T) {
	first, second := twoOnSockets(t)
	must(t, df.Register(t.Context(), second, weather))
	var client httpmtp.Client
	defer client.Close()
	for _, claimed := range []string{"df@home", "DF", "ams@home", "second@home", "Second"} {
		m := request("(deregister " + description("second@home", "") + ")")
		m.Sender, m.Receivers = acl.AID{Name: claimed}, acl.To("df@home")
		p, err := httpmtp.Pack(m)
		must(t, err)
		for _, at := range []*platform.Agent{first, second} {
			if client.Post(t.Context(), at.Container().Address(), p) == nil {
				t.Errorf("the container of %s took a message from outside as one from %s", at.ID().Name, claimed)
			}
		}
	}
	wantFound(t, second, "second@home")
}
