package workflow

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// contract is the award sweep at a workflow: it fixes its runs, has its suppliers and resources hold, and then holds itself.
func (w *negotiation) contract(ctx context.Context) error {
	sales := w.job.Requests()
	step := wire.Step{Phase: wire.Awarding, Messages: wire.Messages{Awards: map[string]supply.Award{}}}
	for _, r := range sales {
		if r.Task.Award == nil || w.grid.Period == 0 {
			return errors.New("a workflow's award must follow an offer")
		}
		if !slices.Equal(wire.OrdersOf(r.Task.Award.Orders), slices.Sorted(slices.Values(r.Lots))) {
			return errors.New("an award's lots must be its orders")
		}
		step.Round = r.Task.Award.Round
		step.Awards[w.label(r.Agent)] = *r.Task.Award
	}
	outcome, err := w.consult(ctx, step)
	if err != nil {
		return err
	}
	if len(outcome.Reports) > 0 {
		w.onReports(outcome.Orders, outcome.Reports)
	}
	for i := range outcome.Work {
		w.identify(&outcome.Work[i])
	}
	n := w.commitmentOf(outcome)

	confirmations := map[string]supply.Confirmation{}
	chain, err := w.subcontract(ctx, outcome, n, confirmations)
	if err != nil {
		return err
	}
	downstream, err := w.consult(ctx, wire.Step{Phase: wire.Confirming, Round: step.Round, Messages: wire.Messages{Confirmations: confirmations}})
	if err != nil {
		return err
	}
	own, err := wire.Marshal("statement", w.statementOf(n, outcome))
	if err != nil {
		return err
	}
	for _, r := range sales {
		for _, share := range downstream.Confirmations[w.label(r.Agent)].Orders {
			buyer, site := buyerOf(r.Agent, share.Order)
			c := wire.NewContract(w.enquiry.Reference, share.Order, buyer, site, w.name, w.site).Delivering(w.model.Product, share.Lots)
			c.Private = w.files.PrivateRuns
			n.Contracts = append(n.Contracts, c)
		}
	}
	text, err := ledger.Encode(n)
	if err := cmp.Or(err, w.MayHold(w.files), w.isCurrent(), w.keepsWithdrawals(n), w.hasRoom(n)); err != nil {
		return err
	}
	if err := w.seller.Reserve(w.files.Policy, w.job, w.old); err != nil {
		return err
	}
	chain = append(own, chain...)
	return w.job.HoldEach(ctx, string(text), func(r wire.Request) wire.Bid {
		confirmation := downstream.Confirmations[w.label(r.Agent)]
		answer := wire.Bid{Confirmation: &confirmation, Private: w.files.PrivateRuns, Chain: chain}
		chain = nil // one path to the customer is enough
		return answer
	})
}

// buyerOf returns what a contract calls its buyer. The customer goes by the order's id.
func buyerOf(id acl.AID, order string) (name, site string) {
	if name, site = wire.SplitName(id); id.Local() == wire.DeskName(site) {
		return order, ""
	}
	return name, site
}

// commitmentOf returns what the workflow stores of its work.
func (w *negotiation) commitmentOf(outcome wire.Result) *ledger.Commitment {
	n := &ledger.Commitment{Grid: w.grid, Reference: w.enquiry.Reference, Quote: w.enquiry.Quote, Recipe: ledger.RecipeOf(w.files.Model)}
	n.Revision = w.old.Revision()
	for _, work := range outcome.Work {
		n.Lots = n.Lots || len(work.Movements) > 0
		n.Schedules = append(n.Schedules, work.Schedules...)
		n.Purchases = append(n.Purchases, work.Purchases...)
		for _, hire := range work.Hires {
			c := wire.NewContract(w.enquiry.Reference, work.Order, w.name, w.site, hire.Resource, cmp.Or(hire.Site, w.site))
			c.Quantity, c.Price = hire.Quantity, hire.Price
			n.Contracts = append(n.Contracts, c)
		}
		for _, place := range w.model.Places {
			if spans := work.Waiting[place.ID]; len(spans) > 0 {
				n.Waiting = append(n.Waiting, ledger.Queue{Order: work.Order, From: place.From, To: place.To, Spans: spans})
			}
		}
	}
	return n
}

// subcontract awards suppliers and resources. It adds their contracts to the
// commitment, fills in their confirmations, and returns their statements.
func (w *negotiation) subcontract(ctx context.Context, outcome wire.Result, n *ledger.Commitment, confirmations map[string]supply.Confirmation) (chain []byte, err error) {
	var winners []wire.Supplier
	var awards []wire.Request
	for _, s := range w.suppliers {
		if award := outcome.Awards[s.Label]; len(award.Orders) > 0 {
			winners = append(winners, s)
			awards = append(awards, wire.Request{Agent: s.Agent, Task: wire.Task{Grid: &w.grid, Award: &award}, Lots: wire.OrdersOf(award.Orders)})
		}
	}
	bookings, err := w.bookings(outcome)
	if err != nil {
		return nil, err
	}
	awards = append(awards, bookings...)

	answers := w.job.AwardEach(ctx, awards...)
	for i := len(winners); i < len(answers); i++ {
		answers[i].Err = w.redact(answers[i].Err)
	}
	if err := wire.FirstError(answers); err != nil {
		return nil, err
	}
	for i, s := range winners {
		answer, err := s.Confirmed(*awards[i].Task.Award, answers[i].Bid, true)
		if err != nil {
			return nil, err
		}
		confirmations[s.Label] = *answer.Confirmation
		chain = append(chain, answer.Chain...)
		n.Contracts = append(n.Contracts, s.Contracts(w.enquiry.Reference, w.name, w.site, answer)...)
	}
	return chain, nil
}

// statementOf returns what the customer may see. What the site's own resources cost is never in it.
func (w *negotiation) statementOf(n *ledger.Commitment, outcome wire.Result) wire.Statement {
	var s wire.Statement
	for _, c := range n.Contracts {
		if isHire := c.Part == ""; isHire && w.files.PrivateRuns {
			continue
		} else if isHire && c.SellerSite == w.site {
			c.Price = 0
		}
		s.Contracts = append(s.Contracts, c)
	}
	if !w.files.PrivateRuns {
		s.Schedules, s.Purchases = n.Schedules, n.Purchases
		for _, work := range outcome.Work {
			for _, m := range work.Movements {
				s.Stock = append(s.Stock, wire.StockChange{Order: m.Order, Site: w.site, Part: m.Part, Quantity: m.Quantity})
			}
		}
		s.Stock = wire.SumChanges(s.Stock)
		for _, r := range outcome.Reports {
			s.Searches = append(s.Searches, wire.SearchOf(r))
		}
	}
	return s
}
