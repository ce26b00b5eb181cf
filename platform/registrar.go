package platform

import (
	"maps"
	"sync"

	"github.com/nephrite-agents/nephrite/acl"
)

// Registrar is a service whose registrations go with an agent that moves, as the AMS's and the DF's do.
// In the container that the agent leaves, [Container.WatchAgents] reports it as stopped after Pack.
type Registrar interface {
	// Pack returns what the agent has registered in this container, or nil.
	Pack(agent acl.AID) []byte
	// Unpack registers that again, before the agent runs in this container. The id has its new address.
	Unpack(agent acl.AID, packed []byte) error
}

// AddRegistrar has r carry registrations to and from the registrars of that name in other containers, until remove is called.
func (c *Container) AddRegistrar(name string, r Registrar) (remove func()) {
	all := &c.mobility.registrars
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.byName == nil {
		all.byName = map[string]*Registrar{}
	}
	all.byName[name] = &r
	return func() {
		all.mu.Lock()
		defer all.mu.Unlock()
		if all.byName[name] == &r {
			delete(all.byName, name)
		}
	}
}

type registrars struct {
	mu     sync.Mutex
	byName map[string]*Registrar
}

func (rs *registrars) all() map[string]*Registrar {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	return maps.Clone(rs.byName)
}

func (rs *registrars) pack(a *Agent) map[string][]byte {
	packed := map[string][]byte{}
	for name, r := range rs.all() {
		if data := (*r).Pack(a.id); data != nil {
			packed[name] = data
		}
	}
	return packed
}

func (rs *registrars) unpack(a *Agent, packed map[string][]byte) {
	all := rs.all()
	for name, data := range packed {
		if r := all[name]; r == nil {
			a.Log().Warn("a registration is lost in the move, since this container lacks the service", "service", name)
		} else if err := (*r).Unpack(a.id, data); err != nil {
			a.Log().Warn("a registration is lost in the move", "service", name, "error", err)
		}
	}
}
