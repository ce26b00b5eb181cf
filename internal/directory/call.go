// Package directory is what the AMS and the DF have in common: management
// requests from both sides, and entries that only their owners may change.
package directory

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

// MaxRequest is the most bytes of content that a service reads.
const MaxRequest = 256 << 10

// Call is a message to a service, with what it asks.
type Call struct {
	Message acl.Message
	// Function is the function's name in lower case.
	Function string

	service    *platform.Agent
	expression sl.Term
	function   sl.Term
	// text is the expression as a neighbour wrote it, which saves writing it again for the answer.
	text string
	// completed is set if the description's name is not as the message has it.
	completed bool
}

// NewCall starts on a message that the service has received.
func NewCall(service *platform.Agent, m acl.Message) *Call {
	return &Call{Message: m, service: service}
}

// Because gives an exception its explanation.
func Because(e *management.Exception, format string, args ...any) *management.Exception {
	e.Detail = fmt.Sprintf(format, args...)
	return e
}

// ReadContent checks the message's language and ontology, and reads its expression.
func (c *Call) ReadContent() *management.Exception {
	m := &c.Message
	profile, isSL := sl.ProfileOf(m.Language)
	switch {
	case m.Language == "":
		profile = sl.Full
	case !isSL:
		return Because(management.UnsupportedValue.With("language"), "use %s", sl.SL0)
	}
	if m.Ontology != "" && !strings.EqualFold(m.Ontology, management.Ontology) {
		return Because(management.UnsupportedValue.With("ontology"), "use %s", management.Ontology)
	}
	if len(m.Content) > MaxRequest {
		return Because(management.UnsupportedValue.With("content"), "the content is over %d bytes", MaxRequest)
	}
	content, err := sl.Parse(m.Content)
	if err == nil {
		err = content.Check(profile)
	}
	if err == nil && len(content) > 1 {
		err = errors.New("expected one expression")
	}
	if err != nil {
		return Because(management.UnrecognisedValue.With("content"), "%v", err)
	}
	c.expression = content[0]
	if strings.HasPrefix(m.Content, "((") && strings.HasSuffix(m.Content, "))") && c.IsFromHere() {
		c.text = m.Content[1 : len(m.Content)-1]
	}
	return nil
}

// ReadAction finds the function in (action service (function arguments...)).
func (c *Call) ReadAction(action sl.Term) *management.Exception {
	c.function = action.Arg(1)
	if !action.Is("action") || c.function.Kind != sl.Compound && c.function.Kind != sl.String {
		c.Restate(sl.Term{})
		return Because(management.UnrecognisedValue.With("content"), "expected (action AGENT (FUNCTION ...))")
	}
	c.Function = strings.ToLower(c.function.Text)
	return nil
}

// ReadRequest reads a request's content and action. It turns down any other act.
func (c *Call) ReadRequest() *management.Exception {
	if act := c.Message.Performative; act == acl.Inform || act == acl.Cancel {
		return management.UnexpectedAct.With(string(act))
	} else if act != acl.Request {
		return management.UnsupportedAct.With(string(act))
	}
	if e := c.ReadContent(); e != nil {
		return e
	}
	return c.ReadAction(c.expression)
}

// IsAnswer reports whether m is a reply, which a service never answers: two agents could go on for ever.
func IsAnswer(m *acl.Message) bool {
	switch m.Performative {
	case acl.Failure, acl.NotUnderstood, acl.Refuse, acl.Agree:
		return true
	case acl.Request, acl.Subscribe, acl.Cancel:
		return false
	}
	return m.InReplyTo != ""
}

// Expect checks that the function has exactly the arguments named.
func (c *Call) Expect(names ...string) *management.Exception {
	switch got := len(c.function.Args); {
	case got < len(names):
		return management.MissingArgument.With(names[got])
	case got > len(names):
		return management.UnexpectedArgumentCount.With()
	}
	return nil
}

// Argument reads one of the function's arguments.
func Argument[T any](c *Call, i int) (T, *management.Exception) {
	arg := c.function.Arg(i)
	v, err := sl.UnmarshalStrict[T](withoutScope(arg))
	if err == nil {
		return v, nil
	}
	slot, ok := errors.AsType[*sl.SlotError](err)
	switch {
	case !ok:
		return v, Because(management.UnexpectedArgument.With(arg.Text), "%v", err)
	case errors.Is(err, sl.ErrMissing):
		return v, management.MissingParameter.With(slot.Frame, slot.Slot)
	case errors.Is(err, sl.ErrUnexpected):
		return v, management.UnexpectedParameter.With(slot.Frame, slot.Slot)
	}
	return v, Because(management.UnrecognisedParameterValue.With(slot.Frame, slot.Slot), "%v", slot.Err)
}

// Description reads the one argument of a register, a modify or a deregister, and completes the name that nameOf finds in it.
func Description[T any](c *Call, frame string, nameOf func(*T) *acl.AID) (*T, *management.Exception) {
	if e := c.Expect(frame); e != nil {
		return nil, e
	}
	d, e := Argument[T](c, 0)
	if e != nil {
		return nil, e
	}
	name := nameOf(&d)
	stated := *name
	*name, e = c.Complete(stated, frame)
	if e != nil {
		return nil, e
	}
	c.completed = name.Name != stated.Name || len(name.Addresses) != len(stated.Addresses)
	return &d, nil
}

// AsWritten returns the description's term and text if [Apply] wrote it in this
// container, and it needed no completing. Writing it again would give the same.
func (c *Call) AsWritten() (description sl.Term, text string, ok bool) {
	if c.completed || c.text == "" || c.Message.Param(writtenParam) == "" {
		return description, "", false
	}
	// The actor is a bare name, and so ends at the first bracket.
	_, function, _ := strings.Cut(c.text, ") (")
	text, ok = strings.CutSuffix(strings.TrimPrefix(function, c.Function+" "), "))")
	return c.function.Arg(0), text, ok
}

// Serve passes a request to the function of its name, which answers it or returns an exception.
func (c *Call) Serve(ctx context.Context, functions Functions) *management.Exception {
	if e := c.ReadRequest(); e != nil {
		return e
	}
	if function := functions[c.Function]; function != nil {
		return function(ctx, c)
	}
	return management.UnsupportedFunction.With(c.Function)
}

// Functions are what a service does, by their names in lower case.
type Functions map[string]func(context.Context, *Call) *management.Exception

// withoutScope drops the slot that the standard's last edition adds for DFs of ad hoc networks.
func withoutScope(description sl.Term) sl.Term {
	if description.Get("scope").IsZero() {
		return description
	}
	kept := sl.Call(description.Text)
	for _, arg := range description.Args {
		if !strings.EqualFold(arg.Slot, "scope") {
			kept.Args = append(kept.Args, arg)
		}
	}
	return kept
}

// Search reads the arguments of a search. The limit is how many results are wanted at most.
func Search[T any](c *Call, frame string) (template T, constraints management.Constraints, limit int, e *management.Exception) {
	e = c.Expect(frame, "search-constraints")
	if e != nil {
		return template, constraints, 0, e
	}
	template, e = Argument[T](c, 0)
	if e != nil {
		return template, constraints, 0, e
	}
	constraints, e = Argument[management.Constraints](c, 1)
	limit = 1
	if constraints.MaxResults != nil {
		limit = *constraints.MaxResults
	}
	if limit < 0 {
		limit = unlimited
	}
	return template, constraints, limit, e
}

// Grant puts the value that the service granted in place of the one that the description asked for.
func (c *Call) Grant(slot string, value sl.Term) {
	slots := c.function.Args[0].Args
	for i := range slots {
		if strings.EqualFold(slots[i].Slot, slot) {
			slots[i] = value.In(slot)
			c.text = ""
		}
	}
}

// Reply sends an answer. It does not give way, so it may be called with a lock held.
func (c *Call) Reply(act acl.Performative, content string, params ...acl.Param) {
	reply := c.Message.Reply(act, content)
	reply.Params = params
	if _, isSL := sl.ProfileOf(reply.Language); !isSL {
		reply.Language = string(sl.Full)
	}
	if !strings.EqualFold(reply.Ontology, management.Ontology) {
		reply.Ontology = management.Ontology
	}
	if act == acl.NotUnderstood {
		reply.ReplyWith = "not-understood" // marks whatever comes back as an answer
	}
	// It fails only for a message that named no sender, or when the service has stopped.
	_ = c.service.Send(context.Background(), reply)
}

// IsFromHere reports whether an agent of the service's own container asks.
func (c *Call) IsFromHere() bool {
	_, here := c.service.Container().Agent(c.Message.Sender.Name)
	return here
}

// Restate puts another expression, or none, in the place of the one that the answer repeats.
func (c *Call) Restate(expression sl.Term) {
	c.expression = expression
	c.text = ""
}

// Expression is the whole of what is asked, which the answer repeats.
func (c *Call) Expression() sl.Term { return c.expression }

func (c *Call) expressionText() string {
	if c.text != "" {
		return c.text
	}
	return c.expression.String()
}

// Finish answers that the action is done, or why not.
func (c *Call) Finish(e *management.Exception) {
	if e == nil {
		c.Reply(acl.Inform, "((done "+c.expressionText()+"))")
		return
	}
	subject := c.expression
	if subject.IsZero() {
		sender, _ := sl.Marshal(c.Message.Sender) // an AID always has a term
		subject = sl.Call("action", sender, sl.Call(string(c.Message.Performative)))
	}
	var params []acl.Param
	if e.Detail != "" {
		params = []acl.Param{{Name: "X-Detail", Value: strings.ToValidUTF8(e.Detail, "?")}}
	}
	c.Reply(e.Act, sl.Content{subject, e.Term()}.String(), params...)
}

// Result answers with the value that the action yielded.
func (c *Call) Result(value sl.Term) {
	c.Reply(acl.Inform, sl.Content{sl.Call("result", c.expression, value)}.String())
}

// Found answers a search.
func (c *Call) Found(page *Page, params ...acl.Param) {
	params = append(params, acl.Param{Name: TruncatedParam, Value: strconv.FormatBool(page.Truncated)})
	c.Reply(acl.Inform, page.Content("result", c), params...)
}
