package directory

import (
	"context"
	"errors"
	"fmt"
	"strconv"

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

// Request returns the message that asks a service to call a function.
func Request(service acl.AID, function string, args ...sl.Term) acl.Message {
	return acl.Message{
		Performative: acl.Request, Receivers: []acl.AID{service},
		Protocol: "fipa-request", Language: string(sl.SL0), Ontology: management.Ontology,
		Content: sl.Content{Action(service, function, args...)}.String(),
	}
}

// Ask sends a request and waits for its inform. What a service turns down is a [*management.Exception].
func Ask(ctx context.Context, a *platform.Agent, request acl.Message) (acl.Message, error) {
	reply, err := a.Request(ctx, request)
	if _, ok := errors.AsType[*platform.ReplyError](err); ok {
		return reply, management.ExceptionOf(reply)
	}
	if err == nil && reply.Performative != acl.Inform {
		err = fmt.Errorf("the answer is %q, not an inform", reply.Performative)
	}
	return reply, err
}

// Apply asks a service to call a function with one description.
func Apply[T any](ctx context.Context, a *platform.Agent, service acl.AID, function string, description T) (reply acl.Message, err error) {
	arg, err := sl.Marshal(description)
	if err == nil {
		reply, err = Ask(ctx, a, Request(service, function, arg))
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
