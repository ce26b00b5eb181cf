package platform_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// runAgent runs one agent to its end, in a container of its own.
func runAgent(first platform.Behaviour, opts ...platform.Option) {
	ctx := context.Background()
	c, err := platform.New(ctx, platform.Config{Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		log.Fatal(err)
	}
	a, err := c.Spawn("example", first, opts...)
	if err == nil {
		err = a.Wait(ctx)
	}
	if err := errors.Join(err, c.Close(ctx)); err != nil {
		fmt.Println(err)
	}
}

// An agent starts another, asks it, and stops it.
func ExampleAgent_Request() {
	runAgent(func(ctx context.Context, a *platform.Agent) error {
		echo, err := a.Container().Spawn("echo", platform.Answer(nil, func(m acl.Message) acl.Message {
			return m.Reply(acl.Inform, m.Content)
		}))
		if err != nil {
			return err
		}
		defer echo.Stop()
		reply, err := a.Request(ctx, acl.Message{Performative: acl.Request, Receivers: acl.To("echo"), Content: "hello"})
		fmt.Println(reply.Performative, reply.Content)
		return err
	})
	// Output: inform hello
}

// A template takes a later message first, and leaves the rest in the mailbox.
func ExampleAgent_Receive() {
	runAgent(func(ctx context.Context, a *platform.Agent) error {
		for _, act := range []acl.Performative{acl.Inform, acl.Cancel} {
			if err := a.Send(ctx, acl.Message{Performative: act, Receivers: []acl.AID{a.ID()}}); err != nil {
				return err
			}
		}
		for _, template := range []acl.Template{acl.ByAct(acl.Cancel), nil} {
			m, err := a.Receive(ctx, template)
			if err != nil {
				return err
			}
			fmt.Println(m.Performative)
		}
		return nil
	})
	// Output:
	// cancel
	// inform
}

// Trouble with delivery comes back in the conversation, as a failure from the AMS.
func ExampleAgent_Converse() {
	runAgent(func(ctx context.Context, a *platform.Agent) error {
		conv := a.Converse("", nil)
		defer conv.Close()
		if err := conv.Send(ctx, acl.Message{Performative: acl.Request, Receivers: acl.To("nobody")}); err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(ctx, time.Minute)
		defer cancel()
		reply, err := conv.Receive(ctx, nil)
		fmt.Println(platform.ErrorOf(reply))
		return err
	})
	// Output: cannot deliver to nobody@nephrite: no such agent
}

// Behaviours take turns, so they share a variable with no lock.
func ExampleAgent_Await() {
	runAgent(func(ctx context.Context, a *platform.Agent) error {
		arrived := 0
		for range 3 {
			a.Go(ctx, func(context.Context, *platform.Agent) error {
				arrived++
				return nil
			})
		}
		err := a.Await(ctx, func() bool { return arrived == 3 })
		fmt.Println(arrived)
		return err
	})
	// Output: 3
}

func ExampleAgent_Offload() {
	runAgent(func(ctx context.Context, a *platform.Agent) error {
		var sum [sha256.Size]byte
		err := a.Offload(ctx, func(context.Context) error {
			sum = sha256.Sum256([]byte("abc"))
			return nil
		})
		fmt.Printf("%x\n", sum[:4])
		return err
	})
	// Output: ba7816bf
}

func ExampleEvery() {
	ticks := 0
	runAgent(platform.Every(time.Millisecond, func(_ context.Context, a *platform.Agent) error {
		ticks++
		if fmt.Println("tick", ticks); ticks == 2 {
			a.Stop()
		}
		return nil
	}))
	// Output:
	// tick 1
	// tick 2
}

func ExampleRace() {
	say := func(text string) platform.Behaviour {
		return func(context.Context, *platform.Agent) error {
			fmt.Println(text)
			return nil
		}
	}
	runAgent(platform.Sequence(
		platform.Race(platform.After(time.Hour, say("tortoise")), platform.After(time.Millisecond, say("hare"))),
		say("the race is over"),
	))
	// Output:
	// hare
	// the race is over
}

func ExampleStateMachine() {
	coats := 0
	var paint, inspect platform.Step
	paint = func(context.Context, *platform.Agent) (platform.Step, error) {
		coats++
		return inspect, nil
	}
	inspect = func(context.Context, *platform.Agent) (platform.Step, error) {
		if coats < 3 {
			return paint, nil
		}
		fmt.Println("passed with", coats, "coats")
		return nil, nil
	}
	runAgent(platform.StateMachine(paint))
	// Output: passed with 3 coats
}

// The store outlasts a panic.
func ExampleRestart() {
	runAgent(func(_ context.Context, a *platform.Agent) error {
		starts, err := platform.Load[int](a.Store(), "starts")
		if err != nil {
			return err
		}
		if err := platform.Save(a.Store(), "starts", starts+1); err != nil {
			return err
		}
		if starts < 2 {
			panic("not yet")
		}
		fmt.Println("running after", starts, "restarts")
		return nil
	}, platform.Restart(5, time.Minute))
	// Output: running after 2 restarts
}

func ExampleRegister() {
	type settings struct {
		Text  string        `setting:"text,required" help:"what to log"`
		Every time.Duration `help:"the time between beats"`
	}
	// In a plugin, this call stands in an init function.
	platform.Register("heartbeat", "logs a line now and then", settings{Every: time.Minute}, func(s settings) (platform.Behaviour, error) {
		if s.Every <= 0 {
			return nil, errors.New(`setting "every" must be above zero`)
		}
		return platform.Every(s.Every, func(_ context.Context, a *platform.Agent) error {
			a.Log().Info(s.Text)
			return nil
		}), nil
	})
}

// Ten thousand agents wait for messages, and none holds a goroutine.
func ExampleReactive() {
	runAgent(func(ctx context.Context, a *platform.Agent) error {
		sensor := platform.Reactive(platform.Handle(nil, func(ctx context.Context, a *platform.Agent, m acl.Message) error {
			return a.Send(ctx, m.Reply(acl.Inform, a.ID().Local()+" is well"))
		}))
		for i := range 10_000 {
			if _, err := a.Container().Spawn(fmt.Sprint("sensor", i), sensor); err != nil {
				return err
			}
		}
		answer, err := a.Request(ctx, acl.Message{Performative: acl.Request, Receivers: acl.To("sensor42")})
		fmt.Println(answer.Content)
		return err
	})
	// Output: sensor42 is well
}

// A child ends with its parent.
func ExampleChildOf() {
	runAgent(func(_ context.Context, parent *platform.Agent) error {
		_, err := parent.Container().Spawn("helper", func(ctx context.Context, a *platform.Agent) error {
			defer fmt.Println("the helper has stopped")
			return a.Sleep(ctx, time.Hour)
		}, platform.ChildOf(parent))
		return err
	})
	// Output: the helper has stopped
}

// A message waits for an agent that has yet to start.
func ExampleKeep() {
	runAgent(func(ctx context.Context, a *platform.Agent) error {
		m := acl.Message{Performative: acl.Inform, Receivers: acl.To("planner"), Content: "the shift ends early"}
		if err := a.Send(ctx, platform.Keep(m, 12*time.Hour)); err != nil {
			return err
		}
		planner, err := a.Container().Attach("planner")
		if err != nil {
			return err
		}
		m, err = planner.Receive(ctx, nil)
		fmt.Println(m.Content)
		return err
	})
	// Output: the shift ends early
}
