package platform_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func keptRequest(content string, longest time.Duration) acl.Message {
	m := message(acl.Request, "away", content)
	m.ReplyWith = content
	return platform.Keep(m, longest)
}

func expectFailure(t *testing.T, probe *platformtest.Probe, content string, code error) {
	t.Helper()
	m := probe.Expect(nil)
	if err := platform.ErrorOf(m); m.InReplyTo != content || !errors.Is(err, code) {
		t.Errorf("the answer to %q is %v, want %v for %q", m.InReplyTo, err, code, content)
	}
}

func TestKeptMailComesFirstAndInOrder(t *testing.T) {
	for _, where := range []string{"main", "other"} {
		platformtest.Run(t, func(t *testing.T, w *world) {
			const letters = 200
			sender := w.Probe("sender")
			for i := range letters {
				sender.Send(keptRequest(strconv.Itoa(i), time.Hour))
			}
			sender.Send(message(acl.Request, "away", "not to be kept"))
			expectFailure(t, sender, "", platform.ErrNoSuchAgent)
			same(t, "kept", w.Container("main").Stats().Kept, letters)

			w.Crash("main")
			sender = w.Probe("sender")
			receiver := w.ProbeIn(w.Container(where), "away")
			sender.Send(message(acl.Request, "away", strconv.Itoa(letters)))
			for i := range letters + 1 {
				same(t, "the message", receiver.Expect(acl.BySender(sender.ID())).Content, strconv.Itoa(i))
			}

			w.Crash("main")
			same(t, "kept after delivery and a crash", w.Container("main").Stats().Kept, 0)
		})
	}
}

func TestExpiredMailGoesBackToItsSender(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		w.Start(platform.Config{Limits: platform.Limits{KeptAge: 3 * time.Hour}})
		sender, start := w.Probe("sender"), time.Now()
		sender.Send(keptRequest("capped", 100*time.Hour))
		sender.Send(keptRequest("brief", time.Minute))
		sender.Send(keptRequest("while down", time.Hour))
		expectFailure(t, sender, "brief", platform.ErrUnread)
		same(t, "the time kept", time.Since(start).Round(time.Second), time.Minute)

		w.Crash("main")
		time.Sleep(90 * time.Minute)
		w.Container("main")
		time.Sleep(time.Minute)
		sender = w.Probe("sender")
		expectFailure(t, sender, "while down", platform.ErrUnread)
		expectFailure(t, sender, "capped", platform.ErrUnread)
		same(t, "the time kept", time.Since(start).Round(time.Second), 3*time.Hour)
		w.Probe("away").ExpectNone(time.Hour)
	})
}

func TestMailThatCannotBeKeptFailsAtOnce(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		c := w.Start(platform.Config{Limits: platform.Limits{KeptMessages: 2, KeptBytes: 5000}})
		sender := w.Probe("sender")
		large := keptRequest("large", time.Hour)
		large.Content = strings.Repeat("x", 5000)
		sender.Send(large)
		expectFailure(t, sender, "large", platform.ErrMailboxFull)

		vague := keptRequest("vague", 0)
		vague.Params[0].Value = "a while"
		sender.Send(vague)
		expectFailure(t, sender, "vague", platform.ErrMalformed)

		w.FailWrites("main", errors.New("no space left"))
		sender.Send(keptRequest("unstored", time.Hour))
		contains(t, platform.ErrorOf(sender.Expect(nil)), "no space left")
		w.FailWrites("main", nil)

		stranger := w.ProbeIn(w.Start(platform.Config{Name: "far", Platform: "far"}), "stranger")
		for _, content := range []string{"within its half", "over its half"} {
			m := keptRequest(content, time.Hour)
			m.Receivers = []acl.AID{{Name: "away@test", Addresses: []string{c.Address()}}}
			stranger.Send(m)
		}
		expectFailure(t, stranger, "over its half", platform.ErrMailboxFull)
		sender.Send(keptRequest("last", time.Hour))
		sender.Send(keptRequest("one too many", time.Hour))
		expectFailure(t, sender, "one too many", platform.ErrMailboxFull)

		receiver := w.Probe("away")
		same(t, "the first", receiver.Expect(nil).Content, "within its half")
		same(t, "the second", receiver.Expect(nil).Content, "last")
	})
}

// Each fault comes when nothing is on the wire, since what is may be lost with a crash, kept or not.
func TestKeptMailArrivesOnceAndInOrderOrFails(t *testing.T) {
	forSeeds(t, func(t *testing.T, w *world, chance *rand.Rand) {
		var arrived, failed []int
		var sender, receiver *platform.Agent
		collect := func(a *platform.Agent, into *[]int, field func(acl.Message) string) {
			for a != nil {
				m, ok := a.Poll(nil)
				if !ok {
					return
				}
				*into = append(*into, must(strconv.Atoi(field(m))))
			}
		}
		settle := func() {
			time.Sleep(3*latency + upTo(chance, 8*time.Second))
			w.Settle()
			time.Sleep(3 * latency)
			w.Settle()
			collect(receiver, &arrived, func(m acl.Message) string { return m.Content })
			collect(sender, &failed, func(m acl.Message) string { return m.InReplyTo })
		}
		sent := 0
		sender = must(w.Container("a").Attach("sender"))
		for range 40 {
			switch chance.IntN(8) {
			case 0:
				w.Crash("a")
				sender = must(w.Container("a").Attach("sender"))
			case 1:
				if receiver != nil && receiver.Container().Name() != "a" {
					w.Crash(receiver.Container().Name())
					receiver = nil
				}
			case 2:
				w.Partition("b")
			case 3:
				w.Heal()
			case 4:
				if receiver == nil {
					receiver, _ = w.Container([]string{"b", "c"}[chance.IntN(2)]).Attach("away") // the crashed one may be listed still
				}
			default:
				for range chance.IntN(10) {
					longest := []time.Duration{3 * time.Second, time.Hour}[chance.IntN(2)]
					same(t, "sending", sender.Send(t.Context(), keptRequest(strconv.Itoa(sent), longest)), nil)
					sent++
				}
			}
			settle()
		}
		w.Heal()
		time.Sleep(time.Minute)
		if receiver == nil {
			receiver = must(w.Container("c").Attach("away"))
		}
		settle()

		same(t, "kept at the end", w.Container("a").Stats().Kept, 0)
		if !slices.IsSorted(arrived) {
			t.Errorf("the messages arrived out of order: %v", arrived)
		}
		var want []int
		for i := range sent {
			want = append(want, i)
		}
		same(t, "arrived or failed", fmt.Sprint(slices.Sorted(slices.Values(append(failed, arrived...)))), fmt.Sprint(want))
	})
}
