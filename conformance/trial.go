package conformance

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// trial is one check while it runs. As with testing.T, a method that gives a verdict ends the goroutine.
type trial struct {
	*session
	ctx    context.Context
	check  check
	number int
	// me is the agent that speaks, unless a check needs several.
	me     acl.AID
	result Result
	sent   int
	// undo holds the steps that take back what the check made at the target.
	undo []func()
	// unheard is set once a removal has had no answer, so that a hundred more do not each wait for one.
	unheard bool
	arrived chan struct{}

	mu       sync.Mutex
	inbox    map[string][]*arrival
	exchange []Transfer
}

// What one trial keeps of a target that will not stop talking.
const (
	maxWaiting   = 256
	maxTransfers = 24
)

func (s *session) try(ctx context.Context, number int, k check) Result {
	if ctx.Err() != nil {
		return k.skipped("interrupted")
	}
	t := &trial{session: s, ctx: ctx, check: k, number: number, result: cite(k.requirement), arrived: make(chan struct{}, 1), inbox: map[string][]*arrival{}}
	t.me, t.result.Title = t.agent("a"), k.title
	s.mu.Lock()
	s.trials[number] = t
	s.mu.Unlock()

	var running sync.WaitGroup
	running.Go(func() { k.run(t) })
	running.Wait()
	result := t.result
	if result.Outcome != Pass && ctx.Err() != nil {
		result = k.skipped("interrupted")
	}

	t.ctx = context.WithoutCancel(ctx)
	for _, undo := range slices.Backward(t.undo) {
		running.Go(undo)
		running.Wait()
	}
	s.mu.Lock()
	delete(s.trials, number)
	s.mu.Unlock()
	return result
}

// agent identifies one of this trial's agents.
func (t *trial) agent(role string) acl.AID {
	return acl.AID{Name: fmt.Sprintf("t%d-%s@%s", t.number, role, t.home), Addresses: []string{t.Advertise}}
}

// unique returns a word that no other trial or run uses.
func (t *trial) unique(prefix string) string {
	return fmt.Sprintf("%s-%d-%s", prefix, t.number, t.home)
}

func (t *trial) fail(due, got string) { t.failAs(t.check.requirement, due, got) }

// failAs ends the trial for a requirement, which may be another than the one that it set out to test.
func (t *trial) failAs(requirement, due, got string) {
	t.result = cite(requirement)
	t.result.Title, t.result.Outcome, t.result.Due, t.result.Got = t.check.title, t.result.miss(), due, oneLine(got)
	if t.check.advice {
		t.result.Outcome = Warn
	}
	t.mu.Lock()
	t.result.Exchange = slices.Clone(t.exchange)
	t.mu.Unlock()
	runtime.Goexit()
}

func (t *trial) skip(reason string) {
	t.result = t.check.skipped(oneLine(reason))
	runtime.Goexit()
}

func (t *trial) require(ok bool, due, got string) {
	if !ok {
		t.fail(due, got)
	}
}

func (t *trial) equal(what, got, want string) {
	t.require(got == want, fmt.Sprintf("%s %.80q", what, want), fmt.Sprintf("%.80q", got))
}

func (t *trial) record(sent bool, text string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.exchange) == maxTransfers {
		t.exchange = slices.Delete(t.exchange, 0, 1)
	}
	t.exchange = append(t.exchange, Transfer{sent, printable(text, 4096)})
}

func (t *trial) deliver(name string, a *arrival) {
	t.record(false, a.text)
	name = strings.ToLower(name)
	t.mu.Lock()
	if len(t.inbox[name]) < maxWaiting {
		t.inbox[name] = append(t.inbox[name], a)
	}
	t.mu.Unlock()
	select {
	case t.arrived <- struct{}{}:
	default:
	}
}

func (t *trial) take(agents []acl.AID) *arrival {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, id := range agents {
		if waiting := t.inbox[id.Name]; len(waiting) > 0 {
			t.inbox[id.Name] = waiting[1:]
			a := *waiting[0]
			a.to = id
			return &a
		}
	}
	return nil
}

// wait returns the next message for any of the agents, or nil if none comes in time.
func (t *trial) wait(limit time.Duration, agents ...acl.AID) *arrival {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	for {
		if a := t.take(agents); a != nil {
			if a.fault != nil {
				t.failAs(a.fault.requirement, a.fault.due, a.fault.got)
			}
			return a
		}
		select {
		case <-t.arrived:
		case <-timer.C:
			return nil
		case <-t.ctx.Done():
			t.skip("interrupted")
		}
	}
}

func (t *trial) silence() string { return fmt.Sprintf("nothing within %v", t.Timeout) }

// receive is wait for a message that is due.
func (t *trial) receive(due string, agents ...acl.AID) *arrival {
	a := t.wait(t.Timeout, agents...)
	t.require(a != nil, due, t.silence())
	return a
}

// outcome is wait for the message that ends a request: the first, or the one after an agree.
func (t *trial) outcome(agents ...acl.AID) *arrival {
	a := t.wait(t.Timeout, agents...)
	if a != nil && a.Performative == acl.Agree {
		return t.wait(t.Timeout, agents...)
	}
	return a
}

// answer is outcome where an answer is due.
func (t *trial) answer(agents ...acl.AID) *arrival {
	a := t.outcome(agents...)
	t.require(a != nil, "an answer", t.silence())
	return a
}

// pause is how long the suite listens before it believes that nothing is coming.
func (t *trial) pause() time.Duration { return min(t.Timeout/4, 500*time.Millisecond) }

func (t *trial) hearNothing(due string, agents ...acl.AID) {
	if a := t.wait(t.pause(), agents...); a != nil {
		t.fail(due, a.summary())
	}
}

// ask sends a message and returns the answer that ends the request.
func (t *trial) ask(m acl.Message) *arrival {
	t.send(m)
	return t.answer(m.Sender)
}

func (t *trial) send(m acl.Message) { t.post(t.letter(m)) }

// expect ends the trial unless a has one of the acts.
func (t *trial) expect(a *arrival, acts ...acl.Performative) *arrival {
	t.require(slices.Contains(acts, a.Performative), either(acts), a.summary())
	return a
}

func either(acts []acl.Performative) string {
	names := make([]string, len(acts))
	for i, act := range acts {
		names[i] = string(act)
	}
	return strings.Join(names, " or ")
}
