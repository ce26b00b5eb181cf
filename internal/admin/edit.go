package admin

import (
	"context"
	"errors"
	"net/http"
	"os"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/internal/admin/form"
)

var errStale = refuse(http.StatusConflict, "the entry was changed after you read it; read it again and repeat your change")

// edit changes the site in the path. The running agents take the change first, since only
// they know whether it breaks a contract; the files follow, or the agents go back.
func (s *Server) edit(r *http.Request, change func(*form.Draft) error) error {
	site, err := s.activeSite(r)
	if err != nil {
		return err
	}
	if why := site.readOnly(); why != "" {
		return refuse(http.StatusConflict, "%s", why)
	}
	if info, err := os.Stat(site.Dir); err == nil && !info.IsDir() {
		return refuse(http.StatusConflict, "the site is kept in a workbook; change it there")
	}
	s.editing.Lock()
	defer s.editing.Unlock()
	root, err := os.OpenRoot(site.Dir)
	if err != nil {
		return err
	}
	defer root.Close()
	draft, err := form.Open(root)
	if err != nil {
		return err
	}
	if err := change(draft); err != nil {
		return err
	}
	after, err := draft.Editor.Site()
	if err != nil {
		return err
	}
	// Once begun, the change ends the same way for agents and files, whether or not the caller stays.
	ctx, before := context.WithoutCancel(r.Context()), site.Agents.Model()
	if err := site.Agents.Apply(ctx, after); err != nil {
		return err
	}
	if err := draft.Editor.Save(); err != nil {
		return errors.Join(err, site.Agents.Apply(ctx, before))
	}
	s.log.Info("a site was edited", "site", after.Name, "method", r.Method, "path", r.URL.Path, "from", r.RemoteAddr)
	return nil
}

// saveWorkflow adds a workflow, or replaces the one that the path names.
func (s *Server) saveWorkflow(r *http.Request) error {
	wanted, err := readJSON[form.Workflow](r)
	if err != nil {
		return err
	}
	return s.edit(r, func(d *form.Draft) (err error) {
		var old *model.Workflow
		if r.Method == http.MethodPut {
			if old, err = findWorkflow(d.Before, pathValue(r, "name")); err != nil {
				return err
			}
			if wanted.Revision != "" && wanted.Revision != form.OfWorkflow(old).Revision {
				return errStale
			}
		}
		return d.PutWorkflow(old, wanted)
	})
}

// saveResource adds a resource, or replaces the one that the path names.
func (s *Server) saveResource(r *http.Request) error {
	wanted, err := readJSON[form.Resource](r)
	if err != nil {
		return err
	}
	return s.edit(r, func(d *form.Draft) (err error) {
		var old *model.Resource
		if r.Method == http.MethodPut {
			if old, err = findResource(d.Before, pathValue(r, "name")); err != nil {
				return err
			}
			if wanted.Revision != "" && wanted.Revision != form.OfResource(d.Before, old).Revision {
				return errStale
			}
		}
		return d.PutResource(old, wanted)
	})
}

// remove makes the handler that takes out of the site what find finds.
func remove[T any](s *Server, find func(*model.Site, string) (T, error)) handlerFunc {
	return act(func(r *http.Request) error {
		name := pathValue(r, "name")
		return s.edit(r, func(d *form.Draft) error {
			found, err := find(d.Before, name)
			if err != nil {
				return err
			}
			if _, isResource := any(found).(*model.Resource); isResource {
				return d.Editor.RemoveResource(name)
			}
			return d.Editor.RemoveWorkflow(name)
		})
	})
}
