package platform_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

var stressSeeds = flag.Uint64("stress-seeds", 12, "how many seeds TestStress runs")

const crowdSize = 6

// crowd is agents that make every call of the package at random, while operators stop, suspend and replace them.
type crowd struct {
	t          *testing.T
	containers []*platform.Container
	sent, read atomic.Uint64
}

// member is one agent's state, which only its turn guards.
type member struct {
	*crowd
	dice    *rand.Rand
	moves   int
	numbers map[string]int
}

func anyName(dice *rand.Rand) string { return "m" + strconv.Itoa(dice.IntN(crowdSize)) }
func moment(dice *rand.Rand) time.Duration {
	return time.Duration(dice.IntN(3)) * time.Millisecond
}

// note checks that the messages of each sender come in order.
func (m *member) note(message acl.Message, inOrder bool) {
	m.read.Add(1)
	if number, err := strconv.Atoi(message.Content); err == nil && inOrder && message.ConversationID == "" {
		if number <= m.numbers[message.Sender.Name] {
			m.t.Errorf("message %d from %s came after %d", number, message.Sender.Name, m.numbers[message.Sender.Name])
		}
		m.numbers[message.Sender.Name] = number
	}
}

func (m *member) act(depth int) platform.Behaviour {
	return func(ctx context.Context, a *platform.Agent) error {
		for range 60 >> (2 * depth) {
			m.moves++
			timed, cancel := context.WithTimeout(ctx, moment(m.dice))
			err := m.move(timed, a, depth)
			if cancel(); errors.Is(err, errPlanned) {
				return err
			}
			if ctx.Err() != nil {
				return ctx.Err()
			}
		}
		return nil
	}
}

var errPlanned = errors.New("a planned failure")

func (m *member) move(ctx context.Context, a *platform.Agent, depth int) error {
	switch m.dice.IntN(14) {
	case 0, 1, 2, 3:
		numbered := message(acl.Inform, anyName(m.dice), strconv.FormatUint(m.sent.Add(1), 10))
		numbered.ConversationID = []string{"", "", "topic"}[m.dice.IntN(3)]
		return a.Send(ctx, numbered)
	case 4:
		if message, ok := a.Poll(nil); ok {
			m.note(message, false)
		}
	case 5:
		conv := a.Converse("topic", nil)
		defer conv.Close()
		if message, err := conv.Receive(ctx, nil); err == nil {
			m.note(message, false)
		}
	case 6:
		return a.Sleep(ctx, moment(m.dice))
	case 7:
		pause := moment(m.dice)
		return a.Offload(ctx, func(context.Context) error { time.Sleep(pause); return nil })
	case 8:
		enough := m.moves + 3
		return a.Await(ctx, func() bool { return m.moves >= enough })
	case 9:
		a.Go(ctx, m.act(depth+1))
	case 10:
		return platform.Parallel(m.act(depth+1), m.act(depth+1))(ctx, a)
	case 11:
		return platform.Race(m.act(depth+1), idle)(ctx, a)
	case 12:
		if other, ok := a.Container().Agent(anyName(m.dice)); ok {
			return other.Do(ctx, idle)
		}
	case 13:
		if fate := m.dice.IntN(30); fate == 0 {
			return errPlanned
		} else if fate == 1 {
			panic(errPlanned)
		}
	}
	return nil
}

func (c *crowd) operate(dice *rand.Rand) {
	for range 150 {
		i := dice.IntN(crowdSize)
		name, container := "m"+strconv.Itoa(i), c.containers[i%len(c.containers)]
		a, runs := container.Agent(name)
		switch choice := dice.IntN(12); {
		case !runs:
			m := &member{crowd: c, dice: rand.New(rand.NewPCG(dice.Uint64(), 0)), numbers: map[string]int{}}
			reader := platform.Handle(nil, func(_ context.Context, _ *platform.Agent, message acl.Message) error {
				m.note(message, true)
				return nil
			})
			// The other operator may be first.
			_, _ = container.Spawn(name, platform.Race(reader, m.act(0)), platform.Restart(2, time.Minute))
		case choice == 0:
			a.Stop()
		case choice == 1:
			a.Suspend()
		case choice < 6:
			a.Resume()
		case choice == 6:
			ctx, cancel := context.WithTimeout(context.Background(), moment(dice))
			a.Go(ctx, idle)
			_ = a.Do(ctx, nothing) // a suspended agent lets the context end first
			cancel()
		case choice == 7:
			container.Agents()
		default:
			time.Sleep(moment(dice))
		}
	}
}

// TestStress holds that nothing hangs or races, that messages keep their order, and that each is read or counted as dead.
func TestStress(t *testing.T) {
	for seed := range *stressSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			platformtest.Run(t, func(t *testing.T, w *world) {
				c := &crowd{t: t}
				for _, name := range []string{"a", "b"}[:1+seed%2] {
					c.containers = append(c.containers, w.Start(platform.Config{Name: name, Logger: slog.New(slog.DiscardHandler)}))
				}
				var operators sync.WaitGroup
				for i := range uint64(2) {
					operators.Go(func() { c.operate(rand.New(rand.NewPCG(seed, i))) })
				}
				operators.Wait()
				var sent, dead uint64
				for _, container := range c.containers {
					same(t, "closing", container.Close(t.Context()), nil)
				}
				time.Sleep(time.Minute)
				for _, container := range c.containers {
					stats := container.Stats()
					same(t, "agents left", stats.Agents, 0)
					sent, dead = sent+stats.Sent, dead+stats.DeadLetters
				}
				same(t, "messages read or dead", c.read.Load()+dead, sent)
				same(t, "some were read", c.read.Load() > 0, true)
			})
		})
	}
}
