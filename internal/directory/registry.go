package directory

import (
	"context"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	// MaxDescription is the most bytes that one entry takes in SL.
	MaxDescription = 128 << 10
	// An entry costs its bytes and this much more against a quota.
	entryOverhead = 256
	rowVersion    = "1"
)

// The most that one other platform, and all together, may register.
const (
	bytesPerForeignPlatform = 8 << 20
	allForeignBytes         = 32 << 20
)

// Registry keeps a service's entries in a replicated table.
//
// An entry belongs to the agent that it names and to the one that registered it.
// It lives in its registrant's container, or for an agent of another platform in
// the one that took the request, and ends with that registrant or its lease.
type Registry struct {
	Forwarder
	container *platform.Container
	Table     Table

	// mu makes each check and its change one step. It is taken before the table's own lock.
	mu           sync.Mutex
	own          map[string]*registration
	byRegistrant map[string]map[string]struct{}
	foreignQuota Quota
	closed       bool
	stops        []func()
}

// registration is one of this container's rows.
type registration struct {
	registrant  string
	foreign     bool
	cost        int
	description string
	// lease runs until then, unless that is zero.
	until time.Time
	lease *time.Timer
	// moved is set from the registrant's move until it registers the entry again, as its first behaviour does.
	moved   bool
	movedAt time.Time
}

// Entry is a description as a service has read it.
type Entry struct {
	Name        acl.AID
	Description sl.Term
	// Text is Description in SL, if the service has written it already.
	Text  string
	Lease time.Time
}

// NewRegistry opens the table of that name.
func NewRegistry(c *platform.Container, table string) *Registry {
	r := newRegistry(c, c.Table(table))
	r.stops = append(r.stops, c.AddRegistrar(table, r))
	return r
}

// NewPrivateRegistry is for a service that runs in one container only, and so holds every entry itself.
func NewPrivateRegistry(c *platform.Container) *Registry {
	return newRegistry(c, &privateTable{container: c.Name(), rows: map[string]platform.Row{}})
}

func (r *Registry) isShared() bool {
	_, private := r.Table.(*privateTable)
	return !private
}

func newRegistry(c *platform.Container, table Table) *Registry {
	r := &Registry{
		container: c, Table: table,
		own: map[string]*registration{}, byRegistrant: map[string]map[string]struct{}{},
		foreignQuota: Quota{Each: bytesPerForeignPlatform, All: allForeignBytes},
	}
	r.stops = []func(){c.WatchAgents(r.agentChanged), r.Table.Watch(r.rowChanged)}
	return r
}

// Close removes this container's rows.
func (r *Registry) Close() {
	for _, stop := range r.stops {
		stop()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.closed = true
	for key := range r.own {
		r.remove(key)
	}
}

// ReadRow splits a row's value. It is not ok if a later version wrote it.
func ReadRow(value string) (registrant, description string, ok bool) {
	rest, ok := strings.CutPrefix(value, rowVersion)
	quoted, err := strconv.QuotedPrefix(rest)
	if !ok || err != nil {
		return "", "", false
	}
	registrant, err = strconv.Unquote(quoted)
	return registrant, rest[len(quoted):], err == nil
}

// Complete gives the name in a description what others need to reach that
// agent: its platform, and the caller's addresses if it is the caller's own.
func (c *Call) Complete(name acl.AID, frame string) (acl.AID, *management.Exception) {
	if name.Name == "" {
		return name, management.MissingParameter.With(frame, "name")
	}
	caller, _ := c.Caller()
	if name.Platform() == "" && caller.Platform() != "" {
		name.Name += "@" + caller.Platform()
	}
	if len(name.Addresses) == 0 && name.Is(caller) {
		name.Addresses = caller.Addresses
	}
	return name, nil
}

// Serve carries out a register, modify or deregister in the container that it belongs in, and answers it.
func (r *Registry) Serve(ctx context.Context, c *Call, entry Entry) {
	r.mu.Lock()
	home, e := r.change(c, entry)
	r.mu.Unlock()
	if home != "" {
		r.Forward(ctx, c, home, entry.Description)
	} else {
		c.Finish(e)
	}
}

// change returns the other container that has to make it, if any. It needs the lock.
func (r *Registry) change(c *Call, entry Entry) (home string, _ *management.Exception) {
	caller, operator := c.Caller()
	key := Key(entry.Name.Name)
	row, exists := r.Table.Get(key)
	registrant, _, _ := ReadRow(row.Value)
	registering := c.Function == "register"
	byItself := caller.Is(entry.Name)
	switch {
	case caller.Name == "":
		return "", Because(management.Unauthorised.With(), "the message has no sender")
	case registering && r.own[key] != nil && r.own[key].moved && r.own[key].registrant == Key(caller.Name):
		return "", r.registerAgain(key, caller, entry)
	case !registering && !exists:
		return "", management.NotRegistered.With()
	case registering && exists && (!byItself || registrant == key):
		// An agent may displace what another registered in its name, and nothing else.
		return "", management.AlreadyRegistered.With()
	case !registering && !operator && !byItself && registrant != Key(caller.Name):
		return "", Because(management.Unauthorised.With(), "only its owner or the operator changes an entry")
	case registering && !operator && !byItself && !r.maySpeakFor(caller, entry.Name):
		return "", Because(management.Unauthorised.With(), "%s may not register %s", caller.Name, entry.Name.Name)
	case exists && row.Container != r.container.Name() && (r.own[key] == nil || !r.own[key].moved):
		return row.Container, nil
	case c.Function == "deregister":
		r.remove(key)
		return "", nil
	}

	if registering || byItself {
		registrant = Key(caller.Name)
	}
	if operator && registering {
		if _, runs := r.container.Lookup(entry.Name.Name); runs {
			registrant = key
		}
	}
	if id := (acl.AID{Name: registrant}); Ours(r.container, id) {
		info, runs := r.container.Lookup(id.Name)
		if !runs || info.State == platform.Stopped {
			return "", Because(management.Unauthorised.With(), "%s is not a running agent of this platform", id.Name)
		}
		if !exists && info.Container != r.container.Name() && r.isShared() {
			return info.Container, nil
		}
	}
	return "", r.put(key, registrant, entry)
}

// maySpeakFor keeps a partner to names of its own platform, and everyone from the names of running agents.
func (r *Registry) maySpeakFor(caller, name acl.AID) bool {
	if !Ours(r.container, caller) {
		return SamePlatform(caller, name)
	}
	_, runs := r.container.Lookup(name.Name)
	return !runs
}

// Annotate stores a description for a running agent of this container, for as long as it runs.
func (r *Registry) Annotate(entry Entry) *management.Exception {
	r.mu.Lock()
	defer r.mu.Unlock()
	if info, runs := r.container.Lookup(entry.Name.Name); !runs || info.State == platform.Stopped {
		return management.NotRegistered.With()
	}
	return r.put(Key(entry.Name.Name), Key(entry.Name.Name), entry)
}

// put needs the lock.
func (r *Registry) put(key, registrant string, entry Entry) *management.Exception {
	description := entry.Text
	if description == "" {
		description = entry.Description.String()
	}
	if len(description) > MaxDescription {
		return management.InternalError.With("the description is over " + strconv.Itoa(MaxDescription) + " bytes")
	}
	// The names are parts of a message, all of which they would keep in memory.
	key = strings.Clone(key)
	registrant = strings.Clone(registrant)
	var room [64]byte
	value := rowVersion + string(strconv.AppendQuote(room[:0], registrant)) + description
	h := &registration{
		registrant: registrant, foreign: !Ours(r.container, acl.AID{Name: registrant}),
		cost:        len(key) + len(value) + entryOverhead,
		description: value[len(value)-len(description):], until: entry.Lease,
	}
	growth := h.cost
	if old := r.own[key]; old != nil && old.foreign {
		growth -= old.cost
	}
	if h.foreign && !r.foreignQuota.Fits(registrant, growth) {
		return Because(management.Unauthorised.With(), "there is no room for more entries from that platform")
	}
	if r.closed {
		return management.InternalError.With("the container is closing")
	}
	r.release(key)
	r.own[key] = h
	if h.foreign {
		r.foreignQuota.Add(registrant, h.cost)
	} else if registrant != key {
		if r.byRegistrant[registrant] == nil {
			r.byRegistrant[registrant] = map[string]struct{}{}
		}
		r.byRegistrant[registrant][key] = struct{}{}
	}
	r.Table.Put(key, value)
	if left := time.Until(entry.Lease); !entry.Lease.IsZero() && left > 0 {
		h.lease = time.AfterFunc(left, func() { r.expire(key, h) })
	} else if !entry.Lease.IsZero() {
		r.remove(key)
	}
	return nil
}

func (r *Registry) expire(key string, h *registration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.own[key] == h {
		r.remove(key)
	}
}

// remove needs the lock.
func (r *Registry) remove(key string) {
	r.release(key)
	r.Table.Delete(key)
}

// release forgets a row and leaves it in the table. It needs the lock.
func (r *Registry) release(key string) {
	h := r.own[key]
	if h == nil {
		return
	}
	delete(r.own, key)
	if h.lease != nil {
		h.lease.Stop()
	}
	if h.foreign {
		r.foreignQuota.Add(h.registrant, -h.cost)
	}
	delete(r.byRegistrant[h.registrant], key)
	if len(r.byRegistrant[h.registrant]) == 0 {
		delete(r.byRegistrant, h.registrant)
	}
}

func (r *Registry) agentChanged(info platform.AgentInfo) {
	switch {
	case info.State == platform.Transit && !r.isShared():
		r.markMoved(Key(info.ID.Name))
	case info.State == platform.Stopped && (r.isShared() || !r.mayHaveMoved(info)):
		r.removeAllOf(Key(info.ID.Name))
	}
}

func (r *Registry) removeAllOf(registrant string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, key := range r.keysOf(registrant) {
		r.remove(key)
	}
}

// rowChanged finds a row of another platform's agent that another container's hides, as after a
// partition. Left there, it would come back when that one is deregistered.
func (r *Registry) rowChanged(row platform.Row, removed bool) {
	if removed || row.Container == r.container.Name() {
		return
	}
	if registrant, _, _ := ReadRow(row.Value); Ours(r.container, acl.AID{Name: registrant}) {
		return
	}
	// A watcher may neither change its table nor wait for the lock.
	go func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		shown, ok := r.Table.Get(row.Key)
		if h := r.own[row.Key]; ok && shown.Container != r.container.Name() && h != nil && h.foreign {
			r.remove(row.Key)
		}
	}()
}
