package platform

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

const (
	keptPrefix = "kept/"
	// keptBatch is how many letters leave the store in one write, and so the most that a crash can catch on their way.
	keptBatch = 64
	// keptRetry is the pause after a delivery or a write has failed.
	keptRetry = 5 * time.Second
	// keptSweep is the least time between two looks for expired letters.
	keptSweep = 100 * time.Millisecond
)

// keptMail is the letters that a container keeps for absent agents: in its store, with a copy
// in memory. A letter is taken out of the store before it is sent, so none arrives twice.
type keptMail struct {
	container *Container
	// holding spares the router the lock while there is none.
	holding atomic.Bool

	mu    sync.RWMutex
	byKey map[string]*keptQueue
	// foreign is the part of load that came from other platforms.
	load, foreign load
	lastStamp     int64
	expiry        *time.Timer
	nextExpiry    time.Time
}

// keptQueue is the letters for one name, oldest first. It stays until the last has been routed.
type keptQueue struct {
	letters    []*keptLetter
	delivering bool
	// stalled is set from a failed delivery until the next news of the agent, or keptRetry.
	stalled bool
}

// open reads what an earlier run has kept.
func (k *keptMail) open(c *Container) error {
	k.container = c
	k.byKey = map[string]*keptQueue{}
	k.mu.Lock()
	defer k.mu.Unlock()
	for record, err := range c.ownStore().Scan(keptPrefix, "") {
		if err != nil {
			return fmt.Errorf("reading the kept mail: %w", err)
		}
		l, err := decodeRecord[keptLetter](record.Value)
		if err != nil {
			return fmt.Errorf("reading the kept mail: %s: %w", record.Key, err)
		}
		k.lastStamp = max(k.lastStamp, l.Stamp)
		k.count(l, +1)
		k.insert(l)
	}
	return nil
}

// resume delivers to the agents that the container has learnt of while it joined.
func (k *keptMail) resume() {
	k.mu.Lock()
	defer k.mu.Unlock()
	for key, queue := range k.byKey {
		k.startDelivery(key, queue)
	}
}

func (k *keptMail) stamp(m *acl.Message) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.lastStamp = max(k.lastStamp+1, time.Now().UnixNano())
	m.Params = withParam(m.Params, keptSinceParam, strconv.FormatInt(k.lastStamp, 10))
}

func (k *keptMail) holdsFor(key string) bool {
	if !k.holding.Load() {
		return false
	}
	k.mu.RLock()
	defer k.mu.RUnlock()
	return k.byKey[key] != nil
}

func (k *keptMail) size() int {
	k.mu.RLock()
	defer k.mu.RUnlock()
	return k.load.messages
}

// keep stores a stamped message, or tells its sender why not. Stall is for one that has come back undelivered.
func (k *keptMail) keep(to acl.AID, m *acl.Message, stall bool) {
	c := k.container
	l, err := k.store(to, m)
	if err != nil {
		c.bounce(to, m, err)
		return
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	key, queue := k.insert(l)
	if stall {
		k.stall(key, queue)
	}
	k.startDelivery(key, queue) // the agent may have come during the write
}

func (k *keptMail) store(to acl.AID, m *acl.Message) (*keptLetter, error) {
	c := k.container
	longest, err := keepTime(m)
	if err != nil {
		return nil, err
	}
	_, fromOurs := c.keyOf(&m.Sender)
	l := &keptLetter{To: to, Message: *m, Stamp: keptSince(m), Longest: min(longest, c.limits.KeptAge), FromOutside: !fromOurs}
	if !k.reserve(l) {
		return nil, undeliverable(ErrMailboxFull, "the agent is absent, and container "+c.name+" has no room to keep more mail")
	}
	if err := putRecord(c.ownStore(), l.storeKey(), l); err != nil {
		k.mu.Lock()
		k.count(l, -1)
		k.mu.Unlock()
		return nil, undeliverable(ErrNoSuchAgent, "the agent is absent, and the message cannot be stored: "+err.Error())
	}
	return l, nil
}

// reserve counts l against the limits, if it fits. Other platforms together get half of the room.
func (k *keptMail) reserve(l *keptLetter) bool {
	limits := &k.container.limits
	size := sizeOf(&l.Message)
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.load.messages >= limits.KeptMessages || k.load.bytes+size > limits.KeptBytes {
		return false
	}
	if l.FromOutside && (k.foreign.messages >= limits.KeptMessages/2 || k.foreign.bytes+size > limits.KeptBytes/2) {
		return false
	}
	k.count(l, +1)
	return true
}

// count needs the lock.
func (k *keptMail) count(l *keptLetter, sign int) {
	size := sign * sizeOf(&l.Message)
	k.load.messages += sign
	k.load.bytes += size
	if l.FromOutside {
		k.foreign.messages += sign
		k.foreign.bytes += size
	}
}

// insert gives a stored letter its place. It needs the lock.
func (k *keptMail) insert(l *keptLetter) (key string, queue *keptQueue) {
	key, _ = k.container.keyOf(&l.To)
	if k.byKey[key] == nil {
		k.byKey[key] = new(keptQueue)
		k.holding.Store(true)
	}
	queue = k.byKey[key]
	at, _ := slices.BinarySearchFunc(queue.letters, l, func(a, b *keptLetter) int { return cmp.Compare(a.Stamp, b.Stamp) })
	queue.letters = slices.Insert(queue.letters, at, l)
	k.expireBy(l.expires())
	return key, queue
}

// stall needs the lock.
func (k *keptMail) stall(key string, queue *keptQueue) {
	if !queue.stalled {
		queue.stalled = true
		time.AfterFunc(keptRetry, func() { k.releaseFor(key) })
	}
}

// releaseFor starts the delivery to an agent of which there is news.
func (k *keptMail) releaseFor(key string) {
	if !k.holding.Load() {
		return
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if queue := k.byKey[key]; queue != nil {
		queue.stalled = false
		k.startDelivery(key, queue)
	}
}

// startDelivery needs the lock.
func (k *keptMail) startDelivery(key string, queue *keptQueue) {
	if !queue.delivering && k.canDeliver(key, queue) {
		queue.delivering = true
		go k.deliver(key, queue)
	}
}

// canDeliver needs the lock.
func (k *keptMail) canDeliver(key string, queue *keptQueue) bool {
	c := k.container
	return len(queue.letters) > 0 && !queue.stalled && c.connected.Load() && !c.isClosing() && c.canReach(key)
}

func (k *keptMail) deliver(key string, queue *keptQueue) {
	k.mu.Lock()
	for k.canDeliver(key, queue) {
		batch := slices.Clone(queue.letters[:min(len(queue.letters), keptBatch)])
		queue.letters = queue.letters[len(batch):]
		k.mu.Unlock()
		if k.unstore(batch) {
			k.route(key, batch)
		}
		k.mu.Lock()
	}
	queue.delivering = false
	k.dropIfEmpty(key)
	k.mu.Unlock()
	k.container.pending.releaseFor(k.container, key)
}

// unstore removes letters that have left their queues from the store. If that fails, it puts them back.
func (k *keptMail) unstore(batch []*keptLetter) bool {
	removals := make([]Record, len(batch))
	for i, l := range batch {
		removals[i].Key = l.storeKey()
	}
	err := k.container.ownStore().Apply(removals...)
	if err != nil && !k.container.isClosing() {
		k.container.log.Warn("kept mail cannot be taken out of the store, and stays there", "error", err)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, l := range batch {
		if err != nil {
			k.stall(k.insert(l))
		} else {
			k.count(l, -1)
		}
	}
	return err == nil
}

// route sends letters on. If the agent turns out to be absent, it keeps the rest again.
func (k *keptMail) route(key string, batch []*keptLetter) {
	c := k.container
	present := true
	for _, l := range batch {
		if !time.Now().Before(l.expires()) {
			k.returnExpired(l)
			continue
		}
		present = present && c.forward(key, true, &l.To, newLetter(&l.Message), fromOutside) == routed
		if !present {
			k.keep(l.To, &l.Message, false)
		}
	}
}

// dropIfEmpty needs the lock.
func (k *keptMail) dropIfEmpty(key string) {
	if queue := k.byKey[key]; queue != nil && len(queue.letters) == 0 && !queue.delivering {
		delete(k.byKey, key)
		k.holding.Store(len(k.byKey) > 0)
	}
}

// expireBy makes sure that expire runs by then. It needs the lock.
func (k *keptMail) expireBy(when time.Time) {
	if k.expiry != nil && !when.Before(k.nextExpiry) {
		return
	}
	if k.expiry != nil {
		k.expiry.Stop()
	}
	k.nextExpiry = when
	k.expiry = time.AfterFunc(max(time.Until(when), keptSweep), k.expire)
}

func (k *keptMail) expire() {
	c := k.container
	<-c.connecting
	if !c.connected.Load() || c.isClosing() {
		return
	}
	var expired []*keptLetter
	now := time.Now()
	k.mu.Lock()
	k.expiry = nil
	for key, queue := range k.byKey {
		queue.letters = slices.DeleteFunc(queue.letters, func(l *keptLetter) bool {
			if queue.stalled && !now.Before(l.expires()) {
				k.expireBy(now.Add(keptRetry))
				return false
			}
			if now.Before(l.expires()) {
				k.expireBy(l.expires())
				return false
			}
			expired = append(expired, l)
			return true
		})
		k.dropIfEmpty(key)
	}
	k.mu.Unlock()
	slices.SortFunc(expired, func(a, b *keptLetter) int { return cmp.Compare(a.Stamp, b.Stamp) })
	if len(expired) > 0 && k.unstore(expired) {
		for _, l := range expired {
			k.returnExpired(l)
		}
	}
}

// returnExpired tells the sender. That may be absent by now too, so the failure is kept for as long again.
func (k *keptMail) returnExpired(l *keptLetter) {
	c := k.container
	cause := undeliverable(ErrUnread, fmt.Sprintf("the agent was absent for all of the %v that the message was kept", l.Longest))
	if report, due := c.report(l.To, &l.Message, cause); due {
		report = Keep(report, l.Longest)
		c.post(&report)
	}
}
