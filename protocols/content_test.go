package protocols_test

import (
	"cmp"
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols"
)

type (
	Sell  struct{ Title string }
	Costs struct{ Price int }
)

func identity[T any](ctx context.Context, in *protocols.Incoming[T]) (T, error) {
	return in.Content, ctx.Err()
}

// roundTrip sends v to a responder with no language of its own, which sends it back.
func roundTrip[T comparable](t *testing.T, language string, v T) {
	t.Helper()
	run(t, fmt.Sprintf("%T in %q", v, language), func(t *testing.T, w *world) {
		w.Spawn("responder", protocols.Request[T, T]{}.Serve(identity))
		got, err := protocols.Request[T, T]{Language: language}.Call(t.Context(), w.Probe("p").Agent, responder, v)
		equal(t, err, nil)
		equal(t, got, v)
	})
}

func TestContentMakesTheRoundTrip(t *testing.T) {
	type title string
	for _, language := range []string{"", ontology.SL, "fipa-sl0", ontology.XML, ontology.JSON} {
		roundTrip(t, language, Sell{`"Emma" <&> (ü) \`})
		roundTrip(t, language, -17)
		roundTrip(t, language, 0.1)
		roundTrip(t, language, uint8(200))
		roundTrip(t, language, true)
		roundTrip(t, language, 90*time.Second)
		roundTrip(t, language, protocols.Nothing{})
	}
	roundTrip(t, "", title(" (any text\x00 "))
	roundTrip(t, "english", "plain words")
	roundTrip(t, ontology.SL, ontology.Pair[Sell, Costs]{First: Sell{"Emma"}, Second: Costs{9}})
}

func TestSLContentHasFIPAForms(t *testing.T) {
	const action = "(action (agent-identifier :name responder@test) (sell :title Emma))"
	says := func(p *peer, act acl.Performative, content string) {
		p.w.t.Helper()
		equal(p.w.t, p.expect(act, "").Content, content)
	}
	run(t, "request, agree, result, done and refuse", func(_ *testing.T, w *world) {
		w.Spawn("responder", platform.Parallel(
			protocols.Request[Sell, int]{}.Serve(func(ctx context.Context, in *protocols.Incoming[Sell]) (int, error) {
				if in.Content.Title != "Emma" {
					return 0, protocols.Refuse("not in stock")
				}
				return 9, in.Agree(ctx)
			}),
			protocols.RequestWhen[ontology.Pair[Sell, Costs], protocols.Nothing]{}.Serve(
				func(context.Context, *protocols.Incoming[ontology.Pair[Sell, Costs]]) (protocols.Nothing, error) {
					return protocols.Nothing{}, nil
				})))
		p := w.peer("p")
		p.open(fipaRequest, acl.Request, "("+action+")")
		says(p, acl.Agree, "("+action+" true)")
		says(p, acl.Inform, "((result "+action+" 9))")
		p.open(fipaRequest, acl.Request, "((sell :title Dune))")
		says(p, acl.Refuse, `((sell :title Dune) (reason "not in stock"))`)
		p.open(fipaRequest, acl.Request, "((sell")
		p.expect(acl.NotUnderstood, `((reason "`)
		p.open("fipa-request-when", acl.RequestWhen, "("+action+" (costs :price 9))")
		p.expect(acl.Agree, "")
		says(p, acl.Inform, "((done "+action+"))")
	})
	run(t, "cfp, accept and reject", func(t *testing.T, w *world) {
		p, loser := w.peer("responder"), w.peer("loser")
		call := start(w, func(ctx context.Context, a *platform.Agent) (protocols.Deal[Costs, string], error) {
			return protocols.ContractNet[Sell, Costs, string]{}.Call(ctx, a, acl.To("loser", "responder"), Sell{"Emma"},
				func(x, y Costs) int { return cmp.Compare(x.Price, y.Price) })
		})
		says(p, acl.CFP, "("+action+" (any ?bid (acceptable ?bid)))")
		p.reply(acl.Propose, "("+action+" (costs :price 9))")
		loser.expect(acl.CFP, "loser@test")
		loser.reply(acl.Propose, "((costs :price 12))")
		says(p, acl.AcceptProposal, "("+action+" (costs :price 9))")
		p.reply(acl.Inform, "((result "+action+` "a receipt"))`)
		says(loser, acl.RejectProposal, `((costs :price 12) (reason "not chosen"))`)
		equal(t, call.succeeds().Result, "a receipt")
	})
	for language, rest := range map[string]string{"fipa-sl1": ")", "fipa-sl2": " (any ?bid (acceptable ?bid)))"} {
		run(t, "cfp and cancel in "+language, func(_ *testing.T, w *world) {
			p := w.peer("responder")
			call := start(w, func(ctx context.Context, a *platform.Agent) (protocols.Deal[int, int], error) {
				return protocols.ContractNet[Sell, int, int]{Language: language}.Call(ctx, a, acl.To("responder"), Sell{"Emma"}, nil)
			})
			says(p, acl.CFP, "("+action+rest)
			call.cancel()
			says(p, acl.Cancel, "("+action+")")
			call.fails("", context.Canceled)
		})
	}
	run(t, "propose and result", func(_ *testing.T, w *world) {
		w.Spawn("responder", protocols.ContractNet[Sell, Costs, protocols.Nothing]{}.Serve(
			func(ctx context.Context, cfp *protocols.CFP[Sell, Costs]) (protocols.Nothing, error) {
				return protocols.Nothing{}, cfp.Propose(ctx, Costs{9})
			}))
		p := w.peer("p")
		p.open(fipaContractNet, acl.CFP, "("+action+" (any ?x (costs :price ?x)))")
		says(p, acl.Propose, "("+action+" (costs :price 9))")
		p.reply(acl.AcceptProposal, "")
		says(p, acl.Inform, "((done "+action+"))")
	})
	run(t, "truth and referent", func(t *testing.T, w *world) {
		var (
			stocked protocols.Query[Sell, bool]
			price   protocols.Query[sl.Term, int]
		)
		w.Spawn("responder", platform.Parallel(
			stocked.Serve(func(_ context.Context, in *protocols.Incoming[Sell]) (bool, error) {
				return in.Content.Title == "Emma", nil
			}),
			price.Serve(func(context.Context, *protocols.Incoming[sl.Term]) (int, error) { return 9, nil })))
		p := w.peer("p")
		p.open("fipa-query", acl.QueryIf, "((sell :title Emma))")
		says(p, acl.Inform, "((sell :title Emma))")
		p.open("fipa-query", acl.QueryIf, "((sell :title Dune))")
		says(p, acl.Inform, "((not (sell :title Dune)))")
		p.open("fipa-query", acl.QueryRef, "((iota ?x (costs ?x)))")
		says(p, acl.Inform, "((= (iota ?x (costs ?x)) 9))")
		equal(t, fmt.Sprint(stocked.Call(t.Context(), p.Agent, responder, Sell{"Emma"})), "true <nil>")
		equal(t, fmt.Sprint(stocked.Call(t.Context(), p.Agent, responder, Sell{"Dune"})), "false <nil>")
		equal(t, fmt.Sprint(price.Call(t.Context(), p.Agent, responder, sl.Call("price"))), "9 <nil>")
	})
}

func TestContentThatIsNoValueIsNotUnderstood(t *testing.T) {
	run(t, "numbers", func(_ *testing.T, w *world) {
		w.Spawn("responder", protocols.Request[float64, float64]{}.Serve(identity))
		p := w.peer("p")
		for _, content := range []string{"", "NaN", "-Inf", "1e999", "12 euros", "(twelve)"} {
			p.open(fipaRequest, acl.Request, content)
			p.expect(acl.NotUnderstood, "")
		}
	})
	run(t, "a language that it does not know", func(_ *testing.T, w *world) {
		w.Spawn("responder", protocols.Request[Sell, Sell]{}.Serve(identity))
		p := w.peer("p")
		p.send(acl.Message{Performative: acl.Request, Receivers: acl.To("responder"), Protocol: fipaRequest, Language: "prolog", Content: "sell(emma)"})
		p.expect(acl.NotUnderstood, "prolog")
	})
}

// Whatever a responder is sent, it answers, and answers in SL only with SL.
func FuzzResponder(f *testing.F) {
	f.Add("fipa-sl", "((action (agent-identifier :name a) (sell :title Emma)))")
	f.Add("fipa-sl0", "((sell :title Emma) (request :content x) true)")
	f.Add("json", `{"Title":"Emma"}`)
	f.Add("", "<sell><Title>Emma</Title></sell>")
	f.Fuzz(func(t *testing.T, language, content string) {
		platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
			w.Spawn("responder", platform.Parallel(
				protocols.Request[Sell, Sell]{}.Serve(identity),
				protocols.Brokering[Sell, int, int]{}.Serve(func(context.Context, *protocols.Incoming[Sell]) ([]acl.AID, error) {
					return nil, protocols.Refuse("nobody")
				})))
			p := w.Probe("p")
			for protocol, act := range map[string]acl.Performative{fipaRequest: acl.Request, "fipa-brokering": acl.Proxy} {
				p.Send(acl.Message{Performative: act, Receivers: acl.To("responder"), Protocol: protocol, Language: language, Content: content})
				reply := p.Expect(nil)
				if _, isSL := sl.ProfileOf(reply.Language); isSL {
					if _, err := sl.Parse(reply.Content); err != nil {
						t.Errorf("%v in %s", err, reply)
					}
				}
				if reply.Content == "internal error" {
					t.Errorf("the %s panicked", act)
				}
			}
		})
	})
}
