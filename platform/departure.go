package platform

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"
)

const (
	// restTime is how long a move waits for the agent to finish the messages and conversations in hand.
	restTime = 5 * time.Second
	// flushTime is more than the platform takes to drop a dead container.
	flushTime = 20 * time.Second
	// pollTime is the pause between two looks at what a move waits for.
	pollTime = 2 * time.Millisecond
)

// departure is the source's side of one move. It is a two-phase commit with presumed abort, which the
// destination decides, around a flush as in virtual synchrony:
//
//  1. Offer. The destination checks trust, kind and name, and reserves the move in memory.
//  2. The agent comes to rest, and its life ends. Its mailbox goes on filling.
//  3. Flush. Each container is asked on its ordered stream, and so behind all that the agent has sent it.
//     It holds further messages for the agent, and answers behind all that it has sent. Nothing is then
//     on its way to or from the agent, so no message needs forwarding, and none can be overtaken.
//  4. The source seals the mailbox, and stores that it is in doubt.
//  5. Transfer. The destination stores the agent, starts it, and lists it, which releases the held messages.
//  6. The source removes its copy, or on a no starts the agent again. With no answer, or after a crash, it
//     queries until it has one. A query cancels the reservation, so a no is final.
type departure struct {
	agent       *Agent
	id          string
	destination string
	// ctx ends when the agent is stopped.
	ctx    context.Context
	cancel context.CancelFunc
	// agreed is closed after step 1, and lifeOver after step 2, both under the agent's lock.
	agreed, lifeOver chan struct{}
	// done is closed once err is set.
	done chan struct{}
	err  error

	snapshot *snapshot
	// wasResident says that the agent had its record before this move, and inDoubt that the record is that of step 4.
	wasResident, inDoubt bool
}

func (a *Agent) newDeparture(container string) (*departure, error) {
	destination, err := a.checkMobile(container)
	if err != nil {
		return nil, err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	switch {
	case a.stopping || a.finished:
		return nil, a.errStopped()
	case a.departure != nil:
		return nil, fmt.Errorf("%w: a move to container %s is under way", ErrCannotMove, a.departure.destination)
	case a.mail.sealed:
		return nil, fmt.Errorf("%w: the last move has not finished", ErrCannotMove)
	}
	return a.setDeparture(uuid.NewString(), destination), nil
}

// setDeparture needs the lock.
func (a *Agent) setDeparture(id, destination string) *departure {
	ctx, cancel := context.WithCancel(context.Background())
	a.departure = &departure{
		agent: a, id: id, destination: destination, ctx: ctx, cancel: cancel,
		agreed: make(chan struct{}), lifeOver: make(chan struct{}), done: make(chan struct{}),
		snapshot: a.snapshot(), wasResident: a.resident,
	}
	return a.departure
}

// resumeDeparture takes up a move that the container was in doubt about when it stopped.
func (a *Agent) resumeDeparture(t *snapshot) error {
	c := a.container
	a.life = &life{begun: true, ending: true, halted: true, over: true}
	d := a.setDeparture(t.MoveID, t.Destination)
	d.snapshot.Mail = t.Mail
	d.snapshot.Registrations = t.Registrations
	d.inDoubt = true
	close(d.agreed)
	close(d.lifeOver)
	if err := c.add(a); err != nil {
		return err
	}
	c.directory.announce(a)
	go func() { d.conclude(c.mobility.query(d.ctx, d.callTo(d.destination))) }()
	return nil
}

func (d *departure) callTo(container string) moveCall { return moveCall{container, d.id, d.agent.key} }

func (d *departure) run() { d.conclude(d.depart()) }

func (d *departure) depart() error {
	a := d.agent
	c := a.container
	// From here on a crash must not lose the agent, even one that nothing else would start again.
	if !d.wasResident {
		if err := d.store(d.snapshot); err != nil {
			return err
		}
	}
	if err := c.mobility.offer(d.ctx, d.callTo(d.destination), d.snapshot); err != nil {
		return err
	}
	d.endLife()
	d.snapshot.Registrations = c.mobility.registrars.pack(a)
	if err := d.flush(); err != nil {
		return err
	}
	whole, err := d.pack()
	if err != nil {
		return err
	}
	return c.mobility.transfer(d.ctx, d.callTo(d.destination), whole)
}

func (d *departure) store(t *snapshot) error {
	if err := putRecord(d.agent.container.ownStore(), residentPrefix+d.agent.key, t); err != nil {
		return fmt.Errorf("storing the move: %w", err)
	}
	return nil
}

// poll waits until holds returns true, the agent is stopped or the time is up, and returns the last result of holds.
func (d *departure) poll(longest time.Duration, holds func() bool) bool {
	for start := time.Now(); !holds(); time.Sleep(pollTime) {
		if time.Since(start) >= longest || d.ctx.Err() != nil {
			return false
		}
	}
	return true
}

// endLife is step 2.
func (d *departure) endLife() {
	a := d.agent
	a.mu.Lock()
	a.mail.paused = true
	close(d.agreed)
	a.mu.Unlock()
	d.poll(restTime, a.isAtRest)
	a.mu.Lock()
	d.snapshot.Suspended = a.suspended
	if a.suspended {
		a.takeBackLetters()
	}
	a.endOrSkipLife(nil)
	a.settle()
	<-d.lifeOver
}

// isAtRest reports whether ending the agent's life would cut no message or conversation short, or waiting would not help.
func (a *Agent) isAtRest() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.suspended || a.life.over {
		return true
	}
	for t := a.tasks.first; t != nil; t = t.after {
		if t.handling || t.reaction != nil {
			return false
		}
	}
	return len(a.mail.conversations) == 0
}

// takeBackLetters returns to the mailbox what was handed to behaviours that have not had their turn since. It needs the lock.
func (a *Agent) takeBackLetters() {
	var last *letter
	for w := a.turn.head; w != nil; w = w.next {
		if l := w.letter; l != nil {
			w.letter = nil
			w.err = ErrStopped
			if l.isNotice {
				continue
			}
			l.size = sizeOf(&l.message)
			l.arrived = time.Since(a.container.started)
			l.number = 0
			a.mail.general.link(last, l)
			last = l
		}
	}
}

// flush is step 3.
func (d *departure) flush() error {
	a := d.agent
	c := a.container
	// This comes before others hold their letters, or two agents that move at once could wait for each other.
	if !d.poll(longestDelay+2*listingWait, func() bool { return !c.hasUnsentFrom(a) }) {
		return errors.New("messages that the agent has sent are still waiting to leave")
	}
	c.directory.announce(a)
	ctx, cancel := context.WithTimeout(d.ctx, flushTime)
	defer cancel()
	results := make(chan error)
	asked := 0
	for _, m := range c.network.Members()[1:] {
		if m.Name == d.destination || m.Alive && c.mobility.isSupportedBy(m.Name) {
			asked++
			go func() { results <- d.flushWith(ctx, m.Name) }()
		}
	}
	var failure error
	for range asked {
		if err := <-results; err != nil && failure == nil {
			failure = err
			cancel()
		}
	}
	return failure
}

// flushWith asks one container until it answers, or the platform has dropped it.
func (d *departure) flushWith(ctx context.Context, container string) error {
	c := d.agent.container
	for c.isAlive(container) {
		again := time.After(repeatTime)
		if c.mobility.ask(ctx, d.callTo(container), stepFlush, []byte(d.destination), repeatTime) == nil {
			return nil
		}
		select {
		case <-again:
		case <-ctx.Done():
			return fmt.Errorf("container %s does not answer, and may have messages for the agent", container)
		}
	}
	if container == d.destination {
		return fmt.Errorf("container %s is lost", container)
	}
	return nil
}

// pack is step 4. It returns the agent with all that it takes along.
func (d *departure) pack() (*snapshot, error) {
	a := d.agent
	// A letter from another container may be queued behind some that were held during the agent's last move.
	d.poll(restTime, func() bool { return !a.container.pending.holdsFor(a.key) })
	store, err := a.Store().List("")
	if err := errors.Join(err, d.ctx.Err()); err != nil {
		return nil, err
	}
	a.mu.Lock()
	a.mail.sealed = true
	unread := a.mail.drain()
	a.mu.Unlock()
	for _, l := range unread {
		d.snapshot.Mail = append(d.snapshot.Mail, l.message)
	}
	record := *d.snapshot
	record.MoveID = d.id
	record.Destination = d.destination
	if err := d.store(&record); err != nil {
		return nil, err
	}
	d.inDoubt = true
	whole := *d.snapshot
	whole.Store = store
	return &whole, nil
}

// conclude is step 6.
func (d *departure) conclude(err error) {
	a := d.agent
	undecided := d.inDoubt && !isDecided(err)
	switch {
	case err == nil:
		d.leave()
	case undecided:
		// The agent was stopped. Its mail may be at the destination, so no sender is told that it failed.
		d.snapshot.Mail = nil
		d.stay()
	default:
		a.container.mobility.send(d.callTo(d.destination), stepForget, nil)
		if d.restoreRecord() != nil {
			d.snapshot.Mail = nil // the next start of the container delivers it
		}
		d.stay()
	}
	if err != nil && d.ctx.Err() != nil {
		err = a.errStopped()
	}
	if err != nil && isClosed(d.agreed) && !a.container.isClosing() {
		a.Log().Warn("the move failed", "to", d.destination, "error", err)
	}
	d.cancel()
	d.err = err
	close(d.done)
}

// persist repeats a write until it works, or the agent is stopped.
func (d *departure) persist(write func() error) error {
	for warned := false; ; warned = true {
		err := write()
		if err == nil || d.ctx.Err() != nil {
			return err
		}
		if !warned {
			d.agent.Log().Error("the end of a move cannot be stored, and is tried again", "error", err)
		}
		select {
		case <-time.After(repeatTime):
		case <-d.ctx.Done():
		}
	}
}

// leave removes the source's copy of an agent that has arrived.
func (d *departure) leave() {
	a := d.agent
	c := a.container
	err := d.persist(func() error {
		var batch Batch
		if err := a.emptyStore(&batch); err != nil {
			return err
		}
		batch.Add(c.ownStore(), Record{Key: residentPrefix + a.key}, Record{leftPrefix + a.key, []byte(d.destination)})
		return batch.Commit()
	})
	if err == nil {
		c.mobility.send(d.callTo(d.destination), stepForget, nil)
	}
	a.Log().Info("the agent has left", "to", d.destination)
	a.mu.Lock()
	a.resident = false
	a.life.failure = nil
	a.finish()
	c.releaseLettersFor(a.key)
}

// restoreRecord undoes what a failed move has stored. An agent must not run while its record says that it may have left.
func (d *departure) restoreRecord() error {
	a := d.agent
	c := a.container
	if !d.inDoubt && d.wasResident && d.snapshot.Mail == nil {
		return nil
	}
	restore := func() error {
		if d.wasResident || c.isClosing() {
			return d.store(a.snapshot())
		}
		return c.ownStore().Delete(residentPrefix + a.key)
	}
	if !d.inDoubt {
		_ = restore() // a record that is left starts the agent with its container
		return nil
	}
	return d.persist(restore)
}

// stay lets the agent go on in this container, with a new life if its old one has ended.
func (d *departure) stay() {
	a := d.agent
	c := a.container
	a.mu.Lock()
	if !a.life.over {
		a.departure = nil
		a.mu.Unlock()
		return
	}
	if a.stopping {
		for i := range d.snapshot.Mail {
			a.mail.general.push(newLetter(&d.snapshot.Mail[i]))
		}
		a.resident = a.resident || d.inDoubt
		a.finish()
		c.releaseLettersFor(a.key)
		return
	}
	a.departure = nil
	a.life = new(life)
	a.mu.Unlock()
	c.directory.announceRestart(a)
	a.unpack(d.snapshot)
}

// takesOver reports whether the departure decides what follows the life that has just ended. It needs the agent's lock.
func (d *departure) takesOver() bool {
	if d == nil || !isClosed(d.agreed) {
		return false
	}
	if failure := d.agent.life.failure; failure != nil && !d.agent.stopping {
		d.agent.Log().Error("the agent failed as it was about to move", "error", failure)
	}
	return true
}

// sentTo returns the container that the agent has been sent to, or "".
func (a *Agent) sentTo() string {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.departure == nil || !a.mail.sealed {
		return ""
	}
	return a.departure.destination
}
