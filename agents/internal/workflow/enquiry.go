package workflow

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// candidate is a resource that can work for the workflow.
type candidate struct {
	agent      acl.AID
	name, site string
	lastOutage *time.Time
}

// enquire is the first round. It gathers the resources' proposals for the
// optimizer, and tells the buyers how fine a grid the chain's times need.
func (w *negotiation) enquire(ctx context.Context, makers map[string]wire.Found, resources []acl.AID) error {
	asked := w.enquiry
	w.enquiry.Rank = w.job.Depth()
	w.enquiry.SetReplaced(w.takeReplaced())
	w.enquiry.Operations, w.enquiry.Optimizer, w.enquiry.Lots = nil, "", false
	began := time.Now()

	var sellers []wire.Supplier
	var requests []wire.Request
	for _, part := range slices.Sorted(maps.Keys(makers)) {
		for _, id := range makers[part].Agents {
			sellers = append(sellers, wire.NewSupplier(id, w.agent.Container().Platform(), part))
			requests = append(requests, wire.Request{Agent: id, Task: wire.Task{Enquiry: &w.enquiry}})
		}
	}
	if w.files.Lots {
		resources = append(resources, w.inventory)
	}
	answers := w.job.CallEach(ctx, append(requests, w.resourceEnquiries(resources)...)...)

	enrolment := &wire.Enrolment{
		Model: withoutNet(w.model), Rank: w.job.Depth(), Effort: w.files.Effort, Solver: w.files.Solver, Private: w.files.PrivateRuns,
		Suppliers: map[string][]string{}, Missing: map[string]string{}, Proposals: map[string]wire.Proposal{},
		Reference: asked.Reference, HasInventory: w.files.Lots,
		Lots: w.files.Lots || slices.ContainsFunc(w.job.Requests(), func(r wire.Request) bool { return r.Task.Enquiry.Lots }),
	}
	if asked.Within > 0 {
		enrolment.Deadline = began.Add(asked.Within)
	}
	bid := wire.Bid{Effort: w.files.Effort, Grain: routing.Grain(w.model), FineGrid: true}
	if w.files.Lots {
		last := len(answers) - 1
		if err := w.takeStock(answers[last], enrolment, &bid); err != nil {
			return err
		}
		answers = answers[:last]
	}
	w.takeSuppliers(makers, sellers, answers[:len(sellers)], enrolment, &bid)
	w.takeProposals(answers[len(sellers):], enrolment, &bid)
	w.buffers = w.waiting(w.model, w.old)
	enrolment.Waiting = w.buffers
	if err := w.enrolReplaced(answers, enrolment, &bid); err != nil {
		return err
	}
	w.unsettled = w.unsettled || len(w.buffers) > 0 && w.holdsForOthers()
	bid.Unsettled = w.unsettled

	if _, err := w.consult(ctx, wire.Step{Phase: wire.Enrolling, Enrolment: enrolment}); err != nil {
		return err
	}
	return w.job.ProposeEach(ctx, func(wire.Request) (wire.Bid, error) { return bid, nil })
}

// enrolReplaced adds what must stay of the replaced orders.
func (w *negotiation) enrolReplaced(answers []multilevel.Offer[wire.Bid], enrolment *wire.Enrolment, bid *wire.Bid) (err error) {
	failures := map[string]error{}
	for _, answer := range answers {
		failures[wire.AgentName(wire.SplitName(answer.Supplier))] = answer.Err
	}
	bid.FirstDisruption = ledger.Soonest(bid.FirstDisruption, w.ownDisruption(failures))
	var needsLots bool
	enrolment.Frozen, needsLots = w.freeze(bid.FirstDisruption)
	enrolment.Lots = enrolment.Lots || needsLots
	enrolment.NoNewRuns, err = w.honourWithdrawal()
	return err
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
		if w.AtHome(id) {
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
		bid.Grain = grid.Grain(bid.Grain, answer.Bid.Grain)
		bid.FineGrid = bid.FineGrid && answer.Bid.FineGrid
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
		p, atHome := *answer.Bid.Proposal, w.AtHome(answer.Supplier)
		p.Resource, p.Site = wire.SplitName(answer.Supplier)
		if p.Site == w.site && !atHome {
			continue
		}
		if !answer.Bid.Brief || !atHome {
			full := wire.Proposal{Proposal: p}
			if atHome {
				full.Groups, full.Sequence = answer.Bid.Groups, answer.Bid.Sequence
			}
			enrolment.Proposals[answer.Supplier.Name] = full
		}
		if atHome && len(w.model.Modes) == 0 && !w.canUse(p) {
			continue
		}
		w.noteContention(answer)
		bid.FirstDisruption = ledger.Soonest(bid.FirstDisruption, answer.Bid.FirstDisruption)
		w.resources = append(w.resources, candidate{answer.Supplier, p.Resource, p.Site, answer.Bid.LastOutage})
		enrolment.Resources = append(enrolment.Resources, wire.Candidate{Agent: answer.Supplier, Shared: answer.Bid.Shared})
		bid.Grain = grid.Grain(bid.Grain, answer.Bid.Grain, routing.ActivityGrain(w.model, p))
	}
}

// takeStock passes the inventory's proposal on. Without that, a plan might promise what is gone.
func (w *negotiation) takeStock(answer multilevel.Offer[wire.Bid], enrolment *wire.Enrolment, bid *wire.Bid) error {
	if answer.Err != nil {
		return w.redact(answer.Err)
	}
	w.noteContention(answer)
	enrolment.Supply = answer.Bid.Supply
	bid.Grain = grid.Grain(bid.Grain, answer.Bid.Grain)
	bid.FirstDisruption = answer.Bid.FirstDisruption
	return nil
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
