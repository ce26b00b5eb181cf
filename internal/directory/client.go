package directory

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Address returns the id of a service: id itself, or the one of this name on the agent's own platform.
func Address(a *platform.Agent, id acl.AID, name string) acl.AID {
	if id.Name == "" {
		id.Name = name
	}
	if id.Platform() == "" {
		id.Name += "@" + a.Container().Platform()
	}
	return id
}

// Action returns (action service (function arguments...)).
func Action(service acl.AID, function string, args ...sl.Term) sl.Term {
	actor, _ := sl.Marshal(service) // an AID always has a term
	return sl.Call("action", actor, sl.Call(function, args...))
}

// isBare reports whether an id is a name alone, with no bracket in it.
func isBare(id acl.AID) bool {
	return len(id.Addresses)+len(id.Resolvers)+len(id.Params) == 0 && !strings.ContainsAny(id.Name, "()")
}

// requestContent writes the action. For a bare name, as most are, its terms stay on the stack.
func requestContent(service acl.AID, function string, args []sl.Term) string {
	if !isBare(service) {
		return sl.Content{Action(service, function, args...)}.String()
	}
	actor := sl.Call("agent-identifier", sl.Text(service.Name).In("name"))
	return sl.Content{sl.Call("action", actor, sl.Call(function, args...))}.String()
}

// Request returns the message that asks a service to call a function.
func Request(service acl.AID, function string, args ...sl.Term) acl.Message {
	return acl.Message{
		Performative: acl.Request, Receivers: []acl.AID{service},
		Protocol: "fipa-request", Language: string(sl.SL0), Ontology: management.Ontology,
		Content: requestContent(service, function, args),
	}
}

// Ask sends a request and waits for its inform. What a service turns down is a [*management.Exception].
func Ask(ctx context.Context, a *platform.Agent, request acl.Message) (acl.Message, error) {
	reply, err := a.Request(ctx, request)
	if IsCrowded(err) {
		reply, err = askAgain(ctx, a, request, err)
	}
	if _, ok := errors.AsType[*platform.ReplyError](err); ok {
		return reply, management.ExceptionOf(reply)
	}
	if err == nil && reply.Performative != acl.Inform {
		err = fmt.Errorf("the answer is %q, not an inform", reply.Performative)
	}
	return reply, err
}

// IsCrowded reports whether a request was turned away for want of room, and so was never read.
func IsCrowded(err error) bool {
	return err != nil && (errors.Is(err, platform.ErrMailboxFull) || errors.Is(err, platform.ErrOutboxFull))
}

// WaitForRoom pauses before a crowded service is asked again. The pauses grow,
// and are random so that those who were turned away together come back apart.
func WaitForRoom(ctx context.Context, a *platform.Agent, attempt int) error {
	const first, doublings = 50 * time.Millisecond, 5
	return a.Sleep(ctx, rand.N(first<<min(attempt, doublings))+time.Millisecond)
}

// RoomTime bounds the wait for room of a caller that has no deadline.
const RoomTime = 30 * time.Second

func askAgain(ctx context.Context, a *platform.Agent, request acl.Message, err error) (reply acl.Message, _ error) {
	if _, bounded := ctx.Deadline(); !bounded {
		var stop context.CancelFunc
		ctx, stop = context.WithTimeout(ctx, RoomTime)
		defer stop()
	}
	for attempt := 0; IsCrowded(err); attempt++ {
		if ended := WaitForRoom(ctx, a, attempt); ended != nil {
			return reply, fmt.Errorf("%w; waiting for room: %w", err, ended)
		}
		reply, err = a.Request(ctx, request)
	}
	return reply, err
}

// writtenParam marks a request whose description is as sl.Marshal writes it. A service believes only its own container.
const writtenParam = "X-Canonical"

var written = []acl.Param{{Name: writtenParam, Value: "true"}}

// Apply asks a service to call a function with one description.
func Apply[T any](ctx context.Context, a *platform.Agent, service acl.AID, function string, description T) (reply acl.Message, err error) {
	arg, err := sl.Marshal(description)
	if err == nil {
		request := Request(service, function, arg)
		if isBare(service) && Ours(a.Container(), service) {
			request.Params = written
		}
		reply, err = Ask(ctx, a, request)
	}
	if err != nil {
		return reply, fmt.Errorf("%s at %s: %w", function, service.Name, err)
	}
	return reply, nil
}

// SearchArguments returns the arguments of a search. It always states max-results,
// whose absence would mean 1; a limit of 0 means all.
func SearchArguments[T any](template T, limit int, constraints management.Constraints) ([]sl.Term, error) {
	if limit <= 0 {
		limit = -1
	}
	constraints.MaxResults = &limit
	first, err := sl.Marshal(template)
	if err != nil {
		return nil, err
	}
	second, err := sl.Marshal(constraints)
	return []sl.Term{first, second}, err
}

// Value returns the value in ((result action value)) or ((= expression value)).
func Value(reply acl.Message) (sl.Term, error) {
	content, err := sl.Parse(reply.Content)
	if err != nil {
		return sl.Term{}, err
	}
	if answer := content[0]; (answer.Is("result") || answer.Is("=")) && len(answer.Args) == 2 {
		return answer.Arg(1), nil
	}
	return sl.Term{}, errors.New("the answer has no result")
}

// jadeLimit is where JADE stops a search in silence, whatever was asked.
const jadeLimit = 100

// Results reads the answer to a search for at most limit descriptions.
func Results[T any](reply acl.Message, limit int) (found []T, truncated bool, err error) {
	value, err := Value(reply)
	if err == nil {
		found, err = sl.Unmarshal[[]T](value)
	}
	if err != nil {
		return nil, false, fmt.Errorf("reading the answer: %w", err)
	}
	if stated := reply.Param(TruncatedParam); stated != "" {
		truncated, _ = strconv.ParseBool(stated)
		return found, truncated, nil
	}
	return found, len(found) == jadeLimit || limit > 0 && len(found) >= limit, nil
}

// Unreached returns the federated DFs that an answer names as silent. A remark that cannot be read names none.
func Unreached(reply acl.Message) []string {
	stated := reply.Param(UnreachedParam)
	if stated == "" {
		return nil
	}
	term, _ := sl.ParseTerm(stated)
	names, _ := sl.Unmarshal[[]string](term)
	return names
}

// Locate gives an agent that a service lists without addresses those of the
// service, if they share a platform. JADE leaves them out for its own agents.
func Locate(agent *acl.AID, service acl.AID) {
	if len(agent.Addresses) == 0 && SamePlatform(*agent, service) {
		agent.Addresses = service.Addresses
	}
}
