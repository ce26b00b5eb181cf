// Package optimizer is the agent that plans the workflows of a site together.
//
// It has no files and no store. Each workflow enrols with its model and its
// resources' proposals, and then sends a [wire.Step] for each phase of each round.
// The mathematics is behind [negotiate.Planner].
package optimizer

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/internal/packing"
	"github.com/nephrite-agents/nephrite/platform"
)

// sessionTimeout is how long a session may be silent before its workflows are taken for dead.
const sessionTimeout = 3 * wire.RoundTimeout

// agent is an optimizer's state, from one start until it stops.
type agent struct {
	*platform.Agent
	serves     map[string]bool // sites, as wire.SiteOf gives them
	sessions   map[sessionKey]*session
	lastExpiry time.Time
}

type sessionKey struct{ site, negotiation string }

// Behaviour returns an optimizer for the sites, each given as NAME or NAME@PLATFORM.
// It passes the result of its start through started, unless that is nil.
func Behaviour(sites []string, started func(error) error) platform.Behaviour {
	return func(ctx context.Context, a *platform.Agent) error {
		o := &agent{Agent: a, serves: map[string]bool{}, sessions: map[sessionKey]*session{}}
		err := o.advertise(ctx, sites)
		if started != nil {
			err = started(err)
		}
		for err == nil {
			var m acl.Message
			m, err = a.Receive(ctx, nil)
			switch {
			case err != nil:
			case m.Performative == acl.Request:
				o.take(ctx, m)
			case m.Performative == acl.Inform && m.Content == wire.Cutoff:
				o.cutOff(m)
			}
		}
		return err
	}
}

func (o *agent) advertise(ctx context.Context, sites []string) error {
	var services []df.Service
	own := strings.ToLower(o.Container().Platform())
	for _, site := range sites {
		o.serves[site+"@"+own] = true
		services = append(services, wire.Service(wire.OptimizerService, site, site))
		// A site's own name may have an @ too, so both readings are served.
		if at := strings.LastIndexByte(site, '@'); at > 0 && !o.ID().Is(acl.AID{Name: wire.OptimizerName(site) + "@" + own}) {
			name := site[:at]
			o.serves[name+strings.ToLower(site[at:])] = true
			services = append(services, wire.Service(wire.OptimizerService, name, name))
		}
	}
	return wire.Advertise(ctx, o.Agent, services)
}

// take hands a request to its session, which begins with the first enrolment.
func (o *agent) take(ctx context.Context, m acl.Message) {
	r, err := o.read(m)
	if err != nil {
		_ = o.Send(ctx, m.Reply(acl.Refuse, err.Error())) // a refusal that cannot be sent is like any lost message
		return
	}
	key := sessionKey{wire.SiteOf(m.Sender), strings.TrimSuffix(m.ConversationID, wire.SideTalk)}
	if o.sessions[key] == nil {
		o.sessions[key] = newSession(o.Agent, m.Sender, key.negotiation)
	}
	if !o.sessions[key].take(ctx, r) {
		delete(o.sessions, key)
	}
	o.dropAbandoned()
}

// cutOff ends the searches of a negotiation. Only a sender of the own platform may ask for that.
func (o *agent) cutOff(m acl.Message) {
	if !strings.EqualFold(m.Sender.Platform(), o.Container().Platform()) {
		return
	}
	for key, s := range o.sessions {
		if key.negotiation+wire.SideTalk == m.ConversationID {
			s.endSearches()
		}
	}
}

func (o *agent) read(m acl.Message) (*request, error) {
	_, site := wire.SplitName(m.Sender)
	if !o.serves[wire.SiteOf(m.Sender)] || !wire.BelongsTo(m.Sender, site, m.Sender.Platform()) {
		return nil, errors.New("this optimizer plans only for the workflows of the sites that it was started for")
	}
	m, err := packing.Unpack(m)
	if err != nil {
		return nil, err
	}
	r := &request{message: m, workflow: wire.Label(m.Sender, m.Sender.Platform())}
	err = json.Unmarshal([]byte(m.Content), &r.Step)
	switch {
	case r.Version > wire.StepVersion:
		return nil, fmt.Errorf("the step has version %d, and this optimizer reads up to %d: upgrade its container", r.Version, wire.StepVersion)
	case err != nil:
		return nil, fmt.Errorf("the step cannot be read: %w", err)
	case r.Phase == wire.Enrolling && (r.Enrolment == nil || r.Enrolment.Model == nil):
		return nil, errors.New("an enrolment needs the workflow's model")
	}
	return r, nil
}

// dropAbandoned ends the sessions whose workflows died without leaving.
func (o *agent) dropAbandoned() {
	if time.Since(o.lastExpiry) < time.Minute {
		return
	}
	o.lastExpiry = time.Now()
	for key, s := range o.sessions {
		if time.Since(s.lastRequest) > sessionTimeout {
			s.end()
			delete(o.sessions, key)
		}
	}
}
