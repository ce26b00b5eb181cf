package agents

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/bargain"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// contract is the award sweep at a workflow: it fixes its runs, has its suppliers and resources hold, and then holds itself.
func (w *workflowJob) contract(ctx context.Context) error {
	sales := w.job.Requests()
	sheet := w.sheet(awarding, 0)
	sheet.awards = map[bargain.Link]supply.Award{}
	for _, r := range sales {
		if r.Task.Award == nil || w.grid.Period == 0 {
			return errors.New("a workflow's award must follow an offer")
		}
		if !slices.Equal(ordersOf(r.Task.Award.Orders), slices.Sorted(slices.Values(r.Lots))) {
			return errors.New("an award's lots must be its orders")
		}
		sheet.Round, sheet.awards[w.sale(r)] = r.Task.Award.Round, *r.Task.Award
	}
	if err := w.site.consult(ctx, w.agent, sheet); err != nil {
		return err
	}
	n := w.noteOf(sheet.outcome)

	up := w.sheet(confirming, sheet.Round)
	chain, err := w.subcontract(ctx, sheet.outcome, n, up)
	if err != nil {
		return err
	}
	if err := w.site.consult(ctx, w.agent, up); err != nil {
		return err
	}
	own, err := marshal("statement", w.statementOf(n, sheet.outcome))
	if err != nil {
		return err
	}
	for _, r := range sales {
		for _, share := range up.confirmations[w.sale(r)].Orders {
			buyer, site := buyerOf(r.Agent, share.Order)
			c := newContract(w.enquiry.Reference, share.Order, buyer, site, w.name, w.site.name).delivering(w.model.Product, share.Lots)
			c.Private = w.files.PrivateRuns
			n.Contracts = append(n.Contracts, c)
		}
	}
	text, err := encodeRecord(n)
	if err := cmp.Or(err, w.mayHold(w.files), w.hasRoom(n)); err != nil {
		return err
	}
	chain = append(own, chain...)
	return w.job.HoldEach(ctx, string(text), func(r request) bid {
		confirmation := up.confirmations[w.sale(r)]
		answer := bid{Confirmation: &confirmation, Private: w.files.PrivateRuns, Chain: chain}
		chain = nil // one path to the customer is enough
		return answer
	})
}

// buyerOf returns what a contract calls its buyer. The customer goes by the order's id.
func buyerOf(id acl.AID, order string) (name, site string) {
	if name, site = split(id); id.Local() == roleName(deskRole, site) {
		return order, ""
	}
	return name, site
}

func ordersOf(shares []supply.Share) []string {
	orders := make([]string, len(shares))
	for i, share := range shares {
		orders[i] = share.Order
	}
	slices.Sort(orders)
	return slices.Compact(orders)
}

// noteOf returns the workflow's own part of its group's outcome.
func (w *workflowJob) noteOf(outcome bargain.Outcome) *note {
	n := &note{Grid: w.grid, Reference: w.enquiry.Reference, Quote: w.enquiry.Quote, Recipe: recipeOf(w.model)}
	for _, work := range outcome.Work {
		if work.Workflow != w.self {
			continue
		}
		owner := schedule{Order: work.Order, Workflow: w.name, Site: w.site.name, Part: w.model.Product}
		n.Schedules = append(n.Schedules, compact(w.grid, owner, work.Runs)...)
		for _, hire := range work.Hires {
			c := newContract(w.enquiry.Reference, work.Order, w.name, w.site.name, hire.Resource, cmp.Or(hire.Site, w.site.name))
			c.Quantity, c.Price = hire.Quantity, hire.Price
			n.Contracts = append(n.Contracts, c)
		}
		for _, place := range w.model.Places {
			if spans := work.Waiting[place.ID]; len(spans) > 0 {
				n.Waiting = append(n.Waiting, queue{work.Order, place.From, place.To, spans})
			}
		}
	}
	return n
}

// subcontract awards suppliers and resources. It adds their contracts to the
// note and their confirmations to the sheet, and returns their statements.
func (w *workflowJob) subcontract(ctx context.Context, outcome bargain.Outcome, n *note, up *worksheet) (chain []byte, err error) {
	var winners []supplier
	var awards []request
	for _, s := range w.suppliers {
		if award := outcome.Awards[w.purchase(s)]; len(award.Orders) > 0 {
			winners = append(winners, s)
			awards = append(awards, request{Agent: s.agent, Task: task{Grid: &w.grid, Award: &award}, Lots: ordersOf(award.Orders)})
		}
	}
	unbooked := len(slices.DeleteFunc(slices.Clone(n.Schedules), func(s schedule) bool { return s.Resource == "" }))
	for _, r := range w.resources {
		b := booking{Reference: w.enquiry.Reference, Quote: w.enquiry.Quote}
		var orders []string
		for _, s := range n.Schedules {
			if s.Resource == r.proposal.Resource && cmp.Or(s.ResourceSite, s.Site) == r.proposal.Site {
				s.Price = float64(s.Starts.Quantity()) * r.price(s, w.grid)
				b.Schedules, orders = append(b.Schedules, s), append(orders, s.Order)
			}
		}
		if unbooked -= len(orders); len(orders) > 0 {
			awards = append(awards, request{Agent: r.agent, Task: task{Grid: &w.grid, Booking: &b}, Lots: orders})
		}
	}
	if unbooked != 0 {
		return nil, fmt.Errorf("its plan uses a resource that made it no proposal (%w)", multilevel.ErrBusy)
	}

	answers := w.job.AwardEach(ctx, awards...)
	for i := len(winners); i < len(answers); i++ {
		answers[i].Err = w.discreet(answers[i].Err)
	}
	if err := firstError(answers); err != nil {
		return nil, err
	}
	up.confirmations = map[bargain.Link]supply.Confirmation{}
	for i, s := range winners {
		answer, err := s.confirmed(*awards[i].Task.Award, answers[i].Bid, true)
		if err != nil {
			return nil, err
		}
		up.confirmations[w.purchase(s)], chain = *answer.Confirmation, append(chain, answer.Chain...)
		n.Contracts = append(n.Contracts, s.contracts(w.enquiry.Reference, w.name, w.site.name, answer)...)
	}
	return chain, nil
}

// price returns what the resource has proposed for one unit of a schedule.
func (r hired) price(s schedule, g grid) float64 {
	for _, a := range r.proposal.Activities {
		if slices.Equal(a.Operations, s.Operations) && int((a.Duration+g.Period-1)/g.Period) == s.Periods {
			return a.Price
		}
	}
	return 0
}

// firstError prefers a lasting refusal to a clash, which would only bring the same winner back.
func firstError(answers []multilevel.Offer[bid]) (first error) {
	for _, answer := range answers {
		if answer.Err != nil && !errors.Is(answer.Err, multilevel.ErrBusy) {
			return answer.Err
		}
		first = cmp.Or(first, answer.Err)
	}
	return first
}

// statementOf returns what the customer may see. What the site's own resources cost is never in it.
func (w *workflowJob) statementOf(n *note, outcome bargain.Outcome) statement {
	var s statement
	for _, c := range n.Contracts {
		if isHire := c.Part == ""; isHire && w.files.PrivateRuns {
			continue
		} else if isHire && c.SellerSite == w.site.name {
			c.Price = 0
		}
		s.Contracts = append(s.Contracts, c)
	}
	if !w.files.PrivateRuns {
		s.Schedules = n.Schedules
		for _, r := range outcome.Reports {
			s.Searches = append(s.Searches, searchOf(r))
		}
	}
	return s
}

// hasRoom checks the buffers again, since another order may have filled them meanwhile.
func (w *workflowJob) hasRoom(n *note) error {
	if len(n.Waiting) == 0 {
		return nil
	}
	taken := w.waiting(w.model, w.old)
	if w.old != nil && reflect.DeepEqual(taken, w.buffers) {
		return nil // units that have begun pile up before a broken machine, whatever the plan
	}
	for _, place := range w.model.Places {
		added := n.queued(place, func(string) bool { return true })
		if at, over := overload(taken[place.ID], added, place.Capacity); over && place.Capacity != model.NoLimit {
			return fmt.Errorf("another order has taken its room at %s (%w)", clock(at, time.UTC), multilevel.ErrBusy)
		}
	}
	return nil
}
