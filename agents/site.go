package agents

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
)

// Site is one company's running agents.
type Site struct {
	container *platform.Container
	name      string
	ready     chan error

	// files is what the agents work by. A job that began under other files holds nothing.
	files   atomic.Pointer[model.Site]
	editing atomic.Bool
	edits   sync.Mutex

	mu      sync.Mutex
	limits  *model.Site // the files that agents take their limits from when they start
	members map[string]*member
	sheets  map[string]*worksheet // on their way to the optimizer, by reply-with
	reports []siteReport
}

// StartSite starts a site's agents, and returns once they are in the DF. They
// take up the contracts in the container's store, and run until it closes. If
// the files would break any of those, the error is an [ErrConflict] that names them.
func StartSite(ctx context.Context, c *platform.Container, files *model.Site) (*Site, error) {
	s := &Site{
		container: c, name: files.Name, ready: make(chan error, 1),
		members: map[string]*member{}, sheets: map[string]*worksheet{},
	}
	if _, added := sites.add(c, s.name, s); !added {
		return nil, fmt.Errorf("site %s: %w", s.name, platform.ErrNameTaken)
	}
	optimizer, err := launch(ctx, c, s.optimizerName(), optimizerKind, map[string]string{"site": s.name}, s.ready)
	if err == nil {
		if err = s.Apply(ctx, files); err != nil {
			for _, m := range s.sortedMembers() {
				s.retire(m)
			}
			optimizer.Stop()
			<-optimizer.Done()
		}
	}
	if err != nil {
		sites.remove(c, s.name)
		return nil, fmt.Errorf("site %s: %w", s.name, err)
	}
	return s, nil
}

// Model returns the files that the site works by. Do not change them.
func (s *Site) Model() *model.Site { return s.files.Load() }

// Check returns an [ErrConflict] that names each contract that the site could not keep under these files.
func (s *Site) Check(files *model.Site) error { return s.check(context.Background(), files) }

// Apply makes the site work by edited files, unless [Site.Check] objects.
// Negotiations that are under way start again.
func (s *Site) Apply(ctx context.Context, files *model.Site) error {
	s.edits.Lock()
	defer s.edits.Unlock()
	s.editing.Store(true)
	defer s.editing.Store(false)
	s.mu.Lock()
	s.limits = files
	s.mu.Unlock()

	err := s.staff(ctx, files)
	if err == nil {
		err = s.check(ctx, files)
	}
	if err == nil {
		s.files.Store(files)
	} else if s.Model() == nil {
		return err
	}
	// Also after a refused edit, the agents must match the files in force.
	ctx = context.WithoutCancel(ctx)
	for _, m := range s.sortedMembers() {
		needed := false
		err = errors.Join(err, m.do(ctx, func(ctx context.Context, a *platform.Agent) error {
			needed = len(m.services()) > 0 || !m.party.Idle()
			return m.advertise(ctx, a)
		}))
		if !needed {
			s.retire(m)
		}
	}
	return err
}

// staff starts the agents that the files name, and those that earlier files did, which may still have contracts.
func (s *Site) staff(ctx context.Context, files *model.Site) error {
	if files.Name != s.name {
		return errorOf(ErrConflict, "the running site %s cannot be renamed to %s: its partners know it by its name", s.name, files.Name)
	}
	kinds, err := s.enrol(files)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(kinds)) {
		if _, running := s.container.Agent(memberName(name, s.name)); running && s.member(name) != nil {
			continue
		}
		m := &member{site: s, name: name, ready: make(chan error, 1)}
		s.mu.Lock()
		s.members[name] = m
		s.mu.Unlock()
		settings := map[string]string{"site": s.name, "name": name}
		if _, err := launch(ctx, s.container, memberName(name, s.name), kinds[name], settings, m.ready); err != nil {
			s.mu.Lock()
			delete(s.members, name)
			s.mu.Unlock()
			return err
		}
	}
	return nil
}

// enrol adds the files' workflows and resources to the stored list of all that the site has had, and returns their kinds.
func (s *Site) enrol(files *model.Site) (map[string]string, error) {
	optimizer, running := s.container.Agent(s.optimizerName())
	if !running {
		return nil, fmt.Errorf("agent %s has %w", s.optimizerName(), platform.ErrStopped)
	}
	const key = "roster"
	stored, err := readRecord[map[string]string](optimizer.Store(), key)
	if err != nil {
		return nil, err
	}
	kinds := map[string]string{}
	for _, w := range files.Workflows {
		kinds[w.Name] = workflowKind
	}
	for _, r := range files.Resources {
		if kinds[r.Name] != "" {
			return nil, errorOf(ErrInvalid, "%s is the name of a workflow and of a resource", r.Name)
		}
		kinds[r.Name] = resourceKind
	}
	for name, kind := range stored {
		if kinds[name] != "" {
			continue
		}
		for other := range kinds {
			if strings.EqualFold(name, other) {
				return nil, errorOf(ErrConflict, "%s was called %s, and agents' names ignore letter case: keep that spelling, or choose another name", other, name)
			}
		}
		kinds[name] = kind
	}
	if maps.Equal(kinds, stored) {
		return kinds, nil
	}
	return kinds, writeRecord(optimizer.Store(), key, kinds)
}

func (s *Site) retire(m *member) {
	s.mu.Lock()
	delete(s.members, m.name)
	s.mu.Unlock()
	if a, running := s.container.Agent(memberName(m.name, s.name)); running {
		a.Stop()
		<-a.Done()
	}
}

func (s *Site) member(name string) *member {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.members[name]
}

func (s *Site) sortedMembers() []*member {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.SortedFunc(maps.Values(s.members), func(a, b *member) int { return strings.Compare(a.name, b.name) })
}

func (s *Site) optimizerName() string { return roleName(optimizerRole, s.name) }

func (s *Site) id(name string) acl.AID {
	return acl.AID{Name: memberName(name, s.name) + "@" + s.container.Platform()}
}

// owns reports whether the agent is one of the site's. No other container can run one of these names.
func (s *Site) owns(id acl.AID) bool {
	name, _ := split(id)
	return id.Is(s.id(name)) && s.member(name) != nil
}

func (s *Site) label(id acl.AID) string { return label(id, s.container.Platform()) }

func servicesOf(files *model.Site, name string) []df.Service {
	if w := workflowIn(files, name); w != nil {
		return []df.Service{service(partService, w.Product, files.Name)}
	}
	if r := resourceIn(files, name); r != nil {
		return resourceServices(r, files.Name)
	}
	return nil
}

func workflowIn(files *model.Site, name string) *model.Workflow {
	if at := slices.IndexFunc(files.Workflows, func(w *model.Workflow) bool { return w.Name == name }); at >= 0 {
		return files.Workflows[at]
	}
	return nil
}

func resourceIn(files *model.Site, name string) *model.Resource {
	if at := slices.IndexFunc(files.Resources, func(r *model.Resource) bool { return r.Name == name }); at >= 0 {
		return files.Resources[at]
	}
	return nil
}

type siteReport struct {
	orders []string
	report plan.Report
}

// Reports returns the optimizer's reports on the latest negotiation of an
// order, or with an empty id on any, with the networks that no partner sees.
// Only recent ones are kept, and only in memory.
func (s *Site) Reports(order string) []plan.Report {
	s.mu.Lock()
	defer s.mu.Unlock()
	var reports []plan.Report
	for _, r := range s.reports {
		if order == "" || slices.Contains(r.orders, order) {
			reports = slices.DeleteFunc(reports, func(old plan.Report) bool { return slices.Equal(old.Workflows, r.report.Workflows) })
			reports = append(reports, r.report)
		}
	}
	return reports
}

func (s *Site) remember(orders []string, reports []plan.Report) {
	const kept = 256
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range reports {
		s.reports = append(s.reports[max(0, len(s.reports)-kept):], siteReport{orders, r})
	}
}
