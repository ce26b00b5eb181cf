package platform

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// The steps of a move, which the source asks and the others answer. Type departure tells how they fit together.
const (
	stepOffer    = "offer"
	stepFlush    = "flush"
	stepTransfer = "transfer"
	stepQuery    = "query"
	stepForget   = "forget"
)

const (
	// mobilityName is the sender and receiver of every step. No agent can have a name with an @.
	mobilityName = "@mobility"
	// mobilityTable has a row for each container that knows these steps.
	mobilityTable   = "platform/mobility"
	mobilityVersion = "1"

	// answerTime is how long an offer or a transfer waits for its answer.
	answerTime = 10 * time.Second
	// repeatTime is the pause before a flush or a query is asked again.
	repeatTime = time.Second
	// maxSteps bounds the steps that a container serves at once.
	maxSteps = 1024
)

// mobility is a container's end of the exchange by which agents move. A step is a parcel on the
// stream between two containers: its protocol names the step, and its conversation the move.
type mobility struct {
	container  *Container
	id         acl.AID
	supporters *Table
	arrivals   arrivals
	registrars registrars
	serving    atomic.Int32

	mu      sync.Mutex
	waiting map[stepKey]chan error
}

// moveCall identifies one move in the exchange with one other container.
type moveCall struct {
	container, id string
	// key is the agent's.
	key string
}

type stepKey struct{ container, id, step string }

// refusal is another container's refusal of a step.
type refusal struct{ container, reason string }

func (r *refusal) Error() string {
	return fmt.Sprintf("%v: container %s refuses the move: %s", ErrCannotMove, r.container, r.reason)
}

func (r *refusal) Unwrap() error { return ErrCannotMove }

func (m *mobility) init(c *Container, security Security) {
	m.container = c
	m.id = acl.AID{Name: mobilityName + "@" + c.platform}
	m.supporters = c.Table(mobilityTable)
	m.waiting = map[stepKey]chan error{}
	m.arrivals.init(c, security)
}

func (m *mobility) announce() { m.supporters.Put(m.container.name, mobilityVersion) }

func (m *mobility) isSupportedBy(container string) bool {
	_, speaks := m.supporters.Get(container)
	return speaks
}

func (m *mobility) send(call moveCall, step string, content []byte) {
	m.post(call.container, acl.Message{
		Performative: acl.Request, Protocol: step, ConversationID: call.id, ReplyWith: call.key, Content: string(content),
	})
}

func (m *mobility) post(container string, step acl.Message) {
	c := m.container
	step.Sender = m.id
	p := link.Parcel{To: m.id, Message: step, Forwarded: true}
	switch {
	case c.Fenced():
	case container == c.name:
		p.From = c.name
		m.receive(p)
	default:
		// Undelivered does not say where a parcel was going.
		p.Message.InReplyTo = container
		c.network.ToContainer(container, p)
	}
}

// ask returns nil for a yes and a *refusal for a no. After any other error the answer is unknown.
func (m *mobility) ask(ctx context.Context, call moveCall, step string, content []byte, patience time.Duration) error {
	asked := stepKey{call.container, call.id, step}
	answer := make(chan error, 1)
	m.mu.Lock()
	m.waiting[asked] = answer
	m.mu.Unlock()
	defer func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		delete(m.waiting, asked)
	}()
	m.send(call, step, content)
	select {
	case err := <-answer:
		return err
	case <-time.After(patience):
		return fmt.Errorf("container %s did not answer within %v", call.container, patience)
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (m *mobility) settle(asked stepKey, result error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	select {
	case m.waiting[asked] <- result:
	default:
	}
}

func (m *mobility) undelivered(step *acl.Message, cause error) {
	if step.Performative == acl.Request {
		m.settle(stepKey{step.InReplyTo, step.ConversationID, step.Protocol}, cause)
	}
}

// receive takes a parcel for mobilityName. Only a member's own stream can bring a step, and no agent can send one.
func (m *mobility) receive(p link.Parcel) {
	step := &p.Message
	if p.From == "" || step.Sender.Name != m.id.Name {
		m.container.bounce(p.To, step, errNoSuchAgent)
		return
	}
	asked := stepKey{p.From, step.ConversationID, step.Protocol}
	switch {
	case step.Performative == acl.Agree:
		m.settle(asked, nil)
	case step.Performative == acl.Refuse:
		m.settle(asked, &refusal{p.From, clip(step.Content, keptContent)})
	case m.serving.Add(1) > maxSteps:
		m.serving.Add(-1)
	default:
		go m.serve(moveCall{p.From, step.ConversationID, step.ReplyWith}, step.Protocol, []byte(step.Content))
	}
}

// errUndecided is for a step that gets no answer, since a no would be final.
var errUndecided = errors.New("the outcome cannot be told now")

func (m *mobility) serve(call moveCall, step string, content []byte) {
	defer m.serving.Add(-1)
	c := m.container
	<-c.connecting
	if !c.connected.Load() {
		return
	}
	var err error
	switch step {
	case stepOffer:
		err = m.arrivals.answerOffer(call, content)
	case stepFlush:
		c.directory.hold(call, string(content))
		c.routing.wait()
	case stepTransfer:
		err = m.arrivals.take(call, content)
	case stepQuery:
		err = m.arrivals.outcome(call)
	case stepForget:
		m.arrivals.forget(call)
		return
	default:
		err = fmt.Errorf("this release does not know the step %.40q", step)
	}
	if errors.Is(err, errUndecided) {
		return
	}
	answer := acl.Message{Performative: acl.Agree, Protocol: step, ConversationID: call.id}
	if err != nil {
		answer.Performative = acl.Refuse
		answer.Content = err.Error()
	}
	m.post(call.container, answer)
}

// offer asks whether the destination would take the agent.
func (m *mobility) offer(ctx context.Context, call moveCall, t *snapshot) error {
	content, err := encodeRecord(t)
	if err != nil {
		return err
	}
	return m.ask(ctx, call, stepOffer, content, answerTime)
}

// transfer sends the agent. It returns nil or an ErrCannotMove once the outcome is known, and ctx's error before.
func (m *mobility) transfer(ctx context.Context, call moveCall, t *snapshot) error {
	content, err := encodeRecord(t)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrCannotMove, err)
	}
	sendErr := m.ask(ctx, call, stepTransfer, content, answerTime)
	if isDecided(sendErr) {
		return sendErr
	}
	err = m.query(ctx, call)
	if errors.Is(err, ErrCannotMove) {
		return fmt.Errorf("%w: sending the agent's %d bytes failed: %w", ErrCannotMove, len(content), sendErr)
	}
	return err
}

// query asks whether the agent has arrived, until there is an answer or ctx ends.
func (m *mobility) query(ctx context.Context, call moveCall) error {
	for {
		again := time.After(repeatTime)
		if err := m.ask(ctx, call, stepQuery, nil, repeatTime); isDecided(err) {
			return err
		}
		select {
		case <-again:
		case <-ctx.Done():
			return fmt.Errorf("container %s has not said whether the agent has arrived: %w", call.container, ctx.Err())
		}
	}
}

func isDecided(err error) bool { return err == nil || errors.Is(err, ErrCannotMove) }
