package protocols_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols"
)

const errSoldOut platform.Code = "sold-out"

type inStock struct {
	_    struct{} `sl:"in-stock,positional"`
	Item string
}

type shortOf struct {
	_     struct{} `sl:"short-of,positional"`
	Units int
}

func ask[T, R any](w *world, p protocols.Request[T, R], task T) *pending[R] {
	return start(w, func(ctx context.Context, a *platform.Agent) (R, error) { return p.Call(ctx, a, responder, task) })
}

func TestCodesCrossTheWire(t *testing.T) {
	var p protocols.Request[int, int]
	for name, c := range map[string]struct {
		err    error
		causes []error
	}{
		"a failure":      {fmt.Errorf("nails are %w", errSoldOut), []error{errSoldOut, protocols.ErrFailed}},
		"a refusal":      {fmt.Errorf("%w: %w", protocols.Refuse("no"), errSoldOut), []error{errSoldOut, protocols.ErrRefused}},
		"not understood": {protocols.NotUnderstood("what"), []error{protocols.ErrNotUnderstood}},
	} {
		run(t, name, func(_ *testing.T, w *world) {
			w.Spawn("responder", p.Serve(func(context.Context, *protocols.Incoming[int]) (int, error) { return 0, c.err }))
			ask(w, p, 1).fails(c.err.Error(), c.causes...)
		})
	}
	run(t, "the responder's own", func(_ *testing.T, w *world) {
		a := w.Spawn("responder", protocols.Request[int, int]{Limit: 1}.Serve(new(handlers).work))
		first := ask(w, p, 1)
		w.Settle()
		ask(w, p, 2).fails("too busy", protocols.ErrBusy)
		a.Stop()
		first.fails("stopping", protocols.ErrStopping)
	})
}

func TestTypedReasons(t *testing.T) {
	for _, language := range []string{"fipa-sl0", ontology.SL, ontology.XML, ontology.JSON} {
		run(t, language, func(t *testing.T, w *world) {
			p := protocols.Request[inStock, int]{Language: language}
			w.Spawn("responder", p.Serve(func(_ context.Context, in *protocols.Incoming[inStock]) (int, error) {
				if in.Content.Item == "nails" {
					return 0, protocols.RefuseWith(shortOf{Units: 3})
				}
				return 0, protocols.FailWith(shortOf{Units: 3})
			}))
			for item, cause := range map[string]error{"nails": protocols.ErrRefused, "screws": protocols.ErrFailed} {
				call := ask(w, p, inStock{Item: item})
				call.fails("", cause)
				if reason, ok := protocols.ReasonOf[shortOf](call.err); !ok || reason.Units != 3 {
					t.Errorf("the reason in %q is %+v, %v", call.err, reason, ok)
				}
			}
		})
	}
	run(t, "as FIPA writes them", func(t *testing.T, w *world) {
		w.Spawn("responder", protocols.Request[inStock, int]{}.Serve(func(context.Context, *protocols.Incoming[inStock]) (int, error) {
			return 0, protocols.RefuseWith(shortOf{Units: 3})
		}))
		const action = "(action (agent-identifier :name responder) (in-stock nails))"
		p := w.peer("p")
		p.open("fipa-request", acl.Request, "("+action+")")
		equal(t, p.expect(acl.Refuse, "").Content, "("+action+" (short-of 3))")
	})
	run(t, "prose is none", func(t *testing.T, w *world) {
		var p protocols.Request[inStock, int]
		w.Spawn("responder", p.Serve(func(context.Context, *protocols.Incoming[inStock]) (int, error) { return 0, protocols.Refuse("no") }))
		call := ask(w, p, inStock{Item: "nails"})
		call.fails("no")
		_, ok := protocols.ReasonOf[shortOf](call.err)
		equal(t, ok, false)
	})
}

func TestAnswersBeyondTheQuestionsProfile(t *testing.T) {
	run(t, "no in SL0", func(t *testing.T, w *world) {
		q := protocols.Query[inStock, bool]{Language: "fipa-sl0"}
		w.Spawn("responder", q.Serve(func(context.Context, *protocols.Incoming[inStock]) (bool, error) { return false, nil }))
		equal(t, start(w, func(ctx context.Context, a *platform.Agent) (bool, error) {
			return q.Call(ctx, a, responder, inStock{Item: "nails"})
		}).succeeds(), false)

		p := w.peer("p")
		p.send(acl.Message{Performative: acl.QueryIf, Receivers: acl.To("responder"), Protocol: "fipa-query", Language: "fipa-sl0", Content: "((in-stock nails))"})
		equal(t, p.expect(acl.Inform, "((not (in-stock nails)))").Language, "fipa-sl0")
	})
	run(t, "a value in SL0", func(t *testing.T, w *world) {
		q := protocols.Query[inStock, int]{Language: "fipa-sl0"}
		w.Spawn("responder", q.Serve(func(context.Context, *protocols.Incoming[inStock]) (int, error) { return 7, nil }))
		equal(t, start(w, func(ctx context.Context, a *platform.Agent) (int, error) {
			return q.Call(ctx, a, responder, inStock{Item: "nails"})
		}).succeeds(), 7)
	})
}

func TestACallThatNoResponderTakes(t *testing.T) {
	same := func(_ context.Context, in *protocols.Incoming[int]) (int, error) { return in.Content, nil }
	books, tools := protocols.Request[int, int]{Ontology: "books"}, protocols.Request[int, int]{Ontology: "tools"}
	run(t, "fails at once where all behaviours are responders", func(t *testing.T, w *world) {
		w.Spawn("responder", platform.Parallel(books.Serve(same), protocols.Query[int, int]{}.Serve(same)))
		equal(t, ask(w, books, 1).succeeds(), 1) // this leaves a spare worker
		w.Settle()
		call := ask(w, tools, 1)
		call.fails(`with the ontology "tools"; the agent serves query-ref in fipa-query, and request in fipa-request with the ontology "books"`, platform.ErrUnread)
		equal(t, call.took, 0)

		wrongAct := start(w, func(ctx context.Context, a *platform.Agent) (bool, error) {
			return protocols.Query[int, bool]{}.Call(ctx, a, responder, 1)
		})
		wrongAct.fails("no behaviour takes query-if in fipa-query", platform.ErrUnread)
		equal(t, wrongAct.took, 0)
	})
	run(t, "or soon after the last handler has ended", func(t *testing.T, w *world) {
		w.Spawn("responder", books.Serve(func(ctx context.Context, in *protocols.Incoming[int]) (int, error) {
			return 1, in.Agent.Sleep(ctx, 50*time.Millisecond)
		}))
		first := ask(w, books, 1)
		w.Settle()
		call := ask(w, tools, 1)
		call.fails(`"books"`, platform.ErrUnread)
		equal(t, first.succeeds(), 1)
		equal(t, call.took < time.Second, true)
	})
	run(t, "also if it came before they started", func(t *testing.T, w *world) {
		w.Spawn("responder", platform.After(time.Second, books.Serve(same)))
		call := ask(w, tools, 1)
		call.fails(`"books"`, platform.ErrUnread)
		equal(t, call.took, time.Second)
	})
	run(t, "waits for a behaviour that may yet take it, and still names the cause", func(t *testing.T, w *world) {
		w.Spawn("responder", platform.Parallel(books.Serve(same), platform.After(time.Minute, tools.Serve(same))))
		call := ask(w, tools, 1)
		call.fails(`"books"`, platform.ErrUnread)
		time.Sleep(25 * time.Second)
		equal(t, ask(w, tools, 2).succeeds(), 2)
	})
}

func TestASubscriberThatFallsBehind(t *testing.T) {
	flood := func(count int, ended *error) platform.Behaviour {
		return ticks.Serve(func(ctx context.Context, sub *protocols.Subscription[string, int]) (err error) {
			defer func() { *ended = err }()
			for n := 0; n < count && err == nil; n++ {
				err = sub.Notify(ctx, n)
			}
			return errors.Join(err, sub.Agent.Sleep(ctx, time.Hour))
		})
	}
	for name, c := range map[string]struct {
		count int
		pause time.Duration
		text  string
	}{
		"until its mailbox is full": {1000, time.Millisecond, "was full"},
		"until its updates expire":  {10, 2 * time.Minute, "unread for 5m"},
	} {
		run(t, name, func(t *testing.T, w *world) {
			var ended error
			w.Spawn("responder", flood(c.count, &ended))
			small := w.Start(platform.Config{Name: "small", Limits: platform.Limits{MailboxMessages: 100}})
			a, next, began := w.ProbeIn(small, "subscriber").Agent, 0, time.Now()
			w.Settle()
			var last error
			for n, err := range ticks.Call(t.Context(), a, responder, "all") {
				if last = err; err == nil {
					equal(t, n, next)
					next++
					time.Sleep(c.pause)
				}
			}
			if !errors.Is(last, platform.ErrMissedMessage) || !strings.Contains(last.Error(), c.text) || time.Since(began) > 10*time.Minute {
				t.Errorf("after %d values and %v: %v", next, time.Since(began), last)
			}
			if w.Settle(); ended == nil {
				t.Error("the publisher goes on")
			}
		})
	}
	run(t, "is not one that takes long over a value", func(t *testing.T, w *world) {
		w.Spawn("responder", ticker(new(int)))
		for n, err := range ticks.Call(t.Context(), w.Probe("subscriber").Agent, responder, "hours") {
			if err != nil || n == 2 {
				equal(t, err, nil)
				break
			}
			time.Sleep(50 * time.Minute)
		}
	})
}

// The test kit has no size limit, so this runs over loopback.
func TestAnAnswerOverTheSizeLimit(t *testing.T) {
	const limit = 64 << 10
	container := func(name string) *platform.Container {
		c, err := platform.New(t.Context(), platform.Config{Platform: name, Logger: slog.New(slog.DiscardHandler), Limits: platform.Limits{MessageBytes: limit}})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = c.Close(context.Background()) })
		return c
	}
	huge := strings.Repeat("x", 2*limit)
	request, net := protocols.Request[string, string]{}, protocols.ContractNet[string, string, string]{}
	responder, err := container("far").Spawn("responder", platform.Parallel(
		request.Serve(func(context.Context, *protocols.Incoming[string]) (string, error) { return huge, nil }),
		net.Serve(func(ctx context.Context, cfp *protocols.CFP[string, string]) (string, error) {
			return huge, cfp.Propose(ctx, map[string]string{"huge bid": huge}[cfp.Content])
		})))
	a, failure := container("near").Attach("initiator")
	if err = errors.Join(err, failure); err != nil {
		t.Fatal(err)
	}
	bidders := []acl.AID{responder.ID()}
	for cause, err := range map[error]error{
		protocols.ErrResultLost: only(request.Call(t.Context(), a, responder.ID(), "")),
		protocols.ErrNoDeal:     only(net.Call(t.Context(), a, bidders, "huge bid", nil)),
		protocols.ErrUndecided:  only(net.Call(t.Context(), a, bidders, "huge result", nil)),
	} {
		if !errors.Is(err, cause) || !errors.Is(err, platform.ErrTooLarge) {
			t.Errorf("got %v, want %v for its size", err, cause)
		}
	}
}
