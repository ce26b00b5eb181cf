package admin

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/platform"
)

// moveTime is how long a call waits for one agent to arrive. The move itself goes on.
const moveTime = time.Minute

// Move asks for an agent to be moved.
type Move struct {
	To string `json:"to"`
}

// Clone asks for a copy of an agent.
type Clone struct {
	Name string `json:"name"`
	// To is the copy's container. Empty means the agent's own.
	To string `json:"to,omitempty"`
}

// Drain asks for a container's mobile agents to be moved away.
type Drain struct {
	// Container is one of this process's. Empty means the first.
	Container string `json:"container,omitempty"`
	// To lists the containers to spread them over. Empty means all that take them.
	To []string `json:"to,omitempty"`
}

// Placed says where an agent has been moved or cloned to.
type Placed struct {
	Agent     string `json:"agent"`
	Container string `json:"container"`
}

func (s *Server) moveAgent(r *http.Request) (Placed, error) {
	wanted, err := readJSON[Move](r)
	if err != nil {
		return Placed{}, err
	}
	a, err := s.controllable(pathValue(r, "name"))
	if err != nil {
		return Placed{}, err
	}
	to, err := liveMember(a.Container(), wanted.To)
	if err != nil {
		return Placed{}, err
	}
	ctx, cancel := context.WithTimeout(r.Context(), moveTime)
	defer cancel()
	return Placed{a.ID().Name, to}, moveProblem(a.Move(ctx, to))
}

func (s *Server) cloneAgent(r *http.Request) (Placed, error) {
	wanted, err := readJSON[Clone](r)
	if err != nil {
		return Placed{}, err
	}
	a, err := s.controllable(pathValue(r, "name"))
	if err != nil {
		return Placed{}, err
	}
	c := a.Container()
	to, err := liveMember(c, cmp.Or(wanted.To, c.Name()))
	if err != nil {
		return Placed{}, err
	}
	name := wanted.Name
	if !strings.Contains(name, "@") {
		name += "@" + c.Platform()
	}
	return Placed{name, to}, moveProblem(a.Clone(r.Context(), wanted.Name, to))
}

func (s *Server) drainContainer(r *http.Request) ([]platform.DrainResult, error) {
	wanted, err := readJSON[Drain](r)
	if err != nil {
		return nil, err
	}
	c := s.container(cmp.Or(wanted.Container, s.cfg.Container.Name()))
	if c == nil {
		return nil, refuse(http.StatusNotFound, "this process runs no container %q", wanted.Container)
	}
	for i, name := range wanted.To {
		if wanted.To[i], err = liveMember(c, name); err != nil {
			return nil, err
		}
	}
	return orEmpty(c.Drain(r.Context(), wanted.To...)), nil
}

// liveMember returns a container's name as that container writes it.
func liveMember(c *platform.Container, name string) (string, error) {
	var live []string
	for _, m := range c.Members() {
		if m.Alive {
			live = append(live, m.Name)
		}
	}
	at := slices.IndexFunc(live, func(member string) bool { return strings.EqualFold(member, strings.TrimSpace(name)) })
	if at < 0 {
		return "", refuse(http.StatusNotFound, "the platform has no live container %q, only %s", name, strings.Join(live, ", "))
	}
	return live[at], nil
}

func moveProblem(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, platform.ErrCannotMove):
		return refuse(http.StatusUnprocessableEntity, "%v", err)
	}
	return refuse(http.StatusServiceUnavailable, "%v", err)
}

// MoveAgent returns once the agent runs in the other container.
func (c *Client) MoveAgent(ctx context.Context, name string, wanted Move) (Placed, error) {
	return postJSON[Placed](ctx, c, pathOf("agents", name, "move"), wanted)
}

// CloneAgent starts a copy of an agent.
func (c *Client) CloneAgent(ctx context.Context, name string, wanted Clone) (Placed, error) {
	return postJSON[Placed](ctx, c, pathOf("agents", name, "clone"), wanted)
}

// Drain moves a container's mobile agents away, and says what became of each of its agents.
func (c *Client) Drain(ctx context.Context, wanted Drain) ([]platform.DrainResult, error) {
	return postJSON[[]platform.DrainResult](ctx, c, "/drain", wanted)
}
