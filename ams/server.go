package ams

import (
	"context"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/directory"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	name  = "ams"
	frame = "ams-agent-description"
	mtp   = "fipa.mts.mtp.http.std"
)

var states = []management.State{management.Initiated, management.Active, management.Suspended, management.Waiting, management.Transit}

// server is one container's AMS. The platform lists the running agents; the
// registry has the other entries, and the ownership of those that run.
type server struct {
	container *platform.Container
	registry  *directory.Registry
}

// Start runs the container's AMS. nephrite.Start calls it.
func Start(c *platform.Container) error {
	_, err := c.Spawn(name, serve, platform.PerContainer(), platform.OfKind(name), directory.Restart)
	return err
}

func serve(ctx context.Context, a *platform.Agent) error {
	s := &server{a.Container(), directory.NewRegistry(a.Container(), "ams/entries")}
	defer s.registry.Close()
	functions := directory.Functions{
		"register": s.change, "modify": s.change, "deregister": s.change,
		"search": s.search, "get-description": s.describe,
		"create": s.create, "suspend": s.command, "resume": s.command, "quit": s.command,
	}
	return platform.Handle(nil, func(ctx context.Context, a *platform.Agent, m acl.Message) error {
		if directory.IsAnswer(&m) {
			return nil
		}
		call := directory.NewCall(a, m)
		if e := call.Serve(ctx, functions); e != nil {
			call.Finish(e)
		}
		return nil
	})(ctx, a)
}

func (s *server) change(ctx context.Context, call *directory.Call) *management.Exception {
	d, e := directory.Description(call, frame, func(d *Description) *acl.AID { return &d.Name })
	if e != nil {
		return e
	}
	d.State = management.State(strings.ToLower(string(d.State)))
	if d.State != "" && !slices.Contains(states, d.State) {
		return management.UnrecognisedParameterValue.With(frame, "state")
	}
	agent, runs := s.container.Lookup(d.Name.Name)
	switch {
	case !runs:
		s.registry.Serve(ctx, call, entryOf(*d))
		return nil
	case call.Function == "register":
		return management.AlreadyRegistered.With()
	}
	return s.manage(ctx, call, agent, *d, entryOf(*d).Description)
}

func entryOf(d Description) directory.Entry {
	description, _ := sl.Marshal(d) // names and strings always have terms
	return directory.Entry{Name: d.Name, Description: description}
}

func (s *server) search(_ context.Context, call *directory.Call) *management.Exception {
	template, _, limit, e := directory.Search[Description](call, frame)
	if e != nil {
		return e
	}
	if id := &template.Name; id.Name != "" && id.Platform() == "" {
		id.Name += "@" + s.container.Platform()
	}
	page := directory.Page{Limit: limit}
	for _, d := range s.candidates(template.Name.Name) {
		if d.Matches(template) && !page.Add(entryOf(d).Description.String()) {
			break
		}
	}
	call.Found(&page)
	return nil
}

// candidates returns the entry of that name, or with no name all entries.
func (s *server) candidates(only string) (all []Description) {
	if only != "" {
		if agent, runs := s.container.Lookup(only); runs {
			return []Description{s.describeAgent(agent)}
		}
		if d, ok := s.registered(only); ok {
			return []Description{d}
		}
		return nil
	}
	for _, agent := range s.container.Agents() {
		if agent.State != platform.Stopped {
			all = append(all, s.describeAgent(agent))
		}
	}
	for _, row := range s.registry.Table.Rows() {
		if _, runs := s.container.Lookup(row.Key); runs {
			continue
		}
		if d, ok := s.registered(row.Key); ok {
			all = append(all, d)
		}
	}
	return all
}

func (s *server) describeAgent(agent platform.AgentInfo) Description {
	stored, _ := s.registered(agent.ID.Name)
	d := Description{Name: agent.ID, Ownership: stored.Ownership, State: management.Active}
	switch agent.State {
	case platform.Suspended:
		d.State = management.Suspended
	case platform.Transit:
		d.State = management.Transit
	}
	return d
}

func (s *server) registered(agent string) (Description, bool) {
	row, ok := s.registry.Table.Get(directory.Key(agent))
	if !ok {
		return Description{}, false
	}
	_, text, _ := directory.ReadRow(row.Value)
	term, _ := sl.ParseTerm(text) // a row that cannot be read fails in the next step
	d, err := sl.Unmarshal[Description](term)
	return d, err == nil
}

func (s *server) describe(_ context.Context, call *directory.Call) *management.Exception {
	if e := call.Expect(); e != nil {
		return e
	}
	transport := management.PlatformService{Name: mtp, Type: mtp}
	for _, member := range s.container.Members() {
		if member.Alive && member.Address != "" {
			transport.Addresses = append(transport.Addresses, member.Address)
		}
	}
	description, _ := sl.Marshal(management.Platform{Name: s.container.Platform(), Services: []management.PlatformService{transport}})
	call.Result(description)
	return nil
}
