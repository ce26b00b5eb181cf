package conformance

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"strings"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols"
)

// embed starts a container with a responder for every role, and makes it c's target.
func embed(ctx context.Context, c *Config) (stop func(), err error) {
	// The container outlives an interruption, to let the suite clean up.
	ctx = context.WithoutCancel(ctx)
	container, err := nephrite.Start(ctx, nephrite.Config{
		Platform: cmp.Or(c.Platform, "nephrite"),
		Logger:   slog.New(slog.DiscardHandler),
		Security: platform.Security{Relay: true}, // on loopback alone, so that the rules for relays are tested too
	})
	if err != nil {
		return nil, err
	}
	timeout := c.Timeout
	stop = func() {
		ctx, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		_ = container.Close(ctx) // It holds nothing that could be lost.
	}
	c.Target, c.Platform, c.Responders = container.Address(), container.Platform(), map[string]string{}
	for role, behaviour := range responders() {
		c.Responders[role] = role
		if _, err := container.Spawn(role, behaviour); err != nil {
			stop()
			return nil, err
		}
	}
	return stop, nil
}

type (
	task = protocols.Incoming[sl.Content]
	call = protocols.CFP[sl.Content, int]
	done = protocols.Nothing
)

func responders() map[string]platform.Behaviour {
	return map[string]platform.Behaviour{
		roleEcho:        platform.Answer(acl.Not(acl.ByAct(acl.Failure, acl.NotUnderstood)), func(m acl.Message) acl.Message { return m.Reply(acl.Inform, m.Content) }),
		roleRequest:     protocols.Request[sl.Content, done]{}.Serve(yielding(done{})),
		roleQuery:       platform.Parallel(protocols.Query[sl.Content, bool]{}.Serve(yielding(true)), protocols.Query[sl.Content, int]{}.Serve(yielding(1))),
		roleRequestWhen: protocols.RequestWhen[sl.Content, done]{}.Serve(yielding(done{})),
		rolePropose:     protocols.Propose[sl.Content]{}.Serve(obey),
		roleContractNet: protocols.ContractNet[sl.Content, int, done]{}.Serve(bid),
		roleIterated:    protocols.IteratedContractNet[sl.Content, int, done]{}.Serve(bid),
		roleSubscribe:   protocols.Subscribe[sl.Content, int]{}.Serve(notify),
		roleBrokering:   protocols.Brokering[sl.Content, done, done]{}.Serve(findNamed),
		roleRecruiting:  protocols.Recruiting[sl.Content, done, done]{}.Serve(findNamed),
		roleEnglish:     protocols.EnglishAuction[string, int]{}.Serve(buy),
		roleDutch:       protocols.DutchAuction[string, int]{}.Serve(buy),
	}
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

func bid(ctx context.Context, cfp *call) (done, error) {
	if !cued(&cfp.Incoming, cueRefuse) {
		if err := cfp.Propose(ctx, 10-cfp.Round); err != nil {
			return done{}, err
		}
	}
	return done{}, obey(ctx, &cfp.Incoming)
}

func notify(ctx context.Context, sub *protocols.Subscription[sl.Content, int]) error {
	if err := sub.Notify(ctx, 1); err != nil {
		return err
	}
	return sub.Agent.Await(ctx, func() bool { return false })
}

// findNamed returns the agent in (all ?x (= ?x AGENT)).
func findNamed(_ context.Context, in *task) ([]acl.AID, error) {
	id, err := sl.Unmarshal[acl.AID](in.Content[0].Arg(1).Arg(1))
	return []acl.AID{id}, err
}

func buy(ctx context.Context, lot *protocols.Lot[string, int]) error {
	_, err := lot.BidUpTo(ctx, 10)
	return err
}
