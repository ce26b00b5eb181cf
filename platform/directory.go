package platform

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// directoryTable is the name under which containers tell each other of their agents.
const directoryTable = "platform/agents"

// arrivalNewsTime is how much later than its old container an agent's new one may be heard from.
const arrivalNewsTime = 5 * time.Second

// directory lists the agents of the other containers. It also announces this container's
// agents to those containers and to watchers, but does not list them, which saves memory.
type directory struct {
	container *Container

	// changing puts changes in one order for the listings, the watchers and the network.
	changing sync.Mutex
	watchers []*func(AgentInfo)

	mu sync.RWMutex
	// listings holds each key's listings, the one that counts first. There are several while two containers claim a name.
	listings map[string][]listing
}

func (d *directory) get(key string) (listing, bool) {
	d.mu.RLock()
	defer d.mu.RUnlock()
	if claims := d.listings[key]; len(claims) > 0 {
		return claims[0], true
	}
	return listing{}, false
}

// rows returns the listings that count, in the order of their keys.
func (d *directory) rows() []listing {
	d.mu.RLock()
	rows := make([]listing, 0, len(d.listings))
	for _, claims := range d.listings {
		rows = append(rows, claims[0])
	}
	d.mu.RUnlock()
	slices.SortFunc(rows, func(a, b listing) int { return cmp.Compare(a.key, b.key) })
	return rows
}

func (d *directory) put(row listing) {
	d.changing.Lock()
	defer d.changing.Unlock()
	for _, old := range d.listings[row.key] {
		if old.container == row.container && old.value == row.value {
			row.heldFor = old.heldFor
		}
	}
	claims := slices.DeleteFunc(d.otherListings(row.key, row.container), func(old listing) bool { return old.heldFor == row.container })
	d.set(row.key, append(claims, row))
}

// hold has the router hold the letters for an agent that is about to leave the calling container, until it is listed anew.
func (d *directory) hold(call moveCall, destination string) {
	d.changing.Lock()
	defer d.changing.Unlock()
	claims := slices.Clone(d.listings[call.key])
	for i, row := range claims {
		if row.container == call.container && row.field(fieldMove) == call.id {
			claims[i].heldFor = destination
			d.set(call.key, claims)
			return
		}
	}
}

// arrived drops the listing of an agent that has come to this container.
func (d *directory) arrived(key, source string) {
	d.changing.Lock()
	defer d.changing.Unlock()
	d.set(key, d.otherListings(key, source))
}

func (d *directory) remove(key, container string) {
	d.changing.Lock()
	defer d.changing.Unlock()
	d.unlist(key, container)
}

// forget removes all of a container's listings.
func (d *directory) forget(container string) {
	d.changing.Lock()
	defer d.changing.Unlock()
	var keys []string
	for key, claims := range d.listings {
		if slices.ContainsFunc(claims, func(row listing) bool { return row.container == container }) {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	for _, key := range keys {
		d.unlist(key, container)
	}
}

// unlist leaves the listing of an agent in transit for a while, as the destination's may come later. It needs the changing lock.
func (d *directory) unlist(key, container string) {
	row, _ := d.get(key)
	if row.container != container || row.heldFor == "" {
		d.set(key, d.otherListings(key, container))
		return
	}
	time.AfterFunc(arrivalNewsTime, func() {
		d.changing.Lock()
		defer d.changing.Unlock()
		if slices.Contains(d.listings[key], row) {
			d.set(key, d.otherListings(key, container))
		}
	})
}

// otherListings copies the listings of a key that are not that container's. It needs the changing lock.
func (d *directory) otherListings(key, container string) []listing {
	return slices.DeleteFunc(slices.Clone(d.listings[key]), func(row listing) bool { return row.container == container })
}

// set replaces a key's listings. It needs the changing lock.
func (d *directory) set(key string, claims []listing) {
	slices.SortFunc(claims, func(a, b listing) int {
		return cmp.Or(cmp.Compare(a.rank(), b.rank()), cmp.Compare(a.container, b.container))
	})
	before, existed := d.get(key)
	d.mu.Lock()
	if d.listings == nil {
		d.listings = map[string][]listing{}
	}
	if len(claims) == 0 {
		delete(d.listings, key)
	} else {
		d.listings[key] = claims
	}
	d.mu.Unlock()

	c := d.container
	switch {
	case len(d.watchers) == 0 || c.local(key) != nil:
	case len(claims) > 0 && (claims[0].container != before.container || claims[0].value != before.value):
		d.notifyWatchers(c.describe(claims[0], nil))
	case len(claims) == 0 && existed:
		info := c.describe(before, nil)
		info.State = Stopped
		d.notifyWatchers(info)
	}
}

func (d *directory) watch(changed func(AgentInfo)) (stop func()) {
	d.changing.Lock()
	defer d.changing.Unlock()
	c := d.container
	var present []AgentInfo
	for _, a := range c.localAgents() {
		if a.announced != "" {
			present = append(present, a.summary(a.announced))
		}
	}
	for _, row := range d.rows() {
		if c.local(row.key) == nil {
			present = append(present, c.describe(row, nil))
		}
	}
	slices.SortFunc(present, func(a, b AgentInfo) int { return cmp.Compare(a.ID.Name, b.ID.Name) })
	for _, info := range present {
		changed(info)
	}
	d.watchers = append(d.watchers, &changed)
	return func() {
		d.changing.Lock()
		defer d.changing.Unlock()
		d.watchers = slices.DeleteFunc(d.watchers, func(w *func(AgentInfo)) bool { return w == &changed })
	}
}

// notifyWatchers needs the changing lock.
func (d *directory) notifyWatchers(info AgentInfo) {
	for _, changed := range d.watchers {
		(*changed)(info)
	}
}

// summary is what watchers are told of an agent of this container.
func (a *Agent) summary(state State) AgentInfo {
	return AgentInfo{ID: acl.AID{Name: a.id.Name}, Kind: a.kind, State: state, Container: a.container.name, Started: a.started}
}

// announce tells of the present state of an agent of this container.
func (d *directory) announce(a *Agent) {
	d.changing.Lock()
	defer d.changing.Unlock()
	d.publish(a)
}

// announceRestart tells that one life of the agent has ended, and that another follows.
func (d *directory) announceRestart(a *Agent) {
	d.changing.Lock()
	defer d.changing.Unlock()
	d.retract(a)
	d.publish(a)
}

// withdraw tells that the agent has ended, and then frees its name.
func (d *directory) withdraw(a *Agent) {
	d.changing.Lock()
	defer d.changing.Unlock()
	d.retract(a)
	c := d.container
	c.mu.Lock()
	delete(c.agents, a.key)
	c.mu.Unlock()
	if row, ok := d.get(a.key); ok {
		d.notifyWatchers(c.describe(row, nil))
	}
}

// publish needs the changing lock.
func (d *directory) publish(a *Agent) {
	a.mu.Lock()
	state := a.state()
	value := ""
	if !d.container.standsAlone {
		value = a.listingValue(state)
	}
	a.mu.Unlock()
	if a.perContainer || state == Stopped || state == a.announced {
		return
	}
	a.announced = state
	d.notifyWatchers(a.summary(state))
	d.container.network.Publish(link.Entry{Table: directoryTable, Key: a.key, Value: value})
}

// retract needs the changing lock.
func (d *directory) retract(a *Agent) {
	if a.announced == "" {
		return
	}
	a.announced = ""
	d.notifyWatchers(a.summary(Stopped))
	d.container.network.Publish(link.Entry{Table: directoryTable, Key: a.key, Removed: true})
}

// settleNameClash stops the younger of two agents that took one name at once, or on two sides of a partition.
func (c *Container) settleNameClash(row listing) {
	a := c.local(row.key)
	if a == nil || a.perContainer || row.isInTransit() || a.sentTo() != "" {
		return
	}
	if cmp.Or(row.started().Compare(a.started.Round(0)), cmp.Compare(row.container, c.name)) < 0 {
		go a.stopFor(fmt.Errorf("%w by an older agent in container %s", ErrNameTaken, row.container))
	}
}
