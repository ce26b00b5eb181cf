package directory

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

// packedEntry is an entry on its way to another container with its registrant.
type packedEntry struct {
	Key         string    `json:"key"`
	Description []byte    `json:"description"`
	Lease       time.Time `json:"lease,omitzero"`
}

var _ platform.Registrar = (*Registry)(nil)

// keysOf lists the entries that an agent has registered here. It needs the lock.
func (r *Registry) keysOf(registrant string) []string {
	keys := slices.Sorted(maps.Keys(r.byRegistrant[registrant]))
	if h := r.own[registrant]; h != nil && h.registrant == registrant {
		keys = append(keys, registrant)
	}
	return keys
}

// Pack returns the entries of an agent that is about to move.
func (r *Registry) Pack(agent acl.AID) []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	var entries []packedEntry
	for _, key := range r.keysOf(Key(agent.Name)) {
		h := r.own[key]
		entries = append(entries, packedEntry{key, []byte(h.description), h.until})
	}
	if entries == nil {
		return nil
	}
	packed, _ := json.Marshal(entries) // a lease that SL could write has a year that JSON can
	return packed
}

// Unpack registers the entries of an agent that has arrived, and gives its own the new address.
func (r *Registry) Unpack(agent acl.AID, packed []byte) error {
	var entries []packedEntry
	if err := json.Unmarshal(packed, &entries); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	var failures []error
	for _, entry := range entries {
		failures = append(failures, r.unpack(agent, entry))
	}
	return errors.Join(failures...)
}

// unpack needs the lock.
func (r *Registry) unpack(agent acl.AID, entry packedEntry) error {
	description, err := sl.ParseTerm(string(entry.Description))
	if err != nil {
		return err
	}
	registrant := Key(agent.Name)
	at := slices.IndexFunc(description.Args, func(arg sl.Term) bool { return arg.Slot == "name" })
	if entry.Key == registrant && at >= 0 {
		description.Args[at], err = readdress(description.Args[at], agent.Addresses)
		if err != nil {
			return err
		}
	}
	if e := r.put(entry.Key, registrant, Entry{Description: description, Lease: entry.Lease}); e != nil {
		return e
	}
	if h := r.own[entry.Key]; h != nil {
		h.moved = true
	}
	return nil
}

func readdress(name sl.Term, addresses []string) (sl.Term, error) {
	id, err := sl.Unmarshal[acl.AID](name)
	if err != nil {
		return name, err
	}
	id.Addresses = addresses
	term, err := sl.Marshal(id)
	return term.In(name.Slot), err
}

// markMoved is for a private registry, in which a moving agent's entries stay.
func (r *Registry) markMoved(registrant string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, key := range r.keysOf(registrant) {
		r.own[key].moved = true
		r.own[key].movedAt = time.Now()
	}
}

// registerAgain keeps the time of the move, since the agent may register before its old container reports its stop. It needs the lock.
func (r *Registry) registerAgain(key string, caller acl.AID, entry Entry) *management.Exception {
	movedAt := r.own[key].movedAt
	failure := r.put(key, Key(caller.Name), entry)
	if h := r.own[key]; h != nil {
		h.movedAt = movedAt
	}
	return failure
}

// moveGrace is how long word of an arrival may take. Word of the stop at the other end may come before or after it.
const moveGrace = 5 * time.Second

// mayHaveMoved reports whether an agent's stop may be its move. If so, its entries go once it is known to run nowhere.
func (r *Registry) mayHaveMoved(stopped platform.AgentInfo) bool {
	registrant := Key(stopped.ID.Name)
	r.mu.Lock()
	moved := slices.ContainsFunc(r.keysOf(registrant), func(key string) bool {
		return r.own[key].moved || time.Since(r.own[key].movedAt) < moveGrace
	})
	for _, key := range r.keysOf(registrant) {
		r.own[key].moved = moved // If the stop is a restart, the agent registers again.
	}
	r.mu.Unlock()
	if moved {
		time.AfterFunc(moveGrace, func() {
			if _, runs := r.container.Lookup(stopped.ID.Name); !runs {
				r.removeAllOf(registrant)
			}
		})
	}
	return moved
}
