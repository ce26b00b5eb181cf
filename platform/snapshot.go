package platform

import (
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// The container's records of moves.
const (
	// residentPrefix and an agent's key hold a snapshot, from which the agent is started again with the container.
	residentPrefix = "resident/"
	// leftPrefix and an agent's key hold the container that it went to.
	leftPrefix = "left/"
	// acceptedPrefix and a move's id show that the agent was taken, until its source has heard so.
	acceptedPrefix = "accepted/"
)

// snapshot is an agent as it is offered, sent and stored.
type snapshot struct {
	Name, Kind    string
	Settings      map[string]string
	Born          time.Time
	RestartLimit  int
	RestartWindow time.Duration
	IsClone       bool

	// These are sent with the agent.
	Suspended     bool
	Store         []Record
	Registrations map[string][]byte
	Mail          []acl.Message

	// These are stored, with the mail, while the source does not know whether the agent has arrived.
	MoveID, Destination string
}

// snapshot describes the agent, without what it has collected.
func (a *Agent) snapshot() *snapshot {
	return &snapshot{
		Name: a.id.Local(), Kind: a.kind, Settings: a.mobility.settings, Born: a.started,
		RestartLimit: a.restartLimit, RestartWindow: a.restartWindow,
	}
}

// agentFrom builds the agent, with a sealed mailbox, and does not add it to the container.
func (c *Container) agentFrom(t *snapshot) (*Agent, error) {
	first, opts, err := buildKind(t.Name, t.Kind, t.Settings)
	if err != nil {
		return nil, err
	}
	a, err := c.newAgent(t.Name, first, append(opts, Restart(t.RestartLimit, t.RestartWindow)))
	if err != nil {
		return nil, err
	}
	if a.mobility == nil {
		return nil, errImmobileKind(t.Kind)
	}
	if isReserved(a.key) {
		return nil, errReservedName
	}
	a.started = t.Born
	a.resident = true
	a.mail.sealed = true
	return a, nil
}

// unpack starts the present life of an agent whose mailbox is empty, or holds all its mail.
func (a *Agent) unpack(t *snapshot) {
	c := a.container
	c.mobility.registrars.unpack(a, t.Registrations)
	a.mu.Lock()
	for i := range t.Mail {
		l := newLetter(&t.Mail[i])
		l.size = sizeOf(&l.message)
		a.enqueue(&a.mail.general, l)
	}
	a.mail.sealed = false
	a.mail.paused = false
	a.suspended = t.Suspended && !a.life.ending
	a.mu.Unlock()
	a.begin()
	c.releaseLettersFor(a.key)
}
