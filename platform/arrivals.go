package platform

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// reservationTime is how long an agreed offer stands. It is more than the source takes to stop the agent and flush.
	reservationTime = 2 * time.Minute
	maxReservations = 4096
)

// arrivals is the destination's side of moves and clones.
type arrivals struct {
	container *Container
	// trusted names the containers whose agents are taken, unless trustsAll is set.
	trusted   []string
	trustsAll bool
	// started is set by StartMobility, and drains counts the drains under way.
	started atomic.Bool
	drains  atomic.Int32

	// mu makes each decision one step with its write.
	mu sync.Mutex
	// reserved holds when each agreed offer lapses. It is not stored, so a restart refuses every open move.
	reserved map[reservation]time.Time
}

type reservation struct{ source, id string }

func (as *arrivals) init(c *Container, security Security) {
	as.container = c
	as.trusted = security.AcceptAgents
	as.trustsAll = slices.Contains(as.trusted, "*") || len(as.trusted) == 0 && security.Certificate == ""
	as.reserved = map[reservation]time.Time{}
}

// StartMobility starts the agents that had moved to the container before it last stopped, and lets
// others come. It is for a container from [New], once its AMS and DF run; nephrite.Start calls it.
func StartMobility(c *Container) error {
	as := &c.mobility.arrivals
	as.mu.Lock()
	defer as.mu.Unlock()
	if as.started.Load() {
		return nil
	}
	records, err := c.ownStore().List(residentPrefix)
	if err != nil {
		return fmt.Errorf("reading the agents that have moved here: %w", err)
	}
	for _, record := range records {
		if err := as.restore(record); err != nil {
			c.log.Error("an agent that has moved here cannot be started, and stays in the store",
				"agent", strings.TrimPrefix(record.Key, residentPrefix), "error", err)
		}
	}
	as.started.Store(true)
	return nil
}

func (as *arrivals) restore(record Record) error {
	c := as.container
	t, err := decodeRecord[snapshot](record.Value)
	if err != nil {
		return err
	}
	a, err := c.agentFrom(t)
	if err != nil {
		return err
	}
	if t.MoveID != "" {
		return a.resumeDeparture(t)
	}
	// The store may be from a backup, of a time before the agent moved on.
	if row, ok := c.directory.get(a.key); ok && !row.isInTransit() && !row.started().After(a.started) {
		a.Log().Warn("the agent runs elsewhere, and is not brought back", "in", row.container)
		return c.ownStore().Delete(record.Key)
	}
	if err := c.add(a); err != nil {
		return err
	}
	a.unpack(t)
	return nil
}

func (as *arrivals) trusts(source string) bool {
	return as.trustsAll || source == as.container.name ||
		slices.ContainsFunc(as.trusted, func(name string) bool { return strings.EqualFold(name, source) })
}

// answerOffer answers an offer, and reserves the move if the answer is yes.
func (as *arrivals) answerOffer(call moveCall, content []byte) error {
	c := as.container
	switch {
	case !as.trusts(call.container):
		return fmt.Errorf("the destination does not accept agents from %s; add that container to the destination's --accept-agents", call.container)
	case !as.started.Load():
		return errors.New("the destination takes no agents yet")
	case as.drains.Load() > 0 || c.isClosing():
		return errors.New("the destination is being drained or closed")
	}
	t, a, err := as.read(content)
	if err != nil {
		return err
	}
	as.awaitDeparture(a.key)
	if err := as.checkNameFree(call, t, a.key); err != nil {
		return err
	}
	as.mu.Lock()
	defer as.mu.Unlock()
	now := time.Now()
	maps.DeleteFunc(as.reserved, func(_ reservation, lapses time.Time) bool { return now.After(lapses) })
	if len(as.reserved) >= maxReservations {
		return errors.New("too many agents are on their way to the destination")
	}
	as.reserved[reservation{call.container, call.id}] = now.Add(reservationTime)
	return nil
}

func (as *arrivals) read(content []byte) (*snapshot, *Agent, error) {
	t, err := decodeRecord[snapshot](content)
	if err != nil {
		return nil, nil, err
	}
	a, err := as.container.agentFrom(t)
	return t, a, err
}

// awaitDeparture is for an agent that comes back before this container has finished its move away.
func (as *arrivals) awaitDeparture(key string) {
	if leaving := as.container.local(key); leaving != nil && leaving.sentTo() != "" {
		select {
		case <-leaving.Done():
		case <-time.After(answerTime / 2):
		}
	}
}

func (as *arrivals) checkNameFree(call moveCall, t *snapshot, key string) error {
	c := as.container
	if c.local(key) != nil {
		return ErrNameTaken
	}
	row, listed := c.directory.get(key)
	if listed && (t.IsClone || row.container != call.container) {
		return fmt.Errorf("%w in container %s", ErrNameTaken, row.container)
	}
	return nil
}

// take decides a move: the agent is this container's if its records reach the store.
func (as *arrivals) take(call moveCall, content []byte) error {
	as.mu.Lock()
	defer as.mu.Unlock()
	if !as.endReservation(call) {
		return as.storedOutcome(call)
	}
	t, a, err := as.read(content)
	if err != nil {
		return err
	}
	c := as.container
	if err := c.add(a); err != nil {
		return err
	}
	if err := as.store(call, t, a); err != nil {
		// A database can take a write and lose its answer.
		if outcome := as.storedOutcome(call); outcome != nil {
			a.abandon()
			if errors.Is(outcome, errUndecided) {
				c.failStore(err)
				return outcome
			}
			return fmt.Errorf("the destination cannot store the agent: %w", err)
		}
	}
	c.directory.arrived(a.key, call.container)
	a.Log().Info("the agent has arrived", "from", call.container)
	a.unpack(t)
	return nil
}

// store writes the agent's store in place of any of that name, and the records of its arrival.
func (as *arrivals) store(call moveCall, t *snapshot, a *Agent) error {
	resident, err := encodeRecord(a.snapshot())
	if err != nil {
		return err
	}
	var batch Batch
	if err := a.emptyStore(&batch); err != nil {
		return err
	}
	for _, record := range t.Store {
		if record.Value == nil {
			record.Value = []byte{} // gob does not tell an empty value from none
		}
		batch.Add(a.Store(), record)
	}
	batch.Add(as.container.ownStore(),
		Record{residentPrefix + a.key, resident},
		Record{acceptedKey(call), []byte(a.key)},
		Record{Key: leftPrefix + a.key})
	return batch.Commit()
}

func (a *Agent) emptyStore(batch *Batch) error {
	store := a.Store()
	for record, err := range store.Scan("", "") {
		if err != nil {
			return err
		}
		batch.Add(store, Record{Key: record.Key})
	}
	return nil
}

// abandon removes an agent that was added and has not run, and leaves the store alone.
func (a *Agent) abandon() {
	a.mu.Lock()
	a.resident = false
	a.life.begun = true
	a.mu.Unlock()
	a.Stop()
}

// failStore closes a container that cannot tell what its store holds. Its next start finds out.
func (c *Container) failStore(cause error) {
	go c.closeFor(fmt.Errorf("the store failed while an agent arrived: %w", cause))
}

func acceptedKey(call moveCall) string {
	return acceptedPrefix + call.container + "/" + clip(call.id, maxNameLength)
}

// outcome answers a source that is in doubt. A move that has not been taken by now never will be.
func (as *arrivals) outcome(call moveCall) error {
	as.mu.Lock()
	defer as.mu.Unlock()
	as.endReservation(call)
	return as.storedOutcome(call)
}

// endReservation reports whether there was one. It needs the lock.
func (as *arrivals) endReservation(call moveCall) bool {
	_, reserved := as.reserved[reservation{call.container, call.id}]
	delete(as.reserved, reservation{call.container, call.id})
	return reserved
}

func (as *arrivals) storedOutcome(call moveCall) error {
	accepted, err := as.container.ownStore().Get(acceptedKey(call))
	switch {
	case err != nil:
		return errUndecided
	case accepted == nil:
		return errors.New("the agent did not arrive")
	}
	return nil
}

// forget ends a move whose source will not ask again.
func (as *arrivals) forget(call moveCall) {
	as.mu.Lock()
	defer as.mu.Unlock()
	if !as.endReservation(call) && as.storedOutcome(call) == nil {
		_ = as.container.ownStore().Delete(acceptedKey(call)) // a record that is left does no harm
	}
}
