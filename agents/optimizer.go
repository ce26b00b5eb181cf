package agents

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/bargain"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/platform"
)

// session is the optimizer's part in one negotiation. It plans the site's
// groups in the order of their ranks, whatever the order of their messages.
type session struct {
	site     *Site
	agent    *platform.Agent
	id       string
	enrolled map[string]*enrolment // by workflow, until it leaves
	sheets   map[string]*worksheet // by workflow, until it is answered
	stop     context.CancelFunc    // set once the rounds have begun
	planner  *bargain.Site
}

// group is the workflows of one rank.
type group struct {
	*bargain.Group
	rank      int
	workflows []string
	shared    []hired
}

func (s *Site) runOptimizer(ctx context.Context, a *platform.Agent) error {
	err := advertise(ctx, a, []df.Service{service(optimizerService, s.name, s.name)})
	if report(s.ready, err) != nil {
		return err
	}
	sessions := map[string]*session{}
	for {
		m, err := a.Receive(ctx, nil)
		if err != nil {
			return err
		}
		sheet := s.collect(m.ReplyWith)
		if sheet == nil {
			// From its own workflows that is a repeat, or a request that they have given up.
			if m.Performative == acl.Request && !s.owns(m.Sender) {
				_ = a.Send(ctx, m.Reply(acl.Refuse, "it schedules for its own site's workflows only")) // as good as lost
			}
			continue
		}
		sheet.request = m
		if sessions[sheet.negotiation] == nil {
			sessions[sheet.negotiation] = &session{
				site: s, agent: a, id: sheet.negotiation,
				enrolled: map[string]*enrolment{}, sheets: map[string]*worksheet{},
			}
		}
		if !sessions[sheet.negotiation].take(ctx, sheet) {
			delete(sessions, sheet.negotiation)
		}
	}
}

// take reports whether the session goes on.
func (s *session) take(ctx context.Context, sheet *worksheet) bool {
	switch {
	case sheet.Phase == leaving:
		delete(s.enrolled, sheet.Workflow)
		delete(s.sheets, sheet.Workflow)
	case sheet.Phase == enrolling && s.stop == nil:
		s.enrolled[sheet.Workflow] = sheet.enrolment
		s.answer(sheet, nil)
	case sheet.Phase == enrolling, s.enrolled[sheet.Workflow] == nil:
		s.answer(sheet, errors.New("the negotiation has gone on without this workflow"))
	default:
		s.sheets[sheet.Workflow] = sheet
		if s.stop == nil {
			ctx, s.stop = context.WithCancel(ctx)
			groups := s.form(sheet.grid)
			s.agent.Go(ctx, func(ctx context.Context, _ *platform.Agent) error { return s.run(ctx, groups) })
		}
	}
	if len(s.enrolled) == 0 && s.stop != nil {
		s.stop()
	}
	return len(s.enrolled) > 0
}

func (s *session) answer(sheet *worksheet, err error) {
	reply := sheet.request.Reply(acl.Inform, sheet.request.Content)
	if err != nil {
		reply = sheet.request.Reply(acl.Failure, err.Error())
	}
	_ = s.agent.Send(context.Background(), reply) // it fails only when the agent stops
}

// form sorts the enrolled workflows into groups. The solver's are made in the first step, outside the turn.
func (s *session) form(g grid) func() []*group {
	members := slices.SortedFunc(maps.Values(s.enrolled), func(a, b *enrolment) int {
		return cmp.Or(a.rank-b.rank, strings.Compare(a.workflow.Name, b.workflow.Name))
	})
	return func() []*group {
		proposals := map[string]supply.Proposal{}
		for _, e := range members {
			for _, r := range e.resources {
				proposals[r.agent.Name] = r.proposal
			}
		}
		s.planner = bargain.NewSite(bargain.Grid(g), members[0].files.Effort, slices.SortedFunc(maps.Values(proposals), func(a, b supply.Proposal) int {
			return cmp.Or(strings.Compare(a.Site, b.Site), strings.Compare(a.Resource, b.Resource))
		}))
		var groups []*group
		for len(members) > 0 {
			next := &group{rank: members[0].rank}
			var workflows []bargain.Workflow
			for ; len(members) > 0 && members[0].rank == next.rank; members = members[1:] {
				workflows, next.workflows = append(workflows, members[0].workflow), append(next.workflows, members[0].workflow.Name)
				for _, r := range members[0].resources {
					if r.shared && !slices.ContainsFunc(next.shared, func(other hired) bool { return other.agent.Is(r.agent) }) {
						next.shared = append(next.shared, r)
					}
				}
			}
			next.Group = s.planner.Group(workflows)
			groups = append(groups, next)
		}
		return groups
	}
}

func (s *session) run(ctx context.Context, form func() []*group) error {
	var groups []*group
	err := s.compute(ctx, func(context.Context) error {
		groups = form()
		return nil
	})
	for err == nil {
		err = s.sweep(ctx, groups)
	}
	// Nothing more can be planned, so whoever still asks is told why.
	for s.agent.Await(ctx, func() bool { return len(s.sheets) > 0 }) == nil {
		for name, sheet := range s.sheets {
			s.answer(sheet, err)
			delete(s.sheets, name)
		}
	}
	return nil
}

// sweep takes the groups down the chain and up again.
func (s *session) sweep(ctx context.Context, groups []*group) error {
	var absent []*group
	down := phase("")
	for _, g := range groups {
		sheets, err := s.gather(ctx, g)
		if err != nil {
			return err
		}
		if len(sheets) == 0 {
			absent = append(absent, g)
			continue
		}
		if down = cmp.Or(down, sheets[0].Phase); down == awarding {
			// Groups that have lost give their capacity back to the ranks after them.
			for _, loser := range absent {
				_ = s.compute(ctx, func(ctx context.Context) error { // a loser has nothing to fail at
					_, err := loser.Award(ctx, sheets[0].Round, nil)
					return err
				})
			}
			absent = nil
		}
		s.step(ctx, g, down, sheets)
	}
	up, known := map[phase]phase{calling: offering, awarding: confirming}[down]
	if !known {
		return errors.New("the workflows are out of step")
	}
	for _, g := range slices.Backward(groups) {
		sheets, err := s.gather(ctx, g)
		if err != nil {
			return err
		}
		if len(sheets) > 0 {
			s.step(ctx, g, up, sheets)
		}
	}
	if down == awarding {
		return errors.New("the negotiation is over")
	}
	return nil
}

// gather waits for a sheet from each of the group's workflows that has not left.
func (s *session) gather(ctx context.Context, g *group) (sheets []*worksheet, err error) {
	err = s.agent.Await(ctx, func() bool {
		return !slices.ContainsFunc(g.workflows, func(name string) bool { return s.enrolled[name] != nil && s.sheets[name] == nil })
	})
	for _, name := range g.workflows {
		if sheet := s.sheets[name]; sheet != nil {
			sheets = append(sheets, sheet)
		}
	}
	return sheets, cmp.Or(err, ctx.Err())
}

// step plans one phase for one group, and answers its workflows.
func (s *session) step(ctx context.Context, g *group, p phase, sheets []*worksheet) {
	var shared []hired
	if p == offering || p == awarding {
		shared = g.shared
	}
	mine := turn{Rank: g.rank, Round: sheets[0].Round, Award: p == awarding}
	for _, r := range shared {
		s.planner.SetTaken(r.proposal.Site, r.proposal.Resource, askTurn(ctx, s.agent, r.agent, s.id, mine))
	}
	err := s.compute(ctx, func(ctx context.Context) error { return s.solve(ctx, g, p, sheets) })
	for _, r := range shared {
		if mine.Done, mine.Load = true, nil; err == nil {
			mine.Load = profile(g.Uses(r.proposal.Site, r.proposal.Resource), sheets[0].grid.Start, r.proposal.Units)
		}
		askTurn(ctx, s.agent, r.agent, s.id, mine)
	}
	for _, sheet := range sheets {
		if s.sheets[sheet.Workflow] == sheet {
			delete(s.sheets, sheet.Workflow)
			s.answer(sheet, err)
		}
	}
}

// solve gives every sheet the whole group's result, which they then only read.
func (s *session) solve(ctx context.Context, g *group, p phase, sheets []*worksheet) (err error) {
	all := worksheet{
		calls: map[bargain.Link]supply.Call{}, offers: map[bargain.Link]supply.Offer{},
		awards: map[bargain.Link]supply.Award{}, confirmations: map[bargain.Link]supply.Confirmation{},
	}
	round := sheets[0].Round
	for _, sheet := range sheets {
		if sheet.Phase != p || sheet.Round != round {
			return errors.New("the workflows are out of step")
		}
		maps.Copy(all.calls, sheet.calls)
		maps.Copy(all.offers, sheet.offers)
		maps.Copy(all.awards, sheet.awards)
		maps.Copy(all.confirmations, sheet.confirmations)
	}
	switch p {
	case calling:
		all.calls, err = g.Down(ctx, round, all.calls)
	case offering:
		all.offers, err = g.Up(ctx, round, all.offers)
	case awarding:
		all.outcome, err = g.Award(ctx, round, all.awards)
		var orders []string
		for _, work := range all.outcome.Work {
			orders = append(orders, work.Order)
		}
		for i := range all.outcome.Reports {
			all.outcome.Reports[i].Site = s.site.name
		}
		s.site.remember(orders, all.outcome.Reports)
	default:
		all.confirmations = g.Confirm(all.confirmations)
	}
	for _, sheet := range sheets {
		sheet.calls, sheet.offers, sheet.confirmations, sheet.outcome = all.calls, all.offers, all.confirmations, all.outcome
		all.outcome.Reports = nil // the first workflow passes them on
	}
	return err
}

// compute runs outside the turn. A panic ends one negotiation, and not the optimizer with all the others.
func (s *session) compute(ctx context.Context, work func(context.Context) error) error {
	return s.agent.Offload(ctx, func(ctx context.Context) (err error) {
		defer func() {
			if value := recover(); value != nil {
				s.agent.Log().Error("the solver has failed", "conversation", s.id, "panic", value, "stack", string(debug.Stack()))
				err = fmt.Errorf("internal error: %v", value)
			}
		}()
		return work(ctx)
	})
}
