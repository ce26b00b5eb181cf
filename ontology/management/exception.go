package management

import (
	"fmt"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// Reason is the symbol of an exception. It is an error, so that
// errors.Is(err, management.NotRegistered) tells an [Exception] by its reason.
type Reason string

// The reasons of a not-understood.
const (
	UnsupportedAct    Reason = "unsupported-act"
	UnexpectedAct     Reason = "unexpected-act"
	UnsupportedValue  Reason = "unsupported-value"
	UnrecognisedValue Reason = "unrecognised-value"
)

// The reasons of a refuse.
const (
	Unauthorised               Reason = "unauthorised"
	UnsupportedFunction        Reason = "unsupported-function"
	MissingArgument            Reason = "missing-argument"
	UnexpectedArgument         Reason = "unexpected-argument"
	UnexpectedArgumentCount    Reason = "unexpected-argument-count"
	MissingParameter           Reason = "missing-parameter"
	UnexpectedParameter        Reason = "unexpected-parameter"
	UnrecognisedParameterValue Reason = "unrecognised-parameter-value"
)

// The reasons of a failure.
const (
	AlreadyRegistered Reason = "already-registered"
	NotRegistered     Reason = "not-registered"
	InternalError     Reason = "internal-error"
)

func (r Reason) Error() string { return string(r) }

// With returns the exception that has this reason, under the act that the standard gives it.
func (r Reason) With(args ...string) *Exception {
	act := acl.Refuse
	switch r {
	case UnsupportedAct, UnexpectedAct, UnsupportedValue, UnrecognisedValue:
		act = acl.NotUnderstood
	case AlreadyRegistered, NotRegistered, InternalError:
		act = acl.Failure
	}
	return &Exception{Act: act, Reason: r, Args: args}
}

// Exception is an AMS's or DF's answer that it did not do what was asked.
type Exception struct {
	// Act is not-understood, refuse or failure.
	Act    acl.Performative
	Reason Reason
	Args   []string
	// Detail explains it to people. It travels in the message's X-Detail parameter.
	Detail string
}

func (e *Exception) Error() string {
	if e.Detail == "" {
		return fmt.Sprintf("%s: %s", e.Act, e.Term())
	}
	return fmt.Sprintf("%s: %s: %s", e.Act, e.Term(), e.Detail)
}

// Unwrap returns the reason.
func (e *Exception) Unwrap() error { return e.Reason }

// Term returns the reason as a proposition, which follows the action in the answer's content.
func (e *Exception) Term() sl.Term {
	if len(e.Args) == 0 {
		return sl.Word(string(e.Reason))
	}
	args := make([]sl.Term, len(e.Args))
	for i, arg := range e.Args {
		args[i] = sl.Text(arg)
	}
	return sl.Call(string(e.Reason), args...)
}

// ExceptionOf reads the reason in a not-understood, refuse or failure, in the
// standard's form or any of JADE's. Other content is kept as an internal error's text.
func ExceptionOf(m acl.Message) *Exception {
	e := &Exception{Act: m.Performative, Reason: InternalError, Detail: m.Param("X-Detail")}
	content, err := sl.Parse(m.Content)
	if err != nil {
		e.Args = []string{m.Content}
		return e
	}
	reason := content[len(content)-1]
	if content[0].Kind == sl.String && len(content) > 1 {
		reason = sl.Call(content[0].Text, content[1:]...) // a predicate in single brackets
	}
	if reason.Is("MTS-error") && len(reason.Args) == 2 {
		reason = reason.Arg(1)
	}
	e.Reason = Reason(strings.ToLower(reason.Text))
	for i := range reason.Args {
		if arg := reason.Arg(i); arg.Kind == sl.String {
			e.Args = append(e.Args, arg.Text)
		} else {
			e.Args = append(e.Args, arg.String())
		}
	}
	return e
}
