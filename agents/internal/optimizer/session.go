package optimizer

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/internal/packing"
	"github.com/nephrite-agents/nephrite/platform"
)

var errOutOfStep = errors.New("the workflows are out of step")

// request is a workflow's step, until it is answered.
type request struct {
	wire.Step
	workflow string
	message  acl.Message
}

// session is the optimizer's part in one negotiation of one site. It plans the
// site's workflows in the order of their ranks, whatever the order of their messages.
type session struct {
	agent         *platform.Agent
	negotiation   string
	site          string
	qualifiedSite string // with its platform
	// siteName is what resources must be told of the site, if the optimizer is not named after it.
	siteName    string
	lastRequest time.Time

	enrolled  map[string]enrolled      // by workflow, until it leaves
	sequences map[string]int           // of each workflow's last step
	proposals map[string]wire.Proposal // by agent name
	requests  map[string]*request      // by workflow
	supply    *wire.Supply

	// searching ends at the customer's time limit, or when the customer says so.
	searching   context.Context
	endSearches context.CancelFunc

	// These are set once the rounds have begun.
	stop    context.CancelFunc
	rankOf  map[string]*rank
	planner negotiate.Planner
}

func newSession(a *platform.Agent, workflow acl.AID, negotiation string) *session {
	s := &session{
		agent: a, negotiation: negotiation, enrolled: map[string]enrolled{}, sequences: map[string]int{},
		proposals: map[string]wire.Proposal{}, requests: map[string]*request{},
	}
	s.searching, s.endSearches = context.WithCancel(context.Background())
	_, s.site = wire.SplitName(workflow)
	s.qualifiedSite = wire.SiteOf(workflow)
	if wire.SiteOf(workflow) != wire.SiteOf(a.ID()) {
		s.siteName = wire.SiteOf(workflow)
	}
	return s
}

// take reports whether the session goes on.
func (s *session) take(ctx context.Context, r *request) bool {
	if r.Sequence <= s.sequences[r.workflow] {
		return len(s.enrolled) > 0
	}
	s.lastRequest = time.Now()
	s.sequences[r.workflow] = r.Sequence
	_, known := s.enrolled[r.workflow]
	switch {
	case r.Phase == wire.Leaving:
		delete(s.enrolled, r.workflow)
		delete(s.requests, r.workflow)
	case r.Phase == wire.Enrolling && s.stop == nil:
		s.enrolled[r.workflow] = enrolled{r.Enrolment, r.workflow}
		maps.Copy(s.proposals, r.Enrolment.Proposals)
		s.supply = cmp.Or(s.supply, r.Enrolment.Supply)
		s.answer(r, wire.Result{}, nil)
	case r.Phase == wire.Enrolling || !known:
		s.answer(r, wire.Result{}, errors.New("the negotiation has gone on without this workflow"))
	default:
		s.requests[r.workflow] = r
		if s.stop == nil {
			s.begin(ctx, r.Grid)
		}
	}
	s.update(r.workflow)
	if len(s.enrolled) == 0 {
		s.end()
	}
	return len(s.enrolled) > 0
}

// update notes whether a workflow's rank still has to wait for it.
func (s *session) update(workflow string) {
	r := s.rankOf[workflow]
	if r == nil {
		return
	}
	if _, present := s.enrolled[workflow]; present && s.requests[workflow] == nil {
		r.awaited[workflow] = true
	} else {
		delete(r.awaited, workflow)
	}
}

func (s *session) end() {
	if s.stop != nil {
		s.stop()
	}
}

func (s *session) answer(r *request, result wire.Result, err error) {
	var content []byte
	if err == nil {
		content, err = json.Marshal(result)
	}
	reply := r.message.Reply(acl.Inform, string(content))
	if err != nil {
		reply = r.message.Reply(acl.Failure, err.Error())
	}
	_ = s.agent.Send(context.Background(), packing.Pack(s.agent.Container(), reply)) // it fails only when the agent stops
	if s.requests[r.workflow] == r {
		delete(s.requests, r.workflow)
		s.update(r.workflow)
	}
}

// begin closes the enrolment, and starts the behaviour that plans the rounds.
func (s *session) begin(ctx context.Context, grid wire.Grid) {
	workflows := slices.SortedFunc(maps.Values(s.enrolled), func(a, b enrolled) int {
		return cmp.Or(a.Rank-b.Rank, strings.Compare(a.name, b.name))
	})
	ranks := ranksOf(workflows)
	s.rankOf = map[string]*rank{}
	for _, r := range ranks {
		for _, w := range r.workflows {
			s.rankOf[w.name] = r
			s.update(w.name)
		}
	}
	ctx, s.stop = context.WithCancel(ctx)
	s.agent.Go(ctx, func(ctx context.Context, _ *platform.Agent) error {
		cutoff, release := s.cutoff(workflows[0].Deadline)
		defer release()
		err := s.compute(ctx, func(context.Context) error { return s.prepare(grid, cutoff, workflows, ranks) })
		for err == nil {
			err = s.runRound(ctx, ranks)
		}
		// Nothing more can be planned, so whoever still asks is told why.
		for s.agent.Await(ctx, func() bool { return len(s.requests) > 0 }) == nil {
			for _, r := range s.requests {
				s.answer(r, wire.Result{}, err)
			}
		}
		return nil
	})
}

// cutoff returns what ends the session's searches. A deadline of zero is none.
func (s *session) cutoff(deadline time.Time) (cutoff negotiate.Cutoff, release func()) {
	if deadline.IsZero() {
		return negotiate.CutoffAt(s.searching), func() {}
	}
	limited, release := context.WithDeadline(s.searching, deadline)
	return negotiate.CutoffAt(limited), release
}

// prepare hands the workflows to a planner.
func (s *session) prepare(grid wire.Grid, cutoff negotiate.Cutoff, workflows []enrolled, ranks []*rank) (err error) {
	s.planner, err = s.newPlanner(grid, cutoff, workflows)
	if err != nil {
		return err
	}
	for _, r := range ranks {
		members := make([]negotiate.Workflow, len(r.workflows))
		for i, w := range r.workflows {
			members[i] = w.workflow()
		}
		r.group = s.planner.Group(members)
	}
	return nil
}

// runRound takes the ranks upstream with calls or awards, and back downstream with the answers.
func (s *session) runRound(ctx context.Context, ranks []*rank) error {
	var absent []*rank
	var outward wire.Phase
	for _, r := range ranks {
		requests, err := s.gather(ctx, r)
		if err != nil {
			return err
		}
		if len(requests) == 0 {
			absent = append(absent, r)
			continue
		}
		outward = cmp.Or(outward, requests[0].Phase)
		if outward == wire.Awarding {
			// Ranks that have lost give their capacity back to those after them.
			for _, loser := range absent {
				_ = s.compute(ctx, func(ctx context.Context) error { // a loser has nothing to fail at
					_, err := loser.group.Award(ctx, requests[0].Round, nil)
					return err
				})
			}
			absent = nil
		}
		s.step(ctx, r, outward, requests)
	}
	back, known := map[wire.Phase]wire.Phase{wire.Calling: wire.Offering, wire.Awarding: wire.Confirming}[outward]
	if !known {
		return errOutOfStep
	}
	for _, r := range slices.Backward(ranks) {
		requests, err := s.gather(ctx, r)
		if err != nil {
			return err
		}
		if len(requests) > 0 {
			s.step(ctx, r, back, requests)
		}
	}
	if outward == wire.Awarding {
		return errors.New("the negotiation is over")
	}
	return nil
}

// gather waits for a request from each of the rank's workflows that has not left.
func (s *session) gather(ctx context.Context, r *rank) (requests []*request, err error) {
	err = s.agent.Await(ctx, func() bool { return len(r.awaited) == 0 })
	for _, w := range r.workflows {
		if request := s.requests[w.name]; request != nil {
			requests = append(requests, request)
		}
	}
	return requests, cmp.Or(err, ctx.Err())
}

// step plans one phase for one rank, and answers its workflows.
func (s *session) step(ctx context.Context, r *rank, phase wire.Phase, requests []*request) {
	var shared []acl.AID
	if phase == wire.Offering || phase == wire.Awarding {
		shared = r.shared
	}
	turn := wire.Turn{Rank: r.workflows[0].Rank, Round: requests[0].Round, Award: phase == wire.Awarding, Site: s.siteName}
	for _, id := range shared {
		p := s.proposals[id.Name]
		s.planner.SetTaken(p.Site, p.Resource, askTurn(ctx, s.agent, id, s.negotiation, turn))
	}
	var results map[string]*wire.Result
	err := s.compute(ctx, func(ctx context.Context) (err error) {
		results, err = r.solve(ctx, s.site, phase, requests)
		return err
	})
	turn.Done = true
	for _, id := range shared {
		if p := s.proposals[id.Name]; err == nil {
			turn.Load = ledger.Profile(r.group.Uses(p.Site, p.Resource), requests[0].Grid.Start, p.Units)
		}
		askTurn(ctx, s.agent, id, s.negotiation, turn)
	}
	for _, request := range requests {
		if s.requests[request.workflow] == request {
			s.answer(request, *cmp.Or(results[request.workflow], &wire.Result{}), err)
		}
	}
}

// compute runs outside the turn. A panic ends one negotiation, and not the optimizer with all the others.
func (s *session) compute(ctx context.Context, work func(context.Context) error) error {
	return s.agent.Offload(ctx, func(ctx context.Context) (err error) {
		defer func() {
			if value := recover(); value != nil {
				s.agent.Log().Error("the solver has failed", "conversation", s.negotiation, "panic", value, "stack", string(debug.Stack()))
				err = fmt.Errorf("internal error: %v", value)
			}
		}()
		return work(ctx)
	})
}
