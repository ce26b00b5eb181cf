package admin

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin/form"
)

// SiteInfo is a site with its workflows and resources, but without their nets.
type SiteInfo struct {
	Name      string          `json:"name"`
	Container string          `json:"container"`
	Zone      string          `json:"zone"`
	Calendar  form.Calendar   `json:"calendar"`
	Workflows []form.Workflow `json:"workflows"`
	Resources []form.Resource `json:"resources"`
	// ReadOnly says why the site cannot be edited, if so.
	ReadOnly string `json:"read_only,omitempty"`
}

func (s *Server) runningSites() []*agents.Site {
	var all []*agents.Site
	for _, site := range s.cfg.Sites {
		all = append(all, site.Agents)
	}
	return all
}

func (s *Server) listSites(*http.Request) ([]SiteInfo, error) {
	all := []SiteInfo{}
	for _, site := range s.cfg.Sites {
		m := site.Agents.Model()
		info := SiteInfo{
			Name: m.Name, Container: site.Container.Name(), Zone: cmp.Or(m.Zone, time.UTC).String(), Calendar: form.SiteCalendar(m),
			Workflows: []form.Workflow{}, Resources: []form.Resource{}, ReadOnly: site.readOnly(),
		}
		for _, w := range m.Workflows {
			info.Workflows = append(info.Workflows, form.OfWorkflow(w))
		}
		for _, r := range m.Resources {
			info.Resources = append(info.Resources, form.OfResource(m, r))
		}
		all = append(all, info)
	}
	return all, nil
}

// site returns the site that the path names.
func (s *Server) site(r *http.Request) (Site, error) { return s.siteNamed(pathValue(r, "site")) }

func (s *Server) siteNamed(name string) (Site, error) {
	for _, site := range s.cfg.Sites {
		if site.Agents.Model().Name == name {
			return site, nil
		}
	}
	return Site{}, refuse(http.StatusNotFound, "this process runs no site %q", name)
}

// activeSite is site for a call that the site's agents answer.
func (s *Server) activeSite(r *http.Request) (Site, error) {
	site, err := s.site(r)
	if err != nil {
		return site, err
	}
	return site, s.halted.check(site.Container, worksForSite)
}

func findWorkflow(site *model.Site, name string) (*model.Workflow, error) {
	if i := slices.IndexFunc(site.Workflows, func(w *model.Workflow) bool { return w.Name == name }); i >= 0 {
		return site.Workflows[i], nil
	}
	return nil, refuse(http.StatusNotFound, "the site %q has no workflow %q", site.Name, name)
}

func findResource(site *model.Site, name string) (*model.Resource, error) {
	if i := slices.IndexFunc(site.Resources, func(r *model.Resource) bool { return r.Name == name }); i >= 0 {
		return site.Resources[i], nil
	}
	return nil, refuse(http.StatusNotFound, "the site %q has no resource %q", site.Name, name)
}

// resource returns the resource that the path names, with its site.
func (s *Server) resource(r *http.Request) (Site, *model.Resource, error) {
	site, err := s.activeSite(r)
	if err != nil {
		return site, nil, err
	}
	resource, err := findResource(site.Agents.Model(), pathValue(r, "name"))
	return site, resource, err
}

func (s *Server) showWorkflow(r *http.Request) (form.Workflow, error) {
	site, err := s.site(r)
	if err != nil {
		return form.Workflow{}, err
	}
	w, err := findWorkflow(site.Agents.Model(), pathValue(r, "name"))
	if err != nil {
		return form.Workflow{}, err
	}
	return form.OfWorkflow(w).Drawn(w), nil
}

func (s *Server) showResource(r *http.Request) (form.Resource, error) {
	site, resource, err := s.resource(r)
	if err != nil {
		return form.Resource{}, err
	}
	return form.OfResource(site.Agents.Model(), resource).Drawn(resource), nil
}

func (s *Server) listContracts(r *http.Request) ([]agents.Contract, error) {
	site, err := s.activeSite(r)
	if err != nil {
		return nil, err
	}
	// A caller that names neither gets all, as from the first release.
	q, since := queryOf(r), time.Time{}
	if q.Has("all") || q.Has("from") {
		since = q.since(site.zone())
	}
	if q.err != nil {
		return nil, q.err
	}
	contracts, err := site.Agents.ContractsSince(r.Context(), since)
	return orEmpty(contracts), err
}

func (s *Server) listReports(r *http.Request) ([]plan.Report, error) {
	site, err := s.site(r)
	if err != nil {
		return nil, err
	}
	return orEmpty(site.Agents.Reports(r.URL.Query().Get("order"))), nil
}

func checkNet(r *http.Request) (form.CheckedNet, error) {
	use := r.URL.Query().Get("as")
	if use != "workflow" && use != "activity" {
		return form.CheckedNet{}, refuse(http.StatusBadRequest, `as must be "workflow" or "activity"`)
	}
	file, err := readBody(r)
	if err != nil {
		return form.CheckedNet{}, err
	}
	return form.CheckNet(file, use == "workflow"), nil
}
