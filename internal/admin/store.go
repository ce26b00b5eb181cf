package admin

import (
	"net/http"

	"github.com/nephrite-agents/nephrite/platform"
)

// checkOwner keeps a container that wakes from a freeze from answering for a site that a standby has taken over.
func (s *Server) checkOwner() error {
	if s.cfg.Container.Fenced() {
		return refuse(http.StatusServiceUnavailable, "%v; a standby may have taken over", platform.ErrStoreLost)
	}
	return nil
}

func collectStore(m samples, c *platform.Container) {
	const help = "1 while the container's store takes writes."
	if c.CheckStore() == nil {
		m.gauge("store_writable", help, 1)
	} else {
		m.gauge("store_writable", help, 0)
	}
	if size, err := c.StoreSize(); err == nil {
		m.gauge("store_bytes", "The size of the container's store.", int(size))
	}
}
