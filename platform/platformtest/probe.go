package platformtest

import (
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// patience is how long a probe waits, on the fake clock.
const patience = 24 * time.Hour

// Probe is an agent that the test itself plays. Its methods fail the test on an error.
type Probe struct {
	// Agent is the probe as an agent, for calls that take one.
	Agent *platform.Agent
	world *World
}

// Probe adds a probe to the container "main".
func (w *World) Probe(name string) *Probe {
	w.t.Helper()
	return w.ProbeIn(w.Container("main"), name)
}

// ProbeIn adds a probe to any container.
func (w *World) ProbeIn(c *platform.Container, name string) *Probe {
	w.t.Helper()
	a, err := c.Attach(name)
	if err != nil {
		w.t.Fatal(err)
	}
	w.events.flush()
	return &Probe{a, w}
}

// ID returns the probe's name and address.
func (p *Probe) ID() acl.AID { return p.Agent.ID() }

// Send sends a message from the probe.
func (p *Probe) Send(m acl.Message) {
	p.world.t.Helper()
	if err := p.Agent.Send(context.Background(), m); err != nil {
		p.world.t.Fatalf("%s cannot send: %v", p.ID().Name, err)
	}
}

// Expect returns the probe's next message, which must come within a day and be one that the template picks.
func (p *Probe) Expect(template acl.Template) acl.Message {
	p.world.t.Helper()
	m, ok := p.next(patience)
	if !ok {
		p.world.t.Fatalf("%s got no message", p.ID().Name)
	}
	if !template.Match(&m) {
		p.world.t.Fatalf("%s did not expect this:\n%s", p.ID().Name, m)
	}
	return m
}

// ExpectNone lets the time pass, in which the probe must get no message.
func (p *Probe) ExpectNone(wait time.Duration) {
	p.world.t.Helper()
	if m, ok := p.next(wait); ok {
		p.world.t.Fatalf("%s expected no message, and got:\n%s", p.ID().Name, m)
	}
}

func (p *Probe) next(wait time.Duration) (acl.Message, bool) {
	ctx, cancel := context.WithTimeout(context.Background(), max(wait, time.Nanosecond))
	defer cancel()
	m, err := p.Agent.Receive(ctx, nil)
	return m, err == nil
}
