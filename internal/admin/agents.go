package admin

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/nephrite-agents/nephrite/platform"
)

// AgentList is the first so many of the agents that match a search.
type AgentList struct {
	Agents []Agent `json:"agents"`
	Total  int     `json:"total"`
}

// Agent is an agent of the platform, as this process knows it.
type Agent struct {
	platform.AgentInfo
	// Local agents run in this process, so their mailboxes and behaviours are known.
	Local bool `json:"local"`
	// Controllable agents can be suspended, resumed and stopped from here.
	Controllable bool `json:"controllable"`
}

// NewAgent asks for an agent of a registered kind.
type NewAgent struct {
	Name     string            `json:"name"`
	Kind     string            `json:"kind"`
	Settings map[string]string `json:"settings,omitempty"`
	// Container is one of this process's. Empty means the first.
	Container string `json:"container,omitempty"`
}

func (s *Server) listAgents(r *http.Request) (AgentList, error) {
	query := r.URL.Query()
	limit, err := strconv.Atoi(cmp.Or(query.Get("limit"), "0"))
	if err != nil || limit < 0 {
		return AgentList{}, refuse(http.StatusBadRequest, "limit %q must be a whole number", query.Get("limit"))
	}
	wanted := strings.ToLower(query.Get("q"))
	found := slices.DeleteFunc(s.agents(), func(a Agent) bool {
		return !strings.Contains(strings.ToLower(a.ID.Name+"\x00"+a.Kind+"\x00"+a.Container+"\x00"+string(a.State)), wanted)
	})
	list := AgentList{orEmpty(found), len(found)}
	if limit > 0 {
		list.Agents = list.Agents[:min(limit, len(found))]
	}
	return list, nil
}

// agents takes each agent from the container that knows most about it.
func (s *Server) agents() []Agent {
	var all []Agent
	for _, c := range s.containers {
		for _, info := range c.Agents() {
			switch {
			case info.Container == c.Name():
				all = append(all, localAgent(info))
			case c == s.cfg.Container && s.container(info.Container) == nil:
				all = append(all, Agent{AgentInfo: info})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Agent) int { return strings.Compare(a.ID.Name, b.ID.Name) })
	return all
}

func localAgent(info platform.AgentInfo) Agent {
	return Agent{AgentInfo: info, Local: true, Controllable: !isService(info.ID.Name)}
}

func isService(name string) bool {
	local, _, _ := strings.Cut(strings.ToLower(name), "@")
	return local == "ams" || local == "df"
}

func (s *Server) container(name string) *platform.Container {
	for _, c := range s.containers {
		if c.Name() == name {
			return c
		}
	}
	return nil
}

func (s *Server) startAgent(w http.ResponseWriter, r *http.Request) error {
	wanted, err := readJSON[NewAgent](r)
	if err != nil {
		return err
	}
	c := s.container(cmp.Or(wanted.Container, s.cfg.Container.Name()))
	if c == nil {
		return refuse(http.StatusUnprocessableEntity, "this process runs no container %q", wanted.Container)
	}
	a, err := c.SpawnKind(wanted.Name, wanted.Kind, wanted.Settings)
	switch {
	case errors.Is(err, platform.ErrNameTaken), errors.Is(err, platform.ErrStopped):
		return err
	case err != nil:
		return refuse(http.StatusUnprocessableEntity, "%v", err)
	}
	info, running := c.Lookup(a.ID().Name)
	if !running {
		info = platform.AgentInfo{ID: a.ID(), Kind: wanted.Kind, State: platform.Stopped, Container: c.Name()}
	}
	return writeJSON(w, http.StatusCreated, localAgent(info))
}

// control makes the handler that applies one step of the life cycle to the agent in the path.
func (s *Server) control(step func(*platform.Agent)) handlerFunc {
	return act(func(r *http.Request) error {
		a, err := s.controllable(pathValue(r, "name"))
		if err == nil {
			step(a)
		}
		return err
	})
}

// stopAgent answers once the name is free, so that a script can start the agent again at once.
func (s *Server) stopAgent(r *http.Request) error {
	a, err := s.controllable(pathValue(r, "name"))
	if err != nil {
		return err
	}
	a.Stop()
	select {
	case <-a.Done():
	case <-r.Context().Done():
	}
	return nil
}

func (s *Server) controllable(name string) (*platform.Agent, error) {
	if isService(name) {
		return nil, refuse(http.StatusConflict, "%q is a service of the platform, and runs as long as its container", name)
	}
	for _, c := range s.containers {
		if a, ok := c.Agent(name); ok {
			return a, nil
		}
	}
	if info, ok := s.cfg.Container.Lookup(name); ok {
		return nil, refuse(http.StatusConflict, "%q runs in the container %q; use that container's admin port", name, info.Container)
	}
	return nil, refuse(http.StatusNotFound, "there is no agent %q", name)
}

func listKinds(*http.Request) ([]platform.Kind, error) {
	kinds := orEmpty(platform.Kinds())
	for i := range kinds {
		kinds[i].Settings = orEmpty(kinds[i].Settings)
	}
	return kinds, nil
}
