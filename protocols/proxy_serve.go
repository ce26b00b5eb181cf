package protocols

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

// forwarding passes a proxy's act on to its targets, and returns the conversation's last message.
type forwarding func(s *session, ctx context.Context, act acl.Message, targets []acl.AID) (acl.Message, error)

func serveProxy[D any](o Options, protocol string, find func(context.Context, *Incoming[D]) ([]acl.AID, error), forward forwarding) platform.Behaviour {
	r := role{Options: o, codec: codec{language: ontology.SL}, protocol: protocol, opens: acl.Proxy, refuses: acl.Refuse}
	r.converse = func(ctx context.Context, s *session) (acl.Message, error) {
		act, err := s.readProxy()
		if err != nil {
			return acl.Message{}, err
		}
		in := new(Incoming[D])
		if err := in.read(s); err != nil {
			return acl.Message{}, err
		}
		targets, err := find(ctx, in)
		if err == nil {
			err = s.agree(ctx)
		}
		if err != nil {
			return acl.Message{}, err
		}
		if len(targets) == 0 {
			return acl.Message{}, errors.New("no agent fits the description")
		}
		return forward(s, ctx, act, targets)
	}
	return r.behaviour()
}

// readProxy returns the act that is to be passed on.
func (s *session) readProxy() (acl.Message, error) {
	asked := &s.asked
	designated := asked.ReplyTo
	if s.protocol == recruiting {
		asked.ReplyTo = nil // it names who gets the targets' answers, not the recruiter's own
	}
	if asked.Language == "" {
		asked.Language = ontology.SL
	}
	content, err := sl.Parse(asked.Content)
	if err != nil || len(content) < 2 {
		return acl.Message{}, NotUnderstood("a proxy's content is (targets act condition), in SL")
	}
	embedded := content[1]
	if embedded.Is("action") {
		embedded = embedded.Arg(1)
	}
	act, err := sl.Unmarshal[acl.Message](embedded)
	if err != nil {
		return act, NotUnderstood(err.Error())
	}
	switch {
	case s.protocol == recruiting && len(designated) > 0:
		act.ReplyTo = designated
	case s.protocol == recruiting && len(act.ReplyTo) == 0:
		act.ReplyTo = []acl.AID{asked.Sender}
	case s.protocol == brokering && !isAnswered(&act) && !isUnanswered(&act):
		return act, Refuse(fmt.Sprintf("this broker does not relay a %s", act.Performative))
	}
	return act, nil
}

// isAnswered reports whether an act gets one final answer, and isUnanswered whether its sender gets none.
func isAnswered(act *acl.Message) bool {
	return slices.Contains([]acl.Performative{acl.Request, acl.RequestWhen, acl.QueryIf, acl.QueryRef, acl.Propose}, act.Performative)
}

func isUnanswered(act *acl.Message) bool {
	return len(act.ReplyTo) > 0 || slices.Contains([]acl.Performative{acl.Inform, acl.Confirm, acl.Disconfirm}, act.Performative)
}

// forwarded reports that the act has been passed on.
func (s *session) forwarded() acl.Message {
	return s.asked.Reply(acl.Inform, sl.Content{sl.Call("done", sl.Call("action",
		sl.Call("agent-identifier", sl.Text(s.agent.ID().Name).In("name")), sl.Call("proxy")))}.String())
}

func (s *session) recruit(ctx context.Context, act acl.Message, targets []acl.AID) (acl.Message, error) {
	act.ConversationID = s.conv.ID()
	if act.ReplyBy.IsZero() {
		act.ReplyBy = s.asked.ReplyBy
	}
	sent := map[string]bool{}
	for i, target := range targets {
		key := strings.ToLower(qualified(target, s.agent).Name)
		if sent[key] {
			continue
		}
		sent[key] = true
		act.Receivers = targets[i : i+1 : i+1]
		if err := s.agent.Send(ctx, act); err != nil {
			return acl.Message{}, err
		}
	}
	report := s.forwarded()
	report.Params = []acl.Param{{Name: paramAnswers, Value: strconv.Itoa(len(sent))}}
	return report, nil
}

func (s *session) broker(ctx context.Context, act acl.Message, targets []acl.AID) (acl.Message, error) {
	k := newCall(Options{Ontology: act.Ontology}, s.codec, act.Protocol, s.agent, targets...)
	defer k.close()
	// The rest of the initiator's wait is left for the way back.
	const targetsQuarters, quarters = 3, 4
	wait := min(positiveOr(time.Until(s.asked.ReplyBy), s.timeout()), max(longestTrusted, s.Timeout))
	act.Receivers = nil
	act.ReplyWith = tagOpen
	act.ReplyBy = time.Now().Add(wait * targetsQuarters / quarters)
	if isUnanswered(&act) {
		act.ReplyWith = ""
		act.ReplyBy = time.Time{}
	}
	for i := range k.parties {
		if err := k.ask(ctx, i, &act); err != nil {
			return acl.Message{}, err
		}
	}
	report := s.forwarded()
	if isUnanswered(&act) {
		return report, nil
	}
	report.ReplyWith = tagForwarded
	_ = s.sendStep(ctx, &report) // if the conversation is over, so is ctx, and the targets are cancelled below
	results, err := k.gather(ctx, &act)
	if len(results) == 0 || ctx.Err() != nil {
		return acl.Message{}, fmt.Errorf("no agent did the task: %w", err)
	}
	var relay acl.Message
	for i := range results {
		if i > 0 {
			s.send(ctx, relay)
		}
		result := &results[i]
		relay = s.asked.Reply(result.Performative, result.Content)
		relay.Language = result.Language
		relay.Encoding = result.Encoding
		relay.Params = []acl.Param{{Name: paramAnswers, Value: strconv.Itoa(len(results))}, {Name: paramAnsweredBy, Value: result.Sender.Name}}
	}
	return relay, nil
}

// gather waits for every party's final answer, and returns those that are no errors.
func (k *call) gather(ctx context.Context, asked *acl.Message) (results []acl.Message, _ error) {
	var failures []error
	for k.awaitedCount > 0 {
		m, err := k.receive(ctx, asked.ReplyBy)
		if err != nil {
			for i, tag := range k.awaited {
				if tag != "" {
					k.cancel(ctx, i, asked)
					failures = append(failures, noReply(k.parties[i], err))
				}
			}
			break
		}
		i := k.partyOf(&m)
		if m.Performative == acl.Agree || !k.answers(i, &m) {
			continue
		}
		k.markAnswered(i)
		if m.Performative == acl.Inform || m.Performative == acl.AcceptProposal {
			results = append(results, m)
		} else {
			failures = append(failures, k.fault(ctx, &m))
		}
	}
	return results, errors.Join(failures...)
}
