// Package platform runs agents.
//
// A [Container] hosts agents and routes their messages; nephrite.Start makes
// one with its AMS and DF. An [Agent] has a name, a mailbox and behaviours. A
// [Behaviour] is a plain function that waits with calls that take a context:
//
//	c.Spawn("echo", func(ctx context.Context, a *platform.Agent) error {
//		for {
//			m, err := a.Receive(ctx, nil)
//			if err != nil {
//				return err
//			}
//			a.Send(ctx, m.Reply(acl.Inform, m.Content))
//		}
//	})
//
// One agent's behaviours take turns, and give way only inside the calls of this
// package that take a context, so the agent's state needs no locks. The context
// carries the turn: pass on the one that you were given, or one derived from
// it, and never hand it to a goroutine of your own. Long computation and
// blocking I/O belong in [Agent.Offload], and other goroutines reach the
// agent's state through [Agent.Do].
//
// An agent lives until all its behaviours have returned, one of them fails or
// panics, or it is stopped. [Restart] gives it another life after a failure.
//
// Under [Reactive], an agent that only answers messages holds no goroutine while
// it waits. [Agent.Move] takes an agent to another container, and [Keep] has a
// message wait for one that is absent.
//
// [Register] makes a kind of agent available to flags and site files, and a
// [Store] keeps an agent's state across restarts. Package platformtest runs
// agents in memory, on a fake clock.
package platform
