package admin

import (
	"context"
	"net/http"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// Draft is as much of a site as its contracts depend on, in the JSON of package model.
type Draft struct {
	Workflows []*model.Workflow `json:"workflows"`
	Resources []*model.Resource `json:"resources"`
	Stock     []model.Stock     `json:"stock"`
	Suppliers []model.Supplier  `json:"suppliers"`
}

// checkSite tries a draft, or with no body the site's folder as it is now, against the contracts.
func (s *Server) checkSite(r *http.Request) error {
	site, err := s.activeSite(r)
	if err != nil {
		return err
	}
	var files *model.Site
	if r.ContentLength == 0 {
		files, err = site.read()
	} else {
		files, err = readDraft(r, *site.Agents.Model())
	}
	if err != nil {
		return err
	}
	return site.Agents.Check(r.Context(), files)
}

func readDraft(r *http.Request, files model.Site) (*model.Site, error) {
	draft, err := readJSON[Draft](r)
	hasNull := func(w *model.Workflow) bool { return w == nil || slices.Contains(w.Branches, nil) }
	if err == nil && (slices.ContainsFunc(draft.Workflows, hasNull) || slices.Contains(draft.Resources, nil)) {
		err = refuse(http.StatusBadRequest, "a workflow or a resource cannot be null")
	}
	files.Workflows, files.Resources, files.Stock, files.Suppliers = draft.Workflows, draft.Resources, draft.Stock, draft.Suppliers
	return &files, err
}

func (site Site) read() (*model.Site, error) {
	if site.Dir == "" {
		return nil, refuse(http.StatusConflict, "the site has no folder to read")
	}
	return model.ReadSite(site.Dir)
}

// Reloaded is the answer to a reload.
type Reloaded struct {
	Warnings []model.Fault `json:"warnings"`
}

func (s *Server) reloadSite(r *http.Request) (Reloaded, error) {
	site, err := s.activeSite(r)
	if err != nil {
		return Reloaded{}, err
	}
	s.editing.Lock()
	defer s.editing.Unlock()
	files, err := site.read()
	if err == nil {
		err = site.Agents.Apply(context.WithoutCancel(r.Context()), files)
	}
	if err != nil {
		return Reloaded{}, err
	}
	return Reloaded{orEmpty(files.Warnings)}, nil
}
