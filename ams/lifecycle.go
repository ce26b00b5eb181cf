package ams

import (
	"context"
	"errors"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/directory"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

func unauthorised(why string) *management.Exception {
	return directory.Because(management.Unauthorised.With(), "%s", why)
}

func (s *server) create(ctx context.Context, call *directory.Call) *management.Exception {
	if _, operator := call.Caller(); !operator {
		return unauthorised("only the operator creates agents")
	}
	if e := call.Expect("new-agent"); e != nil {
		return e
	}
	agent, e := directory.Argument[NewAgent](call, 0)
	if e != nil {
		return e
	}
	if agent.Container != "" && agent.Container != s.container.Name() {
		argument, _ := sl.Marshal(agent) // strings always have terms
		s.registry.Forward(ctx, call, agent.Container, argument)
		return nil
	}
	_, err := s.container.SpawnKind(agent.Name, agent.Kind, agent.Settings)
	if errors.Is(err, platform.ErrNameTaken) {
		return directory.Because(management.AlreadyRegistered.With(), "%v", err)
	} else if err != nil {
		return management.InternalError.With(err.Error())
	}
	call.Finish(nil)
	return nil
}

// command serves (suspend agent), (resume agent) and (quit agent).
func (s *server) command(ctx context.Context, call *directory.Call) *management.Exception {
	if e := call.Expect("agent-identifier"); e != nil {
		return e
	}
	id, e := directory.Argument[acl.AID](call, 0)
	if e != nil {
		return e
	}
	id, e = call.Complete(id, "agent-identifier")
	if e != nil {
		return e
	}
	agent, runs := s.container.Lookup(id.Name)
	switch {
	case !runs && call.Function == "quit":
		call.Function = "deregister"
		s.registry.Serve(ctx, call, entryOf(Description{Name: id}))
		return nil
	case !runs:
		return directory.Because(management.NotRegistered.With(), "no agent %s runs on this platform", id.Name)
	}
	wanted := Description{State: management.Active}
	if call.Function == "suspend" {
		wanted.State = management.Suspended
	}
	argument, _ := sl.Marshal(id) // an AID always has a term
	return s.manage(ctx, call, agent, wanted, argument)
}

// manage changes a running agent, in the container that runs it.
func (s *server) manage(ctx context.Context, call *directory.Call, agent platform.AgentInfo, wanted Description, argument sl.Term) *management.Exception {
	caller, operator := call.Caller()
	quits := call.Function == "quit" || call.Function == "deregister"
	switch local := directory.Key(agent.ID.Local()); {
	case !operator && !caller.Is(agent.ID):
		return unauthorised("only the agent itself or the operator changes it")
	case local == name || local == "df":
		return unauthorised("the AMS and the DF run as long as their container")
	case agent.Container != s.container.Name():
		s.registry.Forward(ctx, call, agent.Container, argument)
		return nil
	case quits:
	case wanted.State == management.Active && agent.State == platform.Suspended && !operator:
		return unauthorised("only the operator resumes an agent")
	case wanted.State != "" && wanted.State != management.Active && wanted.State != management.Suspended:
		return directory.Because(management.UnrecognisedParameterValue.With(frame, "state"), "a running agent is active or suspended")
	}
	target, ok := s.container.Agent(agent.ID.Name)
	if !ok {
		return management.NotRegistered.With()
	}
	if call.Function == "modify" {
		if e := s.registry.Annotate(entryOf(Description{Name: agent.ID, Ownership: wanted.Ownership})); e != nil {
			return e
		}
	}
	switch {
	case quits:
		// The answer goes first, while there is an agent to take it.
		defer target.Stop()
	case wanted.State == management.Suspended:
		target.Suspend()
	case wanted.State == management.Active:
		target.Resume()
	}
	call.Finish(nil)
	return nil
}
