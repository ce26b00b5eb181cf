package workflow

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/bargain"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// candidate is a resource that can work for the workflow, with its proposal, which may be brief.
type candidate struct {
	agent    acl.AID
	proposal supply.Proposal
}

// price returns what the resource has proposed for one unit of a schedule.
func (r candidate) price(s wire.Schedule, g wire.Grid) float64 {
	for _, a := range r.proposal.Activities {
		if slices.Equal(a.Operations, s.Operations) && int((a.Duration+g.Period-1)/g.Period) == s.Periods {
			return a.Price
		}
	}
	return 0
}

// enquire is the first round. It gathers the resources' proposals for the
// optimizer, and tells the buyers how fine a grid the chain's times need.
func (w *negotiation) enquire(ctx context.Context, makers map[string]wire.Found, resources []acl.AID) error {
	asked, err := wire.EnquiryOf(w.job)
	if err != nil {
		return err
	}
	w.old = wire.ReplacedBy(w.job, asked)
	w.enquiry = asked
	w.enquiry.Rank, w.enquiry.Replaces = w.job.Depth(), w.old
	w.enquiry.Operations, w.enquiry.Optimizer = nil, ""

	var sellers []wire.Supplier
	var requests []wire.Request
	for _, part := range slices.Sorted(maps.Keys(makers)) {
		for _, id := range makers[part].Agents {
			sellers = append(sellers, wire.NewSupplier(id, w.agent.Container().Platform(), part))
			requests = append(requests, wire.Request{Agent: id, Task: wire.Task{Enquiry: &w.enquiry}})
		}
	}
	answers := w.job.CallEach(ctx, append(requests, w.resourceEnquiries(resources)...)...)

	enrolment := &wire.Enrolment{
		Model: withoutNet(w.model), Rank: w.job.Depth(), Effort: w.files.Effort, Solver: w.files.Solver, Private: w.files.PrivateRuns,
		Suppliers: map[string][]string{}, Missing: map[string]string{}, Proposals: map[string]supply.Proposal{},
	}
	bid := wire.Bid{Effort: w.files.Effort}
	w.takeSuppliers(makers, sellers, answers[:len(sellers)], enrolment, &bid)
	w.takeProposals(answers[len(sellers):], enrolment, &bid)
	w.buffers = w.waiting(w.model, w.old)
	enrolment.Waiting = w.buffers
	enrolment.Frozen = w.frozenRuns(w.old, bid.FirstDisruption)
	w.unsettled = w.unsettled || len(w.buffers) > 0 && w.holdsForOthers()
	bid.Unsettled = w.unsettled

	if _, err := w.consult(ctx, wire.Step{Phase: wire.Enrolling, Enrolment: enrolment}); err != nil {
		return err
	}
	return w.job.ProposeEach(ctx, func(wire.Request) (wire.Bid, error) { return bid, nil })
}

func (w *negotiation) resourceEnquiries(resources []acl.AID) []wire.Request {
	abroad := w.enquiry
	if w.files.Optimizer != "" {
		abroad.Optimizer = w.optimizer.Name
	}
	home := abroad
	home.Operations = w.operations()
	requests := make([]wire.Request, len(resources))
	for i, id := range resources {
		requests[i] = wire.Request{Agent: id, Task: wire.Task{Enquiry: &abroad}}
		if w.atHome(id) {
			requests[i].Task.Enquiry = &home
		}
	}
	return requests
}

// takeSuppliers keeps the sellers that have answered, and notes why a part has none.
func (w *negotiation) takeSuppliers(makers map[string]wire.Found, sellers []wire.Supplier, answers []multilevel.Offer[wire.Bid], enrolment *wire.Enrolment, bid *wire.Bid) {
	reasons := map[string][]string{}
	for i, s := range sellers {
		answer := answers[i]
		w.noteContention(answer)
		if answer.Err != nil {
			reasons[s.Part] = append(reasons[s.Part], answer.Err.Error())
			continue
		}
		w.suppliers = append(w.suppliers, s)
		enrolment.Suppliers[s.Part] = append(enrolment.Suppliers[s.Part], s.Label)
		bid.Grain = bargain.Grain(bid.Grain, answer.Bid.Grain)
		bid.FirstDisruption = ledger.Soonest(bid.FirstDisruption, answer.Bid.FirstDisruption)
	}
	for part, found := range makers {
		if reason := cmp.Or(strings.Join(reasons[part], "; "), found.Gap()); reason != "" && len(enrolment.Suppliers[part]) == 0 {
			enrolment.Missing[part] = reason
		}
	}
}

// takeProposals keeps the resources that can work for the workflow, and passes every full proposal on.
func (w *negotiation) takeProposals(answers []multilevel.Offer[wire.Bid], enrolment *wire.Enrolment, bid *wire.Bid) {
	var proposals []supply.Proposal
	for _, answer := range answers {
		if answer.Err != nil {
			w.noteContention(answer)
			w.missed = append(w.missed, w.redact(answer.Err).Error())
			continue
		}
		if answer.Bid.Proposal == nil {
			continue
		}
		// A resource is who it is, whatever its proposal says.
		p, atHome := *answer.Bid.Proposal, w.atHome(answer.Supplier)
		p.Resource, p.Site = wire.SplitName(answer.Supplier)
		if p.Site == w.site && !atHome {
			continue
		}
		if !answer.Bid.Brief || !atHome {
			enrolment.Proposals[answer.Supplier.Name] = p
		}
		if atHome && !w.canUse(p) {
			continue
		}
		w.noteContention(answer)
		bid.FirstDisruption = ledger.Soonest(bid.FirstDisruption, answer.Bid.FirstDisruption)
		w.resources = append(w.resources, candidate{answer.Supplier, p})
		enrolment.Resources = append(enrolment.Resources, wire.Candidate{Agent: answer.Supplier, Shared: answer.Bid.Shared})
		proposals = append(proposals, p)
	}
	bid.Grain = bargain.Grain(bid.Grain, bargain.WorkflowGrain(w.model, proposals))
}

// canUse looks at whole activities, since the DF knows only their first operations.
func (w *negotiation) canUse(p supply.Proposal) bool {
	return slices.ContainsFunc(p.Activities, func(a supply.Activity) bool {
		return model.Activity{Operations: a.Operations}.Serves(w.model)
	})
}

// withoutNet leaves out the drawing, which the optimizer does not need.
func withoutNet(w *model.Workflow) *model.Workflow {
	plain := *w
	plain.Net, plain.Branches = nil, nil
	for _, branch := range w.Branches {
		plain.Branches = append(plain.Branches, withoutNet(branch))
	}
	return &plain
}
