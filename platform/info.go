package platform

import (
	"cmp"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// State is where an agent stands in its life cycle.
type State string

// The states of an agent.
const (
	Active    State = "active"
	Suspended State = "suspended"
	Stopped   State = "stopped"
	// Transit is the state of an agent that has stopped in one container in order to start in another.
	Transit State = "transit"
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
	for _, row := range c.directory.rows() {
		if c.local(row.key) == nil {
			infos = append(infos, c.describe(row, addresses[row.container]))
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
	row, ok := c.directory.get(key)
	if !ok {
		return AgentInfo{}, false
	}
	return c.describe(row, c.memberAddresses()[row.container]), true
}

// WatchAgents is [Table.Watch] for the platform's agents, without those that
// every container runs. An agent that ends, or is about to restart, is reported
// as Stopped before its name can be used again. The ids carry no addresses.
// Changed must not start, stop or suspend an agent of this container.
func (c *Container) WatchAgents(changed func(AgentInfo)) (stop func()) {
	return c.directory.watch(changed)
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
		ID: a.id, Kind: a.kind, State: a.state(), Container: a.container.name, Started: a.started,
		Mailbox: a.mail.depth(), Restarts: a.restarts,
	}
	for t := a.tasks.first; t != nil; t = t.after {
		info.Behaviours = append(info.Behaviours, t.name())
	}
	slices.Reverse(info.Behaviours)
	for r := a.life.reactions; r != nil; r = r.next {
		if !r.running {
			info.Behaviours = append(info.Behaviours, functionName(r.handle))
		}
	}
	return info
}

// state needs the lock.
func (a *Agent) state() State {
	switch {
	case a.finished:
		return Stopped
	case a.departure != nil && a.life.over && !a.stopping:
		return Transit
	case a.suspended:
		return Suspended
	}
	return Active
}
