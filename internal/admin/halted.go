package admin

import (
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/nephrite-agents/nephrite/platform"
)

// halted knows which supply-chain agents take no turns. A desk or a site answers
// through its agents, so a call to it would wait until they are resumed.
type halted struct {
	mu     sync.Mutex
	agents map[string]platform.AgentInfo
}

func isDesk(a platform.AgentInfo) bool {
	return a.Kind == "order" && strings.HasSuffix(a.ID.Local(), ".orders")
}

func worksForSite(a platform.AgentInfo) bool {
	return slices.Contains([]string{"workflow", "resource", "optimizer"}, a.Kind)
}

// watch follows a container's own agents until stop is called.
func (h *halted) watch(c *platform.Container) (stop func()) {
	return c.WatchAgents(func(a platform.AgentInfo) {
		if a.Container != c.Name() || !isDesk(a) && !worksForSite(a) {
			return
		}
		h.mu.Lock()
		defer h.mu.Unlock()
		// A site goes on without an agent that has stopped, as it must when one is removed.
		if a.State == platform.Suspended || a.State == platform.Stopped && isDesk(a) {
			h.agents[a.ID.Name] = a
		} else {
			delete(h.agents, a.ID.Name)
		}
	})
}

// check refuses a call that needs an agent of the container that the test picks.
func (h *halted) check(c *platform.Container, needed func(platform.AgentInfo) bool) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, a := range h.agents {
		if a.Container == c.Name() && needed(a) {
			return refuse(http.StatusServiceUnavailable, "this needs the agent %s, which is %s", a.ID.Name, a.State)
		}
	}
	return nil
}
