package main

import (
	"testing"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ams"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func TestEchoIsFoundAndAnswers(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		w.Spawn("echo", echo)
		probe := w.Probe("probe")
		found, err := df.Search(t.Context(), probe.Agent, df.Service{Type: "echo"})
		if err != nil || len(found) != 1 {
			t.Fatalf("the DF found %v, %v", found, err)
		}
		probe.Send(acl.Message{Performative: acl.Request, Receivers: found, Content: "hello"})
		if reply := probe.Expect(acl.ByAct(acl.Inform)); reply.Content != "hello" {
			t.Errorf("got %q", reply.Content)
		}
	}, ams.Start, df.Start)
}
