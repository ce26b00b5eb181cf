package host

import (
	"context"
	"fmt"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
)

// Breaks notes that files would break an order's contract. The reason follows the agent's name.
type Breaks func(order, format string, args ...any)

// Role is what each kind of [Member] does in its own way. The functions run in the agent's turn.
type Role[M any] struct {
	// Services returns what the agent offers with the files in force, whose model is not nil.
	Services func(*Files[M]) []df.Service
	// Check finds the contracts that some files would break.
	Check func(files *Files[M], now time.Time, breaks Breaks)
}

// Member is what the agents that a site's files name have in common.
type Member[M any] struct {
	*Handle
	Assignment[M]
	// Alerter belongs to the agent's turn.
	Alerter Alerter

	site    string
	role    Role[M]
	agent   *platform.Agent
	party   *wire.Party
	listing Listing
}

// NewMember returns the common part of a site's agent.
func NewMember[M any](handle *Handle, site string, role Role[M]) *Member[M] {
	return &Member[M]{Handle: handle, site: site, role: role}
}

// Began is called in the agent's turn at each of its starts, once it has joined its contracts.
func (m *Member[M]) Began(agent *platform.Agent, party *wire.Party) {
	m.agent = agent
	m.party = party
	m.listing = Listing{}
}

// Register makes the agent's entry in the DF match its files. It belongs to the agent's turn.
func (m *Member[M]) Register(ctx context.Context) error {
	return m.listing.Update(ctx, m.agent, m.services())
}

func (m *Member[M]) services() []df.Service {
	if files := m.InForce(); files != nil && files.Model != nil {
		return m.role.Services(files)
	}
	return nil
}

// Advertise is [Member.Register] for the site, after an edit. It reports whether
// the agent is still needed: the files name it, or it has contracts to see through.
func (m *Member[M]) Advertise(ctx context.Context) (needed bool, err error) {
	needed = true
	err = m.Look(ctx, func(ctx context.Context) error {
		needed = len(m.services()) > 0 || !m.party.Idle()
		m.Alerter.Changed()
		return m.Register(ctx)
	})
	return needed, err
}

// Check returns the contracts that the files would break. Work that is over breaks none.
func (m *Member[M]) Check(ctx context.Context, files *Files[M]) (breaches []wire.Breach, err error) {
	err = m.Look(ctx, func(context.Context) error {
		m.role.Check(files, time.Now(), func(order, format string, args ...any) {
			breaches = append(breaches, wire.Breach{Order: order, Reason: fmt.Sprintf(format, args...)})
		})
		return nil
	})
	return breaches, err
}

// AtHome reports whether another agent is a workflow or a resource of the same site.
func (m *Member[M]) AtHome(id acl.AID) bool {
	return wire.BelongsTo(id, m.site, m.container.Platform())
}
