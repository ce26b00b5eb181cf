package platform_test

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func undelivered(t *testing.T, m acl.Message) *platform.DeliveryError {
	t.Helper()
	report, ok := errors.AsType[*platform.DeliveryError](platform.ErrorOf(m))
	if !ok {
		t.Fatalf("no delivery report: %s", m)
	}
	return report
}

func TestMessagesArriveInOrderWhereverTheReceiverIs(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		probe := w.Probe("probe")
		for _, to := range []*platform.Agent{
			w.Spawn("near", echo),
			must(w.Container("other").Spawn("far", echo)),
			must(w.Start(platform.Config{Name: "abroad", Platform: "elsewhere"}).Spawn("foreign", echo)),
		} {
			for i := range 200 {
				probe.Send(acl.Message{Performative: acl.Request, Receivers: []acl.AID{to.ID()}, Content: strconv.Itoa(i)})
			}
			for i := range 200 {
				same(t, "reply", probe.Expect(acl.BySender(to.ID())).Content, strconv.Itoa(i))
			}
		}
	})
}

func TestMessageWaitsForWordOfANewAgent(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		probe, other := w.Probe("probe"), w.Container("other")
		probe.Send(message(acl.Request, "late", "hello"))
		must(other.Spawn("late", echo))
		same(t, "reply", probe.Expect(acl.ByAct(acl.Inform)).Content, "hello")
	})
}

func TestUndeliverableMessageComesBackAsAFailure(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		probe := w.Probe("probe")
		w.Container("other")
		for cause, to := range map[string]acl.AID{
			"no such agent":        {Name: "nobody@test"},
			"has no address":       {Name: "bob@elsewhere"},
			"http://localhost:1/a": {Name: "bob@elsewhere", Addresses: []string{"http://localhost:1/a"}},
		} {
			probe.Send(acl.Message{Performative: acl.Inform, Receivers: []acl.AID{to}, ConversationID: "c", ReplyWith: "r"})
			report := undelivered(t, probe.Expect(acl.ByConversation("c").And(acl.ByInReplyTo("r"))))
			same(t, "receiver", report.Receiver.Name, to.Name)
			contains(t, report, cause)
		}
		probe.Send(message(acl.Failure, "nobody", ""))
		probe.Send(message(acl.NotUnderstood, "nobody", strings.Repeat("é", 5000)))
		probe.ExpectNone(time.Hour)
		dead := w.Container("main").DeadLetters()
		same(t, "dead letters", len(dead), 5)
		same(t, "content kept", dead[4].Message.Content, strings.Repeat("é", 2048))
	})
}

func TestDeliveryReportsOfOtherPlatforms(t *testing.T) {
	const ams, bob = "(agent-identifier :name ams@p)", "(agent-identifier :name bob@q)"
	for content, want := range map[string]string{
		`((action ` + bob + ` (ACLMessage)) (MTS-error (agent-identifier :name x@p) (internal-error "gone")))`: "cannot deliver to x@p: gone",
		`((action ` + bob + ` (inform)) (internal-error "gone"))`:                                              "cannot deliver: gone",
		`((action ` + ams + ` (search x)) (internal-error "oops"))`:                                            "failure from ams@p",
		`not SL`: "failure from ams@p",
	} {
		contains(t, platform.ErrorOf(acl.Message{Performative: acl.Failure, Sender: acl.AID{Name: "ams@p"}, Content: content}), want)
	}
}

func TestFullMailboxTellsTheSenderAndKeepsTheOldest(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		c := w.Start(platform.Config{Limits: platform.Limits{MailboxMessages: 2, MailboxBytes: 2000}})
		probe, slow := w.Probe("probe"), w.ProbeIn(c, "slow")
		for _, content := range []string{"1", strings.Repeat("x", 2000), "2", "3"} {
			probe.Send(message(acl.Inform, "slow", content))
		}
		contains(t, undelivered(t, probe.Expect(nil)), "full")
		contains(t, undelivered(t, probe.Expect(nil)), "full")

		// Replies still get through.
		w.Spawn("echo", echo)
		same(t, "reply", must(slow.Agent.Request(t.Context(), message(acl.Request, "echo", "4"))).Content, "4")
		same(t, "kept", slow.Expect(nil).Content+slow.Expect(nil).Content, "12")
	})
}

func TestUnwantedMessageIsVisibleAndExpires(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a, probe := w.Spawn("deaf", idle), w.Probe("probe")
		probe.Send(message(acl.Request, "deaf", "first"))
		time.Sleep(2 * time.Minute)
		probe.Send(message(acl.Inform, "deaf", "needs no answer"))
		probe.Send(message(acl.Request, "deaf", "second"))
		info, _ := a.Container().Lookup("deaf")
		same(t, "mailbox", info.Mailbox, 3)
		same(t, "behaviours", strings.Join(info.Behaviours, " "), "platform_test.idle")
		contains(t, undelivered(t, probe.Expect(nil)), "no behaviour took")
		a.Stop()
		contains(t, undelivered(t, probe.Expect(nil)), "stopped")
		probe.ExpectNone(time.Hour)
		same(t, "dead letters", a.Container().Stats().DeadLetters, 3)
	})
}

func TestConversationClaimsItsMessages(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		probe, a := w.Probe("probe"), w.Probe("a").Agent
		send := func(conversation, content string) {
			m := message(acl.Inform, "a", content)
			m.ConversationID = conversation
			probe.Send(m)
		}
		send("c", "early")
		send("d", "other")
		c := a.Converse("c", nil)
		send("c", "unread")
		same(t, "outside", must(a.Receive(t.Context(), nil)).Content, "other")
		_, more := a.Poll(nil)
		same(t, "more outside", more, false)
		same(t, "inside", must(c.Receive(t.Context(), nil)).Content, "early")
		c.Close()
		c.Close()
		m, _ := a.Poll(nil)
		same(t, "handed back", m.Content, "unread")
		_, err := c.Receive(t.Context(), nil)
		contains(t, err, "closed")
	})
}

func TestWhatCameBeforeTheDeadlineCounts(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		probe, a := w.Probe("probe"), w.Probe("a").Agent
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		probe.Send(message(acl.Inform, "a", "in time"))
		time.Sleep(2 * time.Second)
		probe.Send(message(acl.Inform, "a", "late"))
		same(t, "first", must(a.Receive(ctx, nil)).Content, "in time")
		_, err := a.Receive(ctx, nil)
		same(t, "second", err, context.DeadlineExceeded)
	})
}

func TestRequest(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		w.Spawn("mute", idle)
		w.Spawn("clerk", platform.Handle(nil, func(ctx context.Context, a *platform.Agent, m acl.Message) error {
			return errors.Join(a.Send(ctx, m.Reply(acl.Agree, "")), a.Send(ctx, m.Reply(acl.Performative(m.Content), "so")))
		}))
		a := w.Spawn("asker", echo)
		ask := func(to, content string) (reply acl.Message, err error) {
			same(t, "Do", a.Do(t.Context(), func(ctx context.Context, a *platform.Agent) error {
				reply, err = a.Request(ctx, message(acl.Request, to, content))
				return nil
			}), nil)
			return reply, err
		}
		same(t, "past the agree", must(ask("clerk", "inform")).Performative, acl.Inform)
		same(t, "from itself", must(ask("asker", "me")).Performative, acl.Inform)
		_, err := ask("clerk", "refuse")
		contains(t, err, "refuse from clerk@test: so")
		_, err = ask("nobody", "")
		contains(t, err, "cannot deliver to nobody@test")
		start := time.Now()
		_, err = ask("mute", "")
		same(t, "deadline", errors.Is(err, context.DeadlineExceeded), true)
		same(t, "wait", time.Since(start), 30*time.Second)
	})
}

func TestPerContainerServiceAnswersWhereItIsAddressed(t *testing.T) {
	where := func(c *platform.Container) error {
		_, err := c.Spawn("df", platform.Answer(nil, func(m acl.Message) acl.Message { return m.Reply(acl.Inform, c.Name()) }), platform.PerContainer())
		return err
	}
	platformtest.Run(t, func(t *testing.T, w *world) {
		probe := w.Probe("probe")
		there := acl.Message{Performative: acl.Request, Receivers: []acl.AID{{Name: "df@test", Addresses: []string{w.Container("other").Address()}}}}
		probe.Send(message(acl.Request, "DF", ""))
		same(t, "nearest", probe.Expect(nil).Content, "main")
		probe.Send(there)
		same(t, "addressed", probe.Expect(nil).Content, "other")
		w.Crash("other")
		time.Sleep(time.Minute)
		probe.Send(there)
		same(t, "after its death", probe.Expect(nil).Content, "main")
	}, where)
}

func TestTableRowsBelongToTheirContainer(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a, b, c := w.Container("a").Table("t"), w.Container("b").Table("t"), w.Container("c").Table("t")
		var seen []string
		b.Put("k", "b's")
		w.Settle()
		defer c.Watch(func(row platform.Row, removed bool) { seen = append(seen, row.Value+":"+strconv.FormatBool(removed)) })()
		a.Put("k", "a's")
		c.Delete("k")
		w.Settle()
		w.Partition("c")
		a.Delete("k")
		w.Heal()
		w.Settle()
		w.Crash("b")
		time.Sleep(time.Minute)
		w.Settle()
		same(t, "changes", strings.Join(seen, " "), "b's:false a's:false b's:false b's:true")
		same(t, "rows", len(a.Rows()), 0)
	})
}
