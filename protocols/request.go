package protocols

import (
	"context"
	"reflect"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Request is fipa-request: the responder does a task T, which has a result R.
type Request[T, R any] Options

var request = exchange{protocol: "fipa-request", opens: acl.Request, asks: asAction, answers: asResult, succeeds: acl.Inform}

// Call asks an agent to do the task, and returns the result.
func (p Request[T, R]) Call(ctx context.Context, a *platform.Agent, to acl.AID, task T) (R, error) {
	return callExchange[T, R](ctx, Options(p), request, a, to, task)
}

// Serve returns a behaviour that does each task with handle.
func (p Request[T, R]) Serve(handle func(ctx context.Context, in *Incoming[T]) (R, error)) platform.Behaviour {
	return serveExchange(Options(p), request, handle)
}

// RequestWhen is fipa-request-when: the responder does a task once a condition
// holds. T has both; as an ontology.Pair of the two, it has FIPA's form in SL.
type RequestWhen[T, R any] Options

var requestWhen = exchange{protocol: "fipa-request-when", opens: acl.RequestWhen, asks: asAction, answers: asResult, succeeds: acl.Inform, standing: true}

// Call places the request and returns its result. It waits Timeout for the agree, and then Idle.
func (p RequestWhen[T, R]) Call(ctx context.Context, a *platform.Agent, to acl.AID, task T) (R, error) {
	return callExchange[T, R](ctx, Options(p), requestWhen, a, to, task)
}

// Serve returns a behaviour in which handle waits for the condition and then
// does the task. The request is agreed to as soon as handle waits.
func (p RequestWhen[T, R]) Serve(handle func(ctx context.Context, in *Incoming[T]) (R, error)) platform.Behaviour {
	return serveExchange(Options(p), requestWhen, handle)
}

// Query is fipa-query: a question Q has an answer A. It is asked with query-if
// if A is bool, and otherwise with query-ref.
type Query[Q, A any] Options

func queryFor[A any]() exchange {
	e := exchange{protocol: "fipa-query", opens: acl.QueryRef, sibling: acl.QueryIf, answers: asReferent, succeeds: acl.Inform}
	if reflect.TypeFor[A]() == reflect.TypeFor[bool]() {
		e.opens = acl.QueryIf
		e.sibling = acl.QueryRef
		e.answers = asTruth
	}
	return e
}

// Call asks an agent the question, and returns the answer.
func (p Query[Q, A]) Call(ctx context.Context, a *platform.Agent, to acl.AID, question Q) (A, error) {
	return callExchange[Q, A](ctx, Options(p), queryFor[A](), a, to, question)
}

// Serve returns a behaviour that answers each question with handle.
func (p Query[Q, A]) Serve(handle func(ctx context.Context, in *Incoming[Q]) (A, error)) platform.Behaviour {
	return serveExchange(Options(p), queryFor[A](), handle)
}

// Propose is fipa-propose: the initiator offers to do T, and the responder accepts or rejects.
type Propose[T any] Options

var propose = exchange{protocol: "fipa-propose", opens: acl.Propose, succeeds: acl.AcceptProposal}

// Call makes the offer. It returns nil if it is accepted, and [ErrRejected] if it is rejected.
func (p Propose[T]) Call(ctx context.Context, a *platform.Agent, to acl.AID, offer T) error {
	_, err := callExchange[T, Nothing](ctx, Options(p), propose, a, to, offer)
	return err
}

// Serve returns a behaviour that accepts each offer for which handle returns nil, and rejects the rest.
func (p Propose[T]) Serve(handle func(ctx context.Context, in *Incoming[T]) error) platform.Behaviour {
	return serveExchange(Options(p), propose, func(ctx context.Context, in *Incoming[T]) (Nothing, error) {
		return Nothing{}, handle(ctx, in)
	})
}
