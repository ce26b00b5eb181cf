package conformance

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols"
)

type (
	task = protocols.Incoming[sl.Content]
	call = protocols.CFP[sl.Content, int]
	done = protocols.Nothing
)

// notifyEvery is how often the value of a subscription changes. It is shorter than the suite's pause.
const notifyEvery = 200 * time.Millisecond

// Responder returns the behaviour of an agent that plays every role of [Config.Responders],
// as docs/conformance.md specifies it. Its broker sends requests to whomever it is told.
func Responder() platform.Behaviour {
	toEcho := acl.ByProtocol("").And(acl.Not(acl.ByAct(acl.Failure, acl.NotUnderstood)))
	return platform.Parallel(
		platform.Answer(toEcho, func(m acl.Message) acl.Message { return m.Reply(acl.Inform, m.Content) }),
		protocols.Request[sl.Content, done]{}.Serve(yielding(done{})),
		protocols.Query[sl.Content, bool]{}.Serve(yielding(true)),
		protocols.Query[sl.Content, int]{}.Serve(yielding(1)),
		protocols.RequestWhen[sl.Content, done]{}.Serve(yielding(done{})),
		protocols.Propose[sl.Content]{}.Serve(obey),
		protocols.ContractNet[sl.Content, int, done]{}.Serve(bid),
		protocols.IteratedContractNet[sl.Content, int, done]{}.Serve(bid),
		protocols.Subscribe[sl.Content, int]{}.Serve(count),
		protocols.Brokering[sl.Content, done, done]{}.Serve(findNamed),
		protocols.Recruiting[sl.Content, done, done]{}.Serve(findNamed),
		protocols.EnglishAuction[string, int]{}.Serve(buy),
		protocols.DutchAuction[string, int]{}.Serve(buy),
	)
}

func cued(in *task, cue string) bool { return strings.Contains(in.Message.Content, cue) }

// obey takes the path that the suite's cue asks for.
func obey(ctx context.Context, in *task) error {
	if cued(in, cueRefuse) {
		return protocols.Refuse("asked to refuse")
	}
	if err := in.Agree(ctx); err != nil {
		return err
	}
	switch {
	case cued(in, cueFail):
		return errors.New("asked to fail")
	case cued(in, cueWait):
		return in.Agent.Await(ctx, func() bool { return false })
	}
	return nil
}

func yielding[R any](result R) func(context.Context, *task) (R, error) {
	return func(ctx context.Context, in *task) (R, error) { return result, obey(ctx, in) }
}

const price = 1

func bid(ctx context.Context, cfp *call) (done, error) {
	if !cued(&cfp.Incoming, cueRefuse) {
		if err := cfp.Propose(ctx, price); err != nil {
			return done{}, err
		}
	}
	return done{}, obey(ctx, &cfp.Incoming)
}

func count(ctx context.Context, sub *protocols.Subscription[sl.Content, int]) error {
	for value := 1; ; value++ {
		if err := sub.Notify(ctx, value); err != nil {
			return err
		}
		if err := sub.Agent.Sleep(ctx, notifyEvery); err != nil {
			return err
		}
	}
}

// findNamed returns the agent in (all ?x (= ?x AGENT)).
func findNamed(_ context.Context, in *task) ([]acl.AID, error) {
	id, err := sl.Unmarshal[acl.AID](in.Content[0].Arg(1).Arg(1))
	return []acl.AID{id}, err
}

func buy(ctx context.Context, lot *protocols.Lot[string, int]) error {
	_, err := lot.BidUpTo(ctx, price)
	return err
}
