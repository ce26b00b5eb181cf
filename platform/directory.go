package platform

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// directoryTable says which container runs each agent.
const directoryTable = "platform/agents"

// State is where an agent stands in its life cycle.
type State string

// The states of an agent.
const (
	Active    State = "active"
	Suspended State = "suspended"
	Stopped   State = "stopped"
)

// AgentInfo describes an agent of the platform.
type AgentInfo struct {
	ID        acl.AID   `json:"id"`
	Kind      string    `json:"kind,omitempty"`
	State     State     `json:"state"`
	Container string    `json:"container"`
	Started   time.Time `json:"started"`
	// The rest is known only to the container that runs the agent.
	Mailbox    int      `json:"mailbox"`
	Behaviours []string `json:"behaviours,omitempty"`
	Restarts   int      `json:"restarts"`
}

// Agents lists the agents of the whole platform by name. Of those that every
// container runs, such as the AMS, it lists this container's.
func (c *Container) Agents() []AgentInfo {
	var infos []AgentInfo
	for _, a := range c.localAgents() {
		infos = append(infos, a.info())
	}
	addresses := c.memberAddresses()
	for _, row := range c.directory.Rows() {
		if row.Container != c.name && c.local(row.Key) == nil {
			infos = append(infos, c.readListing(row, addresses[row.Container]))
		}
	}
	slices.SortFunc(infos, func(a, b AgentInfo) int { return cmp.Compare(a.ID.Name, b.ID.Name) })
	return infos
}

// Lookup describes the agent of that name, whichever container of the platform runs it.
func (c *Container) Lookup(name string) (AgentInfo, bool) {
	key, ours := c.keyOf(&acl.AID{Name: name})
	if !ours {
		return AgentInfo{}, false
	}
	if a := c.local(key); a != nil {
		return a.info(), true
	}
	row, ok := c.directory.Get(key)
	if !ok {
		return AgentInfo{}, false
	}
	return c.readListing(row, c.memberAddresses()[row.Container]), true
}

// WatchAgents is [Table.Watch] for the platform's agents, without those that
// every container runs. An agent that ends, or is about to restart, is reported
// as Stopped before its name can be used again. The ids carry no addresses.
// Changed must not start, stop or suspend an agent of this container.
func (c *Container) WatchAgents(changed func(AgentInfo)) (stop func()) {
	return c.directory.Watch(func(row Row, removed bool) {
		info := c.readListing(row, nil)
		if removed {
			info.State = Stopped
		}
		changed(info)
	})
}

func (c *Container) memberAddresses() map[string][]string {
	addresses := map[string][]string{}
	for _, m := range c.network.Members() {
		addresses[m.Name] = []string{m.Address}
	}
	return addresses
}

func (a *Agent) info() AgentInfo {
	a.mu.Lock()
	defer a.mu.Unlock()
	info := AgentInfo{
		ID: a.id, Kind: a.kind, State: a.state(), Container: a.container.name, Started: a.born,
		Mailbox: a.mail.depth(), Restarts: a.restarts,
	}
	for t := a.tasks.first; t != nil; t = t.after {
		info.Behaviours = append(info.Behaviours, t.name())
	}
	slices.Reverse(info.Behaviours)
	return info
}

// state needs the lock.
func (a *Agent) state() State {
	switch {
	case a.finished:
		return Stopped
	case a.suspended:
		return Suspended
	}
	return Active
}

// announce brings the agent's row up to date, first removing it if a life has ended.
func (a *Agent) announce(lifeEnded bool) {
	if a.perContainer {
		return
	}
	directory := a.container.directory
	directory.changing.Lock()
	defer directory.changing.Unlock()
	if lifeEnded {
		directory.publish(a.key, "", true)
	}
	a.mu.Lock()
	state := a.state()
	a.mu.Unlock()
	if state != Stopped {
		fields := []string{a.id.Local(), string(state), strconv.FormatInt(a.born.UnixNano(), 36), a.kind}
		directory.publish(a.key, strings.Join(fields, "\n"), false)
	}
}

// readListing undoes announce. Later versions may add fields.
func (c *Container) readListing(row Row, addresses []string) AgentInfo {
	var fields [4]string
	rest := row.Value
	for i := range fields {
		fields[i], rest, _ = strings.Cut(rest, "\n")
	}
	if strings.ToLower(fields[0]) != row.Key {
		fields[0] = row.Key
	}
	born, _ := strconv.ParseInt(fields[2], 36, 64) // unreadable counts as the epoch
	return AgentInfo{
		ID:    acl.AID{Name: fields[0] + "@" + c.platform, Addresses: addresses},
		State: State(fields[1]), Started: time.Unix(0, born), Kind: fields[3], Container: row.Container,
	}
}

// settleNameClash stops the younger of two agents that took one name at once, or on two sides of a partition.
func (c *Container) settleNameClash(row Row) {
	a := c.local(row.Key)
	if a == nil || a.perContainer {
		return
	}
	other := c.readListing(row, nil)
	if cmp.Or(other.Started.Compare(a.born.Round(0)), cmp.Compare(row.Container, c.name)) < 0 {
		go a.stopFor(fmt.Errorf("%w by an older agent in container %s", ErrNameTaken, row.Container))
	}
}
