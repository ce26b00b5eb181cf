package agents

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// member is a workflow or a resource agent. One that the files no longer name
// stays while it has contracts, to see them through.
type member struct {
	site  *Site
	name  string
	ready chan error

	// The rest belongs to the agent's turn.
	agent      *platform.Agent
	party      *party
	advertised []df.Service
	notes      map[string]*note // by contract
	outages    []outage
	reported   int // counts the outages' changes
	turns      map[string]*turns
}

func (s *Site) runMember(ctx context.Context, a *platform.Agent, name string) error {
	m := s.member(name)
	if m == nil {
		return fmt.Errorf("setting name: site %s has no workflow or resource %q", s.name, name)
	}
	if err := report(m.ready, m.start(ctx, a)); err != nil {
		return err
	}
	a.Go(ctx, m.giveTurns)
	a.Go(ctx, m.raiseAlerts)
	if s.editing.Load() {
		return nil
	}
	return m.advertise(ctx, a)
}

func (m *member) start(ctx context.Context, a *platform.Agent) (err error) {
	m.agent, m.advertised = a, nil
	m.notes, m.turns = map[string]*note{}, map[string]*turns{}
	if m.outages, err = readRecord[[]outage](a.Store(), outagesKey); err != nil {
		return fmt.Errorf("%s: %w", m.name, err)
	}
	m.site.mu.Lock()
	files := m.site.limits
	m.site.mu.Unlock()
	config := partyConfig(m.site.label(a.ID()))
	if w := workflowIn(files, m.name); w != nil {
		config.Name = fmt.Sprintf("%s (%s, making %s)", w.Name, files.Name, w.Product)
	}
	config.Work, config.Joint = m.work, true
	config.MaxLease, config.MaxHolds = files.MaxHold, files.MaxHolds
	if config.MaxLease > 0 {
		config.MaxLease = max(config.MaxLease, time.Minute) // what an order that is placed at once needs
	}
	if m.party, err = multilevel.Join(ctx, a, config); err != nil {
		return err
	}
	for _, d := range m.party.Contracts() {
		if _, err := m.note(d); err != nil {
			return fmt.Errorf("%s: %w", m.name, err)
		}
	}
	return nil
}

// do runs b in the agent's turn.
func (m *member) do(ctx context.Context, b platform.Behaviour) error {
	name := memberName(m.name, m.site.name)
	a, running := m.site.container.Agent(name)
	if !running {
		return fmt.Errorf("agent %s has %w", name, platform.ErrStopped)
	}
	if err := a.Do(ctx, b); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return fmt.Errorf("agent %s is suspended or busy: %w", name, context.DeadlineExceeded)
}

func (m *member) services() []df.Service { return servicesOf(m.site.Model(), m.name) }

func (m *member) advertise(ctx context.Context, a *platform.Agent) error {
	if m.site.Model() == nil || reflect.DeepEqual(m.services(), m.advertised) {
		return nil
	}
	services := m.services()
	if err := advertise(ctx, a, services); err != nil {
		return fmt.Errorf("register %s with the DF: %w", m.name, err)
	}
	m.advertised = services
	return nil
}

var errEdited = fmt.Errorf("its site's files are being changed (%w)", multilevel.ErrBusy)

func (m *member) work(ctx context.Context, j *job) error {
	files := m.site.Model()
	if files == nil {
		return errEdited
	}
	if w := workflowIn(files, m.name); w != nil {
		return (&workflowJob{member: m, job: j, files: files, model: w}).run(ctx)
	}
	if r := resourceIn(files, m.name); r != nil {
		return m.hire(ctx, j, files, r)
	}
	return errors.New("it is no longer part of its site")
}

// mayHold must be asked in the turn that holds: an edit checks each agent's contracts in a later one.
func (m *member) mayHold(files *model.Site) error {
	if m.site.editing.Load() || m.site.Model() != files {
		return errEdited
	}
	return nil
}

// enquiryOf returns the enquiry of a job's first round.
func enquiryOf(j *job) (enquiry, error) {
	requests := j.Requests()
	if len(requests) == 0 || slices.ContainsFunc(requests, func(r request) bool { return r.Task.Enquiry == nil }) {
		return enquiry{}, errors.New("a negotiation must begin with an enquiry")
	}
	e := *requests[0].Task.Enquiry
	const mostYears = 300 // bounds the work of listing weekly shifts
	if limit := e.From.AddDate(mostYears, 0, 0); e.Until.After(limit) {
		e.Until = limit
	}
	return e, nil
}

// replacedBy returns the order that a job may plan over, or nil. Every buyer
// of that order must ask for it, so that nobody can free another's capacity.
func (m *member) replacedBy(j *job, e enquiry) *replaced {
	if e.Replaces == nil {
		return nil
	}
	old, _ := m.party.Contract(e.Replaces.Contract)
	for _, sale := range old.Sold {
		agrees := func(r request) bool {
			return r.Agent.Is(sale.Agent) && r.Task.Enquiry.Replaces.is(e.Replaces.Contract, e.Replaces.Order)
		}
		if has(sale.Lots, e.Replaces.Order) && !slices.ContainsFunc(j.Requests(), agrees) {
			return nil
		}
	}
	return e.Replaces
}

func (r *replaced) is(contract, order string) bool {
	return r != nil && r.Contract == contract && r.Order == order
}

// has reports whether an order is among a contract's lots, which are sorted.
func has(lots []string, order string) bool {
	_, found := slices.BinarySearch(lots, order)
	return found
}
