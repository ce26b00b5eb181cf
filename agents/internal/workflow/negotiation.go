package workflow

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// negotiation is a workflow's part in one negotiation.
type negotiation struct {
	*Agent
	job   *wire.Job
	files *Files
	model *model.Workflow

	optimizer acl.AID
	inventory acl.AID // if the site has one
	steps     int     // sent to the optimizer
	enquiry   wire.Enquiry
	old       wire.Replacements
	replaced  []*replacedWork
	grid      wire.Grid
	suppliers []wire.Supplier
	resources []candidate
	buffers   map[string]supply.Spans // the room that other orders took at the enquiry
	unsettled bool
	// missed is why resources made no proposal, which the solver cannot know.
	missed []string
}

func (w *negotiation) run(ctx context.Context) error {
	makers, resources, err := w.survey(ctx)
	if err != nil {
		return err
	}
	defer w.leave()
	var done func()
	if w.enquiry, w.old, done, err = w.seller.Enquiry(w.job); err != nil {
		return err
	}
	defer done()
	if err := w.enquire(ctx, makers, resources); err != nil {
		return err
	}
	for round := 1; !w.job.Awarded(); round++ {
		if err := w.round(ctx, round); err != nil {
			return err
		}
	}
	return w.contract(ctx)
}

// round turns the buyers' calls into calls to the suppliers, and their offers into offers to the buyers.
func (w *negotiation) round(ctx context.Context, round int) error {
	calls := map[string]supply.Call{}
	for _, r := range w.job.Requests() {
		if r.Task.Call == nil {
			return errors.New("a round's task must be a call")
		}
		if w.grid.Period == 0 {
			w.grid = *r.Task.Grid
		}
		calls[w.label(r.Agent)] = *r.Task.Call
	}
	if w.grid.Period == 0 {
		return errors.New("the first round has no call for the workflow")
	}
	upstream, err := w.consult(ctx, wire.Step{Phase: wire.Calling, Round: round, Messages: wire.Messages{Calls: calls}})
	if err != nil {
		return err
	}

	var requests []wire.Request
	var called []wire.Supplier
	for _, s := range w.suppliers {
		if call, ok := upstream.Calls[s.Label]; ok {
			called = append(called, s)
			requests = append(requests, wire.Request{Agent: s.Agent, Task: wire.Task{Grid: &w.grid, Call: &call}})
		}
	}
	offers := map[string]supply.Offer{}
	for i, answer := range w.job.CallEach(ctx, requests...) {
		w.noteContention(answer)
		offers[called[i].Label] = called[i].Offer(answer, round)
	}
	downstream, err := w.consult(ctx, wire.Step{Phase: wire.Offering, Round: round, Messages: wire.Messages{Offers: offers}})
	if err != nil {
		return err
	}

	return w.job.ProposeEach(ctx, func(r wire.Request) (wire.Bid, error) {
		offer := downstream.Offers[w.label(r.Agent)]
		if offer.Refusal != "" && len(w.missed) > 0 {
			offer.Refusal += " (" + strings.Join(w.missed, "; ") + ")"
		}
		if bare := (supply.Offer{Round: round, Refusal: offer.Refusal}); offer.Refusal != "" && !w.unsettled && reflect.DeepEqual(offer, bare) {
			return wire.Bid{}, &multilevel.Refusal{By: w.agent.ID(), Reason: offer.Refusal}
		}
		return wire.Bid{Offer: &offer, Unsettled: w.unsettled}, nil
	})
}

func (w *negotiation) noteContention(answer multilevel.Offer[wire.Bid]) {
	w.unsettled = w.unsettled || wire.IsContended(answer)
}

// redact keeps a resource's name and times from the buyers of a site whose runs are private.
func (w *negotiation) redact(err error) error {
	switch {
	case err == nil || !w.files.PrivateRuns:
		return err
	case errors.Is(err, multilevel.ErrBusy):
		return fmt.Errorf("another order has taken the capacity (%w)", multilevel.ErrBusy)
	}
	w.agent.Log().Warn("a resource has refused", "conversation", w.job.ID(), "error", err)
	return errors.New("a resource of the site has refused")
}
