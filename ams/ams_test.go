package ams_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ams"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

type greeting struct{ Word string }

func init() {
	platform.Register("greeter", "Answers with a word", greeting{"hello"}, func(g greeting) (platform.Behaviour, error) {
		return platform.Answer(nil, func(m acl.Message) acl.Message { return m.Reply(acl.Inform, g.Word) }), nil
	})
}

func run(t *testing.T, test func(t *testing.T, w *platformtest.World)) {
	t.Helper()
	platformtest.Run(t, test, ams.Start)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantReason(t *testing.T, err error, want management.Reason) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got %v, want %s", err, want)
	}
}

func wantListed(t *testing.T, a *platform.Agent, client ams.Client, template ams.Description, want ...string) {
	t.Helper()
	results, err := client.Search(t.Context(), a, template)
	must(t, err)
	var got []string
	for _, d := range results.Found {
		got = append(got, d.Name.Name)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("found %v, want %v", got, want)
	}
}

func amsOf(c *platform.Container) acl.AID {
	return acl.AID{Name: "ams@" + c.Platform(), Addresses: []string{c.Address()}}
}

func named(name string) ams.Description { return ams.Description{Name: acl.AID{Name: name}} }

func guestOf(w *platformtest.World) *platformtest.Probe {
	return w.ProbeIn(w.Start(platform.Config{Name: "far", Platform: "far"}), "guest")
}

// Covers 23-04, 23-11 and 23-22.
func TestSearchSeesTheWholePlatform(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		a, b := w.Probe("a").Agent, w.ProbeIn(w.Container("second"), "b").Agent
		must(t, ams.Client{}.Modify(t.Context(), b, ams.Description{Ownership: "acme"}))
		w.Settle()
		wantListed(t, a, ams.Client{}, ams.Description{}, "a@test", "ams@test", "b@test")
		wantListed(t, a, ams.Client{}, ams.Description{Ownership: "ACME", State: management.Active}, "b@test")
		wantListed(t, a, ams.Client{}, named("B"), "b@test")
		wantListed(t, a, ams.Client{}, named("nobody"))
		if results, err := (ams.Client{MaxResults: 2}).Search(t.Context(), a, ams.Description{}); err != nil || len(results.Found) != 2 || !results.Truncated {
			t.Errorf("at most 2: %+v, %v", results, err)
		}
		b.Stop()
		w.Settle()
		wantListed(t, a, ams.Client{}, ams.Description{}, "a@test", "ams@test")
	})
}

// Covers 23-14.
func TestDescribe(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		first, second := w.Container("first"), w.Container("second")
		p, err := ams.Client{AMS: amsOf(first)}.Describe(t.Context(), guestOf(w).Agent)
		must(t, err)
		if p.Name != "test" || p.Services[0].Type != "fipa.mts.mtp.http.std" || !slices.Equal(p.Services[0].Addresses, []string{first.Address(), second.Address()}) {
			t.Errorf("got %+v", p)
		}
	})
}

// Covers 23-05, 23-15 and 23-17.
func TestAgentOfAnotherPlatformRegisters(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		ctx, local, guest := t.Context(), w.Probe("local").Agent, guestOf(w).Agent
		atMain, atSecond := ams.Client{AMS: amsOf(w.Container("main"))}, ams.Client{AMS: amsOf(w.Container("second"))}
		wantReason(t, atMain.Register(ctx, guest, named("local@test")), management.AlreadyRegistered)
		wantReason(t, atMain.Register(ctx, guest, named("future@test")), management.Unauthorised)
		wantReason(t, atMain.Register(ctx, guest, ams.Description{State: "asleep"}), management.UnrecognisedParameterValue)
		must(t, atMain.Register(ctx, guest, ams.Description{}))
		w.Settle()
		wantReason(t, atSecond.Register(ctx, guest, ams.Description{}), management.AlreadyRegistered)
		must(t, atSecond.Modify(ctx, guest, ams.Description{State: management.Transit}))
		wantListed(t, local, atMain, ams.Description{State: management.Transit}, "guest@far")
		wantReason(t, atMain.Deregister(ctx, local, guest.ID()), management.Unauthorised)
		must(t, ams.Quit(ctx, w.Container("second"), "guest@far"))
		wantReason(t, atMain.Deregister(ctx, guest, guest.ID()), management.NotRegistered)
	})
}

// Covers 23-06, 23-07, 23-08 and 23-09.
func TestOperatorRunsTheLifeCycleFromAnotherContainer(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		ctx, probe, here, there := t.Context(), w.Probe("probe"), w.Container("main"), w.Container("there")
		greeter := ams.NewAgent{Name: "g", Kind: "greeter", Settings: map[string]string{"word": "hej"}, Container: "there"}
		must(t, ams.Create(ctx, here, greeter))
		if _, ok := there.Agent("g"); !ok {
			t.Fatal("the agent does not run where it was created")
		}
		wantReason(t, ams.Create(ctx, here, greeter), management.AlreadyRegistered)

		must(t, ams.Suspend(ctx, here, "g"))
		wantListed(t, probe.Agent, ams.Client{}, ams.Description{State: management.Suspended}, "g@test")
		probe.Send(acl.Message{Performative: acl.Request, Receivers: acl.To("g")})
		probe.ExpectNone(time.Minute)
		must(t, ams.Resume(ctx, here, "g"))
		probe.Expect(func(m *acl.Message) bool { return m.Content == "hej" })

		must(t, ams.Quit(ctx, here, "g"))
		w.Settle()
		wantReason(t, ams.Suspend(ctx, here, "g"), management.NotRegistered)
		wantReason(t, ams.Quit(ctx, here, "ams"), management.Unauthorised)
		for want, agent := range map[string]ams.NewAgent{
			"no plugin": {Name: "x", Kind: "unknown"},
			"nowhere":   {Name: "x", Kind: "greeter", Container: "nowhere"},
			"colour":    {Name: "x", Kind: "greeter", Container: "there", Settings: map[string]string{"colour": "red"}},
		} {
			if err := ams.Create(ctx, here, agent); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q in it", err, want)
			}
		}
	})
}

// Covers 23-07.
func TestAgentSuspendsAndEndsItselfButDoesNotResume(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		ctx, a, client := t.Context(), w.Probe("a").Agent, ams.Client{}
		must(t, client.Modify(ctx, a, ams.Description{State: management.Suspended}))
		wantReason(t, client.Modify(ctx, a, ams.Description{State: management.Active}), management.Unauthorised)
		must(t, client.Deregister(ctx, a, a.ID()))
		must(t, a.Wait(t.Context()))

		b := w.Probe("b")
		b.Send(acl.Message{
			Performative: acl.Request, Receivers: []acl.AID{amsOf(w.Container("second"))},
			Content: "((action ams (deregister (ams-agent-description :name (agent-identifier :name b)))))",
		})
		must(t, b.Agent.Wait(t.Context()))
	})
}

func TestNoOtherAgentStartsOrStopsOne(t *testing.T) {
	const target = "(agent-identifier :name target@test)"
	run(t, func(t *testing.T, w *platformtest.World) {
		c := w.Container("main")
		w.Probe("target")
		for _, sender := range []*platformtest.Probe{guestOf(w), w.Probe("neighbour")} {
			for _, function := range []string{
				"(create (new-agent :name g :kind greeter))", "(suspend " + target + ")", "(resume " + target + ")", "(quit " + target + ")",
				"(modify (ams-agent-description :name " + target + " :state suspended))", "(deregister (ams-agent-description :name " + target + "))",
			} {
				reply, _ := sender.Agent.Request(t.Context(), acl.Message{
					Performative: acl.Request, Receivers: []acl.AID{amsOf(c)}, Content: "((action ams " + function + "))",
					Params: []acl.Param{{Name: "X-On-Behalf-Of", Value: "target@test"}},
				})
				wantReason(t, management.ExceptionOf(reply), management.Unauthorised)
			}
		}
		if info, _ := c.Lookup("target"); info.State != platform.Active {
			t.Errorf("the target is %q", info.State)
		}
	})
}

// Covers 23-03, 67-10 and 67-11.
func TestResolversAreAskedInOrder(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		sender, guest := w.Probe("sender"), guestOf(w)
		ignorant, knowing := amsOf(w.Start(platform.Config{Name: "third", Platform: "third"})), amsOf(guest.Agent.Container())
		stale := w.Start(platform.Config{Name: "gone", Platform: "gone"}).Address()
		w.Crash("gone")
		for _, addresses := range [][]string{nil, {stale}} {
			to := acl.AID{Name: "guest@far", Addresses: addresses, Resolvers: []acl.AID{ignorant, knowing}}
			sender.Send(acl.Message{Performative: acl.Inform, Receivers: []acl.AID{to}})
			guest.Expect(acl.BySender(sender.ID()))
		}

		to := acl.AID{Name: "guest@far", Addresses: []string{stale}, Resolvers: []acl.AID{ignorant}}
		_, err := sender.Agent.Request(t.Context(), acl.Message{Performative: acl.Request, Receivers: []acl.AID{to}})
		if undelivered, ok := errors.AsType[*platform.DeliveryError](err); !ok ||
			!strings.Contains(undelivered.Cause, stale) || !strings.Contains(undelivered.Cause, "resolver ams@third") {
			t.Errorf("got %v, want the address and the resolver named", err)
		}
	})
}

func ExampleSuspend() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	c, err := nephrite.Start(ctx, nephrite.Config{Platform: "town"})
	if err != nil {
		log.Panic(err)
	}
	a, err := c.Attach("clerk")
	if err != nil {
		log.Panic(err)
	}
	err = errors.Join(ams.Create(ctx, c, ams.NewAgent{Name: "porter", Kind: "greeter"}), ams.Suspend(ctx, c, "porter"))
	if err != nil {
		log.Panic(err)
	}
	results, err := ams.Client{}.Search(ctx, a, ams.Description{State: management.Suspended})
	fmt.Println(results.Found[0].Name.Name, err)
	// Output: porter@town <nil>
}
