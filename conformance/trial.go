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
	// serial counts the ids that the trial has made.
	serial int
	// undo holds the steps that take back what the check made at the target.
	undo []func()
	// unansweredRemovals counts those in a row, so that a hundred more do not each wait for a target that has gone.
	unansweredRemovals int
	arrived            chan struct{}

	mu sync.Mutex
	// inbox holds the waiting messages by their receiver's local name.
	inbox    map[string][]*arrival
	exchange []Transfer
}

// What one trial keeps of a target that will not stop talking.
const (
	maxWaiting       = 256
	maxTransfers     = 24
	maxTransferBytes = 4096
)

func newTrial(ctx context.Context, s *session, number int, k check) *trial {
	t := &trial{session: s, ctx: ctx, check: k, number: number, result: k.start(), arrived: make(chan struct{}, 1), inbox: map[string][]*arrival{}}
	t.me = t.agent("a")
	return t
}

func (t *trial) run() Result {
	untilVerdict(func() { t.check.run(t) })
	return t.result
}

// cleanUp takes each undo step, also after an interruption.
func (t *trial) cleanUp() {
	t.ctx = context.WithoutCancel(t.ctx)
	for _, undo := range slices.Backward(t.undo) {
		untilVerdict(undo)
	}
}

func untilVerdict(step func()) {
	var running sync.WaitGroup
	running.Go(step)
	running.Wait()
}

// agent identifies one of this trial's agents.
func (t *trial) agent(role string) acl.AID {
	return acl.AID{Name: fmt.Sprintf("t%d-%s-%s@%s", t.number, role, t.runID, t.ReplyPlatform), Addresses: []string{t.Advertise}}
}

// unique returns a word that no other trial or run uses.
func (t *trial) unique(prefix string) string {
	return fmt.Sprintf("%s-%d-%s", prefix, t.number, t.runID)
}

// nextID is unique, and new at each call.
func (t *trial) nextID(prefix string) string {
	t.serial++
	return t.unique(fmt.Sprint(prefix, t.serial))
}

// absentAgent identifies an agent that the target does not have.
func (t *trial) absentAgent() acl.AID { return t.remote(t.unique("nobody")) }

func (t *trial) conclude(r Result) {
	t.result = r
	runtime.Goexit()
}

// missing returns the result of missing a requirement, with the exchange so far.
func (t *trial) missing(requirement, due, got string) Result {
	r := t.check.citing(requirement)
	r.Outcome = r.miss()
	r.Due = due
	r.Got = oneLine(got)
	t.mu.Lock()
	defer t.mu.Unlock()
	r.Exchange = slices.Clone(t.exchange)
	return r
}

func (t *trial) fail(due, got string) { t.failAs(t.check.requirement(), due, got) }

// failAs ends the trial for a requirement, which may be another than the one that it set out to test.
func (t *trial) failAs(requirement, due, got string) {
	if t.check.convention && requirement == t.check.requirement() {
		t.skip("no clause demands " + due + "; got " + got)
	}
	t.conclude(t.missing(requirement, due, got))
}

// failUnanswered is fail where nothing came. It first makes sure that the
// target still runs, so that one crash does not fail every test.
func (t *trial) failUnanswered(due, got string) {
	if t.baseline == "" || t.pingAside() {
		t.fail(due, got)
	}
	own := t.missing("26-01", "an AMS that still answers a plain request", "no answer: the target has stopped, hangs, or cannot be reached")
	if first := t.noteOutage(own); first.Test != own.Test {
		t.conclude(t.check.blockedBy(first))
	}
	t.conclude(own)
}

func (t *trial) skip(reason string) { t.conclude(t.check.skipped(oneLine(reason))) }

// unproved ends a trial in which the target did nothing wrong, and nothing that shows the feature.
func (t *trial) unproved(reason string) { t.skip("not proved: " + reason) }

func (t *trial) require(ok bool, due, got string) {
	if !ok {
		t.fail(due, got)
	}
}

func (t *trial) equal(what, got, want string) {
	if got == want {
		return
	}
	// Long values are shown from just before they part.
	const shown, lead = 80, 20
	same := 0
	for same < min(len(got), len(want)) && got[same] == want[same] {
		same++
	}
	if same > shown-lead {
		from := same - lead
		what = fmt.Sprintf("%s, from byte %d,", what, from)
		got = got[from:]
		want = want[from:]
	}
	t.fail(fmt.Sprintf("%s %.*q", what, shown, want), fmt.Sprintf("%.*q", shown, got))
}

func (t *trial) record(sent bool, text string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.exchange) == maxTransfers {
		t.exchange = slices.Delete(t.exchange, 0, 1)
	}
	t.exchange = append(t.exchange, Transfer{sent, printable(text, maxTransferBytes)})
}

func (t *trial) deliver(localName string, a *arrival) {
	localName = strings.ToLower(localName)
	if localName != t.agent(asideRole).Local() {
		t.record(false, a.text)
	}
	t.mu.Lock()
	if len(t.inbox[localName]) < maxWaiting {
		t.inbox[localName] = append(t.inbox[localName], a)
	}
	t.mu.Unlock()
	select {
	case t.arrived <- struct{}{}:
	default:
	}
}

func (t *trial) take(agents ...acl.AID) *arrival {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, id := range agents {
		if waiting := t.inbox[id.Local()]; len(waiting) > 0 {
			t.inbox[id.Local()] = waiting[1:]
			a := *waiting[0]
			a.to = id
			return &a
		}
	}
	return nil
}

// next returns the next request for any of the agents, readable or not, or nil if none comes in time.
func (t *trial) next(limit time.Duration, agents ...acl.AID) *arrival {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	for {
		if a := t.take(agents...); a != nil {
			return a
		}
		select {
		case <-t.arrived:
		case <-timer.C:
			return nil
		case <-t.ctx.Done():
			t.skip(interrupted)
		}
	}
}

// wait is next for a message that must be readable.
func (t *trial) wait(limit time.Duration, agents ...acl.AID) *arrival {
	a := t.next(limit, agents...)
	if a != nil && a.fault != nil {
		t.failAs(a.fault.requirement, a.fault.due, a.fault.describe(a.text))
	}
	return a
}

func (t *trial) silence() string { return fmt.Sprintf("nothing within %v", t.Timeout) }

// receive is wait for a message that is due.
func (t *trial) receive(due string, agents ...acl.AID) *arrival {
	a := t.wait(t.Timeout, agents...)
	if a == nil {
		t.failUnanswered(due, t.silence())
	}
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
	if a == nil {
		t.failUnanswered("an answer", t.silence())
	}
	return a
}

// pause is how long the suite listens before it believes that nothing is coming.
func (t *trial) pause() time.Duration {
	const pausesPerTimeout, longestPause = 4, 500 * time.Millisecond
	return min(t.Timeout/pausesPerTimeout, longestPause)
}

// asideRole is the agent whose pings are no part of a test, and so of its exchange.
const asideRole = "aside"

// pingAside reports whether the target answers a plain ping.
func (t *trial) pingAside() bool {
	aside := t.agent(asideRole)
	for t.take(aside) != nil {
		continue // That answers an earlier ping.
	}
	return t.offerAside(t.letter(t.pingFrom(aside))).ok && t.next(t.Timeout, aside) != nil
}

// lateMessage returns a message that is still on its way to the agents, if any.
// A ping goes first, so that a slow target is not taken for a silent one.
func (t *trial) lateMessage(agents ...acl.AID) *arrival {
	if a := t.take(agents...); a != nil {
		return a
	}
	if !t.pingAside() {
		t.failUnanswered("an answer to a plain request", t.silence())
	}
	return t.listen(agents...)
}

// listen is next for one pause, in which other checks have their turns.
func (t *trial) listen(agents ...acl.AID) *arrival {
	t.turn.Unlock()
	defer t.turn.Lock()
	return t.next(t.pause(), agents...)
}

func (t *trial) hearNothing(due string, agents ...acl.AID) {
	if a := t.lateMessage(agents...); a != nil {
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
