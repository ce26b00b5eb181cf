package site

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// Selection says which of a site's agents a container runs. The zero value is all.
type Selection struct {
	// Resources run in another container than the site's other agents.
	Resources []string
	// Only says that this is that container.
	Only bool
}

func (s Selection) includes(name, kind string) bool {
	return s.Only == (kind == host.ResourceKind && slices.Contains(s.Resources, name))
}

func (s Selection) check(files *model.Site) error {
	for _, name := range s.Resources {
		if !slices.ContainsFunc(files.Resources, func(r *model.Resource) bool { return r.Name == name }) {
			return errkind.New(errkind.ErrUnknownResource, "there is no resource %q", name)
		}
	}
	return nil
}
