package platformtest_test

import (
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

var echo = platform.Answer(nil, func(m acl.Message) acl.Message { return m.Reply(acl.Inform, m.Content) })

func TestFaultsAndTheirDiagram(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		w.Spawn("echo", echo)
		probe, requests := w.Probe("probe"), acl.ByAct(acl.Request)
		ask := func(content string) {
			probe.Send(acl.Message{Performative: acl.Request, Receivers: acl.To("echo"), Content: content, ConversationID: content})
		}
		w.SetFaults(platformtest.Faults{Loss: 1})
		ask("a")
		probe.ExpectNone(time.Minute)
		w.SetFaults(platformtest.Faults{Repeat: 1, Delay: time.Second, Only: requests})
		ask("b")
		probe.Expect(nil)
		probe.Expect(nil)
		w.SetFaults(platformtest.Faults{Loss: 1, BetweenContainers: true})
		ask("c")
		probe.Expect(nil)

		want := `          probe             echo
       0s |-request-------->| #1 (lost) "a"
     1m0s |-request-------->| #2 (twice late by 1s) "b"
     1m1s |<---------inform-| #2 "b"
     1m1s |<---------inform-| #2 "b"
     1m1s |-request-------->| #3 "c"
     1m1s |<---------inform-| #3 "c"
`
		if got := w.Diagram(); got != want {
			t.Errorf("diagram:\n%s\nwant:\n%s", got, want)
		}
	})
}

func TestPartitionFailsMessagesUntilItHeals(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		w.Spawn("echo", echo)
		probe := w.ProbeIn(w.Container("far"), "probe")
		hello := acl.Message{Performative: acl.Request, Receivers: acl.To("echo")}
		w.Partition("far")
		probe.Send(hello)
		probe.Expect(acl.ByAct(acl.Failure))
		time.Sleep(time.Minute)
		if _, known := w.Container("far").Lookup("echo"); known {
			t.Error("the other side's agent is still listed")
		}
		w.Heal()
		probe.Send(hello)
		probe.Expect(acl.ByAct(acl.Inform))
	})
}

func TestDelayAloneKeepsTheOrder(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		from, to := w.Probe("from"), w.Probe("to")
		w.SetFaults(platformtest.Faults{Delay: time.Second})
		const letters = "abcdefghijklmnopqrstuvwxyz"
		got := ""
		for _, letter := range letters {
			from.Send(acl.Message{Performative: acl.Inform, Receivers: acl.To("to"), Content: string(letter)})
		}
		for range letters {
			got += to.Expect(nil).Content
		}
		if got != letters {
			t.Errorf("arrived as %s", got)
		}
	})
}
