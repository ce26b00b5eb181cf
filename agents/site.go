package agents

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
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
	if err := checkRenaming(ctx, c, files); err != nil {
		return nil, fmt.Errorf("site %s: %w", files.Name, err)
	}
	s, err := startSite(ctx, c, files)
	if err != nil {
		return nil, fmt.Errorf("site %s: %w", files.Name, err)
	}
	return s, nil
}

func startSite(ctx context.Context, c *platform.Container, files *model.Site) (*Site, error) {
	s := &Site{
		container: c, name: files.Name, ready: make(chan error, 1),
		members: map[string]*member{}, sheets: map[string]*worksheet{},
	}
	if _, added := sites.add(c, s.name, s); !added {
		return nil, platform.ErrNameTaken
	}
	if err := launch(ctx, c, s.optimizerName(), optimizerKind, map[string]string{"site": s.name}, s.ready); err != nil {
		sites.remove(c, s.name)
		return nil, err
	}
	if err := s.Apply(ctx, files); err != nil {
		s.stop()
		return nil, err
	}
	return s, nil
}

func (s *Site) stop() {
	for _, m := range s.sortedMembers() {
		s.retire(m)
	}
	if optimizer, running := s.container.Agent(s.optimizerName()); running {
		optimizer.Stop()
		<-optimizer.Done()
	}
	sites.remove(s.container, s.name)
}

// checkRenaming notices a folder whose site had another name. Agents' stores go
// by that name, so their contracts would be out of sight and their capacity sold again.
func checkRenaming(ctx context.Context, c *platform.Container, files *model.Site) error {
	if files.Dir == "" {
		return nil
	}
	dir, err := filepath.Abs(files.Dir)
	if err != nil {
		return err
	}
	store, key := c.Store(ontologyName), "name of "+dir
	former, err := readRecord[string](store, key)
	if err != nil || former == files.Name {
		return err
	}
	if _, running := sites.get(c, former); former != "" && !running {
		emptied, err := startSite(ctx, c, &model.Site{Name: former})
		if err != nil {
			return fmt.Errorf("it was called %s, and %w", former, err)
		}
		emptied.stop()
	}
	return writeRecord(store, key, files.Name)
}

// Model returns the files that the site works by. Do not change them.
func (s *Site) Model() *model.Site { return s.files.Load() }

// Check returns an [ErrConflict] that names each contract that the site could not keep under these files.
func (s *Site) Check(ctx context.Context, files *model.Site) error {
	if _, err := s.kindsIn(files); err != nil {
		return err
	}
	ctx, cancel := briefly(ctx)
	defer cancel()
	return s.check(ctx, files)
}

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
	for _, m := range s.sortedMembers() {
		ctx, cancel := briefly(context.WithoutCancel(ctx))
		needed := true
		err = errors.Join(err, m.do(ctx, func(ctx context.Context, a *platform.Agent) error {
			needed = len(m.services()) > 0 || !m.party.Idle()
			return m.advertise(ctx, a)
		}))
		if cancel(); !needed {
			s.retire(m)
		}
	}
	return err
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
