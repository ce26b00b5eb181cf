// Package platformtest runs agents in memory, on a fake clock.
//
// [Run] gives a test a [World] of containers inside a testing/synctest bubble:
// time moves only when every goroutine waits, so a deadline of an hour passes at
// once, and a goroutine that outlives its agent fails the test.
//
//	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
//		w.Spawn("echo", echo)
//		probe := w.Probe("probe")
//		probe.Send(acl.Message{Performative: acl.Request, Receivers: acl.To("echo"), Content: "hi"})
//		reply := probe.Expect(acl.ByAct(acl.Inform))
//		...
//	}, ams.Start, df.Start)
//
// A world can lose, repeat and delay messages ([World.SetFaults]), part its
// containers, crash them and fill their disks. When the test fails, its
// messages are printed as a sequence diagram.
package platformtest
