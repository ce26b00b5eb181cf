package agents

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/bargain"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// workflowJob is a workflow's part in one negotiation.
type workflowJob struct {
	*member
	job   *job
	files *model.Site
	model *model.Workflow

	self      string // as in links
	enquiry   enquiry
	old       *replaced
	grid      grid
	suppliers []supplier
	resources []hired
	buffers   map[string]supply.Spans // the room that other orders took at the enquiry
	unsettled bool
	// missed is why resources made no proposal, which the solver cannot know.
	missed []string
}

func (w *workflowJob) run(ctx context.Context) error {
	w.self = w.site.label(w.agent.ID())
	makers, resources, err := w.survey(ctx)
	if err != nil {
		return err
	}
	defer func() {
		_ = w.agent.Send(context.Background(), w.site.submit(w.sheet(leaving, 0))) // it fails only when the agent stops
	}()
	if err := w.enquire(ctx, makers, resources); err != nil {
		return err
	}
	for round := 1; !w.job.Awarded(); round++ {
		if err := w.bargain(ctx, round); err != nil {
			return err
		}
	}
	return w.contract(ctx)
}

// survey finds the makers of the workflow's inputs, and the resources that can work for it.
func (w *workflowJob) survey(ctx context.Context) (makers map[string]found, resources []acl.AID, err error) {
	var parts []string
	for _, in := range w.model.Inputs {
		parts = append(parts, in.Part)
	}
	var open found
	makers, err = findMakers(ctx, w.agent, parts, func(ctx context.Context, a *platform.Agent) (err error) {
		open, err = find(ctx, a, df.Service{Type: operationService}, func(s df.Service) bool {
			return slices.ContainsFunc(w.model.Operations, func(op model.Operation) bool { return op.Name == s.Name && !op.Unattended })
		})
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	for _, r := range w.files.Resources {
		if slices.ContainsFunc(r.Activities, func(a model.Activity) bool { return a.Serves(w.model) }) {
			resources = append(resources, w.site.id(r.Name))
		}
	}
	resources = append(resources, slices.DeleteFunc(open.agents, w.site.owns)...)
	all := slices.Clone(resources)
	for _, part := range slices.Sorted(maps.Keys(makers)) {
		all = append(all, makers[part].agents...)
	}
	return makers, resources, w.job.Survey(ctx, task{}, all...)
}

// enquire is the first round. It gathers the resources' proposals for the
// optimizer, and tells the buyers how fine a grid the chain's times need.
func (w *workflowJob) enquire(ctx context.Context, makers map[string]found, resources []acl.AID) (err error) {
	if w.enquiry, err = enquiryOf(w.job); err != nil {
		return err
	}
	w.old = w.replacedBy(w.job, w.enquiry)
	w.enquiry.Rank, w.enquiry.Replaces = w.job.Depth(), w.old

	var candidates []supplier
	var requests []request
	for _, part := range slices.Sorted(maps.Keys(makers)) {
		for _, id := range makers[part].agents {
			candidates = append(candidates, newSupplier(id, w.site.container.Platform(), part))
			requests = append(requests, request{Agent: id, Task: task{Enquiry: &w.enquiry}})
		}
	}
	for _, id := range resources {
		requests = append(requests, request{Agent: id, Task: task{Enquiry: &w.enquiry}})
	}
	entry := bargain.Workflow{Name: w.self, Model: w.model, Private: w.files.PrivateRuns, Suppliers: map[string][]string{}, Missing: map[string]string{}}
	reasons := map[string][]string{}
	var proposals []supply.Proposal
	var grain time.Duration
	var touched *time.Time
	for i, offer := range w.job.CallEach(ctx, requests...) {
		w.heed(offer)
		touched = soonest(touched, offer.Bid.Touched)
		switch {
		case i < len(candidates) && offer.Err != nil:
			reasons[candidates[i].part] = append(reasons[candidates[i].part], offer.Err.Error())
		case i < len(candidates):
			s := candidates[i]
			w.suppliers, entry.Suppliers[s.part] = append(w.suppliers, s), append(entry.Suppliers[s.part], s.label)
			grain = bargain.Grain(grain, offer.Bid.Grain)
		case offer.Err != nil:
			w.missed = append(w.missed, w.discreet(offer.Err).Error())
		case offer.Bid.Proposal != nil:
			// A resource is who it is, whatever its proposal says.
			p := *offer.Bid.Proposal
			if p.Resource, p.Site = split(offer.Supplier); p.Site == w.site.name && !w.site.owns(offer.Supplier) {
				continue
			}
			w.resources, proposals = append(w.resources, hired{offer.Supplier, p, offer.Bid.Shared}), append(proposals, p)
		}
	}
	for part, f := range makers {
		if reason := cmp.Or(strings.Join(reasons[part], "; "), f.gap()); reason != "" && len(entry.Suppliers[part]) == 0 {
			entry.Missing[part] = reason
		}
	}
	w.buffers = w.waiting(w.model, w.old)
	entry.Waiting, entry.Started = w.buffers, w.staying(w.old, touched)
	w.unsettled = w.unsettled || len(entry.Waiting) > 0 && w.holdsForOthers()

	sheet := w.sheet(enrolling, 0)
	sheet.enrolment = &enrolment{w.files, entry, w.job.Depth(), w.resources}
	if err := w.site.consult(ctx, w.agent, sheet); err != nil {
		return err
	}
	answer := bid{Grain: bargain.Grain(grain, bargain.WorkflowGrain(w.model, proposals)), Effort: w.files.Effort, Touched: touched, Unsettled: w.unsettled}
	return w.job.ProposeEach(ctx, func(request) (bid, error) { return answer, nil })
}

func (w *workflowJob) heed(offer multilevel.Offer[bid]) {
	w.unsettled = w.unsettled || offer.Bid.Unsettled || errors.Is(offer.Err, multilevel.ErrBusy)
}

// discreet keeps a resource's name and times from the buyers of a site whose runs are private.
func (w *workflowJob) discreet(err error) error {
	switch {
	case err == nil || !w.files.PrivateRuns:
		return err
	case errors.Is(err, multilevel.ErrBusy):
		return fmt.Errorf("another order has taken its capacity (%w)", multilevel.ErrBusy)
	}
	w.agent.Log().Warn("a resource has refused", "conversation", w.job.ID(), "error", err)
	return errors.New("one of its resources has refused")
}

// bargain is one round: the buyers' calls become calls to the suppliers, and their offers become offers to the buyers.
func (w *workflowJob) bargain(ctx context.Context, round int) error {
	calls := map[bargain.Link]supply.Call{}
	for _, r := range w.job.Requests() {
		if r.Task.Call == nil {
			return errors.New("a round's task must be a call")
		}
		if w.grid.Period == 0 {
			w.grid = *r.Task.Grid
		}
		calls[w.sale(r)] = *r.Task.Call
	}
	if w.grid.Period == 0 {
		return errors.New("the first round has no call for it")
	}
	down := w.sheet(calling, round)
	down.calls = calls
	if err := w.site.consult(ctx, w.agent, down); err != nil {
		return err
	}

	var requests []request
	var called []supplier
	for _, s := range w.suppliers {
		if call, ok := down.calls[w.purchase(s)]; ok {
			called, requests = append(called, s), append(requests, request{Agent: s.agent, Task: task{Grid: &w.grid, Call: &call}})
		}
	}
	up := w.sheet(offering, round)
	up.offers = map[bargain.Link]supply.Offer{}
	for i, offer := range w.job.CallEach(ctx, requests...) {
		w.heed(offer)
		up.offers[w.purchase(called[i])] = called[i].offer(offer, round)
	}
	if err := w.site.consult(ctx, w.agent, up); err != nil {
		return err
	}

	return w.job.ProposeEach(ctx, func(r request) (bid, error) {
		offer := up.offers[w.sale(r)]
		if offer.Refusal != "" && len(w.missed) > 0 {
			offer.Refusal += " (" + strings.Join(w.missed, "; ") + ")"
		}
		if bare := (supply.Offer{Round: round, Refusal: offer.Refusal}); offer.Refusal != "" && !w.unsettled && reflect.DeepEqual(offer, bare) {
			return bid{}, &multilevel.Refusal{By: w.agent.ID(), Reason: offer.Refusal}
		}
		return bid{Offer: &offer, Unsettled: w.unsettled}, nil
	})
}

func (w *workflowJob) sale(r request) bargain.Link {
	return bargain.Link{Buyer: w.site.label(r.Agent), Seller: w.self}
}

func (w *workflowJob) purchase(s supplier) bargain.Link {
	return bargain.Link{Buyer: w.self, Seller: s.label}
}

func (w *workflowJob) sheet(p phase, round int) *worksheet {
	return &worksheet{Phase: p, Workflow: w.self, Round: round, negotiation: w.job.ID(), grid: w.grid}
}
