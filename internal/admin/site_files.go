package admin

import (
	"context"
	"errors"
	"net/http"
	"reflect"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/internal/admin/sitefiles"
)

// siteFiles are a site's tables, workbooks and site.xml.
type siteFiles struct {
	Files    []sitefiles.File `json:"files"`
	Revision string           `json:"revision"`
	ReadOnly string           `json:"read_only,omitempty"`
}

// fileChange puts files in place of those that hold the same tables.
type fileChange struct {
	Files []sitefiles.File `json:"files"`
	// Revision, if set, must be that of the files as they are.
	Revision string `json:"revision,omitempty"`
	DryRun   bool   `json:"dry_run,omitempty"`
}

// fileChangeResult is what a change has done, or in a dry run would do.
type fileChangeResult struct {
	Differences []sitefiles.Difference `json:"differences"`
	Replaces    []string               `json:"replaces"`
	Warnings    []model.Fault          `json:"warnings"`
}

func (site Site) openFiles() (*sitefiles.Folder, error) {
	if site.Dir == "" {
		return nil, refuse(http.StatusConflict, "the site has no folder to read")
	}
	return sitefiles.Open(site.Dir)
}

func (s *Server) listFiles(r *http.Request) (siteFiles, error) {
	site, err := s.site(r)
	if err != nil {
		return siteFiles{}, err
	}
	folder, err := site.openFiles()
	if err != nil {
		return siteFiles{}, err
	}
	defer folder.Close()
	return siteFiles{orEmpty(folder.Files), folder.Revision(), site.readOnly()}, nil
}

func (s *Server) changeFiles(r *http.Request) (*fileChangeResult, error) {
	site, err := s.activeSite(r)
	if err != nil {
		return nil, err
	}
	asked, err := readJSON[fileChange](r)
	if err != nil {
		return nil, err
	}
	if why := site.readOnly(); why != "" {
		return nil, refuse(http.StatusConflict, "%s", why)
	}
	s.editing.Lock()
	defer s.editing.Unlock()
	folder, err := site.openFiles()
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	if asked.Revision != "" && asked.Revision != folder.Revision() {
		return nil, refuse(http.StatusConflict, "the site's files were changed after you read them; read them again and repeat your change")
	}
	change, err := folder.Change(asked.Files)
	if err != nil {
		return nil, err
	}
	before := site.Agents.Model()
	if err := checkPlannersChange(before, change.Site); err != nil {
		return nil, err
	}
	differences, err := sitefiles.Compare(before, change.Site)
	if err != nil {
		return nil, err
	}
	result := &fileChangeResult{orEmpty(differences), orEmpty(change.Replaces), orEmpty(change.Site.Warnings)}
	if asked.DryRun {
		return result, site.Agents.Check(r.Context(), change.Site)
	}
	// Once begun, the change ends the same way for agents and files, whether or not the caller stays.
	ctx := context.WithoutCancel(r.Context())
	if err := site.Agents.Apply(ctx, change.Site); err != nil {
		return nil, err
	}
	if err := change.Save(); err != nil {
		return nil, errors.Join(err, site.Agents.Apply(ctx, before))
	}
	return result, nil
}

// checkPlannersChange refuses the settings that say which code runs and who sees the site's data.
func checkPlannersChange(before, after *model.Site) error {
	plugins := func(site *model.Site) (all []model.Agent) {
		for _, a := range site.Agents {
			a.Line = 0
			all = append(all, a)
		}
		return all
	}
	if before.Name != after.Name || before.Optimizer != after.Optimizer || !reflect.DeepEqual(plugins(before), plugins(after)) {
		return refuse(http.StatusConflict, "a site's name, optimizer and agents are not changed here: edit site.xml on its machine, and restart")
	}
	return nil
}
